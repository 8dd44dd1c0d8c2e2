//! Decoding. The frames' checksums are passed over, since a hunk has its own.

use super::super::bits::Reader;
use super::{
    CONSTANT, FIXED, FIXED_WEIGHTS, INDEPENDENT, LEFT_SIDE, LPC, MID_SIDE, PAIR, SAMPLE_BITS, SIDE_RIGHT,
    SYNC, VERBATIM,
};

/// Room before a channel's samples, so that a predictor can be padded with zero weights.
const HISTORY: usize = 32;

/// Fills `sound` with big-endian samples, and gives the number of bytes that held them.
pub fn decode(packed: &[u8], mut sound: &mut [u8]) -> Option<usize> {
    let (bits, mut channels) = (&mut Reader::new(packed), [Vec::new(), Vec::new()]);
    while !sound.is_empty() {
        let (count, stereo) = read_header(bits)?;
        let frame = sound.split_off_mut(..count * PAIR)?;
        let is_side = [stereo == SIDE_RIGHT, stereo == LEFT_SIDE || stereo == MID_SIDE];
        for (samples, is_side) in channels.iter_mut().zip(is_side) {
            samples.resize(HISTORY + count, 0);
            read_subframe(bits, SAMPLE_BITS + u32::from(is_side), samples)?;
        }
        let pairs = channels[0][HISTORY..].iter().zip(&channels[1][HISTORY..]);
        for (bytes, (&first, &second)) in frame.as_chunks_mut::<PAIR>().0.iter_mut().zip(pairs) {
            let (left, right) = match stereo {
                LEFT_SIDE => (first, first.wrapping_sub(second)),
                SIDE_RIGHT => (first.wrapping_add(second), second),
                MID_SIDE => {
                    let right = first.wrapping_sub(second >> 1);
                    (right.wrapping_add(second), right)
                }
                _ => (first, second),
            };
            *bytes = (left << 16 | right & 0xFFFF).to_be_bytes();
        }
        bits.align();
        bits.skip(16);
    }
    (!bits.is_overrun()).then(|| bits.align())
}

/// The number of samples, and how the channels are coded.
fn read_header(bits: &mut Reader) -> Option<(usize, u32)> {
    let [sync, _, size, rate, stereo, _] = [15, 1, 4, 4, 4, 4].map(|count| bits.read(count) as u32);
    // The frame's number, coded as in UTF-8.
    bits.skip(8 * bits.peek().leading_ones().clamp(1, 7));
    let count = match size {
        0 => return None,
        1 => 192,
        2..=5 => 144 << size,
        6 | 7 => bits.read(8 * (size - 5)) as usize + 1,
        _ => 1 << size,
    };
    let rate_bits = match rate {
        12 => 8,
        13 | 14 => 16,
        _ => 0,
    };
    bits.skip(rate_bits + 8);
    (sync == SYNC && matches!(stereo, INDEPENDENT | LEFT_SIDE..=MID_SIDE)).then_some((count, stereo))
}

fn read_subframe(bits: &mut Reader, width: u32, padded: &mut [i32]) -> Option<()> {
    let kind = bits.read(7) as u32;
    let wasted = if bits.read(1) == 1 { bits.read_unary() + 1 } else { 0 };
    let (width, samples) = (width.checked_sub(wasted)?, &mut padded[HISTORY..]);
    match kind {
        CONSTANT => samples.fill(bits.read_signed(width)),
        VERBATIM => samples.fill_with(|| bits.read_signed(width)),
        FIXED..=12 | LPC..=63 => {
            let order = if kind < LPC { kind - FIXED } else { kind - LPC + 1 } as usize;
            samples.get_mut(..order)?.fill_with(|| bits.read_signed(width));
            let (weights, shift) = if kind < LPC {
                (FIXED_WEIGHTS[order].to_vec(), 0)
            } else {
                let (precision, shift) = (bits.read(4) as u32 + 1, u32::try_from(bits.read_signed(5)).ok()?);
                ((0..order).map(|_| bits.read_signed(precision)).collect(), shift)
            };
            read_residuals(bits, order, samples)?;
            match order {
                0..=4 => restore::<4>(&weights, shift, padded),
                5..=8 => restore::<8>(&weights, shift, padded),
                9..=12 => restore::<12>(&weights, shift, padded),
                _ => restore::<HISTORY>(&weights, shift, padded),
            }
        }
        _ => return None,
    }
    padded[HISTORY..].iter_mut().for_each(|sample| *sample <<= wasted);
    Some(())
}

fn read_residuals(bits: &mut Reader, order: usize, samples: &mut [i32]) -> Option<()> {
    let (parameter_bits, partitions) = (4 + bits.read(2) as u32, 1 << bits.read(4));
    let (size, mut skipped) = (samples.len() / partitions, order);
    if parameter_bits > 5 || !samples.len().is_multiple_of(partitions) {
        return None;
    }
    for partition in samples.chunks_mut(size) {
        let (partition, rice) = (partition.get_mut(skipped..)?, bits.read(parameter_bits) as u32);
        skipped = 0;
        if rice == (1 << parameter_bits) - 1 {
            let width = bits.read(5) as u32;
            partition.fill_with(|| bits.read_signed(width));
            continue;
        }
        for residual in partition {
            let window = bits.peek();
            let zeros = window.leading_zeros();
            let folded = if zeros + rice < Reader::WINDOW {
                bits.skip(zeros + rice + 1);
                zeros << rice | (window << zeros >> (63 - rice)) as u32 ^ 1 << rice
            } else {
                bits.read_unary() << rice | bits.read(rice) as u32
            };
            *residual = (folded >> 1 ^ (folded & 1).wrapping_neg()).cast_signed();
        }
    }
    Some(())
}

fn restore<const TAPS: usize>(weights: &[i32], shift: u32, padded: &mut [i32]) {
    let taps: [i64; TAPS] =
        std::array::from_fn(|tap| weights.get(TAPS - 1 - tap).map_or(0, |&weight| weight.into()));
    let start = HISTORY + weights.len();
    // The nearest sample stays in a register, because each step has to wait for it.
    let mut nearest = padded[start - 1];
    for index in start..padded.len() {
        let (window, mut sum) = (&mut padded[index - TAPS..][..=TAPS], 0);
        for tap in 0..TAPS - 1 {
            sum += taps[tap] * i64::from(window[tap]);
        }
        nearest = window[TAPS].wrapping_add(((sum + taps[TAPS - 1] * i64::from(nearest)) >> shift) as i32);
        window[TAPS] = nearest;
    }
}
