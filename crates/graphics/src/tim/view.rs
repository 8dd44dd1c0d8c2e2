//! A TIM as a picture.

use std::ops::Range;

use super::note::{Note, StpMap};
use super::{Depth, Tim};
use crate::colour::{self, HALF_OPAQUE, OPAQUE, TRANSPARENT};
use crate::png::{Indexed, Png};
use crate::{Block, Error, Image, Result};

/// How to show a TIM.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    /// In place of the header's.
    pub depth: Option<Depth>,
    /// Counted from 0, along each row of the CLUT and then down.
    pub palette: usize,
    /// Texels with the STP bit are half opaque.
    pub stp_as_alpha: bool,
}

/// Where each palette of `colours` entries lies in a CLUT's data, for pixels that go up to `highest`.
pub(super) fn palettes(clut: &Block, colours: usize, highest: usize) -> Vec<Range<usize>> {
    let mut row = usize::from(clut.area.width);
    // Some tools fold 256 colours into 16 rows, and the game unfolds them.
    if row <= highest && clut.data.len().is_multiple_of(colours) {
        row = colours;
    }
    let size = row.min(colours);
    let starts =
        (0..clut.data.len()).step_by(row).flat_map(|top| (0..row / size).map(move |nth| top + nth * size));
    starts.map(|start| start..start + size).collect()
}

/// The palette that the user has asked for.
pub(super) fn choose(palettes: &[Range<usize>], number: usize) -> Result<Range<usize>> {
    palettes.get(number).cloned().ok_or_else(|| {
        Error::new(match palettes.len() {
            0 => "the picture has no palettes; leave out --clut".into(),
            1 => "the CLUT holds one palette, number 0; leave out --clut".into(),
            count => format!("the CLUT holds {count} palettes; give --clut a number from 0 to {}", count - 1),
        })
    })
}

/// The grey that stands for an index which has no colour.
pub(super) fn grey_step(colours: usize) -> u8 {
    (255 / (colours - 1)) as u8
}

impl Tim {
    /// How many palettes the CLUT has for pixels of `depth`.
    pub fn palette_count(&self, depth: Depth) -> usize {
        self.palettes(depth, &self.indices(depth)).len()
    }

    fn palettes(&self, depth: Depth, indices: &[u8]) -> Vec<Range<usize>> {
        let highest = indices.iter().copied().max().unwrap_or(0).into();
        self.clut
            .as_ref()
            .zip(depth.colours())
            .map_or(Vec::new(), |(clut, colours)| palettes(clut, colours, highest))
    }

    fn indices(&self, depth: Depth) -> Vec<u8> {
        let bytes = self.pixels.data.iter().flat_map(|half| half.to_le_bytes());
        match depth {
            Depth::Four => bytes.flat_map(|byte| [byte & 15, byte >> 4]).collect(),
            Depth::Eight => bytes.collect(),
            _ => Vec::new(),
        }
    }

    /// What the user should know of the picture that `view` gives.
    pub fn remarks(&self, view: &View) -> Option<&'static str> {
        let depth = view.depth.unwrap_or(self.depth);
        match &self.clut {
            _ if self.pixels.data.is_empty() => None,
            _ if depth == Depth::Mixed => {
                Some("the depth is mixed, and is shown as 16 bits; --bpp chooses another")
            }
            None if depth.colours().is_some() => Some(
                "there is no CLUT, so indices are shown as greys; --palette names a file with the colours",
            ),
            _ => None,
        }
    }

    /// The picture, with a note from which [`super::Encoding`] makes the same TIM again.
    ///
    /// Of a file with colours alone, this is the CLUT, at one pixel for each colour.
    pub fn to_png(&self, view: &View) -> Result<Png> {
        let (block, shown) = match &self.clut {
            Some(clut) if self.pixels.data.is_empty() => (clut, Depth::Sixteen),
            _ => (&self.pixels, view.depth.unwrap_or(self.depth)),
        };
        let (width, height) = (shown.pixels_in(block.area.width), block.area.height);
        if width == 0 || height == 0 {
            return Err(Error::new(
                "the picture has no pixels and no colours, so there is nothing to convert",
            ));
        }
        let stp_alpha = if view.stp_as_alpha { HALF_OPAQUE } else { OPAQUE };
        let indices = self.indices(shown);
        let palettes = self.palettes(shown, &indices);
        let range = (view.palette > 0 || !palettes.is_empty())
            .then(|| choose(&palettes, view.palette))
            .transpose()?;
        let texels = match (&self.clut, &range) {
            (Some(clut), Some(range)) => &clut.data[range.clone()],
            _ if shown.bits() == 16 => &block.data[..],
            _ => &[],
        };
        let mut colours: Vec<_> = texels.iter().map(|&texel| colour::rgba(texel, stp_alpha)).collect();
        let (pixels, indexed) = if let Some(count) = shown.colours() {
            if range.is_none() {
                colours = (0..count)
                    .map(|index| index as u8 * grey_step(count))
                    .map(|y| [y, y, y, OPAQUE])
                    .collect();
            }
            let needed = indices.iter().max().map_or(0, |&highest| usize::from(highest) + 1);
            colours.resize(colours.len().max(needed), colour::rgba(TRANSPARENT, OPAQUE));
            let pixels = indices.iter().map(|&index| colours[usize::from(index)]).collect();
            (pixels, Some(Indexed { palette: colours, indices }))
        } else if shown == Depth::TwentyFour {
            let bytes: Vec<_> = block.data.iter().flat_map(|half| half.to_le_bytes()).collect();
            let rows = bytes.chunks(2 * usize::from(block.area.width));
            (rows.flat_map(|row| row.as_chunks().0).map(|&[r, g, b]| [r, g, b, OPAQUE]).collect(), None)
        } else {
            (colours, None)
        };
        let stp = if view.stp_as_alpha { StpMap::default() } else { StpMap::of(texels) };
        let note = Note::new(self, shown, range, stp).write();
        Ok(Png {
            image: Image { width: width as u32, height: height.into(), pixels },
            indexed,
            note: Some(note),
        })
    }
}
