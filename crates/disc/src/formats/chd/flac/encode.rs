//! Encoding.

use crc::{CRC_8_SMBUS, CRC_16_UMTS, Crc, Table};

use super::super::bits::Writer;
use super::predict::{self, Fit};
use super::{
    CONSTANT, FIXED, FIXED_WEIGHTS, INDEPENDENT, LEFT_SIDE, LPC, MID_SIDE, PAIR, SAMPLE_BITS, SIDE_RIGHT,
    SYNC, VERBATIM,
};

static HEADER_CRC: Crc<u8> = Crc::<u8>::new(&CRC_8_SMBUS);
static FRAME_CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_UMTS);

/// Samples in a frame. Readers take this size for granted: four sectors.
const FRAME: usize = 2352;
/// The frame's size divides by two this often.
const FINEST_PARTITION: u32 = 4;
const LARGEST_RICE: u32 = 14;
/// The size follows in 16 bits; 44,100 Hz; 16 bits a sample.
const SIZE_CODE: u32 = 7;
const RATE_CODE: u32 = 9;
const DEPTH_CODE: u32 = 4;

pub struct Encoder {
    /// The first suits most music, and the second pure tones.
    windows: [Vec<f64>; 2],
}

impl Default for Encoder {
    fn default() -> Self {
        Self { windows: [0.5, 1.0].map(|tapered| predict::window(FRAME, tapered)) }
    }
}

/// A channel of a frame, without the low bits that are always zero.
struct Channel {
    samples: Vec<i32>,
    width: u32,
    wasted: u32,
    fit: Fit,
}

/// A way to code a channel.
struct Predicted {
    weights: Vec<i32>,
    /// Precision and shift, unless the predictor is a fixed one.
    scale: Option<(u32, u32)>,
    residuals: Vec<u32>,
    /// One for each partition.
    rice: Vec<u32>,
    bits: u64,
}

impl Encoder {
    /// `sound` is big-endian, and fewer than 128 whole frames long.
    pub fn encode(&self, sound: &[u8]) -> Vec<u8> {
        let frames = (0..).zip(sound.as_chunks::<PAIR>().0.chunks(FRAME));
        frames.map(|(number, frame)| self.frame(number, frame)).collect::<Vec<_>>().concat()
    }

    fn frame(&self, number: u32, pairs: &[[u8; PAIR]]) -> Vec<u8> {
        let both =
            || pairs.iter().map(|&pair| i32::from_be_bytes(pair)).map(|pair| (pair >> 16, pair << 16 >> 16));
        let left = self.channel(both().map(|(left, _)| left).collect(), SAMPLE_BITS);
        let right = self.channel(both().map(|(_, right)| right).collect(), SAMPLE_BITS);
        let mid = self.channel(both().map(|(left, right)| (left + right) >> 1).collect(), SAMPLE_BITS);
        let side = self.channel(both().map(|(left, right)| left - right).collect(), SAMPLE_BITS + 1);
        let mut best = (INDEPENDENT, [&left, &right]);
        for other in [(LEFT_SIDE, [&left, &side]), (SIDE_RIGHT, [&side, &right]), (MID_SIDE, [&mid, &side])] {
            let bits = |[first, second]: [&Channel; 2]| first.fit.bits + second.fit.bits;
            if bits(other.1) < bits(best.1) {
                best = other;
            }
        }
        let (stereo, channels) = best;
        let codes = SYNC << 17 | SIZE_CODE << 12 | RATE_CODE << 8 | stereo << 4 | DEPTH_CODE << 1;
        let header = [&codes.to_be_bytes()[..], &[number as u8], &(FRAME as u16 - 1).to_be_bytes()].concat();
        let mut bits = Writer::default();
        header.iter().chain(&[HEADER_CRC.checksum(&header)]).for_each(|&byte| bits.write(byte.into(), 8));
        channels.into_iter().for_each(|channel| self.write_subframe(channel, &mut bits));
        let mut bytes = bits.finish();
        bytes.extend(FRAME_CRC.checksum(&bytes).to_be_bytes());
        bytes
    }

    fn channel(&self, mut samples: Vec<i32>, width: u32) -> Channel {
        let used = samples.iter().fold(0, |used, sample| used | sample);
        let wasted = if used == 0 { 0 } else { used.trailing_zeros() };
        samples.iter_mut().for_each(|sample| *sample >>= wasted);
        Channel { fit: predict::fit(&samples, &self.windows[0]), samples, width: width - wasted, wasted }
    }

