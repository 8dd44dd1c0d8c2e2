//! A wire of I/O ports: an ISA card, or a parallel port.

use std::time::Duration;

use crate::{Result, Step, Wire};

/// The longest that one [`Bus::poll`] waits.
pub const POLL_TIME: Duration = Duration::from_millis(100);

/// The most ports that a device can have, since an offset is a byte.
pub const MOST_PORTS: u16 = 256;

/// Whether an access of `width` bytes at `offset` touches only the first `ports` ports.
pub(crate) fn is_within(offset: u8, width: u16, ports: u16) -> bool {
    u16::from(offset) + width <= ports
}

/// The ports of one device, by their offset from its base.
pub trait Bus: Wire {
    /// Reads a byte.
    fn read8(&mut self, offset: u8) -> Result<u8>;

    /// Reads a word.
    fn read16(&mut self, offset: u8) -> Result<u16>;

    /// Writes a byte.
    fn write8(&mut self, offset: u8, value: u8) -> Result<()>;

    /// Writes a word.
    fn write16(&mut self, offset: u8, value: u16) -> Result<()>;

    /// Reads a byte until `byte & mask == want`, for at most [`POLL_TIME`]. Returns the last one read.
    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let deadline = self.now() + POLL_TIME;
        loop {
            let byte = self.read8(offset)?;
            if byte & mask == want || self.now() >= deadline {
                return Ok(byte);
            }
        }
    }

    /// Takes all of `steps` in one round trip, even past a poll that fails, and returns the bytes read.
    /// `None`, with nothing done, if the wire gains nothing by that or has to see each access.
    fn batch(&mut self, _steps: &[Step]) -> Result<Option<Vec<u8>>> {
        Ok(None)
    }

    /// Fills `words` from the one port.
    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        words.iter_mut().try_for_each(|word| self.read16(offset).map(|value| *word = value))
    }

    /// Writes `words` to the one port.
    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        words.iter().try_for_each(|&word| self.write16(offset, word))
    }
}
