//! The resident agent, built from `guest/agent` for a dev board's SRAM and its ATCONS ports.
//!
//! Upload [`IMAGE`] to [`ADDRESS`], start it at [`ENTRY`] on a booted kernel, and attach a
//! [`Monitor`](crate::monitor::Monitor). It needs no register but the PC.

use std::ops::Range;

/// Where the image is loaded.
pub const ADDRESS: u32 = 0x1FAF_0000;
/// Its first instruction.
pub const ENTRY: u32 = ADDRESS;
/// Its code and constants.
pub const IMAGE: &[u8] = include_bytes!("../agent/atcons.bin");
/// The physical addresses that a program must leave to it.
pub const RESERVED: Range<u32> = ADDRESS..ADDRESS + 0x1_0000;
