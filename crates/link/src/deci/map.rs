//! The memories of a dev board (psx-spx, "Memory Map" and "EXP2 DTL-H2000 I/O Ports").
//!
//! The stub is not asked for anything else: a bus error would end it, and reading an I/O register
//! twice, as a confirmed read does, has effects.

use std::ops::Range;

use psxkit_program::address::physical;

use crate::cpu::KSEG1;

/// Bytes of main RAM.
pub const RAM_SIZE: u32 = 8 << 20;
/// The uncached address of the boot ROM.
pub const ROM_START: u32 = 0xBFC0_0000;

const RAM: Range<u32> = 0..RAM_SIZE;
const SCRATCHPAD: Range<u32> = 0x1F80_0000..0x1F80_0400;
const SRAM: Range<u32> = 0x1FA0_0000..0x1FB0_0000;
const ROM: Range<u32> = 0x1FC0_0000..0x1FC8_0000;

/// The bytes from `address` to the end of the memory that it is in: 0 if there is none.
pub fn room(address: u32) -> usize {
    let physical = physical(address);
    match [RAM, SCRATCHPAD, SRAM, ROM].into_iter().find(|memory| memory.contains(&physical)) {
        // The scratchpad is a cache, so it has no uncached address.
        Some(SCRATCHPAD) if address >= KSEG1 => 0,
        Some(memory) => (memory.end - physical) as usize,
        None => 0,
    }
}

/// Whether `length` bytes from `address` on are all in SRAM.
pub fn in_sram(address: u32, length: usize) -> bool {
    SRAM.contains(&physical(address)) && length <= room(address)
}

pub fn in_rom(address: u32) -> bool {
    ROM.contains(&physical(address))
}

/// Whether a range within one memory has any of the physical `addresses`.
pub fn reaches(address: u32, length: usize, addresses: &Range<u32>) -> bool {
    physical(address) < addresses.end && addresses.start < physical(address) + length as u32
}
