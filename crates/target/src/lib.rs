//! The `Target` trait, and everything that is written once on top of it.

pub mod backtrace;
pub mod cheats;
pub mod crash;
pub mod debug;
mod error;
pub mod exception;
pub mod gdb;
mod memory;
pub mod pcdrv;
mod picture;
mod registers;
pub mod run;
mod samples;
mod target;

pub use error::{Error, Result};
pub use memory::Memory;
pub use picture::Picture;
use psxkit_files::text;
pub use registers::Registers;
pub use samples::Samples;
pub use target::{Crash, Elapsed, Event, Target};
