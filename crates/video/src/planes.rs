//! A picture as the MDEC sees it.

use psxkit_media::mdec::{self, MACROBLOCK_BLOCKS};

use crate::Size;

/// The sample that the MDEC has as zero.
pub(crate) const MIDDLE: u8 = 128;

/// Y, Cb and Cr in JPEG's full range, the last two at half size, each padded to whole macroblocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Planes {
    size: Size,
    pub(crate) samples: Vec<u8>,
}

impl Planes {
    /// A black picture.
    pub fn new(size: Size) -> Self {
        let mut samples = vec![0; size.macroblocks() * 256];
        samples.resize(samples.len() * 3 / 2, MIDDLE);
        Self { size, samples }
    }

    /// Its size, without the padding.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The rows of Y (0), Cb (1) or Cr (2), without the padding.
    pub fn rows(&self, plane: usize) -> impl Iterator<Item = &[u8]> {
        let (start, stride) = self.plane(plane);
        let (width, height) = if plane == 0 { self.size } else { self.size.halved() }.sides();
        self.samples[start..].chunks(stride).take(height).map(move |row| &row[..width])
    }

    /// Three bytes for each pixel, as the console puts them out at 24 bits.
    pub fn rgb(&self) -> Vec<u8> {
        let mut rgb = Vec::with_capacity(self.size.area() * 3);
        let signed = |sample: u8| (sample ^ MIDDLE) as i8;
        let chroma = self.rows(1).zip(self.rows(2)).flat_map(|rows| [rows; 2]);
        for (luma, (cb, cr)) in self.rows(0).zip(chroma) {
            for (x, &luma) in luma.iter().enumerate() {
                rgb.extend_from_slice(&mdec::rgb(signed(luma), signed(cr[x / 2]), signed(cb[x / 2])));
            }
        }
        rgb
    }

    /// Where a plane starts in the samples, and the length of its rows.
    #[inline]
    pub(crate) fn plane(&self, plane: usize) -> (usize, usize) {
        let (luma, stride) =
            (self.size.macroblocks() * 256, usize::from(self.size.width).next_multiple_of(16));
        if plane == 0 { (0, stride) } else { (luma + (plane - 1) * luma / 4, stride / 2) }
    }

    /// The same for the blocks of a macroblock: Cr, Cb and four of Y. Macroblocks run down each column.
    #[inline]
    pub(crate) fn blocks(&self, macroblock: usize) -> [(usize, usize); MACROBLOCK_BLOCKS] {
        let rows = usize::from(self.size.height.div_ceil(16));
        let (column, row) = (macroblock / rows, macroblock % rows);
        let ((_, stride), (cb, _), (cr, _)) = (self.plane(0), self.plane(1), self.plane(2));
        let (luma, chroma) = (16 * (row * stride + column), 8 * (row * stride / 2 + column));
        let lower = luma + 8 * stride;
        [
            (cr + chroma, stride / 2),
            (cb + chroma, stride / 2),
            (luma, stride),
            (luma + 8, stride),
            (lower, stride),
            (lower + 8, stride),
        ]
    }

    /// Takes the macroblocks from `first` on from a picture of the same size.
    pub(crate) fn patch(&mut self, first: usize, other: &Self) {
        for macroblock in first..self.size.macroblocks() {
            for (start, stride) in self.blocks(macroblock) {
                for row in (start..).step_by(stride).take(8) {
                    self.samples[row..][..8].copy_from_slice(&other.samples[row..][..8]);
                }
            }
        }
    }
}
