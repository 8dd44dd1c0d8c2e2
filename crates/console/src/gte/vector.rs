//! The common commands in portable vector code, with lanes of 32 bits.
//!
//! The hardware's sums have 44 bits. A command first proves that its control registers are modest
//! enough for 32 bits to give the same result, and for no MAC1 to MAC3 flag to rise. If they are
//! not, it changes nothing and returns `None`, and the scalar code runs instead. Nothing is assumed
//! of vertices, normals or colours, so saturation stays on the quick path.
//!
//! Unless a function says otherwise, lanes 0 to 2 are X, Y and Z, or red, green and blue. Lane 3 means nothing.

mod color;
mod perspective;
#[cfg(test)]
mod tests;

use fearless_simd::prelude::*;
use fearless_simd::{i16x8, i16x16, i32x4, i64x2, u8x16};

use super::command::Operands;
use super::datapath::FRACTION;
use super::layout::{BLOCK, IR, MAC, OFFSET, ROTATION, V, V_STRIDE, opaque};
use super::{Gte, flag};

/// A halfword is modest from minus this to just under it. For a matrix element that is 4.0, and
/// three products then fit in 31 bits. For the upper half of a word, the word is within 2^30.
const MODEST: i16 = 0x4000;

/// The parts of a block that must be modest: an index into [`SIGNS`].
type Parts = usize;
const NOTHING: Parts = 0;
const MATRIX: Parts = 1;
const OFFSETS: Parts = 2;

/// The sign bits of the halfwords that decide whether each set of parts is modest.
static SIGNS: [[i16; 16]; 4] = {
    const X: i16 = i16::MIN;
    [
        [0; 16],
        [X, X, X, X, X, X, X, X, X, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, X, 0, X, 0, X],
        [X, X, X, X, X, X, X, X, X, 0, 0, X, 0, X, 0, X],
    ]
};

/// The flags for each mask of the lanes that are in range.
const fn flags_by_mask(flags: [u32; 3]) -> [u32; 16] {
    let mut table = [0; 16];
    let mut index = 0;
    while index < 3 * table.len() {
        let (mask, lane) = (index / 3, index % 3);
        if mask >> lane & 1 == 0 {
            table[mask] |= flags[lane];
        }
        index += 1;
    }
    table
}

static IR_FLAGS: [u32; 16] = flags_by_mask(flag::IR);
static COLOR_FLAGS: [u32; 16] = flags_by_mask(flag::COLOR);

/// The sum of the products of the two halfwords in each lane.
#[inline(always)]
fn dot<S: Simd>(a: i32x4<S>, b: i32x4<S>) -> i32x4<S> {
    a.bitcast::<i16x8<S>>().pairwise_dot_product(b.bitcast::<i16x8<S>>())
}

#[inline(always)]
fn saturate_signed<S: Simd>(value: i32x4<S>) -> i32x4<S> {
    value.max(i32::from(i16::MIN)).min(i32::from(i16::MAX))
}

/// Has a bit set above the low 16 in each lane that is no 16-bit signed number.
#[inline(always)]
fn unsigned<S: Simd>(value: i32x4<S>) -> i32x4<S> {
    value - i32::from(i16::MIN)
}

/// A vector in the form that [`Rows`] multiplies: the same in every lane.
#[derive(Clone, Copy)]
struct Operand<S: Simd> {
    xy: i32x4<S>,
    /// The upper halfwords mean nothing.
    z: i32x4<S>,
}

impl<S: Simd> Operand<S> {
    #[inline(always)]
    fn from_halfwords(halfwords: i16x8<S>) -> Self {
        let words: i32x4<S> = halfwords.bitcast();
        Self { xy: i32x4::splat(words.simd, words[0]), z: i32x4::splat(words.simd, words[1]) }
    }
}

/// A matrix with a row in each lane.
#[derive(Clone, Copy)]
struct Rows<S: Simd> {
    xy: i32x4<S>,
    /// The upper halfwords are 0.
    z: i32x4<S>,
}

impl<S: Simd> Rows<S> {
    #[inline(always)]
    fn times(self, vector: Operand<S>) -> i32x4<S> {
        dot(self.xy, vector.xy) + dot(self.z, vector.z)
    }
}

/// One command in progress, with its `sf` and `lm` bits.
pub struct Lanes<'a, S: Simd, const SF: bool, const LM: bool> {
    simd: S,
    gte: &'a mut Gte,
    /// The OR of values for IR1 to IR3 that saturate unless they fit 15 bits.
    positives: i32x4<S>,
    /// The same for those that must fit 16 bits, once made [`unsigned`].
    signeds: i32x4<S>,
    /// The OR of the values of MAC1 to MAC3 that were pushed as colours.
    colors: i32x4<S>,
}

impl<'a, S: Simd, const SF: bool, const LM: bool> Lanes<'a, S, SF, LM> {
    #[inline(always)]
    pub fn new(simd: S, gte: &'a mut Gte) -> Self {
        let zero = i32x4::splat(simd, 0);
        Self { simd, gte, positives: zero, signeds: zero, colors: zero }
    }

