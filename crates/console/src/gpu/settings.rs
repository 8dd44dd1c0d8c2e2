//! The rendering attributes, GP0(E1h..E6h).

use serde::{Deserialize, Serialize};

use super::vram::{Area, MaskRule};

/// The low 11 bits of a coordinate, as a signed number.
pub fn signed_11(value: i32) -> i32 {
    value << 21 >> 21
}

/// How a texel is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Bits4,
    Bits8,
    Bits15,
}

impl Depth {
    /// The shift from a texel's column to its halfword's.
    pub const fn shift(self) -> u32 {
        2 - self as u32
    }
}

/// How a semi-transparent pixel combines with the one behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blend {
    Average,
    Add,
    Subtract,
    AddQuarter,
}

/// GP0(E1h).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DrawMode(pub u16);

impl DrawMode {
    const PAGE_X: u16 = 0xF;
    const PAGE_Y: u16 = 1 << 4;
    const BLEND_SHIFT: u16 = 5;
    const DEPTH_SHIFT: u16 = 7;
    pub const DITHER: u16 = 1 << 9;
    pub const DRAW_TO_DISPLAY: u16 = 1 << 10;
    pub const SECOND_BANK: u16 = 1 << 11;
    pub const FLIP_X: u16 = 1 << 12;
    pub const FLIP_Y: u16 = 1 << 13;
    /// The bits that GP0(E1h) sets.
    pub const ALL: u16 = 0x3FFF;
    /// The bits that a textured polygon sets.
    pub const POLYGON: u16 = 0x1FF | Self::SECOND_BANK;

    pub fn has(self, bit: u16) -> bool {
        self.0 & bit != 0
    }

    /// The texture page's corner in VRAM.
    pub fn page(self) -> (u32, u32) {
        (u32::from(self.0 & Self::PAGE_X) * 64, u32::from(self.has(Self::PAGE_Y)) * 256)
    }

    pub fn blend(self) -> Blend {
        use Blend::{Add, AddQuarter, Average, Subtract};
        [Average, Add, Subtract, AddQuarter][usize::from(self.0 >> Self::BLEND_SHIFT & 3)]
    }

    pub fn depth(self) -> Depth {
        use Depth::{Bits4, Bits8, Bits15};
        [Bits4, Bits8, Bits15, Bits15][usize::from(self.0 >> Self::DEPTH_SHIFT & 3)]
    }
}

/// The texture window along one axis.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The bits of a coordinate that pass.
    pub keep: u8,
    /// What replaces the others.
    pub set: u8,
}

impl Window {
    /// The windows for U and V, from GP0(E2h).
    #[inline(always)]
    pub fn pair(bits: u32) -> [Self; 2] {
        [0, 5].map(|shift| {
            let mask = ((bits >> shift) << 3) as u8;
            let offset = ((bits >> (shift + 10)) << 3) as u8;
            Self { keep: !mask, set: offset & mask }
        })
    }

    #[inline(always)]
    pub fn apply(self, coordinate: u8) -> u8 {
        coordinate & self.keep | self.set
    }

    /// Bounds on what `first..=last` becomes. The range may run past either end of the page.
    pub fn bounds(self, first: i32, last: i32) -> (i32, i32) {
        if self.keep == u8::MAX && first >= 0 && last <= u8::MAX.into() {
            (first, last)
        } else {
            (self.set.into(), (self.set | self.keep).into())
        }
    }
}

/// The attributes, in the form in which GP1(10h) and GPUSTAT give them back.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Settings {
    pub mode: DrawMode,
    pub window: u32,
    pub top_left: u32,
    pub bottom_right: u32,
    pub offset: u32,
    pub mask: u8,
}

impl Settings {
    /// The drawing area. Its rows go up to 1023.
    pub fn area(&self) -> Area {
        let corner = |word: u32| ((word & 0x3FF) as i32, (word >> 10 & 0x3FF) as i32);
        let ((left, top), (right, bottom)) = (corner(self.top_left), corner(self.bottom_right));
        Area { left, top, right, bottom }
    }

    /// The position of a vertex word, with the drawing offset added.
    pub fn position(&self, word: u32) -> (i32, i32) {
        let (word, offset) = (word as i32, self.offset as i32);
        (signed_11(word) + signed_11(offset), signed_11(word >> 16) + signed_11(offset >> 11))
    }

    pub fn mask_rule(&self) -> MaskRule {
        MaskRule { set: u16::from(self.mask & 1) << 15, protect: u16::from(self.mask >> 1 & 1) << 15 }
    }

    /// GPUSTAT bits 0 to 12 and 15.
    pub fn status_bits(&self) -> u32 {
        u32::from(self.mode.0 & (DrawMode::SECOND_BANK - 1))
            | u32::from(self.mask & 3) << 11
            | u32::from(self.mode.has(DrawMode::SECOND_BANK)) << 15
    }
}
