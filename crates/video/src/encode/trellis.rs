//! Rate-distortion quantisation: the levels that make the squared error, plus a price for each bit, least.

use psxkit_media::mdec::Tables;

use super::Block;
use crate::bs::codes::AC;
use crate::bs::{LEVEL_BITS, LEVEL_MASK};

const LARGEST_LEVEL: i32 = 511;
/// The MDEC rounds a coefficient towards zero, by about this much.
const SHRINKAGE: f32 = 0.25;
/// A coefficient that cannot pay for this many bits is not tried. Its code has at least one more, but it
/// may shorten the next.
const FEWEST_BITS: f32 = 2.5;

/// The AC codes of some blocks.
#[derive(Default)]
pub struct Quantised {
    pub codes: Vec<u16>,
    /// For each block, the number of its bits and of its codes.
    lengths: Vec<(u16, u8)>,
    pub bits: usize,
    /// How much less the squared error is than with no codes.
    pub gain: f64,
}

impl Quantised {
    /// So many blocks with no codes.
    pub fn flat(blocks: usize) -> Self {
        Self { lengths: vec![(0, 0); blocks], ..Self::default() }
    }

    /// Each block's number of bits, and its codes.
    pub fn blocks(&self) -> impl Iterator<Item = (u16, &[u16])> {
        let mut rest = &self.codes[..];
        self.lengths
            .iter()
            .map(move |&(bits, codes)| (bits, rest.split_off(..codes.into()).unwrap_or_default()))
    }

    /// These blocks, with as many taken from `finer` as `budget` bits allow, spread over the picture.
    pub fn topped_up(&self, finer: &Self, budget: usize) -> Self {
        let (spare, wanted) = ((budget - self.bits) as i64, (finer.bits - self.bits) as i64);
        let (mut mixed, mut offered, mut taken) = (Self::default(), 0, 0);
        for (coarse, fine) in self.blocks().zip(finer.blocks()) {
            let more = i64::from(fine.0) - i64::from(coarse.0);
            offered += more;
            let fits = taken + more <= spare.min(offered * spare / wanted);
            taken += if fits { more } else { 0 };
            let (bits, codes) = if fits { fine } else { coarse };
            mixed.codes.extend_from_slice(codes);
            mixed.lengths.push((bits, codes.len() as u8));
            mixed.bits += usize::from(bits);
        }
        mixed.gain = self.gain + (finer.gain - self.gain) * taken as f64 / wanted as f64;
        mixed
    }
}

/// The best way to code a block up to a coefficient that is not zero.
#[derive(Clone, Copy, Default)]
struct Path {
    /// The price of its bits, less its gain.
    cost: f32,
    position: u8,
}

/// Quantises at a scale, where a bit is worth `price` in squared error.
pub fn quantise(blocks: &[Block], scale: u8, price: f32) -> Quantised {
    let tables = &*AC;
    let quant = Tables::STANDARD.luma;
    let steps: Block = std::array::from_fn(|n| f32::from(quant.as_flattened()[n]) * f32::from(scale) / 8.0);
    let inverses = steps.map(f32::recip);
    let mut thresholds =
        steps.map(|step| step - SHRINKAGE).map(|one| (one + price * FEWEST_BITS / one) / 2.0);
    thresholds[0] = f32::INFINITY;

    let mut result = Quantised { lengths: Vec::with_capacity(blocks.len()), ..Quantised::default() };
    // A path is only worth going on from if every later one costs more, as a longer run takes more bits.
    // So the survivors' costs rise, and the first is the best.
    let mut survivors = [Path::default(); 64];
    // For each position: the one before it on its path, and its level's magnitude.
    let mut choices = [(0u8, 0u16); 64];
    for block in blocks {
        let (mut candidates, mut alive) = (above(block, &thresholds), 1);
        survivors[0] = Path::default();
        while candidates != 0 {
            let position = candidates.trailing_zeros() as usize % 64;
            candidates &= candidates - 1;
            let target = block[position].abs();
            let nearest = (((target + SHRINKAGE) * inverses[position] + 0.5) as i32).clamp(1, LARGEST_LEVEL);
            let with_gain = |level: i32| {
                let value = level as f32 * steps[position] - SHRINKAGE;
                (level as u16, value * (2.0 * target - value))
            };
            let levels = [with_gain(nearest), with_gain((nearest - 1).max(1))];
            let (mut least, mut choice) = (f32::INFINITY, (0, 0));
            for from in &survivors[..alive] {
                let run = position - usize::from(from.position) - 1;
                for &(level, gain) in &levels {
                    let cost = from.cost + price * f32::from(tables.length(run, level.into())) - gain;
                    choice = std::hint::select_unpredictable(cost < least, (from.position, level), choice);
                    least = if cost < least { cost } else { least };
                }
            }
            choices[position] = choice;
            while alive > 0 && survivors[alive - 1].cost >= least {
                alive -= 1;
            }
            survivors[alive] = Path { cost: least, position: position as u8 };
            alive += 1;
        }

        let (start, mut position, mut bits) = (result.codes.len(), usize::from(survivors[0].position), 0);
        while position != 0 {
            let (from, level) = choices[position];
            let run = position - usize::from(from) - 1;
            let signed = if block[position] < 0.0 { level.wrapping_neg() & LEVEL_MASK } else { level };
            result.codes.push((run as u16) << LEVEL_BITS | signed);
            bits += u16::from(tables.length(run, level.into()));
            position = from.into();
        }
        result.codes[start..].reverse();
        result.lengths.push((bits, (result.codes.len() - start) as u8));
        result.bits += usize::from(bits);
        result.gain += f64::from(price * f32::from(bits) - survivors[0].cost);
    }
    result
}

/// A bit for each coefficient whose magnitude is above its threshold.
#[inline]
fn above(block: &Block, thresholds: &Block) -> u64 {
    let mut flags = [0u8; 64];
    for ((flag, value), threshold) in flags.iter_mut().zip(block).zip(thresholds) {
        *flag = u8::from(value.abs() > *threshold);
    }
    // The product gathers the low bits of eight bytes in its top byte.
    let gather = |&flags| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, flags| mask << 8 | gather(flags))
}
