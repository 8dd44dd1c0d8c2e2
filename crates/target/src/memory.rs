//! The console's address space, as the host sees it.

use crate::Result;

/// Reads and writes the memory of a stopped console, by CPU address.
pub trait Memory {
    /// Fills `bytes` from `address` on.
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()>;

    /// Stores `bytes` from `address` on.
    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()>;

    /// Reads one little-endian word.
    fn read_word(&mut self, address: u32) -> Result<u32> {
        let mut bytes = [0; 4];
        self.read(address, &mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }
}
