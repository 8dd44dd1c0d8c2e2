//! The mixer's inner loops in the host's vector instructions. They give the scalar code's samples.
//!
//! Each works on whole vectors, so what it leaves past the end of a batch means nothing.

#[cfg(target_arch = "x86_64")]
mod avx512;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, i16x32, i32x16};
use psxkit_media::adpcm::BLOCK_SAMPLES;

use super::gauss::{TAPS, WEIGHTS};
use super::reverb::{FILTER, Signal, TURNS};
use super::voice::FRACTION_BITS;
use super::{BATCH, Batch};

/// Samples in a vector.
pub const LANES: usize = 16;
/// More than a voice can pass over in a batch: four samples a step, from within one block into another.
const LINE_SAMPLES: usize = 4 * BATCH + 4 * BLOCK_SAMPLES;
/// What a vector may read beyond its first sample.
const LINE_MARGIN: usize = 128 + TAPS;

/// A voice's decoded blocks, end to end.
pub type Line = [i16; LINE_SAMPLES + LINE_MARGIN];

/// The instruction set in use; `None` for the scalar code.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(pub Option<Level>);

impl Default for Vectors {
    fn default() -> Self {
        Self(Some(Level::new()))
    }
}

impl Vectors {
    /// Runs a plain loop that the compiler can vectorise. It must be inlined, to be compiled for each set.
    #[inline(always)]
    pub fn run<T>(self, plain_loop: impl FnOnce() -> T) -> T {
        match self.0 {
            Some(level) => dispatch!(level, _ => plain_loop()),
            None => plain_loop(),
        }
    }
}

/// [`super::gauss::interpolate`] for `samples` values of a pitch counter.
pub fn interpolate(level: Level, line: &Line, counter: u32, step: u32, samples: usize, wave: &mut Batch) {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = level.as_avx512() {
        return avx512::interpolate(simd, line, counter, step, samples, wave);
    }
    dispatch!(level, simd => interpolate_with(simd, line, counter, step, samples, wave));
}

#[inline(always)]
fn interpolate_with<S: Simd>(
    simd: S,
    line: &Line,
    mut counter: u32,
    step: u32,
    samples: usize,
    wave: &mut Batch,
) {
    for wave in wave.as_chunks_mut::<LANES>().0.iter_mut().take(samples.div_ceil(LANES)) {
        let low = tap_pairs(simd, line, &mut counter, step);
        let high = tap_pairs(simd, line, &mut counter, step);
        let sums: [i32; LANES] = (low.unzip_low(high) + low.unzip_high(high)).into();
        for (sample, sum) in wave.iter_mut().zip(sums) {
            *sample = sum as i16;
        }
    }
}

/// For the next eight samples: the sum of the two older taps, and that of the two newer.
#[inline(always)]
fn tap_pairs<S: Simd>(simd: S, line: &Line, counter: &mut u32, step: u32) -> i32x16<S> {
    let (mut around, mut weights) = ([[0; TAPS]; LANES / 2], [[0; TAPS]; LANES / 2]);
    for (around, weights) in around.iter_mut().zip(&mut weights) {
        around.copy_from_slice(&line[(*counter >> FRACTION_BITS) as usize..][..TAPS]);
        *weights = WEIGHTS[usize::from((*counter >> (FRACTION_BITS - 8)) as u8)];
        *counter += step;
    }
    let around = i16x32::from_slice(simd, around.as_flattened());
    let weights = i16x32::from_slice(simd, weights.as_flattened());
    // Each product is rounded down by itself, so the two of a pair cannot share one instruction.
    let even = pair(simd, [-1, 0]);
    (around.pairwise_dot_product(weights & even) >> 15) + (around.pairwise_dot_product(weights & !even) >> 15)
}

/// The reverb's filter at every other sample of `signal`, from `first` on, for `count` results.
pub fn filter(level: Level, signal: &Signal, first: usize, count: usize, sums: &mut [i32; TURNS]) {
    dispatch!(level, simd => filter_with(simd, &signal[first..], count, sums));
}

#[inline(always)]
fn filter_with<S: Simd>(simd: S, signal: &[i16], count: usize, sums: &mut [i32; TURNS]) {
    for (n, sums) in sums.as_chunks_mut::<LANES>().0.iter_mut().take(count.div_ceil(LANES)).enumerate() {
        let window = &signal[2 * LANES * n..][..2 * LANES + FILTER.len() - 2];
        let mut sum = i32x16::splat(simd, 0);
        for (k, &taps) in FILTER.as_chunks().0.iter().enumerate() {
            sum += i16x32::from_slice(simd, &window[2 * k..][..2 * LANES])
                .pairwise_dot_product(pair(simd, taps));
        }
        *sums = sum.into();
    }
}

#[inline(always)]
fn pair<S: Simd>(simd: S, values: [i16; 2]) -> i16x32<S> {
    i16x32::from_slice(simd, [values; LANES].as_flattened())
}
