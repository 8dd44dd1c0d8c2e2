//! Follows bits that were never written through the registers, and reports where one decides something.
//!
//! Copying such bits is no fault: padding is copied all the time. Each operation says which bits of its result
//! they can change, so a bit field or a masked byte beside them stays clean.

use psxkit_mips::{Op, reg};

use super::{Checker, Rule, Step};

const SIGN: u32 = 1 << 31;

/// The bits of a value that were never written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unknown {
    pub bits: u32,
    /// The place that they were first read from.
    pub origin: u32,
}

impl Unknown {
    pub const NONE: Self = Self { bits: 0, origin: 0 };

    #[inline(always)]
    pub fn map(self, change: impl FnOnce(u32) -> u32) -> Self {
        Self { bits: change(self.bits), ..self }
    }
}

/// What is unknown of each register.
#[derive(Default)]
pub struct Unknowns {
    pub general: [Unknown; 32],
    /// HI and LO.
    product: [Unknown; 2],
}

/// A value, and those of its bits that could be anything.
#[derive(Clone, Copy, Debug)]
struct Operand {
    value: u32,
    bits: u32,
}

impl Operand {
    fn least(self) -> u32 {
        self.value & !self.bits
    }

    fn most(self) -> u32 {
        self.value | self.bits
    }

    /// Turns the signed order into the unsigned one.
    fn biased(self) -> Self {
        Self { value: self.value ^ SIGN, ..self }
    }
}

/// The bits of the result of `op` that the unknown bits of its operands can change. For a branch, any bit means
/// its outcome; for a shift, `a` is the amount.
fn spread(op: Op, a: Operand, b: Operand) -> u32 {
    let either = a.bits | b.bits;
    let is_order_open = |a: Operand, b: Operand| a.most() >= b.least() && a.least() < b.most();
    match op {
        Op::And | Op::Andi => either & a.most() & b.most(),
        Op::Or | Op::Ori | Op::Nor => either & !a.least() & !b.least(),
        Op::Xor | Op::Xori => either,
        Op::Add | Op::Addu | Op::Addi | Op::Addiu => {
            either | a.least().wrapping_add(b.least()) ^ a.most().wrapping_add(b.most())
        }
        Op::Sub | Op::Subu => either | a.least().wrapping_sub(b.most()) ^ a.most().wrapping_sub(b.least()),
        Op::Slt | Op::Slti => is_order_open(a.biased(), b.biased()).into(),
        Op::Sltu | Op::Sltiu => is_order_open(a, b).into(),
        Op::Sllv | Op::Srlv | Op::Srav if a.bits & 31 != 0 => all_if(b.most() != 0),
        Op::Sll | Op::Sllv => b.bits.wrapping_shl(a.value),
        Op::Srl | Op::Srlv => b.bits.wrapping_shr(a.value),
        Op::Sra | Op::Srav => (b.bits as i32).wrapping_shr(a.value) as u32,
        Op::Beq | Op::Bne => (either != 0 && (a.value ^ b.value) & !either == 0).into(),
        Op::Bltz | Op::Bgez | Op::Bltzal | Op::Bgezal => a.bits & SIGN,
        Op::Blez | Op::Bgtz => is_order_open(Operand { value: SIGN, bits: 0 }, a.biased()).into(),
        Op::Mult | Op::Multu if a.most() == 0 || b.most() == 0 => 0,
        // Nothing is carried downwards.
        Op::Mult | Op::Multu => either | either.wrapping_neg(),
        _ => all_if(either != 0),
    }
}

fn all_if(condition: bool) -> u32 {
    if condition { u32::MAX } else { 0 }
}

impl Checker {
    /// Does to the shadow what the instruction does to the console.
    #[inline(always)]
    pub(super) fn propagate(&mut self, step: &Step) {
        use Op::*;
        let instruction = step.instruction;
        let (op, rs, rt, rd) = (instruction.op(), instruction.rs(), instruction.rt(), instruction.rd());
        let known = |value| (value, Unknown::NONE);
        let general = &mut self.unknowns.general;
        let (first, second) = ((step.rs(), general[rs]), (step.rt(), general[rt]));
        match op {
            Sll | Srl | Sra => general[rd] = combine(op, known(instruction.shift()), second),
            Sllv | Srlv | Srav | Add | Addu | Sub | Subu | And | Or | Xor | Nor | Slt | Sltu => {
                general[rd] = combine(op, first, second);
            }
            Addi | Addiu | Slti | Sltiu => general[rt] = combine(op, first, known(instruction.signed())),
            Andi | Ori | Xori => general[rt] = combine(op, first, known(instruction.unsigned())),
            // The GTE is given padding as a matter of course, so its results count as written.
            Lui | Mfc | Cfc => general[rt] = Unknown::NONE,
            Mult | Multu | Div | Divu => {
                let low = combine(op, first, second);
                self.unknowns.product = [low.map(|bits| all_if(bits != 0)), low];
            }
            Mfhi => general[rd] = self.unknowns.product[0],
            Mflo => general[rd] = self.unknowns.product[1],
            Mthi => self.unknowns.product[0] = first.1,
            Mtlo => self.unknowns.product[1] = first.1,
            Beq | Bne => self.check_branch(combine(op, first, second), step),
            Bltz | Bgez | Blez | Bgtz => self.check_branch(combine(op, first, known(0)), step),
            Bltzal | Bgezal => {
                general[reg::RA] = Unknown::NONE;
                self.check_branch(combine(op, first, known(0)), step);
            }
            Jal => {
                general[reg::RA] = Unknown::NONE;
                self.note_call(step);
            }
            Jr | Jalr => {
                self.require_known(rs, step, "the target of a jump");
                self.unknowns.general[if op == Jalr { rd } else { 0 }] = Unknown::NONE;
            }
            Lb | Lh | Lwl | Lw | Lbu | Lhu | Lwr | Lwc => self.load(op, step),
            Sb | Sh | Swl | Sw | Swr | Swc => self.store(op, step),
            J | Syscall | Break | Mtc | Ctc | Bcf | Bct | Cop | CopReserved | Reserved => {}
        }
        self.unknowns.general[0] = Unknown::NONE;
    }

