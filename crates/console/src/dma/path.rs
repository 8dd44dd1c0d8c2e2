//! The way between RAM and one chip.

use super::{Channel, Devices, Memory};
use crate::backplane::Backplane;
use crate::journal::DmaBlock;
use crate::scheduler::Cycles;

/// The address lines.
pub const ADDRESS: u32 = 0x00FF_FFFF;
pub const END_OF_LIST: u32 = 0x00FF_FFFF;

/// Taking the bus and opening a row of RAM, for each block or node. The times are from the console logs
/// of ps1-tests' `dma/chopping` and `dma/chain-looping`.
const SETUP_CYCLES: Cycles = 3;
/// RAM needs one more cycle for this many words.
const WORDS_PER_ROW_CYCLE: Cycles = 16;

/// Words handed to a chip at once.
const CHUNK: usize = 256;
/// Most packets and slices are no longer. Copying this many, needed or not, takes no loop.
const SHORT_CHUNK: usize = 16;

pub struct Path<'a, D> {
    pub channel: Channel,
    pub from_ram: bool,
    pub backwards: bool,
    pub is_list: bool,
    pub memory: Memory<'a>,
    pub devices: &'a mut D,
    pub backplane: &'a mut Backplane,
    pub word_cycles: Cycles,
    /// The moment at which the chip sees the words move.
    pub moment: Cycles,
}

impl<D: Devices> Path<'_, D> {
    /// How long a block of `words` holds the bus.
    #[inline]
    pub fn cycles(&self, words: u32) -> Cycles {
        SETUP_CYCLES + Cycles::from(words) * self.word_cycles + Cycles::from(words) / WORDS_PER_ROW_CYCLE
    }

    #[inline]
    pub fn request(&mut self) -> Cycles {
        self.devices.request(self.channel, self.backplane)
    }

    /// Until when words may move ahead of their time. Any word can shorten that: a GP0(1Fh) books an event.
    #[inline(always)]
    pub fn steady_until(&self) -> Cycles {
        self.devices.steady_until(self.channel, self.backplane)
    }

    /// [`Self::request`], with the channel known to the compiler.
    #[inline(always)]
    pub fn gpu_request(&mut self) -> Cycles {
        self.devices.request(Channel::Gpu, self.backplane)
    }

    /// Gives the GPU `words` from `start` on, unless some lie outside RAM. Returns whether it did.
    #[inline(always)]
    pub fn send_packet(&mut self, start: u32, words: u32, moment: Cycles) -> bool {
        if let Some(chunk) = self.short_chunk(start, words) {
            self.note(start, words, moment);
            self.devices.write(Channel::Gpu, &chunk[..words as usize], moment, self.backplane);
            return true;
        }
        self.moment = moment;
        words <= self.words_in_ram(start & ADDRESS) && {
            self.note(start, words, moment);
            self.copy_chunks(start, words).is_some()
        }
    }

    /// Enters a block in the journal, before its words move.
    #[inline(always)]
    pub fn note(&mut self, start: u32, words: u32, moment: Cycles) {
        if self.backplane.journal.is_on() {
            self.record(start & ADDRESS & !3, words, moment);
        }
    }

    /// The same for `count` empty nodes from `first` down, one `each` so many cycles.
    #[inline(always)]
    pub fn note_empty_nodes(&mut self, first: u32, count: u64, moment: Cycles, each: Cycles) {
        if self.backplane.journal.is_on() {
            (0..count).for_each(|index| self.note(first - 4 * index as u32 + 4, 0, moment + index * each));
        }
    }

    #[cold]
    #[inline(never)]
    fn record(&mut self, address: u32, words: u32, start: Cycles) {
        let block = DmaBlock {
            channel: self.channel,
            address,
            words: words.min(self.words_in_ram(address)),
            to_ram: !self.from_ram,
            backwards: self.backwards,
            is_node: self.is_list,
            start,
            cycles: self.cycles(words),
        };
        self.backplane.journal.begin_block(block);
    }

    #[inline]
    pub fn read_ram(&self, address: u32) -> Option<u32> {
        (address < self.memory.window).then(|| self.memory.ram.load(address, 4))
    }

    /// How many entries of an ordering table, from `address` down and at `most`, only link to the one
    /// below. Unlike a walk of the links, no read here waits for the one before.
    #[inline(always)]
    pub fn empty_entries(&self, mut address: u32, most: u64) -> u64 {
        let mut count = 0;
        while count < most && address >= 4 && self.memory.ram.load(address & !3, 4) == address - 4 {
            (address, count) = (address - 4, count + 1);
        }
        count
    }

    /// Moves `words` from `start` on. Returns the address after them, or `None` if they leave RAM.
    #[inline(always)]
    pub fn copy(&mut self, start: u32, words: u32) -> Option<u32> {
        let start = start & !3;
        self.note(start, words, self.moment);
        match (self.from_ram && !self.backwards).then(|| self.short_chunk(start, words)).flatten() {
            Some(chunk) => {
                self.devices.write(self.channel, &chunk[..words as usize], self.moment, self.backplane);
                Some((start + 4 * words) & ADDRESS)
            }
            None => self.copy_chunks(start, words),
        }
    }

    /// The words from `start` on, if they are few and lie in one piece of RAM.
    #[inline(always)]
    fn short_chunk(&self, start: u32, words: u32) -> Option<[u32; SHORT_CHUNK]> {
        if words as usize > SHORT_CHUNK || start + 4 * words > self.memory.window {
            return None;
        }
        let ram = self.memory.ram.bytes();
        let chunk = ram[start as usize & (ram.len() - 1)..].as_chunks().0.first_chunk::<SHORT_CHUNK>()?;
        let mut words = [0; SHORT_CHUNK];
        words.iter_mut().zip(chunk).for_each(|(word, &bytes)| *word = u32::from_le_bytes(bytes));
        Some(words)
    }

    fn copy_chunks(&mut self, start: u32, words: u32) -> Option<u32> {
        let step = if self.backwards { 4u32.wrapping_neg() } else { 4 };
        let address_of = |index: u32| start.wrapping_add(index.wrapping_mul(step)) & ADDRESS;
        let in_ram = words.min(self.words_in_ram(start & ADDRESS));
        let ram = &mut *self.memory.ram;
        if self.channel == Channel::OrderingTable {
            let link = |index: u32| if index + 1 == words { END_OF_LIST } else { address_of(index + 1) };
            (0..in_ram).for_each(|index| ram.store(address_of(index), 4, link(index)));
            return (in_ram == words).then(|| address_of(words));
        }
        let mut buffer = [0; CHUNK];
        for first in (0..in_ram).step_by(CHUNK) {
            let chunk = &mut buffer[..CHUNK.min((in_ram - first) as usize)];
            if self.from_ram {
                chunk
                    .iter_mut()
                    .zip(first..)
                    .for_each(|(word, index)| *word = ram.load(address_of(index), 4));
                self.devices.write(self.channel, chunk, self.moment, self.backplane);
            } else {
                self.devices.read(self.channel, chunk, self.moment, self.backplane);
                chunk.iter().zip(first..).for_each(|(&word, index)| ram.store(address_of(index), 4, word));
            }
        }
        (in_ram == words).then(|| address_of(words))
    }

    /// How many words from `start` on come before the first that is outside RAM.
    fn words_in_ram(&self, start: u32) -> u32 {
        match self.memory.window {
            window if window > ADDRESS => u32::MAX,
            window if start >= window => 0,
            _ if self.backwards => start / 4 + 1,
            window => (window - start).div_ceil(4),
        }
    }
}
