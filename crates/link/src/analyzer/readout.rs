//! Reading the trace, over a wire that has no checksum.

use super::addressing::Unit;
use super::{Analyzer, Attempt, CAPACITY, FLOATING, FRAME_SIZE, Fault, Pointers, bank, port};

/// The frames that are read after setting the address once, as many as in a chunk of a PAD file.
pub const CHUNK: u32 = 0x400;
pub const FRAME_WORDS: usize = FRAME_SIZE / 2;
/// On a noisy wire, a word's value must have been read this many more times than all others. Every lost
/// word reads FFFFh and there are 32 million words, so it takes many.
const NOISY_LEAD: u8 = 6;
const MOST_PASSES: usize = 48;

impl Analyzer {
    /// Reads a complete capture, or no more than its first `most` frames.
    pub fn read(&mut self, pointers: Pointers, most: u32) -> Attempt<Vec<u8>> {
        let frames = pointers.frames().min(most);
        let total = frames as usize * FRAME_SIZE;
        self.bus.remark(format_args!("analyzer: read {frames} frames from {:06X}h", pointers.capture));
        let unit = self.find_unit(pointers.capture, frames);
        let unit = unit.inspect_err(|_| self.observer.progress("reading the trace", total, total))?;
        let mut bytes = Vec::with_capacity(total);
        while bytes.len() < total {
            self.observer.progress("reading the trace", bytes.len(), total);
            let done = (bytes.len() / FRAME_SIZE) as u32;
            let first = (pointers.capture + done) % CAPACITY;
            let count = CHUNK.min(frames - done).min(CAPACITY - first);
            let words = self.read_chunk(unit.address(first), count, Some(unit));
            let words = words.inspect_err(|_| self.observer.progress("reading the trace", total, total))?;
            let start = bytes.len();
            bytes.resize(start + 2 * words.len(), 0);
            for (pair, word) in bytes[start..].as_chunks_mut().0.iter_mut().zip(words) {
                *pair = word.to_le_bytes();
            }
        }
        self.observer.progress("reading the trace", total, total);
        self.check_presence()?;
        // One changed bit turns the choice of a bank into the command to start.
        if self.is_noisy && self.pointers()? != pointers {
            return Err(Fault::Restarted);
        }
        Ok(bytes)
    }

    pub(super) fn read_chunk(&mut self, address: u32, frames: u32, unit: Option<Unit>) -> Attempt<Vec<u16>> {
        let mut words = self.read_once(address, frames)?;
        if self.verifies && (self.is_noisy || self.read_once(address, frames)? != words) {
            self.is_noisy = true;
            self.vote(address, unit, &mut words)?;
        }
        if words.iter().all(|&word| word == FLOATING) {
            self.check_presence()?;
        }
        Ok(words)
    }

    /// Reads the frames that are in doubt again and again, until each word has one value well in the lead.
    fn vote(&mut self, address: u32, unit: Option<Unit>, words: &mut [u16]) -> Attempt {
        let mut leads = vec![1_u8; words.len()];
        for _ in 0..MOST_PASSES {
            let is_open = |lead: &u8| *lead < NOISY_LEAD;
            let (Some(from), Some(to)) = (leads.iter().position(is_open), leads.iter().rposition(is_open))
            else {
                return Ok(());
            };
            // Only the chunk's start has an address while the unit is unknown.
            let (from, to) = (unit.map_or(0, |_| from / FRAME_WORDS), to / FRAME_WORDS + 1);
            let offset = unit.map_or(0, |unit| unit.address(from as u32));
            let again = self.read_once(address + offset, (to - from) as u32)?;
            for ((word, lead), new) in words.iter_mut().zip(&mut leads).skip(from * FRAME_WORDS).zip(again) {
                match *lead {
                    NOISY_LEAD.. => {}
                    0 => (*word, *lead) = (new, 1),
                    _ if *word == new => *lead += 1,
                    _ => *lead -= 1,
                }
            }
        }
        Err(Fault::Unsteady)
    }

    fn read_once(&mut self, address: u32, frames: u32) -> Attempt<Vec<u16>> {
        self.write_bank(bank::ADDRESS_LOW, address as u16)?;
        self.write_bank(bank::ADDRESS_HIGH, (address >> 16) as u16)?;
        let mut words = vec![0; frames as usize * FRAME_WORDS];
        self.bus.read_words(port::DATA, &mut words)?;
        Ok(words)
    }
}
