//! The resident agent, built from `guest/agent`.
//!
//! On a dev board, upload [`IMAGE`] to [`ADDRESS`], start it at [`ENTRY`] on a booted kernel, and attach a
//! [`Monitor`](crate::monitor::Monitor). It needs no register but the PC. On a retail console, use [`Resident`]
//! through a cart, or [`Handover`] on the serial port.

mod cards;
mod handover;
mod place;
mod resident;
mod shared_serial;

use std::ops::Range;

pub use cards::Cards;
pub use handover::{Handover, cart_rom, exe};
pub use place::Place;
pub use resident::{Resident, reboot};
pub use shared_serial::SharedSerial;

/// Ends the error of an agent that does not start. Memory and cards may have no other way.
pub(crate) const WITHOUT_AGENT: &str = "; with `agent=off` in the target, programs run without it";

/// Where a dev board's image is loaded.
pub const ADDRESS: u32 = 0x1FAF_0000;
/// Its first instruction.
pub const ENTRY: u32 = ADDRESS;
/// Its code and constants.
pub const IMAGE: &[u8] = include_bytes!("../agent/atcons.bin");
/// The physical addresses that a program must leave to it.
pub const RESERVED: Range<u32> = ADDRESS..ADDRESS + 0x1_0000;
