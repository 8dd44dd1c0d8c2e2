//! From samples to pixels, at each depth.

use serde::{Deserialize, Serialize};

use super::Samples;

/// Bits of fraction in a colour before it is rounded to its depth.
const FRACTION: u32 = 8;
/// JPEG's conversion factors, with that many.
const RED_FROM_CR: i32 = 359;
const GREEN_FROM_CR: i32 = -183;
const GREEN_FROM_CB: i32 = -88;
const BLUE_FROM_CB: i32 = 454;
/// Each product keeps three bits of fraction.
const PRODUCT_MASK: i32 = !0x1F;

/// The size of a pixel. The first two are grey, and their macroblocks are one block each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant is that many bits")]
pub enum Depth {
    #[default]
    Four,
    Eight,
    TwentyFour,
    Fifteen,
}

impl Depth {
    /// Whether a macroblock has chroma, and 16×16 pixels.
    pub fn is_colour(self) -> bool {
        matches!(self, Self::TwentyFour | Self::Fifteen)
    }

    /// The 32-bit words that 8×8 pixels fill.
    pub fn block_words(self) -> usize {
        match self {
            Self::Four => 8,
            Self::Eight => 16,
            Self::Fifteen => 32,
            Self::TwentyFour => 48,
        }
    }
}

/// How pixels are put out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Format {
    /// Their size.
    pub depth: Depth,
    /// Whether mid-grey is zero.
    pub signed: bool,
    /// The top bit of a 15-bit pixel.
    pub bit15: bool,
}

impl Format {
    /// The most words that [`Self::pack`] fills.
    pub const MOST_WORDS: usize = 48;

    /// The pixels of `luma`, by row, in the first [`Depth::block_words`] words. At a colour depth the
    /// block is that `quarter` (0 to 3, in reading order) of a macroblock whose Cr and Cb are `chroma`.
    pub fn pack(self, luma: &Samples, chroma: &[Samples; 2], quarter: usize) -> [u32; Self::MOST_WORDS] {
        let mut bytes = [0; Self::MOST_WORDS * 4];
        let grey = |n: usize, bits| self.channel(i32::from(luma[n / 8][n % 8]) << FRACTION, bits);
        let colour = |n: usize, bits| {
            let (row, column) = ((quarter & 2) * 2 + n / 16, (quarter & 1) * 4 + n % 8 / 2);
            let fine = fine_rgb(luma[n / 8][n % 8], chroma[0][row][column], chroma[1][row][column]);
            fine.map(|value| self.channel(value, bits))
        };
        match self.depth {
            Depth::Four => (0..32).for_each(|n| bytes[n] = grey(2 * n, 4) | grey(2 * n + 1, 4) << 4),
            Depth::Eight => (0..64).for_each(|n| bytes[n] = grey(n, 8)),
            Depth::TwentyFour => (0..64).for_each(|n| bytes[3 * n..][..3].copy_from_slice(&colour(n, 8))),
            Depth::Fifteen => (0..64).for_each(|n| {
                let [red, green, blue] = colour(n, 5).map(u16::from);
                let pixel = red | green << 5 | blue << 10 | u16::from(self.bit15) << 15;
                bytes[2 * n..][..2].copy_from_slice(&pixel.to_le_bytes());
            }),
        }
        std::array::from_fn(|n| u32::from_le_bytes(bytes.as_chunks().0[n]))
    }

    /// Rounds a signed value with its fraction to `bits`, once.
    #[inline(always)]
    fn channel(self, fine: i32, bits: u32) -> u8 {
        let (dropped, half) = (FRACTION + 8 - bits, 1 << (bits - 1));
        let unsigned = ((fine + (1 << (dropped - 1))) >> dropped).clamp(-half, half - 1) + half;
        (if self.signed { unsigned ^ half } else { unsigned }) as u8
    }
}

/// The unsigned 24-bit pixel for a luminance and a chroma.
#[inline]
pub fn rgb(luma: i8, cr: i8, cb: i8) -> [u8; 3] {
    fine_rgb(luma, cr, cb).map(|value| Format::default().channel(value, 8))
}

#[inline(always)]
fn fine_rgb(luma: i8, cr: i8, cb: i8) -> [i32; 3] {
    let product = |factor: i32, sample: i8| (factor * i32::from(sample)) & PRODUCT_MASK;
    let green = product(GREEN_FROM_CR, cr) + product(GREEN_FROM_CB, cb);
    [product(RED_FROM_CR, cr), green, product(BLUE_FROM_CB, cb)]
        .map(|offset| (i32::from(luma) << FRACTION) + offset)
}
