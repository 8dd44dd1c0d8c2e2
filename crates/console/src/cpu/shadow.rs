//! The load shadow: instructions that run while a load is still on the bus (psx-spx, "Load Shadow").
//!
//! A load is charged in full. Measured on a console, the two instructions after it then take their
//! cycle, and the following ones are free until the wait is used up, provided that none so far has
//! named the loaded register or needed the bus.

use psxkit_mips::{Instruction, Op};
use serde::{Deserialize, Serialize};

use crate::scheduler::Cycles;

/// In a set of registers, `zero` stands for the bus.
pub const BUS: u32 = 1;
/// Instructions after the load that are never free.
const LEAD_IN: u32 = 2;
/// Cycles of a load's wait that nothing hides.
const EXPOSED: Cycles = 2;
/// The most instructions that one load hides: those of a read from main RAM.
pub const MOST_HIDDEN: Cycles = 4;

/// What is left of the last load's shadow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Shadow {
    /// A bit for each coming instruction, set if it is free.
    free: u32,
    /// What ends the shadow.
    conflicts: u32,
}

impl Shadow {
    /// The shadow of a load into `register` that made the CPU wait for `wait` cycles.
    #[inline(always)]
    pub fn of_load(register: usize, wait: Cycles) -> Self {
        Self::hiding(register, Self::hidden(wait))
    }

    /// How many instructions such a wait can hide.
    #[inline(always)]
    pub fn hidden(wait: Cycles) -> u32 {
        wait.saturating_sub(EXPOSED).min(MOST_HIDDEN) as u32
    }

    #[inline(always)]
    pub fn hiding(register: usize, hidden: u32) -> Self {
        Self { free: ((1 << hidden) - 1) << LEAD_IN, conflicts: 1 << register | BUS }
    }

    /// The same shadow, in the one form that all which act alike have.
    #[inline]
    pub fn canonical(self) -> Self {
        if self.free == 0 { Self::default() } else { self }
    }

    /// Whether a load can have left it. A damaged snapshot can hold others.
    #[inline]
    pub fn is_possible(self) -> bool {
        self.free >> (LEAD_IN + MOST_HIDDEN as u32) == 0
            && self.conflicts == 1 << (self.conflicts | BUS).ilog2() | BUS
    }

    /// The bits in [`Self::packed`].
    pub const PACKED_BITS: u32 = LEAD_IN + MOST_HIDDEN as u32 + 5;

    /// A number that tells possible, canonical shadows apart.
    #[inline]
    pub fn packed(self) -> u32 {
        self.free << 5 | (self.conflicts | BUS).ilog2()
    }

    /// Nonzero while some coming instruction may be free.
    #[inline(always)]
    pub fn remainder(self) -> u32 {
        self.free
    }

    /// Issues an instruction, and returns the cycles that this takes.
    #[inline(always)]
    pub fn cost(&mut self, touches: u32) -> Cycles {
        let free = std::hint::select_unpredictable(touches & self.conflicts == 0, self.free, 0);
        self.free = free >> 1;
        Cycles::from(!free & 1)
    }
}

/// The registers that an instruction reads or writes, and whether it needs the bus.
pub fn touches(instruction: Instruction, op: Op) -> u32 {
    use Op::*;
    let written = match op {
        Sll | Srl | Sra | Sllv | Srlv | Srav | Jalr | Mfhi | Mflo => instruction.rd(),
        Add | Addu | Sub | Subu | And | Or | Xor | Nor | Slt | Sltu => instruction.rd(),
        Addi | Addiu | Slti | Sltiu | Andi | Ori | Xori | Lui | Mfc | Cfc => instruction.rt(),
        Jal | Bltzal | Bgezal => psxkit_mips::reg::RA,
        _ => 0,
    };
    let bus = if op.is_load() || op.is_store() { BUS } else { 0 };
    (instruction.sources() | 1 << written) & !BUS | bus
}
