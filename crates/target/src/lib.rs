//! The `Target` trait, and everything that is written once on top of it.

mod error;
mod memory;
mod registers;

pub use error::{Error, Result};
pub use memory::Memory;
pub use registers::Registers;
