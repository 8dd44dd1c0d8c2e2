//! Fetches the texels of a band's spans.

use std::convert::identity;
use std::hint::black_box;

use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u16x8, u16x16, u64x2};

use super::SPAN;
use super::gather::{Places, bytes};
use super::lanes::{Lanes, Span};
use super::planes::{ONE, Planes, U, V};
use super::spans::{CAPACITY, Spans};
use crate::gpu::raster::canvas::Palette;
use crate::gpu::raster::paint::Texture;
use crate::gpu::settings::Depth;
use crate::gpu::vram::{self, Cells, WIDTH};

/// The colours of the spans' texels, in the order of the spans.
#[repr(C, align(64))]
pub struct Texels {
    pub colours: [u16; CAPACITY * SPAN],
    places: Places,
    /// The index in VRAM, in texels, from which each span is fetched in one load.
    runs: [i32; CAPACITY],
    /// The least room that a span takes in `colours`, however short it is.
    pub pitch: i32,
}

impl Texels {
    pub const EMPTY: Self = Self { colours: [0; _], places: Places::EMPTY, runs: [0; _], pitch: 0 };

    #[inline(always)]
    pub fn fetch<L: Lanes>(
        &mut self,
        lanes: L,
        spans: &Spans,
        planes: &Planes,
        texture: &Texture,
        vram: &Cells,
        palette: &Palette,
    ) {
        let upright = (planes.per_x[U] == ONE) & (planes.per_x[V] == 0);
        if upright && self.fetch_runs(lanes, spans, texture, vram, palette) {
            self.pitch = SPAN as i32;
        } else {
            let count = self.locate(lanes, spans, planes);
            self.fetch_scattered(lanes, count, texture, vram, palette);
            self.pitch = 0;
        }
    }

    /// Writes U and V of every pixel, with no gaps so that no load is wasted, and returns their number.
    #[inline(always)]
    fn locate<L: Lanes>(&mut self, lanes: L, spans: &Spans, planes: &Planes) -> usize {
        let (ramp_u, ramp_v) = (lanes.ramp(planes.per_x[U]), lanes.ramp(planes.per_x[V]));
        let (span_count, mut first, mut count) = (spans.count(), 0, 0);
        while first < span_count {
            let u = lanes.along(ramp_u, &spans.starts[U][first..]);
            let uv = u | (lanes.along(ramp_v, &spans.starts[V][first..]) << 8);
            for index in 0..L::SPANS {
                lanes.part(uv, index).cast_unsigned().store_slice(&mut self.colours[count..count + SPAN]);
                count += spans.lengths[first + index] as u32 as usize;
            }
            first += L::SPANS;
        }
        count
    }

    /// Replaces what [`Self::locate`] wrote by colours.
    #[inline(always)]
    fn fetch_scattered<L: Lanes>(
        &mut self,
        lanes: L,
        count: usize,
        texture: &Texture,
        vram: &Cells,
        palette: &Palette,
    ) {
        let [window_u, window_v] = texture.windows;
        let keep = lanes.splat(i16::from_le_bytes([window_u.keep, window_v.keep]));
        let set = lanes.splat(i16::from_le_bytes([window_u.set, window_v.set]));
        let (left, top) = (lanes.splat(2 * texture.page.0 as i16), lanes.splat(texture.page.1 as i16));
        // A texel is half a byte, one or two.
        let half_bytes = lanes.splat(4 >> texture.depth.shift());
        let width = L::SPANS * SPAN;
        let steps = &mut self.colours[..count.next_multiple_of(width)];
        // This is a loop of its own because a place is slow to load while its store is under way.
        for (index, step) in steps.chunks_exact(width).enumerate() {
            let uv = (lanes.load_all(step) & keep) | set;
            self.places.set(
                lanes,
                index * width,
                left + (((uv & 0xFF) * half_bytes) >> 1),
                ((uv >> 8) & 0xFF) | top,
            );
        }
        macro_rules! each_step {
            ($convert:expr, |$uv:pat_param, $bytes:ident| $colours:expr) => {
                for (index, step) in steps.chunks_exact_mut(width).enumerate() {
                    let ($uv, $bytes) =
                        (lanes.load_all(step), self.places.gather(lanes, index * width, vram, $convert));
                    lanes.store_all($colours, step);
                }
            };
        }
        // Unless it is used as a vector, the compiler takes what was gathered through the stack.
        let zero = lanes.splat(black_box(0));
        match texture.depth {
            // The window leaves the low bits of U alone.
            Depth::Bits4 => each_step!(identity, |uv, bytes| {
                lanes.look_up_16(palette, (uv & 1).simd_eq(0).select(bytes, bytes >> 4) & 15)
            }),
            Depth::Bits8 if L::SPANS > 1 => {
                each_step!(identity, |_, bytes| lanes.look_up_256(palette, bytes))
            }
            Depth::Bits8 => {
                each_step!(|bytes| palette[usize::from(bytes as u8)], |_, colours| colours | zero)
            }
            Depth::Bits15 => each_step!(identity, |_, colours| colours | zero),
        }
    }

