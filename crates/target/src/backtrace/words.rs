//! Word reads that are cheap over a slow link and safe at any address.

use std::collections::HashMap;
use std::ops::Range;

use crate::Memory;

const BLOCK_SIZE: usize = 256;
/// Bounds the traffic of one backtrace to 128 KB.
const MAX_BLOCKS: usize = 512;
/// The I/O ports, where a read can pop a FIFO.
const PORTS: Range<u32> = 0x1F80_1000..0x1FA0_0000;
const SEGMENT_MASK: u32 = 0x1FFF_FFFF;

/// Whether reading `address` could disturb the hardware.
pub fn is_port(address: u32) -> bool {
    PORTS.contains(&(address & SEGMENT_MASK))
}

/// A cache of the memory of a stopped console.
pub struct Words<'a> {
    memory: &'a mut dyn Memory,
    blocks: HashMap<u32, Option<[u8; BLOCK_SIZE]>>,
}

impl<'a> Words<'a> {
    pub fn new(memory: &'a mut dyn Memory) -> Self {
        Words { memory, blocks: HashMap::new() }
    }

    /// The word at `address`, if that is aligned and is memory.
    pub fn get(&mut self, address: u32) -> Option<u32> {
        let offset = address as usize % BLOCK_SIZE;
        let start = address - offset as u32;
        let over_budget = self.blocks.len() >= MAX_BLOCKS && !self.blocks.contains_key(&start);
        if !address.is_multiple_of(4) || is_port(address) || over_budget {
            return None;
        }
        let block = self.blocks.entry(start).or_insert_with(|| {
            let mut bytes = [0; BLOCK_SIZE];
            self.memory.read(start, &mut bytes).ok().map(|()| bytes)
        });
        Some(u32::from_le_bytes(block.as_ref()?.as_chunks().0[offset / 4]))
    }
}
