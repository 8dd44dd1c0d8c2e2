//! Changing the rate of one channel, with a Kaiser-windowed sinc that has no delay.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::gcd;

/// The filter's reach to either side, in samples of the lower rate.
const REACH: f64 = 32.0;
/// Where it passes half, as a part of the lower rate's Nyquist frequency.
const CUTOFF: f64 = 0.97;
/// The window's shape, which puts the stop band 90 dB down.
const BETA: f64 = 9.0;
/// The filter is tabulated this finely within a sample of the lower rate.
const MOST_PHASES: f64 = 1024.0;
/// Sums that run side by side.
const LANES: usize = 16;

#[derive(Clone, Debug)]
pub struct Resampler {
    /// `to` samples come out for `from` that go in.
    from: u64,
    to: u64,
    /// A row of `taps` weights for each of `phases` places between two samples, and one for the end.
    table: Arc<[f32]>,
    taps: usize,
    phases: u64,
    input: Vec<f32>,
    /// The next sample's first tap is at `start` in `input`, and `fraction / to` more.
    start: usize,
    fraction: u64,
}

impl Resampler {
    pub fn new(from: u64, to: u64) -> Self {
        let (from, to) = (from / gcd(from, to), to / gcd(from, to));
        if from == to {
            return Self {
                from,
                to,
                table: [].into(),
                taps: 1,
                phases: 1,
                input: Vec::new(),
                start: 0,
                fraction: 0,
            };
        }
        let width = (from as f64 / to as f64).max(1.0);
        let taps = ((2.0 * REACH * width).ceil() as usize).next_multiple_of(LANES);
        let phases = to.min((MOST_PHASES / width).ceil() as u64);
        let lead = taps / 2 - 1;
        let row = |phase: u64| {
            let centre = lead as f64 + phase as f64 / phases as f64;
            let weights: Vec<_> = (0..taps).map(|tap| kernel((tap as f64 - centre) / width)).collect();
            let total: f64 = weights.iter().sum();
            weights.into_iter().map(move |weight| (weight / total) as f32)
        };
        let table = (0..=phases).flat_map(row).collect();
        Self { from, to, table, taps, phases, input: vec![0.0; lead], start: 0, fraction: 0 }
    }

    pub fn push(&mut self, samples: impl Iterator<Item = f32>) {
        self.input.drain(..std::mem::take(&mut self.start));
        self.input.extend(samples);
    }

    /// How many samples can be pulled.
    pub fn ready(&self) -> usize {
        let starts = (self.input.len() + 1).saturating_sub(self.start + self.taps) as u64;
        (starts * self.to).saturating_sub(self.fraction).div_ceil(self.from) as usize
    }

    #[inline]
    pub fn pull(&mut self) -> f32 {
        if self.from == self.to {
            self.start += 1;
            return self.input[self.start - 1];
        }
        let window = &self.input[self.start..][..self.taps];
        let filter = |phase: u64| dot(window, &self.table[phase as usize * self.taps..][..self.taps]);
        let value = if self.phases == self.to {
            filter(self.fraction)
        } else {
            let (phase, rest) =
                (self.fraction * self.phases / self.to, self.fraction * self.phases % self.to);
            let before = filter(phase);
            before + (filter(phase + 1) - before) * (rest as f32 / self.to as f32)
        };
        self.fraction += self.from;
        self.start += (self.fraction / self.to) as usize;
        self.fraction %= self.to;
        value
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}

/// The filter's weight at a distance in samples of the lower rate, up to a constant factor.
fn kernel(distance: f64) -> f64 {
    if distance.abs() >= REACH {
        return 0.0;
    }
    let angle = PI * CUTOFF * distance;
    let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
    // The power series of the Bessel function I0.
    let quarter_square = BETA * BETA * (1.0 - (distance / REACH).powi(2)) / 4.0;
    let (mut term, mut window) = (1.0, 1.0);
    for index in 1..24 {
        term *= quarter_square / f64::from(index * index);
        window += term;
    }
    sinc * window
}

/// How many samples out are touched, to either side, by one sample in.
pub fn reach(from: u64, to: u64) -> u64 {
    (REACH * (to as f64 / from as f64).max(1.0)).ceil() as u64
}
