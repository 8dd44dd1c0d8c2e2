//! What decides the colour of a primitive's pixels.

use super::{Renderer, Style};
use crate::gpu::settings::{Blend, Depth, DrawMode, Window};
use crate::gpu::vram::{Area, MaskRule};

/// Colours and texture coordinates are interpolated with this many bits after the point.
pub const FRACTION_BITS: u32 = 12;

/// The offsets added to 8-bit channels before they are cut to 5 bits, by row and column.
pub const DITHER: [[i16; 4]; 4] = [[-4, 0, -3, 1], [2, -2, 3, -1], [-3, 1, -4, 0], [3, -1, 2, -2]];

/// The colour that leaves a texel as it is.
pub const NEUTRAL: u32 = 0x80_8080;

/// A value that changes evenly across VRAM, in fixed point. It wraps at 256.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: i32,
    pub per_x: i32,
    pub per_y: i32,
}

impl Plane {
    /// The plane that has `value` and a half at `(x, y)`.
    #[inline(always)]
    pub fn through(x: i32, y: i32, value: u8, per_x: i32, per_y: i32) -> Self {
        let centre = i32::from(value) << FRACTION_BITS | 1 << (FRACTION_BITS - 1);
        Self { origin: Self { origin: centre, per_x, per_y }.fixed(-x, -y), per_x, per_y }
    }

    #[inline(always)]
    fn fixed(self, x: i32, y: i32) -> i32 {
        self.origin.wrapping_add(self.per_x.wrapping_mul(x)).wrapping_add(self.per_y.wrapping_mul(y))
    }

    #[inline(always)]
    pub fn at(self, x: i32, y: i32) -> u8 {
        (self.fixed(x, y) >> FRACTION_BITS) as u8
    }
}

/// A command's style, and the settings that held when it came.
#[derive(Clone, Copy, Debug)]
pub struct Brush {
    pub style: Style,
    pub mode: DrawMode,
    window: u32,
    pub mask: MaskRule,
    pub dither: bool,
    pub skipped_parity: Option<bool>,
}

impl Renderer {
    /// The brush for a primitive of a kind that `dithers`, if the draw mode asks for it.
    #[inline(always)]
    pub(super) fn brush(&self, style: Style, dithers: bool) -> Brush {
        let settings = &self.settings;
        Brush {
            style,
            mode: settings.mode,
            window: settings.window,
            mask: settings.mask_rule(),
            dither: dithers & settings.mode.has(DrawMode::DITHER),
            skipped_parity: self.skipped_parity,
        }
    }
}

impl Brush {
    #[inline(always)]
    pub fn blend(&self) -> Option<Blend> {
        self.style.blended.then(|| self.mode.blend())
    }

    #[inline(always)]
    pub fn reads_back(&self) -> bool {
        self.style.blended | (self.mask.protect != 0)
    }

    #[inline(always)]
    pub fn texture(&self) -> Texture {
        Texture { windows: Window::pair(self.window), page: self.mode.page(), depth: self.mode.depth() }
    }
}

/// Where a primitive's texels come from.
#[derive(Clone, Copy, Debug)]
pub struct Texture {
    pub windows: [Window; 2],
    pub page: (u32, u32),
    pub depth: Depth,
}

impl Texture {
    /// Bounds on the halfwords that hold a range of texture coordinates.
    #[inline(always)]
    pub fn vram_area(&self, uv: Area) -> Area {
        let (left, right) = self.windows[0].bounds(uv.left, uv.right);
        let (top, bottom) = self.windows[1].bounds(uv.top, uv.bottom);
        let (x, y, shift) = (self.page.0 as i32, self.page.1 as i32, self.depth.shift());
        Area { left: x + (left >> shift), top: y + top, right: x + (right >> shift), bottom: y + bottom }
    }
}