    fn write_subframe(&self, channel: &Channel, bits: &mut Writer) {
        let Channel { samples, width, wasted, .. } = channel;
        let is_constant = samples.iter().all(|&sample| sample == samples[0]);
        let best = if is_constant { None } else { self.best_predictor(channel) };
        let order = best.as_ref().map_or(0, |best| best.weights.len());
        let (kind, plain) = match &best {
            _ if is_constant => (CONSTANT, 1),
            None => (VERBATIM, FRAME),
            Some(Predicted { scale: None, .. }) => (FIXED + order as u32, order),
            Some(_) => (LPC + order as u32 - 1, order),
        };
        bits.write(kind << 1 | u32::from(*wasted > 0), 8);
        bits.write(1, *wasted);
        samples[..plain].iter().for_each(|sample| bits.write(sample.cast_unsigned(), *width));
        if let Some(best) = best {
            best.write(bits);
        }
    }

    /// `None` if nothing beats the plain samples.
    fn best_predictor(&self, channel: &Channel) -> Option<Predicted> {
        let linear = |fit: &Fit| {
            // Weights need about as many bits as the prediction saves.
            let saved = f64::from(channel.width) - fit.bits / FRAME as f64;
            let precision = if saved > 12.0 { 15 } else { 13 };
            let (weights, shift) = predict::quantise(&fit.weights, precision);
            Predicted::new(channel, weights, (!fit.weights.is_empty()).then_some((precision, shift)))
        };
        let fixed = Predicted::new(channel, FIXED_WEIGHTS[best_fixed_order(&channel.samples)].into(), None);
        let all = [fixed, linear(&channel.fit), linear(&predict::fit(&channel.samples, &self.windows[1]))];
        let best = all.into_iter().flatten().min_by_key(|predicted| predicted.bits);
        best.filter(|best| best.bits < FRAME as u64 * u64::from(channel.width))
    }
}

/// Each fixed predictor leaves the differences of what the one before leaves.
fn best_fixed_order(samples: &[i32]) -> usize {
    let mut sums = [0u32; FIXED_WEIGHTS.len()];
    for &[a, b, c, d, e] in samples.array_windows() {
        let residuals = [e, e - d, e - 2 * d + c, e - 3 * (d - c) - b, e - 4 * (d + b) + 6 * c + a];
        for order in 0..sums.len() {
            sums[order] += residuals[order].unsigned_abs();
        }
    }
    (0..sums.len()).min_by_key(|&order| sums[order]).unwrap_or(0)
}

impl Predicted {
    fn new(channel: &Channel, weights: Vec<i32>, scale: Option<(u32, u32)>) -> Option<Self> {
        let (order, (precision, shift)) = (weights.len(), scale.unwrap_or_default());
        let residuals = predict::residuals(&channel.samples, &weights, shift)?;
        let sum = |part: &[u32]| (part.iter().map(|&residual| u64::from(residual)).sum(), part.len() as u64);
        // The first partition is the short one.
        let finest: Vec<(u64, u64)> = residuals.rchunks(FRAME >> FINEST_PARTITION).rev().map(sum).collect();
        let partitioned = |merged: u32| -> (Vec<u32>, u64) {
            let join = |parts: &[(u64, u64)]| parts.iter().fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
            let (rice, bits): (_, Vec<_>) = finest.chunks(1 << merged).map(join).map(best_rice).unzip();
            (rice, bits.iter().sum())
        };
        let (rice, bits) = (0..=FINEST_PARTITION).map(partitioned).min_by_key(|(_, bits)| *bits)?;
        let bits = bits + order as u64 * u64::from(precision + channel.width);
        Some(Self { weights, scale, residuals, rice, bits })
    }

    fn write(&self, bits: &mut Writer) {
        if let Some((precision, shift)) = self.scale {
            bits.write((precision - 1) << 5 | shift, 9);
            self.weights.iter().for_each(|weight| bits.write(weight.cast_unsigned(), precision));
        }
        bits.write(self.rice.len().ilog2(), 6);
        for (partition, &rice) in self.residuals.rchunks(FRAME / self.rice.len()).rev().zip(&self.rice) {
            bits.write(rice, 4);
            for &residual in partition {
                let mut zeros = residual >> rice;
                while zeros > 16 {
                    bits.write(0, 16);
                    zeros -= 16;
                }
                bits.write(1 << rice | residual & ((1 << rice) - 1), zeros + 1 + rice);
            }
        }
    }
}

/// The parameter for `count` residuals of that sum, and about how many bits they then take.
fn best_rice((sum, count): (u64, u64)) -> (u32, u64) {
    let bits =
        |rice: u32| 4 + count * u64::from(rice + 1) + ((sum + count / 2) >> rice).saturating_sub(count / 2);
    let near = (sum / count).max(1).ilog2().min(LARGEST_RICE - 1);
    let rice = (near.saturating_sub(1)..=near + 1).min_by_key(|&rice| bits(rice)).unwrap_or(near);
    (rice, bits(rice))
}
