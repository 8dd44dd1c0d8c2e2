//! Lights, dithers, blends and stores a band's spans.

use fearless_simd::prelude::*;

use super::SPAN;
use super::lanes::{Flags, Lanes, Span};
use super::planes::{COLOUR, Planes};
use super::spans::Spans;
use super::texels::Texels;
use crate::gpu::raster::paint::{Brush, DITHER, NEUTRAL};
use crate::gpu::raster::{Primitive, Shape};
use crate::gpu::settings::Blend;
use crate::gpu::vram::{Cells, MASK_BIT};

const RED: i16 = 0x001F;
const GREEN: i16 = 0x03E0;
const BLUE: i16 = 0x7C00;
/// The lowest bit of each channel.
const LOWEST: i16 = 0x0421;

/// A channel's level has this many bits below the five that are stored.
const LEVEL_SHIFT: u32 = 7;

/// The dither offsets of a span, by its phase, on the scale of a level. Then as many for no dither.
static OFFSETS: [[[i16; SPAN]; 16]; 2] = {
    let mut table = [[[0; SPAN]; 16]; 2];
    let mut i = 0;
    while i < 16 * SPAN {
        let (phase, lane) = (i / SPAN, i % SPAN);
        table[0][phase][lane] = DITHER[phase / 4][(phase + lane) % 4] << (LEVEL_SHIFT - 3);
        i += 1;
    }
    table
};

/// What the colour of the vertices does to a pixel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lighting {
    /// There is nothing to work out: the pixel is its texel, or else this colour.
    Plain(u32),
    /// The texel is multiplied by this colour.
    Tinted(u32),
    /// The colour comes from the planes.
    Shaded,
}

impl Lighting {
    #[inline(always)]
    pub fn of(Primitive { shape, brush, .. }: &Primitive) -> Self {
        let (colour, varies) = match shape {
            Shape::Triangle([a, b, c]) => (a.colour, (a.colour != b.colour) | (a.colour != c.colour)),
            Shape::Rectangle(corner) => (corner.colour, false),
        };
        match brush.style.textured {
            textured if varies | (brush.dither & !textured) => Self::Shaded,
            true if brush.dither | (colour != NEUTRAL) => Self::Tinted(colour),
            _ => Self::Plain(colour),
        }
    }
}

const PLAIN: u8 = 0;
const TINTED: u8 = 1;
const SHADED: u8 = 2;

#[inline(always)]
pub fn draw<L: Lanes>(
    lanes: L,
    spans: &Spans,
    texels: &Texels,
    planes: &Planes,
    lighting: Lighting,
    brush: &Brush,
    vram: &mut Cells,
) {
    macro_rules! run {
        ($textured:literal, $lighting:ident, $colour:expr) => {
            if brush.reads_back() {
                shade::<L, $textured, $lighting, true>(lanes, spans, texels, planes, $colour, brush, vram)
            } else {
                shade::<L, $textured, $lighting, false>(lanes, spans, texels, planes, $colour, brush, vram)
            }
        };
    }
    match (lighting, brush.style.textured) {
        (Lighting::Plain(colour), false) => run!(false, PLAIN, colour),
        (Lighting::Plain(colour), true) => run!(true, PLAIN, colour),
        (Lighting::Tinted(colour), _) => run!(true, TINTED, colour),
        (Lighting::Shaded, false) => run!(false, SHADED, 0),
        (Lighting::Shaded, true) => run!(true, SHADED, 0),
    }
}