    /// MVMVA, but for its two faulty choices of operand.
    #[inline(always)]
    pub fn mvmva(mut self, command: u32) -> Option<()> {
        let operands = Operands::decode(command);
        if operands.matrix == 3 || operands.offset == 2 {
            return None;
        }
        let matrix = ROTATION + BLOCK * operands.matrix;
        let offset = if operands.offset == 3 {
            self.prove((matrix, MATRIX), (matrix, NOTHING))?;
            self.splat(0)
        } else {
            let block = ROTATION + BLOCK * operands.offset;
            self.prove((matrix, MATRIX), (block, OFFSETS))?;
            self.offset(block)
        };
        let vector = if operands.vector == 3 { self.ir_operand() } else { self.vertex(operands.vector) };
        let product = self.rows(matrix).times(vector);
        self.store(if SF { offset + (product >> FRACTION) } else { (offset << FRACTION) + product });
        self.gte.flag = self.ir_flags();
        Some(())
    }

    /// Succeeds if the given parts of two blocks are modest.
    #[inline(always)]
    fn prove(&self, first: (usize, Parts), second: (usize, Parts)) -> Option<()> {
        (self.immodest(first) | self.immodest(second)).simd_eq(0).all_true().then_some(())
    }

    #[inline(always)]
    fn immodest(&self, (block, parts): (usize, Parts)) -> i16x16<S> {
        let signs = if parts == NOTHING { SIGNS[NOTHING] } else { *opaque(&SIGNS[parts]) };
        let halfwords = i16x16::simd_from(self.simd, opaque(self.gte).load::<[i16; 16]>(block));
        (halfwords + MODEST) & i16x16::simd_from(self.simd, signs)
    }

    #[inline(always)]
    fn splat(&self, value: i32) -> i32x4<S> {
        i32x4::splat(self.simd, value)
    }

    #[inline(always)]
    fn words(&self, words: [i32; 4]) -> i32x4<S> {
        words.simd_into(self.simd)
    }

    /// The word at an offset, and those one and two rows of a matrix further on.
    #[inline(always)]
    fn column_pair(&self, at: usize) -> i32x4<S> {
        const BYTES: [u8; 16] = [0, 1, 2, 3, 6, 7, 8, 9, 12, 13, 14, 15, 12, 13, 14, 15];
        self.words(self.gte.load(at)).swizzle_dyn_within_blocks(u8x16::simd_from(self.simd, BYTES))
    }

    #[inline(always)]
    fn rows(&self, block: usize) -> Rows<S> {
        Rows { xy: self.column_pair(block), z: self.column_pair(block + 4) & 0xFFFF }
    }

    #[inline(always)]
    fn offset(&self, block: usize) -> i32x4<S> {
        self.words(self.gte.load(block + OFFSET))
    }

    #[inline(always)]
    fn vertex(&self, index: usize) -> Operand<S> {
        let at = V + V_STRIDE * index;
        let z = i16x8::splat(self.simd, self.gte.load_alone::<i16>(at + 4));
        Operand { xy: self.splat(self.gte.load_alone(at)), z: z.bitcast() }
    }

    /// IR1 to IR3, each in the low half of a lane, whose upper half is 0.
    #[inline(always)]
    fn ir(&self) -> i32x4<S> {
        let [x, y, z] = self.ir_halfwords();
        i16x8::simd_from(self.simd, [x, 0, y, 0, z, 0, 0, 0]).bitcast()
    }

    #[inline(always)]
    fn ir_operand(&self) -> Operand<S> {
        let [x, y, z] = self.ir_halfwords();
        Operand {
            xy: self.splat(i32::from(x as u16) | i32::from(y) << 16),
            z: i16x8::splat(self.simd, z).bitcast(),
        }
    }

    #[inline(always)]
    fn ir_halfwords(&self) -> [i16; 3] {
        [self.gte.load_alone(IR), self.gte.load_alone(IR + 2), self.gte.load_alone(IR + 4)]
    }

    /// Notes the flags that a value raises on its way to IR1 to IR3.
    #[inline(always)]
    fn note(&mut self, mac: i32x4<S>) {
        if LM {
            self.positives |= mac;
        } else {
            self.signeds |= unsigned(mac);
        }
    }

    /// Saturates to IR1 to IR3, as halfwords.
    #[inline(always)]
    fn narrow(&mut self, mac: i32x4<S>) -> i16x8<S> {
        self.note(mac);
        let signed = mac.saturating_narrow(mac);
        if LM { signed.max(0) } else { signed }
    }

    /// Sets MAC1 to MAC3 and IR1 to IR3.
    #[inline(always)]
    fn store(&mut self, mac: i32x4<S>) {
        let ir: i64x2<S> = self.narrow(mac).bitcast();
        self.gte.store(MAC, mac.to_array());
        self.gte.store(IR, ir[0]);
    }

    #[inline(always)]
    fn ir_flags(&self) -> u32 {
        let excess = (self.positives & !0x7FFF) | (self.signeds & !0xFFFF);
        IR_FLAGS[excess.simd_eq(0).to_bitmask() as usize % IR_FLAGS.len()]
    }
}
