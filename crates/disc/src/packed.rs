//! Random access to data that is packed in blocks.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};

/// The most that an image unpacks to: 100 minutes with subchannels, and some tables.
pub const LARGEST_IMAGE: u64 = 450_000 * 2448 + (4 << 20);
/// Enough for the block at each end of every thread's read.
const CACHED_BLOCKS: usize = 32;

/// Blocks that can be unpacked in any order.
pub trait Blocks: std::fmt::Debug + Send + Sync {
    /// The unpacked size of each but the last.
    fn block_size(&self) -> usize;

    /// Fills `block`. Damage is an error of the kind `InvalidData`.
    fn unpack(&self, index: usize, block: &mut [u8]) -> io::Result<()>;
}

/// Blocks, with the last few that were read in part.
#[derive(Debug)]
pub struct Packed {
    size: u64,
    blocks: Box<dyn Blocks>,
    cache: Mutex<VecDeque<(usize, Arc<Vec<u8>>)>>,
}

impl Packed {
    pub fn new(size: u64, blocks: Box<dyn Blocks>) -> Self {
        Self { size, blocks, cache: Mutex::default() }
    }

    pub fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        let block_size = self.blocks.block_size() as u64;
        while !buffer.is_empty() {
            if offset >= self.size {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            let (index, within) = (offset / block_size, (offset % block_size) as usize);
            let length = block_size.min(self.size - index * block_size) as usize;
            let (part, rest) = buffer.split_at_mut(buffer.len().min(length - within));
            if part.len() == length {
                self.blocks.unpack(index as usize, part)?;
            } else {
                part.copy_from_slice(&self.cached(index as usize, length)?[within..][..part.len()]);
            }
            (offset, buffer) = (offset + part.len() as u64, rest);
        }
        Ok(())
    }

    fn cached(&self, index: usize, length: usize) -> io::Result<Arc<Vec<u8>>> {
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, block)) = cache().iter().find(|(cached, _)| *cached == index) {
            return Ok(block.clone());
        }
        let mut block = vec![0; length];
        self.blocks.unpack(index, &mut block)?;
        let (block, mut cache) = (Arc::new(block), cache());
        cache.truncate(CACHED_BLOCKS - 1);
        cache.push_front((index, block.clone()));
        Ok(block)
    }
}

/// The error for damage within packed data.
pub fn damage(problem: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem.into())
}

/// Unpacks a Deflate stream, and gives its length. `None` if it is damaged or does not end within `block`.
pub fn inflate(packed: &[u8], has_zlib_header: bool, block: &mut [u8]) -> Option<usize> {
    let mut inflater = libdeflater::Decompressor::new();
    if has_zlib_header {
        inflater.zlib_decompress(packed, block)
    } else {
        inflater.deflate_decompress(packed, block)
    }
    .ok()
}
