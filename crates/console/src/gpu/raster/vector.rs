//! Triangles and rectangles in the host's vector instructions.
//!
//! Most primitives are a few dozen short rows, so the work is laid out to keep lanes full and loops
//! free of branches. Each stage is one loop over the whole primitive, or a band of a large one:
//!
//! 1. [`spans`] finds the ends of many rows at once, and cuts them into spans of up to 16 pixels.
//! 2. [`texels`] fetches the texels, packed without gaps.
//! 3. [`pixels`] lights, dithers, blends and stores, in a loop made for the drawing mode.
//!
//! The pixels are those of [`super::scalar`], provided that no texel lies under the primitive.
//! Everything here is inlined, so that it is compiled anew for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod gather;
mod lanes;
mod pixels;
mod planes;
mod spans;
mod texels;

use fearless_simd::{Level, Simd};

use self::lanes::{Lanes, Portable};
use self::pixels::Lighting;
use self::planes::Planes;
use self::spans::{Outline, Spans};
use self::texels::Texels;
use super::canvas::Palette;
use super::{Instructions, Primitive, Rows};
use crate::gpu::vram::{Cells, Vram};

/// The pixels in a full span.
const SPAN: usize = 16;

/// Room for the stages to pass their results on. It is allocated at its first use.
#[derive(Default)]
pub struct Scratch(Option<Box<(Spans, Texels)>>);

impl Scratch {
    #[cold]
    #[inline(never)]
    fn allocate() -> Box<(Spans, Texels)> {
        Box::new((Spans::EMPTY, Texels::EMPTY))
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl std::fmt::Debug for Scratch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Scratch")
    }
}

/// Evaluates `$work`, compiled for `$instructions`, with their [`Lanes`] in `$lanes`.
macro_rules! with_lanes {
    ($instructions:expr, $lanes:ident => $work:expr) => {{
        macro_rules! run {
            ($with:expr) => {{
                let $lanes = $with;
                $lanes.simd().vectorize(
                    #[inline(always)]
                    || $work,
                )
            }};
        }
        match ($instructions, Level::new()) {
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx512, Level::Avx512(simd)) => run!(avx512::Wide(simd)),
            #[cfg(target_arch = "x86_64")]
            (Instructions::Avx2, level) if let Some(simd) = level.as_avx2() => run!(Portable(simd)),
            #[cfg(target_arch = "x86_64")]
            (_, level) => run!(Portable(level.as_sse2().expect("x86-64 has SSE2"))),
            #[cfg(not(target_arch = "x86_64"))]
            (_, level) => fearless_simd::dispatch!(level, simd => run!(Portable(simd))),
        }
    }};
}

/// Draws a primitive, and returns the number of its pixels.
#[inline]
pub fn draw(
    instructions: Instructions,
    primitive: &Primitive,
    vram: &mut Cells,
    palette: &Palette,
    scratch: &mut Scratch,
) -> u32 {
    let (spans, texels) = &mut **scratch.0.get_or_insert_with(Scratch::allocate);
    with_lanes!(instructions, lanes => draw_with(lanes, primitive, vram, palette, spans, texels))
}

/// What [`draw`] returns.
#[inline]
pub fn count_pixels(instructions: Instructions, primitive: &Primitive) -> u32 {
    with_lanes!(instructions, lanes => Outline::new(lanes.simd(), primitive).count_pixels())
}

/// GP0(02h), with the widest stores.
pub fn fill(instructions: Instructions, vram: &mut Vram, x: u32, width: u32, rows: Rows, pixel: u16) {
    with_lanes!(instructions, lanes => for y in rows.iter() {
        vram.fill(x, y as u32, width, pixel);
    });
}

#[inline(always)]
fn draw_with<L: Lanes>(
    lanes: L,
    primitive: &Primitive,
    vram: &mut Cells,
    palette: &Palette,
    spans: &mut Spans,
    texels: &mut Texels,
) -> u32 {
    let (simd, brush) = (lanes.simd(), &primitive.brush);
    let mut outline = Outline::new(simd, primitive);
    let lighting = Lighting::of(primitive);
    let mut planes = Planes::default();
    if brush.style.textured || lighting == Lighting::Shaded {
        planes = Planes::new(simd, primitive);
    }
    while !outline.is_done() {
        spans.trace(&mut outline);
        spans.prepare(simd, &planes, lighting == Lighting::Shaded, brush.style.textured);
        if brush.style.textured {
            texels.fetch(lanes, spans, &planes, &brush.texture(), vram, palette);
        }
        pixels::draw(lanes, spans, texels, &planes, lighting, brush, vram);
    }
    outline.pixels()
}
