//! What the checker knows of each word of RAM and the scratchpad.
//!
//! A *place* is a byte's offset in RAM, whatever the segment or mirror. The scratchpad's places follow RAM's.

use std::ops::Range;

use psxkit_console::bus::Bus;
use psxkit_console::bus::map::{SCRATCHPAD, SCRATCHPAD_SIZE, physical};
use psxkit_program::address::{KERNEL_RAM, KSEG0};

use super::RAM_REGION;
use super::unknown::Unknown;

/// Flags of a word.
pub mod mark {
    /// It was last written as data, and not as part of a stack.
    pub const DATA: u8 = 1 << 0;
    /// It is a call that has run.
    pub const CODE: u8 = 1 << 1;
    /// It was in the frame of a function that has returned.
    pub const DEAD: u8 = 1 << 2;
    /// It held data when a stack first reached it.
    pub const OVERRUN: u8 = 1 << 3;
    /// It may be in a freed block, or at the edge of a live one.
    pub const HEAP: u8 = 1 << 4;
    /// The program's own allocator keeps something in it.
    pub const ALLOCATOR: u8 = 1 << 5;
    /// A DMA transfer may have it.
    pub const DMA: u8 = 1 << 6;
    /// It is a node of the list that is being walked.
    pub const VISITED: u8 = 1 << 7;
}

pub struct Shadow {
    pub ram_size: u32,
    /// The bits that were never written.
    unknown: Vec<u32>,
    /// The place that those were copied from; zero if they have always been here.
    origins: Vec<u32>,
    /// The program's instruction that wrote it last; zero if none did.
    writers: Vec<u32>,
    marks: Vec<u8>,
}

/// The words that the bytes of `places` lie in.
fn words(places: &Range<u32>) -> Range<usize> {
    let start = places.start as usize / 4;
    start..if places.is_empty() { start } else { places.end.div_ceil(4) as usize }
}

/// The bits of the word with index `word` that lie in `places`.
fn lanes(word: usize, places: &Range<u32>) -> u32 {
    let below = |place: u32| !u32::MAX.unbounded_shl(8 * place.saturating_sub(4 * word as u32).min(4));
    below(places.end) & !below(places.start)
}

impl Shadow {
    pub fn new(bus: &Bus, is_fresh: bool) -> Self {
        let ram_size = bus.ram.bytes().len() as u32;
        let count = (ram_size + SCRATCHPAD_SIZE) as usize / 4;
        let mut shadow = Self {
            ram_size,
            unknown: vec![if is_fresh { u32::MAX } else { 0 }; count],
            origins: vec![0; count],
            writers: vec![0; count],
            marks: vec![0; count],
        };
        shadow.fill(0..KERNEL_RAM, 0);
        if is_fresh {
            // What the boot has left behind differs from ROM to ROM.
            let pages = bus.ram.bytes().as_chunks::<256>().0.iter().zip((0..).step_by(256));
            for (_, start) in pages.filter(|&(page, start)| start >= KERNEL_RAM && *page != [0; 256]) {
                shadow.forget(start..start + 256);
            }
        }
        shadow
    }

    /// The place of a CPU address, if it is in RAM or the scratchpad.
    #[inline(always)]
    pub fn place(&self, address: u32) -> Option<u32> {
        match physical(address) {
            address @ ..RAM_REGION => Some(address & (self.ram_size - 1)),
            address => {
                let offset = address.wrapping_sub(SCRATCHPAD);
                (offset < SCRATCHPAD_SIZE).then(|| self.ram_size + offset)
            }
        }
    }

    /// The usual address of a place.
    pub fn address(&self, place: u32) -> u32 {
        place.checked_sub(self.ram_size).map_or(KSEG0 + place, |offset| SCRATCHPAD + offset)
    }

    /// The end of `length` bytes from `start`, or of the memory that they start in.
    pub fn clip(&self, start: u32, length: u32) -> u32 {
        let limit = self.ram_size + if start < self.ram_size { 0 } else { SCRATCHPAD_SIZE };
        start.saturating_add(length).min(limit)
    }

