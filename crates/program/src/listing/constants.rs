//! The registers whose values straight-line code gives away.

use psxkit_mips::reg::{A0, GP, RA, T1, ZERO};
use psxkit_mips::{Instruction, Op};

use super::kernel::Call;

/// What the instructions so far have put in the general registers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Constants([Option<u32>; 32]);

impl Constants {
    /// What is known anywhere: `gp` keeps its value, if the program has one.
    pub fn with_gp(gp: Option<u32>) -> Constants {
        let mut constants = Constants::default();
        constants.0[GP] = gp;
        constants
    }

    fn get(&self, register: usize) -> Option<u32> {
        if register == ZERO { Some(0) } else { self.0[register] }
    }

    /// The number that `instruction` completes, or the address that it loads from or stores to.
    pub fn operand(&self, instruction: Instruction) -> Option<u32> {
        let (op, base) = (instruction.op(), self.get(instruction.rs())?);
        match op {
            Op::Ori => Some(base | instruction.unsigned()),
            _ if matches!(op, Op::Addi | Op::Addiu) || op.is_load() || op.is_store() => {
                Some(base.wrapping_add(instruction.signed()))
            }
            _ => None,
        }
    }

    /// Applies one instruction.
    pub fn step(&mut self, instruction: Instruction) {
        use Op::*;
        let (register, value) = match instruction.op() {
            Lui => (instruction.rt(), Some(instruction.unsigned() << 16)),
            Addi | Addiu | Ori => (instruction.rt(), self.operand(instruction)),
            Slti | Sltiu | Andi | Xori | Mfc | Cfc => (instruction.rt(), None),
            Lb | Lh | Lwl | Lw | Lbu | Lhu | Lwr => (instruction.rt(), None),
            Sll | Srl | Sra | Sllv | Srlv | Srav | Mfhi | Mflo | Jalr => (instruction.rd(), None),
            Add | Addu | Sub | Subu | And | Or | Xor | Nor | Slt | Sltu => (instruction.rd(), None),
            Jal | Bltzal | Bgezal => (RA, None),
            _ => return,
        };
        self.0[register] = value;
    }

    /// The kernel function that the instruction at `address` enters. `next` may be its delay slot.
    pub fn kernel_call(&self, instruction: Instruction, address: u32, next: Instruction) -> Option<Call> {
        let gate = match instruction.op() {
            Op::Syscall => return self.get(A0).map(Call::syscall),
            Op::J | Op::Jal => instruction.jump_target(address),
            Op::Jr | Op::Jalr => self.get(instruction.rs())?,
            _ => return None,
        };
        let mut after = *self;
        after.step(next);
        Call::through_gate(gate, after.get(T1)?)
    }
}
