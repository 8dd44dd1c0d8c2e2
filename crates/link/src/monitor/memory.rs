//! The console's memory, and the ranges that a monitor may be asked for.

use psxkit_program::address::physical;
use psxkit_target::{Error, Memory, Result};

use super::session::{malformed, refused};
use super::{Channel, Frame, Monitor, p};

impl<C: Channel> Monitor<C> {
    /// A plain monitor tries any address, and a bus error would end it.
    pub(super) fn check_range(&self, address: u32, length: usize) -> Result<()> {
        const REGIONS: [(u32, u64); 6] = [
            (0, 8 << 20),
            (0x1F00_0000, 8 << 20),
            (0x1F80_0000, 0x400),
            (0x1F80_1000, 0x2000),
            (0x1FA0_0000, 2 << 20),
            (0x1FC0_0000, 512 << 10),
        ];
        let holds = |&(start, size): &(u32, u64)| {
            physical(address)
                .checked_sub(start)
                .is_some_and(|offset| u64::from(offset) + length as u64 <= size)
        };
        let is_mapped = matches!(address >> 29, 0 | 4 | 5) && REGIONS.iter().any(holds);
        match u64::from(address) + length as u64 <= 1 << 32 && (self.info.is_some() || is_mapped) {
            true => Ok(()),
            false => Err(Error::Unmapped { address, length }),
        }
    }
}

/// The error for a refused operation on a range of memory.
pub(super) fn memory_error(operation: &str, code: u16, address: u32, length: usize) -> Error {
    if code == p::error::LENGTH { Error::Unmapped { address, length } } else { refused(operation, code) }
}

impl<C: Channel> Memory for Monitor<C> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        let length = bytes.len();
        self.check_range(address, length)?;
        self.halt()?;
        let mut done = 0;
        while done < length {
            let mut count = 0;
            let reply = self.session.exchange(p::DATA, |chunk| {
                count = chunk.min(length - done);
                Frame::new(p::READ).longs(&[address + done as u32, count as u32])
            })?;
            let reply = reply.map_err(|code| memory_error("READ", code, address, length))?;
            let mut data = reply.counted_at(0).ok_or_else(|| malformed(&reply))?;
            if data.len() > count || data.is_empty() || (data.len() < count && self.info.is_some()) {
                return Err(malformed(&reply));
            }
            self.session.take_more(&mut data, count)?;
            bytes[done..][..data.len()].copy_from_slice(&data);
            done += data.len();
        }
        Ok(())
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.check_range(address, bytes.len())?;
        self.halt()?;
        self.store(&[(address, bytes.to_vec())], &|_| {})
    }
}
