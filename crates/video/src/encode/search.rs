//! Rate control: the scale, and the price of a bit, that make the most of a picture's bits.

use super::Block;
use super::trellis::{Quantised, quantise};

/// At 63, a black block's first code would be the MDEC's padding.
const LARGEST_SCALE: u8 = 62;
/// Below this a bit is as good as free, and each coefficient takes its nearest level.
const LOWEST_PRICE: f32 = 0.004;
/// The scale is chosen on every seventh block, which takes in all six of a macroblock.
const SAMPLE_STRIDE: usize = 7;
const FEWEST_SAMPLES: usize = 128;
const MOST_TRIES: usize = 16;

/// A scale, and the AC codes of `blocks` at it in at most `budget` bits.
pub fn best(blocks: &[Block], budget: usize) -> (u8, Quantised) {
    let stride = if blocks.len() < FEWEST_SAMPLES * SAMPLE_STRIDE { 1 } else { SAMPLE_STRIDE };
    let sample: Vec<_> = blocks.iter().step_by(stride).copied().collect();
    let usual_price = |scale: u8| f32::from(scale).powi(2);
    let excess = |bits: usize, budget: usize| (bits + 1) as f32 / (budget + 1) as f32;

    // Bits fall about as the scale rises.
    let mut scale = 2;
    for _ in 0..3 {
        let bits = quantise(&sample, scale, usual_price(scale)).bits * stride;
        let next = (f32::from(scale) * excess(bits, budget)).round().clamp(1.0, LARGEST_SCALE.into()) as u8;
        if std::mem::replace(&mut scale, next) == next {
            break;
        }
    }
    let mut price = usual_price(scale);
    let whole = quantise(blocks, scale, price);
    if scale == 1 && whole.bits <= budget {
        let price = price * excess(whole.bits, budget).powi(4);
        return (scale, fill(blocks, scale, price, budget).1);
    }

    // The sample's share of the bits is not quite its share of the blocks.
    let sampled: usize = whole.blocks().step_by(stride).map(|(bits, _)| usize::from(bits)).sum();
    let share = (budget as f64 * (sampled + 1) as f64 / (whole.bits + stride) as f64) as usize;
    let mut best;
    (price, best) = fill(&sample, scale, price * excess(whole.bits, budget).powi(4), share);
    let first = scale;
    for direction in [-1, 1] {
        loop {
            let next = scale.saturating_add_signed(direction * (scale / 6).max(1) as i8);
            if !(1..=LARGEST_SCALE).contains(&next) {
                break;
            }
            let (next_price, trial) = fill(&sample, next, price * f32::from(scale) / f32::from(next), share);
            if trial.gain <= best.gain {
                break;
            }
            (scale, price, best) = (next, next_price, trial);
        }
        if scale != first {
            break;
        }
    }
    let best = fill(blocks, scale, price, budget).1;
    // A scale that cannot use all the bits is a close call, which the whole picture decides.
    if scale > 1 && best.bits < budget - budget / 50 {
        let finer = fill(blocks, scale - 1, usual_price(scale), budget).1;
        if finer.gain > best.gain {
            return (scale - 1, finer);
        }
    }
    (scale, best)
}

/// Finds the price at which `blocks` take `budget` bits, starting from a guess.
fn fill(blocks: &[Block], scale: u8, guess: f32, budget: usize) -> (f32, Quantised) {
    let (lowest, highest) = (LOWEST_PRICE.ln(), 20.0);
    // The nearest tries on each side, with the logarithms of their prices.
    let mut under: Option<(f32, Quantised)> = None;
    let mut over: Option<(f32, Quantised)> = None;
    let (mut at, mut stride) = (guess.ln().clamp(lowest, highest), 0.05f32);
    for _ in 0..MOST_TRIES {
        let trial = quantise(blocks, scale, at.exp());
        let excess = ((trial.bits + 1) as f32 / (budget + 1) as f32).ln();
        if trial.bits <= budget && (at == lowest || excess > -0.002) {
            return (at.exp(), trial);
        }
        let side = if trial.bits <= budget { &mut under } else { &mut over };
        *side = Some((at, trial));
        at = match (&under, &over) {
            (Some((dear, few)), Some((cheap, many))) => {
                let part = (many.bits - budget) as f32 / (many.bits - few.bits) as f32;
                // Between prices this close, a mixture is as good as any.
                if dear - cheap < 0.5 || part.min(1.0 - part) * (dear - cheap) < 0.05 {
                    return ((cheap + (dear - cheap) * part).exp(), few.topped_up(many, budget));
                }
                cheap + (dear - cheap) * part.clamp(0.15, 0.85)
            }
            // Bits fall about as the price's sixth root rises. Aim past the budget, to have both sides.
            _ => (at + (6.0 * excess + stride.copysign(excess)).clamp(-4.0, 4.0)).clamp(lowest, highest),
        };
        stride *= 3.0;
    }
    let few = under.map_or_else(|| Quantised::flat(blocks.len()), |(_, few)| few);
    (at.exp(), over.map(|(_, many)| few.topped_up(&many, budget)).unwrap_or(few))
}
