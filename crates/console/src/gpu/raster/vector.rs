//! The pixel pipeline, a span at a time, in the host's vector instructions.
//!
//! It gives the same pixels as [`super::scalar`], provided that no texel lies under the spans and
//! that they run from left to right and from top to bottom.
//! Everything here is inlined, so that it is compiled anew for each instruction set.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x16, u16x16, u32x8};

use super::spans::{SPAN_PIXELS as LANES, Span};
use super::{DITHER, FRACTION_BITS, Paint, Plane, Texture};
use crate::gpu::settings::{Blend, Depth};
use crate::gpu::vram::{self, Cells, MASK_BIT};

/// The spans whose texels are fetched in one go.
const BATCH: usize = 64;

/// A texel's address is the index of its halfword shifted left by this, plus its bit position.
const ADDRESS_SHIFT: u32 = 13;

/// The dither offsets of a span, by its row and first column modulo 4. The last entry is no dither.
static DITHER_LANES: [[i16; LANES]; 17] = {
    let mut table = [[0; LANES]; 17];
    let mut i = 0;
    while i < 16 * LANES {
        let (entry, lane) = (i / LANES, i % LANES);
        table[entry][lane] = DITHER[entry / 4][(entry + lane) % 4];
        i += 1;
    }
    table
};

/// Room for a batch: its texels, packed without gaps, and the pixels behind each span.
#[derive(Clone, Debug)]
pub struct Scratch {
    addresses: Box<[u32; BATCH * LANES]>,
    texels: Box<[u16; BATCH * LANES]>,
    backs: Box<[[u16; LANES]; BATCH]>,
}

impl Default for Scratch {
    fn default() -> Self {
        Self { addresses: Box::new([0; _]), texels: Box::new([0; _]), backs: Box::new([[0; _]; _]) }
    }
}

/// Colours spans.
pub fn shade(
    level: Level,
    spans: &[Span],
    paint: &Paint,
    vram: &mut Cells,
    palette: &[u16; 256],
    scratch: &mut Scratch,
) {
    dispatch!(level, simd => shade_with(simd, spans, paint, vram, palette, scratch));
}

#[inline(always)]
fn shade_with<S: Simd>(
    simd: S,
    spans: &[Span],
    paint: &Paint,
    vram: &mut Cells,
    palette: &[u16; 256],
    scratch: &mut Scratch,
) {
    let shaded = paint.colour.iter().any(|plane| plane.per_x | plane.per_y != 0);
    for batch in spans.chunks(BATCH) {
        // Rows two apart look alike to the host's store buffer, so a load between stores would stall.
        for (back, span) in scratch.backs.iter_mut().zip(batch) {
            back.copy_from_slice(&vram[vram::index(span.x.into(), span.y.into())..][..LANES]);
        }
        if let Some(texture) = &paint.texture {
            let count = locate_texels(simd, batch, texture, &mut scratch.addresses[..]);
            fetch_texels(&scratch.addresses[..count], texture.depth, vram, palette, &mut scratch.texels[..]);
        }
        match (paint.texture.is_some(), shaded) {
            (true, true) => draw::<S, true, true>(simd, batch, paint, vram, scratch),
            (true, false) => draw::<S, true, false>(simd, batch, paint, vram, scratch),
            (false, false) if !paint.dither => draw::<S, false, false>(simd, batch, paint, vram, scratch),
            (false, _) => draw::<S, false, true>(simd, batch, paint, vram, scratch),
        }
    }
}

/// A plane, ready to give its values along a span.
#[derive(Clone, Copy)]
struct Ramp<S: Simd> {
    /// Scaled to 16 bits after the point, so that the whole part is the upper half of a word.
    plane: Plane,
    even_steps: u32x8<S>,
    odd_steps: u32x8<S>,
}

impl<S: Simd> Ramp<S> {
    #[inline(always)]
    fn new(simd: S, Plane { origin, per_x, per_y }: Plane) -> Self {
        const SCALE: u32 = 16 - FRACTION_BITS;
        let plane = Plane { origin: origin << SCALE, per_x: per_x << SCALE, per_y: per_y << SCALE };
        let even_steps = u32x8::simd_from(simd, [0, 2, 4, 6, 8, 10, 12, 14]) * plane.per_x as u32;
        Self { plane, even_steps, odd_steps: even_steps + plane.per_x as u32 }
    }