    #[inline(always)]
    pub fn unknown(&self, place: u32) -> u32 {
        self.unknown[place as usize / 4]
    }

    /// Whether nothing at all is known to have happened to the word, so that it should still be zero.
    pub fn is_untouched(&self, place: u32) -> bool {
        self.origins[place as usize / 4] == 0 && self.writers[place as usize / 4] == 0
    }

    /// What is unknown of the whole word at `place`.
    #[inline(always)]
    pub fn load(&self, place: u32, bus: &Bus) -> Unknown {
        let bits = self.unknown(place);
        if bits == 0 {
            return Unknown::NONE;
        }
        match self.origins[place as usize / 4] {
            // Someone whom the checker does not see has written it, such as a cheat.
            0 if self.is_untouched(place) && bus.peek(self.address(place & !3), 4) != Some(0) => {
                Unknown::NONE
            }
            0 => Unknown { bits, origin: place & !3 },
            origin => Unknown { bits, origin },
        }
    }

    /// Writes the bits `lanes` of the word at `place`, to which `value` is aligned.
    #[inline(always)]
    pub fn store(&mut self, place: u32, lanes: u32, value: Unknown, writer: u32) {
        let word = place as usize / 4;
        self.unknown[word] = self.unknown[word] & !lanes | value.bits & lanes;
        self.writers[word] = writer;
        if value.bits & lanes != 0 {
            self.origins[word] = value.origin;
        }
    }

    pub fn writer(&self, place: u32) -> u32 {
        self.writers[place as usize / 4]
    }

    #[inline(always)]
    pub fn marks(&self, place: u32) -> u8 {
        self.marks[place as usize / 4]
    }

    #[inline(always)]
    pub fn marks_mut(&mut self, place: u32) -> &mut u8 {
        &mut self.marks[place as usize / 4]
    }

    pub fn set_mark(&mut self, places: Range<u32>, mark: u8) {
        self.marks[words(&places)].iter_mut().for_each(|marks| *marks |= mark);
    }

    pub fn clear_mark(&mut self, places: Range<u32>, mark: u8) {
        self.marks[words(&places)].iter_mut().for_each(|marks| *marks &= !mark);
    }

    /// DMA or the host has put data in `places`.
    pub fn fill(&mut self, places: Range<u32>, writer: u32) {
        self.change_bits(&places, 0);
        self.writers[words(&places)].fill(writer);
        self.clear_mark(places.clone(), mark::CODE | mark::DEAD);
        self.set_mark(places, mark::DATA);
    }

    /// Nothing in `places` is to be reported as never written.
    pub fn trust(&mut self, places: Range<u32>) {
        self.change_bits(&places, 0);
        self.clear_mark(places, mark::DEAD);
    }

    /// A use of what came from `origin` has been reported, so the word there is to cause no more reports.
    pub fn excuse(&mut self, origin: u32) {
        self.unknown[origin as usize / 4] = 0;
    }

    /// What `places` hold is left over from an earlier use.
    pub fn forget(&mut self, places: Range<u32>) {
        self.change_bits(&places, u32::MAX);
        words(&places).for_each(|word| self.origins[word] = 4 * word as u32);
    }

    /// A new frame takes `places`. What has been written below the stack pointer since they died is kept.
    pub fn revive(&mut self, places: Range<u32>) {
        for word in words(&places) {
            if self.marks[word] & mark::DEAD != 0 {
                self.marks[word] &= !mark::DEAD;
                (self.unknown[word], self.origins[word]) = (u32::MAX, 4 * word as u32);
            }
        }
    }

    fn change_bits(&mut self, places: &Range<u32>, bits: u32) {
        let words = words(places);
        let Some(last) = words.clone().next_back() else { return };
        let edges = [words.start, last].map(|word| (word, self.unknown[word], lanes(word, places)));
        self.unknown[words].fill(bits);
        for (word, old, lanes) in edges {
            self.unknown[word] = old & !lanes | bits & lanes;
        }
    }
}
