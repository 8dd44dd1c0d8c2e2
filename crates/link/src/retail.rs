//! What a retail console's memory can take, for firmware that would try any address.

use psxkit_program::address::{RETAIL_RAM, in_ram, physical};
use psxkit_program::{Program, Segment};
use psxkit_target::{Error, Result};

use crate::cpu::{EXPANSION_1, KSEG1};

/// Refuses a program that reaches beyond its RAM.
pub fn check_fit(program: &Program) -> Result<()> {
    let is_in_ram =
        |segment: &Segment| u64::from(physical(segment.address)) + segment.size() <= RETAIL_RAM.into();
    match program.segments.iter().find(|segment| !is_in_ram(segment)) {
        Some(segment) => Err(Error::Failed(format!(
            "the program's part at {:08X}h does not fit a retail console's 2 MB of RAM; run it on a dev board",
            segment.address
        ))),
        None => Ok(()),
    }
}

/// Refuses a range in which a firmware would meet a bus error, or a register with effects.
pub fn check_range(address: u32, length: usize, writes: bool) -> Result<()> {
    const CART: (u32, u32) = (EXPANSION_1, 0x6_0000);
    const SCRATCHPAD: (u32, u32) = (0x1F80_0000, 0x400);
    const BIOS: (u32, u32) = (0x1FC0_0000, 0x8_0000);
    let within = |(start, size): (u32, u32)| {
        physical(address).checked_sub(start).is_some_and(|offset| offset as usize + length <= size as usize)
    };
    if in_ram(address, length as u64) || address < KSEG1 && within(SCRATCHPAD) {
        return Ok(());
    }
    match within(CART) || within(BIOS) {
        true if writes => Err(Error::Failed(format!(
            "{address:08X}h is in a ROM; to change the cart's, use `psxkit cart flash`"
        ))),
        true => Ok(()),
        false => Err(Error::Unmapped { address, length }),
    }
}
