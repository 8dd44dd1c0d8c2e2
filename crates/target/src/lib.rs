//! The `Target` trait, and everything that is written once on top of it.

pub mod backtrace;
pub mod crash;
mod error;
mod memory;
pub mod pcdrv;
mod registers;
pub mod text;

pub use error::{Error, Result};
pub use memory::Memory;
pub use registers::Registers;
