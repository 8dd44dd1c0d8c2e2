//! The receive FIFO (psx-spx, "SIO_RX_DATA Notes").

use serde::{Deserialize, Serialize};

const DEPTH: usize = 8;

/// Eight entries. A new byte is stored in every unused one, and zeroes move in behind those read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fifo {
    entries: [u8; DEPTH],
    used: usize,
}

impl Fifo {
    pub fn len(&self) -> usize {
        self.used
    }

    pub fn is_full(&self) -> bool {
        self.used >= DEPTH
    }

    /// Stores a byte. When the FIFO is full, it replaces the newest.
    pub fn push(&mut self, byte: u8) {
        let place = self.used.min(DEPTH - 1);
        self.entries[place..].fill(byte);
        self.used = place + 1;
    }

    /// The four oldest entries. A word read removes them all; a narrower read removes one.
    pub fn read(&mut self, size: u32) -> u32 {
        let removed = if size == 4 { 4 } else { 1 };
        let entries = u64::from_le_bytes(self.entries);
        self.entries = (entries >> (8 * removed)).to_le_bytes();
        self.used = self.used.saturating_sub(removed);
        entries as u32
    }
}