#[inline(always)]
fn shade<L: Lanes, const TEXTURED: bool, const LIGHTING: u8, const READS_BACK: bool>(
    lanes: L,
    spans: &Spans,
    texels: &Texels,
    planes: &Planes,
    colour: u32,
    brush: &Brush,
    vram: &mut Cells,
) {
    let [r, g, b, _] = colour.to_le_bytes().map(i16::from);
    let plain = lanes.splat(r >> 3 | (g >> 3) << 5 | (b >> 3) << 10);
    let tint = [lanes.splat(r), lanes.splat(g), lanes.splat(b)];
    let ramps = [lanes.ramp(planes.per_x[0]), lanes.ramp(planes.per_x[1]), lanes.ramp(planes.per_x[2])];
    let offsets = &OFFSETS[usize::from(!brush.dither)];
    let (set, protect) = (lanes.splat(brush.mask.set as i16), lanes.splat(brush.mask.protect as i16));
    let (mode, pitch, count) = (brush.blend(), texels.pitch, spans.count());

    let (mut first, mut next_texel) = (0, 0);
    while first < count {
        let (cells, lengths) =
            (&spans.cells[first..first + L::SPANS], &spans.lengths[first..first + L::SPANS]);
        let mut drawn = Flags::<L>::splat(lanes.simd(), true);
        let mut pixels = plain;
        if TEXTURED {
            let room = |index: usize| lengths[index].max(pitch) as u32 as usize;
            pixels = lanes.join(
                #[inline(always)]
                |index| lanes.load(&texels.colours, next_texel + index * room(0)),
            );
            next_texel += (0..L::SPANS).map(room).sum::<usize>();
            drawn = !pixels.simd_eq(0);
        }
        let texel = pixels;

        if LIGHTING != PLAIN {
            let offsets = lanes.join(
                #[inline(always)]
                |index| {
                    Span::<L>::simd_from(lanes.simd(), offsets[spans.phases[first + index] as usize % 16])
                },
            );
            macro_rules! level {
                ($i:literal) => {{
                    let level = match LIGHTING {
                        SHADED => lanes.along(ramps[$i], &spans.starts[COLOUR[$i]][first..]),
                        _ => tint[$i],
                    };
                    let level =
                        if TEXTURED { level * ((texel >> [0u32, 5, 10][$i]) & RED) } else { level << 4 };
                    (level + offsets).max(0).min(RED << LEVEL_SHIFT)
                }};
            }
            let (r, g, b) = (level!(0), level!(1), level!(2));
            pixels =
                (r >> LEVEL_SHIFT) | ((g >> (LEVEL_SHIFT - 5)) & GREEN) | ((b << (10 - LEVEL_SHIFT)) & BLUE);
        }

        if READS_BACK {
            let back = lanes.join(
                #[inline(always)]
                |index| lanes.load(vram, cells[index] as u32 as usize),
            );
            drawn &= (back & protect).simd_eq(0);
            if let Some(mode) = mode {
                let blended = blend::<L>(mode, back, pixels);
                pixels = if TEXTURED { texel.simd_lt(0).select(blended, pixels) } else { blended };
            }
        }
        if TEXTURED {
            pixels |= texel & MASK_BIT as i16;
        }
        lanes.store(vram, cells, lengths, drawn, pixels | set);
        first += L::SPANS;
    }
}

/// Blends whole pixels, and leaves their mask bits clear.
#[inline(always)]
fn blend<L: Lanes>(mode: Blend, back: L::Pixels, mut front: L::Pixels) -> L::Pixels {
    macro_rules! each_channel {
        (|$back:ident, $front:ident, $full:ident| $result:expr) => {
            each_channel!($back, $front, $full, $result, RED)
                | each_channel!($back, $front, $full, $result, GREEN)
                | each_channel!($back, $front, $full, $result, BLUE)
        };
        ($back:ident, $front:ident, $full:ident, $result:expr, $channel:ident) => {{
            let ($back, $front, $full) = (back & $channel, front & $channel, $channel);
            $result
        }};
    }
    match mode {
        Blend::Average => return (back & front & i16::MAX) + (((back ^ front) & (i16::MAX & !LOWEST)) >> 1),
        Blend::Subtract => return each_channel!(|b, f, _full| (b - f).max(0)),
        Blend::AddQuarter => front = (front >> 2) & (7 * LOWEST),
        Blend::Add => {}
    }
    each_channel!(|b, f, full| b.saturating_add(f).min(full))
}
