//! The R3000A instruction set: what a 32-bit word means.

mod instruction;
pub mod reg;

pub use instruction::{Instruction, Op};
