//! The rasteriser. A shape becomes [`Spans`] and a [`Paint`], and a shader colours them.

mod line;
mod rectangle;
mod scalar;
mod spans;
mod triangle;
mod vector;

use fearless_simd::Level;
use serde::{Deserialize, Serialize};

use self::spans::Spans;
use super::cost::{self, Cost, Work};
use super::settings::{Blend, Depth, DrawMode, Settings, Window};
use super::texture::{Footprint, PaletteCache, TextureCache};
use super::vram::{self, Area, MaskRule, Vram};

/// Colours and texture coordinates are interpolated with this many bits after the point.
const FRACTION_BITS: u32 = 12;

/// The offsets added to 8-bit channels before they are cut to 5 bits, by row and column.
const DITHER: [[i16; 4]; 4] = [[-4, 0, -3, 1], [2, -2, 3, -1], [-3, 1, -4, 0], [3, -1, 2, -2]];

/// The colour that leaves a texel as it is.
const NEUTRAL: [u8; 3] = [0x80; 3];

/// A corner, with the drawing offset added.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub x: i32,
    pub y: i32,
    pub colour: [u8; 3],
    pub uv: [u8; 2],
}

/// What a command says about a polygon or rectangle.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub shaded: bool,
    pub blended: bool,
    /// The texture is not multiplied by the colour.
    pub raw: bool,
    /// The CLUT attribute, if there is a texture.
    pub clut: Option<u16>,
}

/// A value that changes evenly across VRAM, in fixed point. It wraps at 256.
#[derive(Clone, Copy, Debug, Default)]
struct Plane {
    origin: i32,
    per_x: i32,
    per_y: i32,
}

impl Plane {
    /// The plane that has `value` and a half at `(x, y)`.
    fn through(x: i32, y: i32, value: u8, per_x: i32, per_y: i32) -> Self {
        let centre = i32::from(value) << FRACTION_BITS | 1 << (FRACTION_BITS - 1);
        Self { origin: Self { origin: centre, per_x, per_y }.fixed(-x, -y), per_x, per_y }
    }

    fn constant(value: u8) -> Self {
        Self::through(0, 0, value, 0, 0)
    }

    #[inline(always)]
    fn fixed(self, x: i32, y: i32) -> i32 {
        self.origin.wrapping_add(self.per_x.wrapping_mul(x)).wrapping_add(self.per_y.wrapping_mul(y))
    }

    #[inline(always)]
    fn at(self, x: i32, y: i32) -> u8 {
        (self.fixed(x, y) >> FRACTION_BITS) as u8
    }
}

/// Where a primitive's texels come from.
#[derive(Clone, Copy, Debug)]
struct Texture {
    uv: [Plane; 2],
    windows: [Window; 2],
    page: (u32, u32),
    depth: Depth,
}

/// All that decides the pixels of a primitive.
#[derive(Clone, Copy, Debug)]
struct Paint {
    colour: [Plane; 3],
    texture: Option<Texture>,
    dither: bool,
    blend: Option<Blend>,
    mask: MaskRule,
}

impl Paint {
    fn reads_back(&self) -> bool {
        self.blend.is_some() || self.mask.protect != 0
    }
}

/// VRAM and all that draws into it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Renderer {
    pub vram: Vram,
    pub settings: Settings,
    pub textures: TextureCache,
    palette: PaletteCache,
    /// Odd (`true`) or even rows are left alone. It is set anew for each command.
    #[serde(skip)]
    pub skipped_parity: Option<bool>,
    /// The spans of the primitive in hand.
    #[serde(skip)]
    spans: Spans,
    #[serde(skip)]
    scratch: vector::Scratch,
}

impl Renderer {
    /// GP0(01h).
    pub fn clear_caches(&mut self) {
        self.textures.clear();
        self.palette.clear();
    }

    /// Replaces the `changed` bits of the draw mode.
    pub fn set_mode(&mut self, bits: u16, changed: u16) {
        let bits = if self.vram.second_bank { bits } else { bits & !DrawMode::SECOND_BANK };
        let old = self.settings.mode;
        let new = DrawMode(old.0 & !changed | bits & changed);
        if (new.page(), new.depth()) != (old.page(), old.depth()) {
            self.textures.clear();
        }
        self.settings.mode = new;
    }

    /// Loads the palette that a primitive needs, even if none of it is then drawn.
    pub fn load_palette(&mut self, style: Style) -> Cost {
        let depth = self.settings.mode.depth();
        let colours = style.clut.map_or(0, |clut| self.palette.select(clut, depth, &self.vram));
        Cost::from(colours) * cost::PALETTE_ENTRY
    }

