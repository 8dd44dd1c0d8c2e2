//! The pixel pipeline, one pixel at a time. It is the reference for every faster shader.

use super::spans::Span;
use super::{DITHER, Paint, Texture};
use crate::gpu::settings::{Blend, Depth};
use crate::gpu::texture::TextureCache;
use crate::gpu::vram::{self, Cells, MASK_BIT};

/// Colours spans. Texels come through `cache` if there is one.
pub fn shade(
    spans: &[Span],
    paint: &Paint,
    vram: &mut Cells,
    palette: &[u16; 256],
    mut cache: Option<&mut TextureCache>,
) {
    for span in spans {
        let y = i32::from(span.y);
        for x in (span.x..span.x + span.length).map(i32::from) {
            let texel = paint
                .texture
                .as_ref()
                .map(|texture| texel(texture, x, y, vram, palette, cache.as_deref_mut()));
            let colour = paint.colour.map(|plane| plane.at(x, y));
            plot(&mut vram[vram::index(x as u32, y as u32)], x, y, colour, texel, paint);
        }
    }
}

#[inline]
fn texel(
    texture: &Texture,
    x: i32,
    y: i32,
    vram: &Cells,
    palette: &[u16; 256],
    cache: Option<&mut TextureCache>,
) -> u16 {
    let [u, v] = [0, 1].map(|i| u32::from(texture.windows[i].apply(texture.uv[i].at(x, y))));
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
#[inline]
pub fn plot(cell: &mut u16, x: i32, y: i32, colour: [u8; 3], texel: Option<u16>, paint: &Paint) {
    const TRANSPARENT: u16 = 0;
    if texel == Some(TRANSPARENT) {
        return;
    }
    let dither = if paint.dither { DITHER[y as usize % 4][x as usize % 4] } else { 0 };
    let blend = paint.blend.filter(|_| texel.is_none_or(|texel| texel & MASK_BIT != 0));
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
    paint.mask.write(cell, pixel);
}
