//! What Cause says of a stop (psx-spx, "COP0 - Exception Handling").
#![allow(missing_docs, reason = "the codes have their names in psx-spx")]

use crate::Registers;

pub const INTERRUPT: u32 = 0;
pub const LOAD_ADDRESS_ERROR: u32 = 4;
pub const STORE_ADDRESS_ERROR: u32 = 5;
pub const FETCH_BUS_ERROR: u32 = 6;
pub const DATA_BUS_ERROR: u32 = 7;
pub const SYSCALL: u32 = 8;
pub const BREAKPOINT: u32 = 9;
pub const RESERVED_INSTRUCTION: u32 = 10;
pub const COPROCESSOR_UNUSABLE: u32 = 11;
pub const OVERFLOW: u32 = 12;

const BRANCH_DELAY: u32 = 1 << 31;

/// Which exception it was.
pub fn code(registers: &Registers) -> u32 {
    registers.cause >> 2 & 31
}

/// Whether it came in a branch's delay slot.
pub fn in_delay_slot(registers: &Registers) -> bool {
    registers.cause & BRANCH_DELAY != 0
}

/// The address of the instruction that raised it. In a delay slot, EPC is that of the branch.
pub fn fault_address(registers: &Registers) -> u32 {
    registers.pc.wrapping_add(if in_delay_slot(registers) { 4 } else { 0 })
}
