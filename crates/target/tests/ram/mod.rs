//! A stand-in for a stopped console.

use psxkit_target::{Error, Memory, Result};

pub const BASE: u32 = 0x8001_0000;
pub const SIZE: usize = 128 << 10;

/// Memory at [`BASE`] and nowhere else, which counts its transfers.
pub struct Ram {
    pub bytes: Vec<u8>,
    pub transfers: usize,
}

impl Ram {
    pub fn new() -> Ram {
        Ram { bytes: vec![0; SIZE], transfers: 0 }
    }

    fn range(&mut self, address: u32, length: usize) -> Result<&mut [u8]> {
        self.transfers += 1;
        let offset = address.wrapping_sub(BASE) as usize;
        self.bytes.get_mut(offset..offset + length).ok_or(Error::Unmapped { address, length })
    }
}

impl Memory for Ram {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        self.range(address, bytes.len()).map(|range| bytes.copy_from_slice(range))
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.range(address, bytes.len()).map(|range| range.copy_from_slice(bytes))
    }
}
