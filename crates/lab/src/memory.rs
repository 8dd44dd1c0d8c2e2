//! The host's access to the console's memory and registers. The program cannot tell that it happened.

use std::ops::Range;

use psxkit_console::Console;
use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Bus as _, Cpu};
use psxkit_target::{Error, Registers, Result};

pub fn read(console: &Console, address: u32, bytes: &mut [u8]) -> Result<()> {
    peek(&console.bus, address, bytes)
}

pub fn peek(bus: &Bus, address: u32, bytes: &mut [u8]) -> Result<()> {
    let unmapped = Error::Unmapped { address, length: bytes.len() };
    let read = |(byte, offset): (&mut u8, u32)| {
        *byte = bus.peek(address.checked_add(offset)?, 1)? as u8;
        Some(())
    };
    bytes.iter_mut().zip(0..).try_for_each(read).ok_or(unmapped)
}

/// The widest aligned loads or stores that cover a range: the address of each, and its part of the range.
pub fn accesses(start: u32, length: usize) -> impl Iterator<Item = (u32, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let address = start.wrapping_add(done as u32);
        let fits = |&size: &usize| done + size <= length && address.is_multiple_of(size as u32);
        let size = [4, 2, 1].into_iter().find(fits)?;
        done += size;
        Some((address, done - size..done))
    })
}

/// Reads I/O ports. That empties queues and clears flags, so it is done to a copy of the chips.
pub fn read_ports(console: &Console, address: u32, bytes: &mut [u8]) -> Result<()> {
    let (mut bus, length) = (console.bus.clone(), bytes.len());
    for (port, part) in accesses(address, length) {
        let value = bus.load(port, part.len() as u32).map_err(|_| Error::Unmapped { address, length })?;
        bytes[part.clone()].copy_from_slice(&value.to_le_bytes()[..part.len()]);
    }
    Ok(())
}

/// Writes all of `bytes` or none.
pub fn write(console: &mut Console, address: u32, bytes: &[u8]) -> Result<()> {
    console.bus.poke(address, bytes).map_err(|_| Error::Unmapped { address, length: bytes.len() })
}

pub fn registers(cpu: &Cpu) -> Registers {
    Registers {
        general: cpu.settled_registers(),
        hi: cpu.multiplier.hi,
        lo: cpu.multiplier.lo,
        pc: cpu.pc,
        status: cpu.cop0.status(),
        cause: cpu.cop0.cause,
        bad_address: cpu.cop0.bad_address,
    }
}
