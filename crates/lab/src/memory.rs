//! The host's access to the console's memory and registers. The program cannot tell that it happened.

use psxkit_console::Console;
use psxkit_console::cpu::Cpu;
use psxkit_target::{Error, Registers, Result};

pub fn read(console: &Console, address: u32, bytes: &mut [u8]) -> Result<()> {
    let unmapped = Error::Unmapped { address, length: bytes.len() };
    let read = |(byte, offset): (&mut u8, u32)| {
        *byte = console.bus.peek(address.checked_add(offset)?, 1)? as u8;
        Some(())
    };
    bytes.iter_mut().zip(0..).try_for_each(read).ok_or(unmapped)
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
