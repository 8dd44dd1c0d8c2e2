//! The rasteriser.
//!
//! The [`Renderer`] clips each primitive and works out its cost, which the FIFO needs at once. What
//! remains is a [`Job`] for the [`Painter`], who may do it later and on another thread.

mod canvas;
mod drawing;
mod line;
mod paint;
mod painter;
mod rectangle;
mod saved;
mod scalar;
mod triangle;
mod vector;

use serde::{Deserialize, Serialize};

use self::canvas::Job;
pub use self::drawing::{Drawing, Instructions, Threading};
use self::paint::Brush;
pub use self::painter::Painter;
use super::cost::{self, Cost, Work};
use super::settings::{DrawMode, Settings};
use super::texture::{Footprint, PaletteCache, TextureCache};
use super::vram::{self, Area, Transfer};

/// A corner, with the drawing offset added.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    pub x: i32,
    pub y: i32,
    /// Red, green and blue, from the lowest byte up.
    pub colour: u32,
    /// U in the lowest byte, and V in the next.
    pub uv: u32,
}

impl Vertex {
    fn channel(self, index: usize) -> u8 {
        self.colour.to_le_bytes()[index]
    }

    fn texcoord(self, index: usize) -> u8 {
        self.uv.to_le_bytes()[index]
    }
}

/// What a command says about a primitive.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub shaded: bool,
    pub blended: bool,
    pub textured: bool,
    /// The texture is not multiplied by the colour.
    pub raw: bool,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Triangle([Vertex; 3]),
    /// The top left corner, before clipping.
    Rectangle(Vertex),
}

/// A triangle or rectangle, with all that decides its pixels.
#[derive(Clone, Copy, Debug)]
pub struct Primitive {
    shape: Shape,
    /// The part of the shape's box that is in the drawing area. It is not empty.
    bounds: Area,
    brush: Brush,
}

/// What has been drawn since the journal last cleared it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub pixels: u32,
    pub texture_misses: u32,
    pub too_large: bool,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, pixels: u32, texture_misses: u32) {
        self.pixels = self.pixels.wrapping_add(pixels);
        self.texture_misses = self.texture_misses.wrapping_add(texture_misses);
    }
}

/// VRAM and all that draws into it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "saved::Renderer", into = "saved::Renderer")]
pub struct Renderer {
    pub painter: Painter,
    pub settings: Settings,
    textures: TextureCache,
    palette: PaletteCache,
    /// A copy of VRAM's own flag, which is out of reach while the painter's thread has it.
    second_bank: bool,
    /// Odd (`true`) or even rows are left alone. It is set anew for each command.
    pub skipped_parity: Option<bool>,
    pub tally: Tally,
}

impl Renderer {
    /// GP0(01h).
    pub fn clear_caches(&mut self) {
        self.textures.clear();
        self.palette.clear();
    }

    /// GP1(09h).
    pub fn allow_second_bank(&mut self, allowed: bool) {
        if std::mem::replace(&mut self.second_bank, allowed) != allowed {
            self.painter.canvas().vram.second_bank = allowed;
        }
    }

    /// Replaces the `changed` bits of the draw mode.
    #[inline]
    pub fn set_mode(&mut self, bits: u16, changed: u16) {
        let bits = if self.second_bank { bits } else { bits & !DrawMode::SECOND_BANK };
        let old = self.settings.mode;
        let new = DrawMode(old.0 & !changed | bits & changed);
        if (new.page(), new.depth()) != (old.page(), old.depth()) {
            self.textures.clear();
        }
        self.settings.mode = new;
    }

    /// Loads the palette that a textured primitive needs, even if none of it is then drawn.
    #[inline]
    pub fn load_palette(&mut self, clut: u16) -> Cost {
        let colours = self.palette.select(clut, self.settings.mode.depth());
        if colours > 0 {
            self.painter.take(Job::Palette { clut, colours });
        }
        Cost::from(colours) * cost::PALETTE_ENTRY
    }