    /// Fetches each span's texels in one load, as suits sprites. It gives up if the window, the page
    /// or VRAM wraps within a span.
    #[inline(always)]
    fn fetch_runs<L: Lanes>(
        &mut self,
        lanes: L,
        spans: &Spans,
        texture: &Texture,
        vram: &Cells,
        palette: &Palette,
    ) -> bool {
        let Texture { windows: [window_u, window_v], page, depth } = *texture;
        let (simd, shift, span_count) = (lanes.simd(), depth.shift(), spans.count());
        let period = 1 << window_u.keep.trailing_ones();
        let room = ((WIDTH - page.0) << shift) as i32;

        type Ints<L> = <<L as Lanes>::Simd as Simd>::i32s;
        let mut first = 0;
        while first <= span_count {
            let these = first..first + Ints::<L>::LEN;
            let (u, v) = (&spans.starts[U][these.clone()], &spans.starts[V][these.clone()]);
            let u =
                ((Ints::<L>::from_slice(simd, u) >> 16) & i32::from(window_u.keep)) | i32::from(window_u.set);
            let v =
                ((Ints::<L>::from_slice(simd, v) >> 16) & i32::from(window_v.keep)) | i32::from(window_v.set);
            let lengths = Ints::<L>::from_slice(simd, &spans.lengths[these.clone()]);
            let wraps = ((u & (period - 1)) + lengths).simd_gt(period) | (u + lengths).simd_gt(room);
            let real = Ints::<L>::from_fn(simd, |lane| lane as i32).simd_lt((span_count - first) as i32);
            if (wraps & real).any_true() {
                return false;
            }
            let row = v * vram::STRIDE as i32 + vram::index(page.0, page.1) as i32;
            ((row << shift) + u.min(room)).store_slice(&mut self.runs[these.clone()]);
            first = these.end;
        }

        macro_rules! each_step {
            (|$run:ident| $indices:expr, |$joined:ident| $colours:expr) => {{
                let mut first = 0;
                while first < span_count {
                    let $joined = lanes.join(
                        #[inline(always)]
                        |index| {
                            let $run = self.runs[first + index] as u32 as usize;
                            $indices
                        },
                    );
                    lanes.store_all($colours, &mut self.colours[first * SPAN..]);
                    first += L::SPANS;
                }
            }};
        }
        match depth {
            Depth::Bits4 => {
                each_step!(|run| nibbles(lanes, vram, run), |indices| lanes.look_up_16(palette, indices))
            }
            Depth::Bits8 if L::SPANS == 1 => {
                for (colours, &run) in self.colours.chunks_exact_mut(SPAN).zip(&self.runs[..span_count]) {
                    for (colour, &index) in colours.iter_mut().zip(bytes(vram, run as u32 as usize)) {
                        *colour = palette[usize::from(index)];
                    }
                }
            }
            Depth::Bits8 => {
                each_step!(|run| widen::<L>(u8x16::from_slice(simd, bytes(vram, run))), |indices| lanes
                    .look_up_256(palette, indices))
            }
            Depth::Bits15 => each_step!(|run| lanes.load(vram, run), |colours| colours),
        }
        true
    }
}

/// The 16 nibbles from the one at `index`.
#[inline(always)]
fn nibbles<L: Lanes>(lanes: L, vram: &Cells, index: usize) -> Span<L> {
    let bytes = u8x16::from_slice(lanes.simd(), bytes(vram, index / 2));
    let bits = u128::from_le_bytes(bytes.into()) >> (index % 2 * 4);
    let pairs = u64x2::splat(lanes.simd(), bits as u64);
    widen::<L>(pairs.to_bytes().zip_low((pairs >> 4).to_bytes())) & 15
}

#[inline(always)]
fn widen<L: Lanes>(bytes: u8x16<L::Simd>) -> Span<L> {
    let (low, high): (u16x8<_>, _) = bytes.widen();
    let both: u16x16<_> = low.combine(high);
    both.bitcast()
}
