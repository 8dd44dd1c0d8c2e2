//! A dev board's ISA ports, which carry DECI and the monitor protocol (psx-spx, "PSX Dev-Board Protocol").

use std::time::Duration;

use psxkit_wire::{Bus, Result};

/// The ISA ports, by offset from the base.
pub mod port {
    pub const STATUS: u8 = 0;
    /// Connection requests, results and console text.
    pub const BYTE: u8 = 1;
    /// Command buffers and payloads.
    pub const WORD: u8 = 2;
    pub const CONTROL: u8 = 4;
    pub const MODE: u8 = 5;
    pub const RESET: u8 = 6;
    pub const POST: u8 = 7;
}

/// The bits of [`port::STATUS`].
pub mod status {
    pub const WORD_READY: u8 = 1 << 0;
    pub const BURST_READY: u8 = 1 << 1;
    pub const TAKES_WORDS: u8 = 1 << 2;
    pub const TAKES_BYTE: u8 = 1 << 3;
    pub const BYTE_READY: u8 = 1 << 4;
}

/// What is written to [`port::CONTROL`].
pub mod control {
    pub const FINALIZE: u8 = 0x01;
    pub const ACKNOWLEDGE: u8 = 0x20;
    pub const RESET: u8 = 0x71;
    /// What the port reads as, once the board has booted.
    pub const BOOTED: u8 = 0x01;
}

/// What is written to [`port::MODE`].
pub mod mode {
    pub const RELEASE: u8 = 0x01;
    pub const PENDING: u8 = 1 << 4;
}

/// What a port with nothing behind it reads as.
pub const FLOATING: u8 = 0xFF;
/// The most words that move between two looks at the status.
pub const BURST: usize = 0x800;

/// Resets the console. Its BIOS reads `boot_mode` at 1F802040h.
pub fn reset(bus: &mut dyn Bus, boot_mode: u8) -> Result<()> {
    /// As a host that is used with an H2700 has it.
    const SETTLE: Duration = Duration::from_millis(50);
    bus.write8(port::RESET, boot_mode)?;
    bus.pause(SETTLE)?;
    bus.write8(port::CONTROL, control::RESET)?;
    bus.pause(SETTLE)?;
    bus.write8(port::MODE, mode::RELEASE)
}

/// Asks for a connection. `flags` is what [`port::MODE`] reads as.
pub fn request_connection(bus: &mut dyn Bus, flags: u8) -> Result<()> {
    const CONNECT: u8 = 0x04;
    bus.write8(port::BYTE, CONNECT)?;
    bus.write8(port::MODE, flags | mode::PENDING)
}
