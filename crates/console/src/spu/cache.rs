//! ADPCM blocks that have been decoded before.
//!
//! Each sample depends on the one before, so decoding cannot use vector code. But notes and loops play the
//! same blocks again and again. An entry holds all that its samples follow from, so it is never stale.

use std::fmt;

use psxkit_media::adpcm::{BLOCK_BYTES, BLOCK_SAMPLES, Decoder};

use super::memory::{self, BLOCK_UNITS, Ram};

/// All zeros is a true entry: silence, decoded after silence.
#[derive(Clone, Copy, Default)]
struct Entry {
    block: [u8; BLOCK_BYTES],
    before: Decoder,
    after: Decoder,
    samples: [i16; BLOCK_SAMPLES],
}

/// An entry for each block of RAM, up to the highest that has been played.
#[derive(Default)]
pub struct Cache(Vec<Entry>);

impl Cache {
    /// What `decoder` makes of the block that holds `address`.
    #[inline(always)]
    pub fn decode(&mut self, ram: &Ram, address: u16, decoder: &mut Decoder) -> &[i16; BLOCK_SAMPLES] {
        let (index, block) = (usize::from(address / BLOCK_UNITS), memory::block(ram, address));
        if self.0.get(index).is_none_or(|entry| entry.block != block || entry.before != *decoder) {
            self.replace(index, &block, *decoder);
        }
        let entry = &self.0[index];
        *decoder = entry.after;
        &entry.samples
    }

    #[inline(never)]
    fn replace(&mut self, index: usize, block: &[u8; BLOCK_BYTES], before: Decoder) {
        self.0.resize(self.0.len().max(index + 1), Entry::default());
        let mut after = before;
        let samples = after.block(block);
        self.0[index] = Entry { block: *block, before, after, samples };
    }
}

/// A copy of the console starts with an empty one.
impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cache")
    }
}
