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
        if wait >= EXPOSED + MOST_HIDDEN {
            return Self::hiding(register, MOST_HIDDEN as u32);
        }
        std::hint::cold_path();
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

/// What an operation touches: a mask for each field that names a register, and a set of its own.
#[derive(Clone, Copy)]
struct Reach {
    rs: u32,
    rt: u32,
    rd: u32,
    always: u32,
}

/// By [`Op`]. Each refill of the cache asks, and a `match` would be mispredicted word after word.
static REACHES: [Reach; Op::Reserved as usize + 1] = {
    use Op::*;
    const Y: u32 = !BUS;
    const LINK: u32 = 1 << psxkit_mips::reg::RA;
    // `rs`, `rt`, `rd`, and what is always touched.
    let groups: [(&[Op], [u32; 4]); 12] = [
        (&[Sll, Srl, Sra], [0, Y, Y, 0]),
        (&[Sllv, Srlv, Srav, Add, Addu, Sub, Subu, And, Or, Xor, Nor, Slt, Sltu], [Y, Y, Y, 0]),
        (&[Addi, Addiu, Slti, Sltiu, Andi, Ori, Xori], [Y, Y, 0, 0]),
        (&[Mult, Multu, Div, Divu, Beq, Bne], [Y, Y, 0, 0]),
        (&[Lui, Mfc, Cfc, Mtc, Ctc], [0, Y, 0, 0]),
        (&[Mfhi, Mflo], [0, 0, Y, 0]),
        (&[Jr, Mthi, Mtlo, Bltz, Bgez, Blez, Bgtz], [Y, 0, 0, 0]),
        (&[Jalr], [Y, 0, Y, 0]),
        (&[Jal], [0, 0, 0, LINK]),
        (&[Bltzal, Bgezal], [Y, 0, 0, LINK]),
        (&[Lb, Lh, Lw, Lbu, Lhu, Lwc, Swc], [Y, 0, 0, BUS]),
        (&[Lwl, Lwr, Sb, Sh, Swl, Sw, Swr], [Y, Y, 0, BUS]),
    ];
    let mut reaches = [Reach { rs: 0, rt: 0, rd: 0, always: 0 }; _];
    let mut rest = groups.as_slice();
    while let [(ops, [rs, rt, rd, always]), later @ ..] = rest {
        let mut index = 0;
        while index < ops.len() {
            reaches[ops[index] as usize] = Reach { rs: *rs, rt: *rt, rd: *rd, always: *always };
            index += 1;
        }
        rest = later;
    }
    reaches
};

/// The registers that an instruction reads or writes, and whether it needs the bus.
#[inline(always)]
pub fn touches(instruction: Instruction, op: Op) -> u32 {
    let Reach { rs, rt, rd, always } = REACHES[op as usize];
    1 << instruction.rs() & rs | 1 << instruction.rt() & rt | 1 << instruction.rd() & rd | always
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_touches_its_sources_and_the_bus_if_it_uses_it() {
        // Every primary opcode, `rs` and function, with `rt` and `rd` set apart.
        let words = (0..1 << 17).map(|fields: u32| fields >> 6 << 21 | 17 << 16 | 9 << 11 | fields & 0x3F);
        for instruction in words.map(Instruction) {
            let (op, sources) = (instruction.op(), instruction.sources());
            let touched = touches(instruction, op);
            assert_eq!(touched & sources, sources, "{op:?}");
            assert_eq!(touched & BUS != 0, op.is_load() || op.is_store(), "{op:?}");
            assert!((touched & !(sources | BUS)).count_ones() <= 1, "{op:?} writes one register at most");
        }
    }
}