    /// GP0(02h). It ignores the drawing area and the mask, and works in steps of 16 pixels.
    pub fn fill(&mut self, colour: u32, position: u32, size: u32) -> Cost {
        let (x, y) = (position & 0x3F0, position >> 16 & 0x3FF);
        let (width, height) = ((size & 0x3FF).next_multiple_of(16), size >> 16 & 0x1FF);
        let [r, g, b, _] = colour.to_le_bytes().map(|channel| u16::from(channel >> 3));
        self.before_write(Area::new(x as i32, y as i32, width as i32, height as i32));
        let mut rows = 0;
        for y in y..y + height {
            if self.draws_row(y as i32) {
                self.vram.fill(x, y, width, r | g << 5 | b << 10);
                rows += 1;
            }
        }
        cost::fill(width, rows)
    }

    /// The part of the drawing area that has memory behind it.
    fn clip(&self) -> Area {
        let area = self.settings.area();
        if self.vram.second_bank {
            Area { bottom: area.bottom.min(vram::HEIGHT as i32 - 1), ..area }
        } else {
            area
        }
    }

    #[inline(always)]
    fn draws_row(&self, y: i32) -> bool {
        self.skipped_parity != Some(y & 1 != 0)
    }

    fn before_write(&mut self, area: Area) {
        self.textures.before_write(area, self.settings.mode.depth(), &self.vram.cells);
    }

    fn paint(&self, colour: [Plane; 3], uv: Option<[Plane; 2]>, dithers: bool, blended: bool) -> Paint {
        let (settings, mode) = (&self.settings, self.settings.mode);
        Paint {
            colour,
            texture: uv.map(|uv| Texture {
                uv,
                windows: settings.windows(),
                page: mode.page(),
                depth: mode.depth(),
            }),
            dither: dithers && mode.has(DrawMode::DITHER),
            blend: blended.then(|| mode.blend()),
            mask: settings.mask_rule(),
        }
    }

    /// Colours the spans, which lie within `bounds`. If there is a texture, `source` gives the
    /// texture coordinates that they cover, before the window, and the number of texels.
    fn shade(&mut self, paint: &Paint, bounds: Area, source: impl FnOnce() -> (Area, u32)) -> Work {
        let Spans { rows, pixels, .. } = self.spans;
        let mut work = Work { rows, pixels, texture_misses: 0, reads_back: paint.reads_back() };
        self.before_write(bounds);
        match &paint.texture {
            None => self.run_shader(paint),
            // The missing chip gives transparent texels.
            Some(_) if self.vram.second_bank && self.settings.mode.has(DrawMode::SECOND_BANK) => {}
            Some(texture) => {
                let (uv, texels) = source();
                let footprint = Footprint { area: texture.vram_area(uv), texels };
                if footprint.area.overlaps(bounds) {
                    self.textures.follow(texture.depth, &self.vram.cells);
                }
                self.run_shader(paint);
                work.texture_misses = self.textures.take_misses(footprint, texture.depth).min(pixels);
            }
        }
        work
    }

    fn run_shader(&mut self, paint: &Paint) {
        let (spans, vram, palette) = (&self.spans.list, &mut self.vram.cells, &self.palette.colours);
        if paint.texture.is_some() && self.textures.is_followed() {
            scalar::shade(spans, paint, vram, palette, Some(&mut self.textures));
        } else {
            vector::shade(Level::new(), spans, paint, vram, palette, &mut self.scratch);
        }
    }
}

impl Texture {
    /// Bounds on the halfwords that hold a range of texture coordinates.
    fn vram_area(&self, uv: Area) -> Area {
        let (left, right) = self.windows[0].bounds(uv.left, uv.right);
        let (top, bottom) = self.windows[1].bounds(uv.top, uv.bottom);
        let (x, y, shift) = (self.page.0 as i32, self.page.1 as i32, self.depth.shift());
        Area { left: x + (left >> shift), top: y + top, right: x + (right >> shift), bottom: y + bottom }
    }
}

/// The box around some points.
fn bounding_box<const N: usize>(points: [(i32, i32); N]) -> Area {
    let empty = Area { left: i32::MAX, top: i32::MAX, right: i32::MIN, bottom: i32::MIN };
    points.into_iter().fold(empty, |area, (x, y)| Area {
        left: area.left.min(x),
        top: area.top.min(y),
        right: area.right.max(x),
        bottom: area.bottom.max(y),
    })
}

/// Brings a polygon's or line's vertices into the GPU's 11-bit space, and returns their box, or
/// `None` if they are too far apart to be drawn.
fn place<const N: usize>(vertices: &mut [Vertex; N]) -> Option<Area> {
    const RANGE: i32 = 2048;
    let Area { left, top, right, bottom } = bounding_box(vertices.map(|vertex| (vertex.x, vertex.y)));
    if right - left >= vram::WIDTH as i32 || bottom - top >= vram::HEIGHT as i32 {
        return None;
    }
    // The offset can push a vertex below -1024, from where it wraps round to the far side.
    let [dx, dy] = [left, top].map(|least| if least < -RANGE / 2 { RANGE } else { 0 });
    for vertex in vertices {
        (vertex.x, vertex.y) = (vertex.x + dx, vertex.y + dy);
    }
    Some(Area { left: left + dx, top: top + dy, right: right + dx, bottom: bottom + dy })
}