    #[inline(always)]
    fn check_branch(&mut self, outcome: Unknown, step: &Step) {
        if outcome.bits != 0 {
            self.report_unknown(outcome, step, "a branch");
        }
    }

    /// Reports if any bit of `register`, which is `what`, was never written.
    #[inline(always)]
    pub(super) fn require_known(&mut self, register: usize, step: &Step, what: &str) {
        let unknown = self.unknowns.general[register];
        if unknown.bits != 0 {
            self.report_unknown(unknown, step, what);
        }
    }

    #[cold]
    pub(super) fn report_unknown(&mut self, Unknown { origin, .. }: Unknown, step: &Step, what: &str) {
        if self.calls.blame(step.cpu.pc).is_none() {
            return;
        }
        // One variable is one fault, wherever it is used; but a place on a stack is many variables in turn.
        let is_new = self.stacks.any_holds(origin) || self.findings.is_new_origin(origin);
        if !self.report_read_past_block(origin, step) && is_new {
            self.report(Rule::Uninitialised, step, |checker| {
                format!("{what} depends on memory that was never written: {}", checker.describe(origin, step))
            });
        }
        // All that follows from the same value is the same fault.
        let registers = self.unknowns.general.iter_mut().chain(&mut self.unknowns.product);
        registers.filter(|each| each.origin == origin).for_each(|each| *each = Unknown::NONE);
        self.shadow.excuse(origin);
    }

    /// A place in words: its address, and what lies there.
    pub(super) fn describe(&self, place: u32, step: &Step) -> String {
        let address = self.shadow.address(place);
        if let Some(block) = self.heap.block_at(place) {
            format!("{address:08X}, in {}", self.describe_block(block, step))
        } else if self.stacks.any_holds(place) {
            format!("{address:08X}, on the stack")
        } else if place >= self.shadow.ram_size {
            format!("{address:08X}, in the scratchpad")
        } else {
            self.locate(address, step)
        }
    }
}

#[inline(always)]
fn combine(op: Op, a: (u32, Unknown), b: (u32, Unknown)) -> Unknown {
    if a.1.bits | b.1.bits == 0 { Unknown::NONE } else { combine_unknown(op, a, b) }
}

#[cold]
fn combine_unknown(op: Op, (a_value, a): (u32, Unknown), (b_value, b): (u32, Unknown)) -> Unknown {
    // Compilers set a bit field by `x ^ ((x ^ new) & mask)`, in which the old bits cancel.
    let cancels = a.origin == b.origin && matches!(op, Op::Xor | Op::Sub | Op::Subu | Op::Beq | Op::Bne);
    let shared = if cancels { a.bits & b.bits } else { 0 };
    let operand = |value, bits: u32| Operand { value, bits: bits & !shared };
    Unknown {
        bits: spread(op, operand(a_value, a.bits), operand(b_value, b.bits)),
        origin: if a.bits != 0 { a.origin } else { b.origin },
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    type Meaning = fn(u32, u32) -> u32;

    /// Each operation, by the R3000 manual.
    const EXACT: [(Op, Meaning); 11] = [
        (Op::And, |a, b| a & b),
        (Op::Or, |a, b| a | b),
        (Op::Nor, |a, b| !(a | b)),
        (Op::Xor, |a, b| a ^ b),
        (Op::Addu, u32::wrapping_add),
        (Op::Subu, u32::wrapping_sub),
        (Op::Slt, |a, b| ((a as i32) < b as i32).into()),
        (Op::Sltu, |a, b| (a < b).into()),
        (Op::Beq, |a, b| (a == b).into()),
        (Op::Bgtz, |a, _| (a as i32 > 0).into()),
        (Op::Bltz, |a, _| a & SIGN),
    ];

    fn operand() -> impl Strategy<Value = Operand> {
        let value = prop_oneof![any::<u32>(), 0..4u32, Just(u32::MAX)];
        let bits = prop::collection::vec(prop_oneof![0..32u32, 0..2u32, Just(31u32)], 0..4);
        (value, bits).prop_map(|(value, bits)| Operand {
            value,
            bits: bits.iter().fold(0u32, |all, &n| all | 1u32 << n),
        })
    }

    fn possibilities(operand: Operand) -> Vec<u32> {
        let subsets =
            std::iter::successors(Some(operand.bits), |&set| Some(set.checked_sub(1)? & operand.bits));
        subsets.map(|set| operand.least() | set).collect()
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_bit_is_unknown_just_when_some_contents_would_change_it(a in operand(), b in operand()) {
            for (op, meaning) in EXACT {
                let mut changes = 0;
                for x in possibilities(a) {
                    for y in possibilities(b) {
                        changes |= meaning(x, y) ^ meaning(a.value, b.value);
                    }
                }
                prop_assert_eq!(spread(op, a, b), changes, "{:?}", op);
            }
        }
    }
}
