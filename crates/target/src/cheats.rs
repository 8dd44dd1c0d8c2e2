//! Cheats on any target, through its memory.

use psxkit_cheat::{Engine, Pad};

use crate::{Error, Memory, Result};

/// The start of each range that a cheat may reach, and its length: RAM with its mirrors, and the scratchpad.
const REACH: [(u32, u32); 2] = [(0, 8 << 20), (0x1F80_0000, 0x400)];
const PHYSICAL: u32 = 0x1FFF_FFFF;

/// Whether a cheat may touch a range. A stale pointer must not reach the hardware's registers.
fn is_in_reach(address: u32, length: usize) -> bool {
    let fits = |&(start, size): &(u32, u32)| {
        u64::from((address & PHYSICAL).wrapping_sub(start)) + length as u64 <= size.into()
    };
    matches!(address & !PHYSICAL, 0 | 0x8000_0000 | 0xA000_0000) && REACH.iter().any(fits)
}

/// A target's memory as cheats see it.
pub struct Reach<'a>(pub &'a mut dyn Memory);

fn unless_unmapped(result: Result<()>) -> Result<()> {
    if matches!(result, Err(Error::Unmapped { .. })) { Ok(()) } else { result }
}

impl psxkit_cheat::Memory for Reach<'_> {
    type Error = Error;

    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        bytes.fill(0);
        if is_in_reach(address, bytes.len()) { unless_unmapped(self.0.read(address, bytes)) } else { Ok(()) }
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if is_in_reach(address, bytes.len()) { unless_unmapped(self.0.write(address, bytes)) } else { Ok(()) }
    }
}

/// Runs each cheat once, on a target whose pad cannot be seen.
pub fn apply(engine: &mut Engine, memory: &mut dyn Memory) -> Result<()> {
    engine.apply(&mut Reach(memory), Pad::default())
}