    /// The value at each pixel is in the low byte of its lane.
    #[inline(always)]
    fn along(&self, span: Span) -> u16x16<S> {
        let start = self.plane.fixed(span.x.into(), span.y.into()) as u32;
        (((self.even_steps + start) >> 16) | ((self.odd_steps + start) & 0xFFFF_0000)).bitcast()
    }
}

/// Writes the address of each pixel's texel, and returns the number of pixels.
#[inline(always)]
fn locate_texels<S: Simd>(simd: S, spans: &[Span], texture: &Texture, addresses: &mut [u32]) -> usize {
    let Texture { uv, windows: [window_u, window_v], page, depth } = *texture;
    let (ramp_u, ramp_v) = (Ramp::new(simd, uv[0]), Ramp::new(simd, uv[1]));
    let shift = depth.shift();
    let mut count = 0;
    for &span in spans {
        let u = (ramp_u.along(span) & u16::from(window_u.keep)) | u16::from(window_u.set);
        let v = (ramp_v.along(span) & u16::from(window_v.keep)) | u16::from(window_v.set);
        let column = ((u >> shift) + page.0 as u16) & (vram::WIDTH as u16 - 1);
        let row = v + page.1 as u16;
        let low = (column << ADDRESS_SHIFT) | ((u << (4 - shift)) & 15);
        let high = (row << (ADDRESS_SHIFT + vram::WIDTH.ilog2() - 16)) | (column >> (16 - ADDRESS_SHIFT));
        let (first, second) = low.interleave(high);
        let (first_out, second_out) = addresses[count..count + LANES].split_at_mut(LANES / 2);
        first.bitcast::<u32x8<S>>().store_slice(first_out);
        second.bitcast::<u32x8<S>>().store_slice(second_out);
        count += usize::from(span.length);
    }
    count
}

#[inline(always)]
fn fetch_texels(addresses: &[u32], depth: Depth, vram: &Cells, palette: &[u16; 256], texels: &mut [u16]) {
    let halfword = |address: u32| vram[(address >> ADDRESS_SHIFT) as usize];
    let bits = |address: u32| u32::from(halfword(address)).wrapping_shr(address) as usize;
    let pairs = texels.iter_mut().zip(addresses);
    match depth {
        Depth::Bits4 => pairs.for_each(|(texel, &address)| *texel = palette[bits(address) & 0xF]),
        Depth::Bits8 => pairs.for_each(|(texel, &address)| *texel = palette[bits(address) & 0xFF]),
        Depth::Bits15 => pairs.for_each(|(texel, &address)| *texel = halfword(address)),
    }
}

/// The three 5-bit channels of 16 pixels.
type Channels<S> = [i16x16<S>; 3];

#[inline(always)]
fn unpack<S: Simd>(pixels: i16x16<S>) -> Channels<S> {
    [pixels & 31, (pixels >> 5) & 31, (pixels >> 10) & 31]
}

#[inline(always)]
fn pack<S: Simd>([r, g, b]: Channels<S>) -> i16x16<S> {
    r | (g << 5) | (b << 10)
}

#[inline(always)]
fn blend<S: Simd>(mode: Blend, back: i16x16<S>, mut front: Channels<S>) -> i16x16<S> {
    let back = unpack(back);
    macro_rules! each_channel {
        (|$back:ident, $front:ident| $result:expr) => {
            for i in 0..3 {
                let ($back, $front) = (back[i], front[i]);
                front[i] = $result;
            }
        };
    }
    match mode {
        Blend::Average => each_channel!(|b, f| (b + f) >> 1),
        Blend::Add => each_channel!(|b, f| (b + f).min(31)),
        Blend::Subtract => each_channel!(|b, f| (b - f).max(0)),
        Blend::AddQuarter => each_channel!(|b, f| (b + (f >> 2)).min(31)),
    }
    pack(front)
}

