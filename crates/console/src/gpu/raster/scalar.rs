//! Drawing, one pixel at a time. It is the reference for the vector code.

use std::ops::Range;

use super::canvas::{Canvas, Palette};
use super::paint::{Brush, DITHER, Texture};
use super::{Primitive, Shape, rectangle, triangle};
use crate::gpu::settings::{Blend, Depth};
use crate::gpu::texture::TextureCache;
use crate::gpu::vram::{self, Cells, MASK_BIT};

/// Draws a primitive, and returns the number of its pixels. Texels come through `cache` if there is one.
pub fn draw(primitive: &Primitive, canvas: &mut Canvas, mut cache: Option<&mut TextureCache>) -> u32 {
    let (brush, vram) = (&primitive.brush, &mut *canvas.vram.cells);
    let [r, g, b, u, v] = match primitive.shape {
        Shape::Triangle(ref corners) => triangle::planes(corners),
        Shape::Rectangle(corner) => rectangle::planes(corner, brush.mode),
    };
    let texture = brush.style.textured.then(|| brush.texture());
    let mut pixels = 0;
    for y in primitive.rows().iter() {
        for x in columns(primitive, y) {
            let texel = texture.as_ref().map(|texture| {
                texel(texture, [u.at(x, y), v.at(x, y)], vram, &canvas.palette, cache.as_deref_mut())
            });
            let colour = [r.at(x, y), g.at(x, y), b.at(x, y)];
            plot(&mut vram[vram::index(x as u32, y as u32)], x, y, colour, texel, brush);
            pixels += 1;
        }
    }
    pixels
}

/// What [`draw`] returns.
pub fn count_pixels(primitive: &Primitive) -> u32 {
    primitive.rows().iter().map(|y| columns(primitive, y).len() as u32).sum()
}

fn columns(Primitive { shape, bounds, .. }: &Primitive, y: i32) -> Range<i32> {
    let Range { start, end } = match shape {
        Shape::Triangle(corners) => triangle::columns(corners, y),
        Shape::Rectangle(_) => i32::MIN..i32::MAX,
    };
    start.max(bounds.left)..end.min(bounds.right + 1)
}

#[inline]
fn texel(
    texture: &Texture,
    uv: [u8; 2],
    vram: &Cells,
    palette: &Palette,
    cache: Option<&mut TextureCache>,
) -> u16 {
    let [u, v] = [0, 1].map(|i| u32::from(texture.windows[i].apply(uv[i])));
    let (column, row) = (texture.page.0 + (u >> texture.depth.shift()), texture.page.1 + v);
    let halfword = match cache {
        Some(cache) => cache.read(column, row, texture.depth, vram),
        None => vram[vram::index(column, row)],
    };
    match texture.depth {
        Depth::Bits4 => palette[usize::from(halfword >> (u % 4 * 4) & 0xF)],
        Depth::Bits8 => palette[usize::from(halfword >> (u % 2 * 8) & 0xFF)],
        Depth::Bits15 => halfword,
    }
}

/// Draws the pixel at `(x, y)`, which `cell` holds.
#[inline(always)]
pub fn plot(cell: &mut u16, x: i32, y: i32, colour: [u8; 3], texel: Option<u16>, brush: &Brush) {
    const TRANSPARENT: u16 = 0;
    if texel == Some(TRANSPARENT) {
        return;
    }
    let dither = if brush.dither { DITHER[y as usize % 4][x as usize % 4] } else { 0 };
    let blend = brush.blend().filter(|_| texel.is_none_or(|texel| texel & MASK_BIT != 0));
    let mut pixel = texel.unwrap_or(0) & MASK_BIT;
    for (shift, level) in [0, 5, 10].into_iter().zip(colour.map(i16::from)) {
        let channel = |pixel: u16| (pixel >> shift & 31) as i16;
        let level = texel.map_or(level, |texel| (channel(texel) * level) >> 4);
        let (front, back) = ((level + dither).clamp(0, 255) >> 3, channel(*cell));
        let result = match blend {
            None => front,
            Some(Blend::Average) => (back + front) / 2,
            Some(Blend::Add) => back + front,
            Some(Blend::Subtract) => back - front,
            Some(Blend::AddQuarter) => back + front / 4,
        };
        pixel |= (result.clamp(0, 31) as u16) << shift;
    }
    brush.mask.write(cell, pixel);
}
