//! The decoder's sector memory (psx-spx, "Response/Data Queueing").
//!
//! Sectors go round eight slots. An interrupt offers the newest slot to the CPU, so a slow program skips
//! sectors, and a very slow one finds that the offered slot has been overwritten.

use psxkit_cd::Sector;
use psxkit_cd::sector::{DATA_SIZE, HEADER};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

const SLOTS: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SectorBuffer {
    slots: [ByteBuf; SLOTS],
    newest: usize,
    offered: usize,
    /// Whether the offered slot has yet to be requested.
    fresh: bool,
    /// Whether a slot holds all but the sync pattern, or only the user data.
    pub whole_sectors: bool,
    /// The sector that the CPU has requested, which nothing overwrites.
    transfer: ByteBuf,
    position: usize,
}

impl SectorBuffer {
    pub fn store(&mut self, sector: &Sector) {
        self.newest = self.newest.wrapping_add(1) % SLOTS;
        let slot = &mut self.slots[self.newest];
        slot.clear();
        slot.extend_from_slice(if self.whole_sectors { &sector.0[HEADER..] } else { sector.data() });
    }

    pub fn offer_newest(&mut self) {
        (self.offered, self.fresh) = (self.newest, true);
    }

    /// Writes BFRD. PsyQ sets it again for each piece of a sector, and carries on where it was.
    pub fn request(&mut self, wanted: bool) {
        if !wanted {
            self.position = self.transfer.len();
        } else if self.fresh || !self.has_data() {
            self.transfer.clone_from(&self.slots[self.offered % SLOTS]);
            (self.position, self.fresh) = (0, false);
        }
    }

    pub fn has_data(&self) -> bool {
        self.position < self.transfer.len()
    }

    pub fn read_words(&mut self, words: &mut [u32]) {
        let left = self.transfer.get(self.position..).unwrap_or_default().as_chunks().0;
        let (inside, beyond) = words.split_at_mut(words.len().min(left.len()));
        inside.iter_mut().zip(left).for_each(|(word, &bytes)| *word = u32::from_le_bytes(bytes));
        self.position += size_of_val(inside);
        beyond.fill_with(|| u32::from_le_bytes(std::array::from_fn(|_| self.read())));
    }

    /// Past the end, one byte from near the end repeats.
    pub fn read(&mut self) -> u8 {
        if let Some(&byte) = self.transfer.get(self.position) {
            self.position += 1;
            return byte;
        }
        let from_end = if self.transfer.len() == DATA_SIZE { 8 } else { 4 };
        self.transfer.len().checked_sub(from_end).map_or(0, |index| self.transfer[index])
    }
}
