//! Rectangles of VRAM.

use std::fmt;

use serde::{Deserialize, Serialize};

/// In halfwords.
pub const WIDTH: usize = 1024;
pub const HEIGHT: usize = 512;
/// Texture pages start at multiples of this many halfwords.
pub const PAGE_STEP: usize = 64;
/// Texels either way in a texture page.
pub const PAGE_SIDE: usize = 256;
/// A primitive can name a CLUT only at multiples of this many halfwords.
pub const CLUT_STEP: u16 = 16;

/// A place and a size in VRAM, in halfwords.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Area {
    /// The left edge.
    pub x: u16,
    /// The top edge.
    pub y: u16,
    /// Halfwords in a row.
    pub width: u16,
    /// Rows.
    pub height: u16,
}

impl Area {
    /// Halfwords in all.
    pub fn size(self) -> usize {
        usize::from(self.width) * usize::from(self.height)
    }

    pub(crate) fn right(self) -> usize {
        usize::from(self.x) + usize::from(self.width)
    }

    pub(crate) fn bottom(self) -> usize {
        usize::from(self.y) + usize::from(self.height)
    }

    pub(crate) fn is_in_vram(self) -> bool {
        self.right() <= WIDTH && self.bottom() <= HEIGHT
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        usize::from(self.x.max(other.x)) < self.right().min(other.right())
            && usize::from(self.y.max(other.y)) < self.bottom().min(other.bottom())
    }

    /// The number of the texture page that the top left corner is in.
    pub fn page(self) -> usize {
        usize::from(self.y) % HEIGHT / PAGE_SIDE * (WIDTH / PAGE_STEP)
            + usize::from(self.x) % WIDTH / PAGE_STEP
    }
}

impl fmt::Display for Area {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}x{} at {},{}", self.width, self.height, self.x, self.y)
    }
}

/// What a rectangle of VRAM holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Block {
    /// Where it goes.
    pub area: Area,
    /// Row by row, [`Area::size`] in all.
    pub data: Vec<u16>,
}

impl Block {
    /// The halfword that loading the block leaves at a place in VRAM. Transfers wrap at the edges.
    pub(crate) fn at(&self, x: usize, y: usize) -> Option<u16> {
        let Area { x: left, y: top, width, height } = self.area;
        let (column, row) = (x.wrapping_sub(left.into()) % WIDTH, y.wrapping_sub(top.into()) % HEIGHT);
        (column < width.into() && row < height.into()).then(|| self.data[row * usize::from(width) + column])
    }
}
