//! The GTE as compiled code sees it: offsets of its plain registers, and functions for the rest.

use std::mem::offset_of;

use super::Gte;
use super::command::{Handler, slot};
pub use super::storage::{Storage, for_reading, for_writing};

/// The offset in the [`Gte`] of the address of its table of handlers.
pub const HANDLERS: usize = offset_of!(Gte, backend) + super::Backend::HANDLERS_OFFSET;

/// The offset in that table of the `extern "C" fn(&mut Gte, u32)` that runs a command word.
pub fn handler_offset(command: u32) -> usize {
    slot(command) * size_of::<Handler>()
}

pub type Reader = extern "C" fn(&Gte, u32) -> u32;
pub type Writer = extern "C" fn(&mut Gte, u32, u32);

pub extern "C" fn read(gte: &Gte, register: u32) -> u32 {
    gte.read(register as usize)
}

pub extern "C" fn write(gte: &mut Gte, register: u32, value: u32) {
    gte.write(register as usize, value);
}
