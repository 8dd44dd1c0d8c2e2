//! Two spans a step, with masked stores and palettes in registers.

#![allow(unsafe_code, reason = "masked stores have no safe form")]

use std::arch::x86_64::{
    _mm256_mask_storeu_epi16, _mm512_mask_blend_epi16, _mm512_maskz_permutex2var_epi8,
    _mm512_permutex2var_epi16, _mm512_permutexvar_epi16, _mm512_set1_epi16, _mm512_test_epi16_mask,
};

use fearless_simd::prelude::*;
use fearless_simd::{Avx512, i16x16, i16x32, i32x16, kernel, u16x32};

use super::SPAN;
use super::lanes::{Flags, Lanes};
use crate::gpu::raster::canvas::Palette;
use crate::gpu::vram::Cells;

type Pixels = i16x32<Avx512>;

#[derive(Clone, Copy)]
pub struct Wide(pub Avx512);

impl Lanes for Wide {
    type Simd = Avx512;
    type Pixels = Pixels;
    type Ramp = i32x16<Avx512>;
    const SPANS: usize = 2;

    #[inline(always)]
    fn simd(self) -> Avx512 {
        self.0
    }

    #[inline(always)]
    fn join(self, span: impl Fn(usize) -> i16x16<Avx512>) -> Pixels {
        span(0).combine(span(1))
    }

    #[inline(always)]
    fn part(self, pixels: Pixels, index: usize) -> i16x16<Avx512> {
        if index == 0 { pixels.split().0 } else { pixels.split().1 }
    }

    #[inline(always)]
    fn ramp(self, per_x: i32) -> Self::Ramp {
        i32x16::from_fn(self.0, |lane| lane as i32) * per_x
    }

    #[inline(always)]
    fn along(self, ramp: Self::Ramp, starts: &[i32]) -> Pixels {
        third_bytes(self.0, ramp + starts[0], ramp + starts[1])
    }

    #[inline(always)]
    fn look_up_16(self, palette: &Palette, indices: Pixels) -> Pixels {
        look_up_32(self.0, palette, indices)
    }

    #[inline(always)]
    fn look_up_256(self, palette: &Palette, indices: Pixels) -> Pixels {
        look_up_256(self.0, palette, indices)
    }

    #[inline(always)]
    fn store(self, vram: &mut Cells, cells: &[i32], lengths: &[i32], drawn: Flags<Self>, pixels: Pixels) {
        let drawn = drawn.to_bitmask() as u32;
        for index in 0..2 {
            let mask = drawn >> (SPAN * index) & !u32::MAX.wrapping_shl(lengths[index] as u32);
            let at = cells[index] as u32 as usize;
            let span = &mut vram[at..at + SPAN];
            // SAFETY: the token proves that the host has the instruction, which writes within `span`.
            unsafe {
                _mm256_mask_storeu_epi16(
                    span.as_mut_ptr().cast(),
                    mask as u16,
                    self.part(pixels, index).into(),
                )
            }
        }
    }
}

kernel!(
    /// Bits 16 to 23 of each word.
    #[inline(always)]
    fn third_bytes(simd: Avx512, first: i32x16<Avx512>, second: i32x16<Avx512>) -> Pixels {
        const LOW_BYTES: u64 = 0x5555_5555_5555_5555;
        let picks = i16x32::from_fn(simd, |lane| 4 * lane as i16 + 2);
        _mm512_maskz_permutex2var_epi8(LOW_BYTES, first.into(), picks.into(), second.into()).simd_into(simd)
    }
);

kernel!(
    #[inline(always)]
    fn look_up_32(simd: Avx512, palette: &Palette, indices: Pixels) -> Pixels {
        _mm512_permutexvar_epi16(indices.into(), u16x32::from_slice(simd, &palette[..32]).into())
            .simd_into(simd)
    }
);

kernel!(
    #[inline(always)]
    fn look_up_256(simd: Avx512, palette: &Palette, indices: Pixels) -> Pixels {
        let indices = indices.into();
        let colours = |first: usize| u16x32::from_slice(simd, &palette[first..first + 32]).into();
        let quarter = |first| _mm512_permutex2var_epi16(colours(first), indices, colours(first + 32));
        let choose = |bit, clear, set| {
            _mm512_mask_blend_epi16(_mm512_test_epi16_mask(indices, _mm512_set1_epi16(bit)), clear, set)
        };
        choose(128, choose(64, quarter(0), quarter(64)), choose(64, quarter(128), quarter(192)))
            .simd_into(simd)
    }
);
