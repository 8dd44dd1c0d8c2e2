//! The few operations that differ with the width of the host's vectors.

use fearless_simd::prelude::*;
use fearless_simd::{i16x16, i32x8, u32x8};

use super::SPAN;
use crate::gpu::raster::canvas::Palette;
use crate::gpu::vram::Cells;

/// One span's worth of 16-bit lanes.
pub type Span<L> = i16x16<<L as Lanes>::Simd>;
/// A flag for each of the [`Lanes::Pixels`].
pub type Flags<L> = <<L as Lanes>::Pixels as SimdBase<<L as Lanes>::Simd>>::Mask;

/// A way to work on [`Self::SPANS`] spans in one step. Each slice has an entry for each of them.
pub trait Lanes: Copy {
    type Simd: Simd;
    /// Pixels are signed, so that the mask bit is the sign.
    type Pixels: SimdInt<Self::Simd, Element = i16>
        + SimdIntWiden<Self::Simd, Widened: SimdInt<Self::Simd, Element = i32>>;
    /// What a plane gains along a span.
    type Ramp: Copy;
    const SPANS: usize;

    fn simd(self) -> Self::Simd;

    fn join(self, span: impl Fn(usize) -> Span<Self>) -> Self::Pixels;

    fn part(self, pixels: Self::Pixels, index: usize) -> Span<Self>;

    /// `per_x` has 16 bits after the point.
    fn ramp(self, per_x: i32) -> Self::Ramp;

    /// A plane's values, from 0 to 255, given those at the spans' first pixels.
    fn along(self, ramp: Self::Ramp, starts: &[i32]) -> Self::Pixels;

    /// The colours for `indices` from 0 to 15.
    fn look_up_16(self, palette: &Palette, indices: Self::Pixels) -> Self::Pixels;

    /// The colours for the low bytes of `indices`.
    fn look_up_256(self, palette: &Palette, indices: Self::Pixels) -> Self::Pixels;

    /// Writes those `pixels` that are `drawn` and lie within the spans' `lengths`.
    fn store(
        self,
        vram: &mut Cells,
        cells: &[i32],
        lengths: &[i32],
        drawn: Flags<Self>,
        pixels: Self::Pixels,
    );

    #[inline(always)]
    fn splat(self, value: i16) -> Self::Pixels {
        Self::Pixels::splat(self.simd(), value)
    }

    /// The span that starts at `cells[index]`.
    #[inline(always)]
    fn load(self, cells: &[u16], index: usize) -> Span<Self> {
        fearless_simd::u16x16::from_slice(self.simd(), &cells[index..index + SPAN]).bitcast()
    }

    /// A step's worth of lanes from the front of `cells`.
    #[inline(always)]
    fn load_all(self, cells: &[u16]) -> Self::Pixels {
        <Self::Pixels as SimdInt<_>>::Unsigned::from_slice(self.simd(), &cells[..Self::SPANS * SPAN])
            .bitcast()
    }

    #[inline(always)]
    fn store_all(self, pixels: Self::Pixels, cells: &mut [u16]) {
        pixels.cast_unsigned().store_slice(&mut cells[..Self::SPANS * SPAN]);
    }
}

/// A span a step, on any host.
#[derive(Clone, Copy)]
pub struct Portable<S>(pub S);

impl<S: Simd> Lanes for Portable<S> {
    type Simd = S;
    type Pixels = i16x16<S>;
    /// For the even pixels and the odd ones.
    type Ramp = [i32x8<S>; 2];
    const SPANS: usize = 1;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn join(self, span: impl Fn(usize) -> i16x16<S>) -> i16x16<S> {
        span(0)
    }

    #[inline(always)]
    fn part(self, pixels: i16x16<S>, _: usize) -> i16x16<S> {
        pixels
    }

    #[inline(always)]
    fn ramp(self, per_x: i32) -> Self::Ramp {
        let even = i32x8::simd_from(self.0, [0, 2, 4, 6, 8, 10, 12, 14]) * per_x;
        [even, even + per_x]
    }

    #[inline(always)]
    fn along(self, [even, odd]: Self::Ramp, starts: &[i32]) -> i16x16<S> {
        let (even, odd): (u32x8<S>, u32x8<S>) = ((even + starts[0]).bitcast(), (odd + starts[0]).bitcast());
        ((even >> 16) | (odd & 0xFFFF_0000)).bitcast::<i16x16<S>>() & 0xFF
    }

    #[inline(always)]
    fn look_up_16(self, palette: &Palette, indices: i16x16<S>) -> i16x16<S> {
        // SSE2 cannot shuffle bytes.
        #[cfg(target_arch = "x86_64")]
        if self.0.level().as_sse4_2().is_none() {
            return self.look_up_256(palette, indices);
        }
        let (first, second) = self.load(palette, 0).split();
        let bytes = (indices & 7) * 0x0202 + 0x0100;
        let low = first.combine(first).swizzle_dyn_within_blocks(bytes.to_bytes());
        let high = second.combine(second).swizzle_dyn_within_blocks(bytes.to_bytes());
        indices.simd_gt(7).select(high, low)
    }

    #[inline(always)]
    fn look_up_256(self, palette: &Palette, indices: i16x16<S>) -> i16x16<S> {
        let indices = indices.to_bytes();
        i16x16::from_fn(
            self.0,
            #[inline(always)]
            |lane| palette[usize::from(indices[2 * lane])] as i16,
        )
    }

    #[inline(always)]
    fn store(self, vram: &mut Cells, cells: &[i32], lengths: &[i32], drawn: Flags<Self>, pixels: i16x16<S>) {
        let at = cells[0] as u32 as usize;
        let within = i16x16::from_fn(self.0, |lane| lane as i16).simd_lt(lengths[0] as i16);
        (drawn & within)
            .select(pixels, self.load(vram, at))
            .cast_unsigned()
            .store_slice(&mut vram[at..at + SPAN]);
    }
}
