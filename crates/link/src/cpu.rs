//! The addresses and instruction words of the console's CPU that several drivers need.

use psxkit_mips::{Instruction, Op};

/// The bits of an address that reach the bus.
pub const PHYSICAL: u32 = 0x1FFF_FFFF;
/// The uncached segment.
pub const KSEG1: u32 = 0xA000_0000;
/// Where a cart's ROM starts.
pub const EXPANSION_1: u32 = 0x1F00_0000;
/// The stack of a program that names none, as in the usual SYSTEM.CNF.
pub const DEFAULT_STACK: u32 = 0x801F_FF00;
pub const RESET_VECTOR: u32 = 0xBFC0_0000;
/// `break 4, 0`, with the exit code in `a0`.
pub const EXIT_BREAK: u32 = 0x0004_000D;

pub fn is_break(word: u32) -> bool {
    Instruction(word).op() == Op::Break
}
