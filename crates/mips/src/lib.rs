//! The R3000A instruction set: what a 32-bit word means.

mod disassemble;
pub mod encode;
mod instruction;
pub mod reg;

pub use disassemble::disassemble;
pub use instruction::{Instruction, Op};