/// Pixels are signed here, so that the mask bit is the sign.
#[inline(always)]
fn draw<S: Simd, const TEXTURED: bool, const SHADED: bool>(
    simd: S,
    spans: &[Span],
    paint: &Paint,
    vram: &mut Cells,
    scratch: &Scratch,
) {
    let mut texels = &scratch.texels[..];
    let Paint { colour: [r, g, b], dither, blend: blend_mode, mask, .. } = *paint;
    let ramps = [Ramp::new(simd, r), Ramp::new(simd, g), Ramp::new(simd, b)];
    let flat = paint.colour.map(|plane| i16::from(plane.at(0, 0)));
    let lanes = i16x16::from_fn(simd, |lane| lane as i16);
    let zero = i16x16::splat(simd, 0);
    for (&span, &back) in spans.iter().zip(&*scratch.backs) {
        let (x, y) = (usize::from(span.x), usize::from(span.y));
        let cells = &mut vram[vram::index(x as u32, y as u32)..][..LANES];
        let back = u16x16::simd_from(simd, back).cast_signed();
        let mut drawn = lanes.simd_lt(span.length as i16) & (back & mask.protect as i16).simd_eq(0);

        let mut texel = zero;
        if TEXTURED {
            texel = u16x16::from_slice(simd, &texels[..LANES]).cast_signed();
            texels = &texels[span.length.into()..];
            drawn &= !texel.simd_eq(0);
        }
        let offsets = if TEXTURED || SHADED {
            i16x16::simd_from(simd, DITHER_LANES[if dither { y % 4 * 4 + x % 4 } else { 16 }])
        } else {
            zero
        };
        let mut front = unpack(texel);
        for i in 0..3 {
            let level =
                if SHADED { ramps[i].along(span).cast_signed() & 0xFF } else { i16x16::splat(simd, flat[i]) };
            let level = if TEXTURED { (front[i] * level) >> 4 } else { level };
            front[i] = ((level + offsets) >> 3).max(0).min(31);
        }

        let mut pixels = pack(front);
        if let Some(mode) = blend_mode {
            let blended = blend(mode, back, front);
            pixels = if TEXTURED { texel.simd_lt(0).select(blended, pixels) } else { blended };
        }
        pixels |= (texel & MASK_BIT as i16) | mask.set as i16;
        drawn.select(pixels, back).cast_unsigned().store_slice(cells);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::scalar;
    use super::super::spans::Spans;
    use super::*;
    use crate::gpu::settings::{DrawMode, Settings};
    use crate::gpu::vram::Vram;

    fn plane() -> impl Strategy<Value = Plane> {
        let sloped = any::<[i32; 3]>().prop_map(|[origin, per_x, per_y]| Plane { origin, per_x, per_y });
        prop_oneof![sloped, any::<u8>().prop_map(Plane::constant)]
    }

    /// Any paint whose texture is in the upper half of VRAM.
    fn paint() -> impl Strategy<Value = Paint> {
        let planes = ([plane(), plane(), plane()], [plane(), plane()]);
        (planes, any::<(u16, u32, u8, [bool; 4])>()).prop_map(
            |((colour, uv), (mode, window, mask, flags))| {
                let [textured, dither, blended, shaded] = flags;
                let mode = DrawMode(mode);
                let settings = Settings { window, mask, ..Settings::default() };
                let page = (mode.page().0, 0);
                Paint {
                    colour: if shaded { colour } else { colour.map(|plane| Plane::constant(plane.at(0, 0))) },
                    texture: textured.then(|| Texture {
                        uv,
                        windows: settings.windows(),
                        page,
                        depth: mode.depth(),
                    }),
                    dither,
                    blend: blended.then(|| mode.blend()),
                    mask: settings.mask_rule(),
                }
            },
        )
    }

    #[test]
    fn every_instruction_set_agrees_with_the_scalar_code() {
        let mut noise = Vram::default();
        for (cell, i) in noise.cells.iter_mut().zip(0u32..) {
            *cell = if i % 7 == 0 { 0 } else { (i.wrapping_mul(i).wrapping_mul(0x9E37_79B9) >> 16) as u16 };
        }
        let palette = std::array::from_fn(|i| noise.cells[i]);
        let rows = prop::collection::btree_map(500..512, (0..1024, 0..=1024), 1..12);
        let config =
            ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() };
        proptest!(config, |(paint in paint(), rows in rows)| {
            let mut spans = Spans::default();
            rows.into_iter().for_each(|(y, (start, end))| spans.push_row(y, start, end));
            let mut expected = noise.cells.clone();
            scalar::shade(&spans.list, &paint, &mut expected, &palette, None);
            for level in [Level::baseline(), Level::new()] {
                let mut actual = noise.cells.clone();
                shade(level, &spans.list, &paint, &mut actual, &palette, &mut Scratch::default());
                prop_assert!(actual == expected, "{level:?}");
            }
        });
    }
}