    /// GP0(02h). It ignores the drawing area and the mask, and works in steps of 16 pixels.
    pub fn fill(&mut self, colour: u32, position: u32, size: u32) -> Cost {
        let (x, y) = (position & 0x3F0, position >> 16 & 0x3FF);
        let (width, height) = ((size & 0x3FF).next_multiple_of(16), size >> 16 & 0x1FF);
        let [r, g, b, _] = colour.to_le_bytes().map(|channel| u16::from(channel >> 3));
        let area = Area::new(x as i32, y as i32, width as i32, height as i32);
        let rows = Rows::of(area, self.skipped_parity);
        self.before_write(area);
        self.painter.take(Job::Fill { x, width, rows, pixel: r | g << 5 | b << 10 });
        self.tally.add(width * rows.count, 0);
        cost::fill(width, rows.count)
    }

    /// GP0(80h).
    pub fn copy(&mut self, from: Transfer, to: Transfer) -> Cost {
        self.textures.clear();
        self.painter.take(Job::Copy { from, to, rule: self.settings.mask_rule() });
        self.tally.add(from.width() * from.height(), 0);
        cost::copy(from.width(), from.height())
    }

    /// GP0(A0h) or GP0(C0h).
    pub fn begin_transfer(&mut self) {
        self.textures.clear();
    }

    /// Stores the words that belong to `transfer`, and returns their number.
    pub fn upload(&mut self, transfer: &mut Transfer, words: &[u32]) -> usize {
        let start = *transfer;
        let count = transfer.skip_words(words.len());
        self.painter.upload(start, &words[..count], self.settings.mask_rule());
        count
    }

    /// The part of the drawing area that has memory behind it.
    #[inline(always)]
    fn clip(&self) -> Area {
        let area = self.settings.area();
        if self.second_bank {
            Area { bottom: area.bottom.min(vram::HEIGHT as i32 - 1), ..area }
        } else {
            area
        }
    }

    #[inline(always)]
    fn before_write(&mut self, area: Area) {
        if self.textures.holds_part_of(area) {
            self.follow_texture_cache();
        }
    }

    #[cold]
    fn follow_texture_cache(&mut self) {
        self.textures.follow(self.settings.mode.depth(), &self.painter.canvas().vram.cells);
    }

    /// Draws a primitive. If it has a texture, `source` gives the texture coordinates that it covers,
    /// before the window, and the number of texels.
    #[inline(always)]
    fn draw(&mut self, primitive: &Primitive, source: impl FnOnce() -> (Area, u32)) -> Work {
        let Primitive { bounds, brush, .. } = *primitive;
        self.before_write(bounds);
        let (pixels, texture_misses) = if !brush.style.textured {
            (self.painter.draw(primitive), 0)
        } else if self.second_bank && brush.mode.has(DrawMode::SECOND_BANK) {
            // The missing chip gives transparent texels.
            (scalar::count_pixels(primitive), 0)
        } else {
            let (uv, texels) = source();
            let footprint = Footprint { area: brush.texture().vram_area(uv), texels };
            let pixels = if self.textures.is_followed() || footprint.area.overlaps(bounds) {
                self.follow_texture_cache();
                scalar::draw(primitive, self.painter.canvas(), Some(&mut self.textures))
            } else {
                self.painter.draw(primitive)
            };
            (pixels, self.textures.take_misses(footprint, brush.mode.depth()).min(pixels))
        };
        self.tally.add(pixels, texture_misses);
        Work { rows: primitive.rows().count, pixels, texture_misses, reads_back: brush.reads_back() }
    }
}

impl Primitive {
    #[inline(always)]
    fn rows(&self) -> Rows {
        Rows::of(self.bounds, self.brush.skipped_parity)
    }
}

/// The rows of an area that are drawn: all of them, or those of one field.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    first: i32,
    step: i32,
    count: u32,
}

impl Rows {
    #[inline(always)]
    fn of(area: Area, skipped_parity: Option<bool>) -> Self {
        let shift = i32::from(skipped_parity.is_some());
        let first = area.top + i32::from(skipped_parity == Some(area.top & 1 != 0));
        Self { first, step: 1 << shift, count: (((area.bottom - first) >> shift) + 1) as u32 }
    }

    fn iter(self) -> impl Iterator<Item = i32> {
        (0..self.count as i32).map(move |row| self.first + row * self.step)
    }
}

/// The box around some points.
#[inline(always)]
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
#[inline(always)]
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
