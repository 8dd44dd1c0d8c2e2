//! Interpolation with AVX-512's permutes, which look up 32 samples or weights at once.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{i16x32, kernel};

use super::Line;
use crate::spu::Batch;
use crate::spu::gauss::{TAPS, WEIGHTS};
use crate::spu::voice::FRACTION_BITS;

const LANES: usize = 32;
/// The halfwords that one permute chooses from.
const REACH: usize = 2 * LANES;
const FRACTION: u32 = (1 << FRACTION_BITS) - 1;

#[repr(align(64))]
struct Weights([[i16; 256]; TAPS]);

/// Twice each tap's weights, so that the upper half of a product is the result. The largest overflow.
static DOUBLED: Weights = {
    let mut doubled = [[0; 256]; TAPS];
    let mut i = 0;
    while i < 256 * TAPS {
        doubled[i % TAPS][i / TAPS] = WEIGHTS[i / TAPS][i % TAPS].wrapping_mul(2);
        i += 1;
    }
    Weights(doubled)
};

kernel!(
    /// See [`super::interpolate`].
    pub fn interpolate(simd: Avx512, line: &Line, counter: u32, step: u32, samples: usize, wave: &mut Batch) {
        let load = |values: &[i16]| -> __m512i { i16x32::from_slice(simd, &values[..LANES]).into() };
        let look_up =
            |table: &[i16], index| _mm512_permutex2var_epi16(load(table), index, load(&table[LANES..]));
        let has = |values, bit: usize| _mm512_test_epi16_mask(values, _mm512_set1_epi16(bit as i16));
        // How far each lane is ahead of the first, in whole samples and a fraction.
        let (mut wholes, mut fractions) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            let ahead = lane as u32 * step;
            (wholes[lane], fractions[lane]) = ((ahead >> FRACTION_BITS) as i16, (ahead & FRACTION) as i16);
        }
        let (wholes, fractions, mut counter) = (load(&wholes), load(&fractions), counter);
        for wave in wave.as_chunks_mut::<LANES>().0.iter_mut().take(samples.div_ceil(LANES)) {
            let line = &line[(counter >> FRACTION_BITS) as usize..];
            let fractions = _mm512_add_epi16(fractions, _mm512_set1_epi16((counter & FRACTION) as i16));
            let index = _mm512_add_epi16(wholes, _mm512_srli_epi16::<FRACTION_BITS>(fractions));
            let phase = _mm512_srli_epi16::<{ FRACTION_BITS - 8 }>(fractions);
            let (far, odd_quarter, second_half) =
                (has(index, REACH), has(phase, REACH), has(phase, 2 * REACH));
            let mut sum = _mm512_setzero_si512();
            for (tap, weights) in DOUBLED.0.iter().enumerate() {
                let mut sample = look_up(&line[tap..], index);
                if step >= 2 << FRACTION_BITS {
                    sample = _mm512_mask_blend_epi16(far, sample, look_up(&line[REACH + tap..], index));
                }
                let half = |weights: &[i16]| {
                    _mm512_mask_blend_epi16(
                        odd_quarter,
                        look_up(weights, phase),
                        look_up(&weights[REACH..], phase),
                    )
                };
                let weight = _mm512_mask_blend_epi16(second_half, half(weights), half(&weights[2 * REACH..]));
                sum = _mm512_add_epi16(sum, _mm512_mulhi_epi16(sample, weight));
                // A weight that overflowed counted as 10000h too little, which is one sample.
                sum = _mm512_mask_add_epi16(sum, _mm512_movepi16_mask(weight) & large(tap), sum, sample);
            }
            *wave = i16x32::simd_from(simd, sum).into();
            counter += LANES as u32 * step;
        }
    }
);

/// The lanes in which a negative doubled weight is an overflow. Only the outer taps have negative weights,
/// and only the inner ones large weights.
#[inline(always)]
fn large(tap: usize) -> u32 {
    if tap == 0 || tap == TAPS - 1 { 0 } else { u32::MAX }
}
