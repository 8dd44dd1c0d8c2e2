//! A wire of bytes: a serial port, a pty or a TCP stream.

use std::time::Duration;

use crate::{Result, Wire};

/// How long `count` bytes take at `baud`, each with its start bit and stop bit.
pub fn line_time(count: usize, baud: u32) -> Duration {
    const BITS_PER_BYTE: u32 = 10;
    Duration::from_secs(count as u64) * BITS_PER_BYTE / baud
}

/// A line of 8 data bits, no parity and one stop bit, with no flow control.
pub trait Serial: Wire {
    /// Sends all of `bytes`.
    fn write(&mut self, bytes: &[u8]) -> Result<()>;

    /// Waits up to `timeout` for a first byte, and takes what has come. Returns how many: 0 for silence.
    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize>;

    /// Changes the rate, once what was written has gone. A wire with no rate accepts any.
    fn set_baud(&mut self, baud: u32) -> Result<()>;

    /// Sets the modem lines. A wire without them accepts this too.
    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()>;
}
