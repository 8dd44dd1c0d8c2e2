//! Rates and notes. At its centre note a tone plays at the SPU's unit pitch, raised by its fine tuning.

use crate::spu::UNIT_RATE;

const MIDDLE_C: u8 = 60;
/// Steps of fine tuning in a semitone, and in an octave.
const FINE_STEPS: i32 = 128;
const OCTAVE: f64 = 12.0 * FINE_STEPS as f64;
/// A rate within a step of one of these is taken to be it.
const COMMON_RATES: [u32; 8] = [8_000, 12_000, 16_000, 18_900, 24_000, 32_000, 37_800, 48_000];

/// Middle C, or the nearest key in this range.
pub fn usual_key([lowest, highest]: [u8; 2]) -> u8 {
    MIDDLE_C.max(lowest).min(highest)
}

/// The rate at which such a tone plays `key`.
pub fn rate(key: u8, centre: u8, fine: u8) -> u32 {
    let steps = (i32::from(key) - i32::from(centre)) * FINE_STEPS + i32::from(fine) % FINE_STEPS;
    let rate = f64::from(UNIT_RATE) * (f64::from(steps) / OCTAVE).exp2();
    let common =
        COMMON_RATES.into_iter().find(|&common| (rate / f64::from(common)).log2().abs() * OCTAVE < 1.0);
    // The SPU goes no higher than four times its unit pitch.
    common.unwrap_or((rate.round() as u32).clamp(1_000, 4 * UNIT_RATE))
}

/// The centre note and fine tuning with which `key` plays at `rate`.
pub fn centre(key: u8, rate: u32) -> [u8; 2] {
    let steps = ((f64::from(rate) / f64::from(UNIT_RATE)).log2() * OCTAVE).round() as i32;
    [(i32::from(key) - steps.div_euclid(FINE_STEPS)).clamp(0, 127) as u8, steps.rem_euclid(FINE_STEPS) as u8]
}
