//! From run-length codes to an 8×8 block of samples.

use serde::{Deserialize, Serialize};

use super::{END_OF_BLOCK, QuantTable, ScaleTable};

/// A block's coefficients in halves, by vertical and then horizontal frequency.
pub type Coefficients = [[i16; 8]; 8];
/// A block's samples, by row.
pub type Samples = [[i8; 8]; 8];

/// A code has a run, or a block's first a quantisation scale, above a signed level of this many bits.
const LEVEL_BITS: u32 = 10;
const LAST: usize = 63;
/// The scale under which a level is only multiplied by its table entry, as DC always is.
const UNIT_SCALE: i32 = 8;

/// Where each coefficient lies in the block, in the order in which they are coded.
#[rustfmt::skip]
const ZIGZAG: [u8; 64] = [
     0,  1,  8, 16,  9,  2,  3, 10, 17, 24, 32, 25, 18, 11,  4,  5,
    12, 19, 26, 33, 40, 48, 41, 34, 27, 20, 13,  6,  7, 14, 21, 28,
    35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23, 30, 37, 44, 51,
    58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
];

/// Gathers a block's coefficients, a code at a time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BlockReader {
    coefficients: Coefficients,
    /// The last coefficient that was coded; `None` between blocks.
    position: Option<u8>,
    scale: u8,
}

impl BlockReader {
    /// Takes a code. Returns the block if that completes it.
    #[inline]
    pub fn push(&mut self, code: u16, quant: &QuantTable) -> Option<Coefficients> {
        let upper = (code >> LEVEL_BITS) as u8;
        let position = match self.position {
            None if code == END_OF_BLOCK => return None,
            None => {
                self.scale = upper;
                0
            }
            Some(last) => usize::from(last) + usize::from(upper) + 1,
        };
        if position <= LAST {
            let level = i32::from((code << (16 - LEVEL_BITS)) as i16 >> (16 - LEVEL_BITS));
            let (step, zigzag) = (i32::from(quant.as_flattened()[position]), ZIGZAG[position].into());
            let (place, eighths) = match (self.scale, position) {
                // A scale of zero passes by the table and the zigzag.
                (0, _) => (position, level * 2 * UNIT_SCALE),
                (_, 0) => (zigzag, level * step * UNIT_SCALE),
                (scale, _) => (zigzag, level * step * i32::from(scale)),
            };
            self.coefficients.as_flattened_mut()[place] = halves(eighths);
        }
        self.position = (position < LAST).then_some(position as u8);
        (position >= LAST).then(|| std::mem::take(&mut self.coefficients))
    }
}

/// The chip keeps 12 bits, one of them fraction, and makes an even value odd towards zero as MPEG-1 does.
#[inline]
fn halves(eighths: i32) -> i16 {
    let value = eighths >> 2;
    (if value % 2 == 0 { value - value.signum() } else { value }).clamp(-0x800, 0x7FF) as i16
}

/// The inverse transform: down the columns with 13 bits of the matrix, then along the rows with 12.
/// Each product loses seven bits before it is summed, so no factored transform gives the same result.
#[inline(always)]
pub fn idct(coefficients: &Coefficients, scale: &ScaleTable) -> Samples {
    // All eight columns at once, a row of coefficients at a time. Most rows and columns are empty.
    let (mut columns, mut used) = ([[0; 8]; 8], [0; 8]);
    for (row, basis) in coefficients.iter().zip(scale).filter(|(row, _)| **row != [0; 8]) {
        used.iter_mut().zip(row).for_each(|(used, value)| *used |= value);
        for (columns, weight) in columns.iter_mut().zip(basis) {
            add_products(columns, weight >> 3, row);
        }
    }
    let mut sums = [[0; 8]; 8];
    for u in (0..8).filter(|&u| used[u] != 0) {
        let mut basis = scale[u];
        basis.iter_mut().for_each(|weight| *weight >>= 4);
        for (sums, columns) in sums.iter_mut().zip(&columns) {
            add_products(sums, (columns[u] >> 4) as i16, &basis);
        }
    }
    let mut samples = Samples::default();
    for (sample, sum) in samples.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        // Nine bits are kept, and saturate to eight.
        let nine_bits = (((sum + 0x80) >> 8) as i16) << 7 >> 7;
        *sample = nine_bits.clamp(i8::MIN.into(), i8::MAX.into()) as i8;
    }
    samples
}

#[inline(always)]
fn add_products(sums: &mut [i32; 8], value: i16, factors: &[i16; 8]) {
    for (sum, &factor) in sums.iter_mut().zip(factors) {
        *sum += (i32::from(value) * i32::from(factor)) >> 7;
    }
}
