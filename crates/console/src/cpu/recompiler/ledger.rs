//! What is known of each word of RAM as code.
//!
//! A console runs what its cache holds, and learns of new code only at a miss. So no store and no DMA
//! needs watching. The ledger has each word as the cache last took it in, and code is compiled from
//! that. A miss that brings in anything else ends the code compiled from that page.

use super::super::icache::{self, InstructionCache};
use super::super::{PHYSICAL, icache::Decoded};
use super::area::{Area, Geometry};

/// Code is discarded by pages of this many words.
const PAGE_WORDS: usize = 64;
/// Visits after which an address is compiled. Fewer would not earn the time back.
const WARM_UP: u16 = 32;
/// Each time that a page's code is discarded, its warm-up doubles, up to this often.
const MOST_DOUBLINGS: u8 = 2;

/// The bits of a word's note.
mod note {
    /// The upper bits of the address that it last loaded or stored.
    pub const MEGABYTE: u32 = 0xFFF;
    pub const MEGABYTE_SHIFT: u32 = 20;
    /// That address was in no area.
    pub const DEVICE: u32 = 1 << 12;
    pub const HAS_RUN: u32 = 1 << 13;
    /// Some compiled code depends on the word.
    pub const COMPILED: u32 = 1 << 14;
    /// Some block has started there.
    pub const ENTRY: u32 = 1 << 15;
    /// When it last ran, its line was not in the cache.
    pub const MISSED: u32 = 1 << 16;
}

/// The number of a word in the ledger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Word(usize);

impl Word {
    pub fn address(self) -> u32 {
        4 * self.0 as u32
    }

    pub fn page(self) -> usize {
        self.0 / PAGE_WORDS
    }
}

#[derive(Debug)]
pub struct Ledger {
    pub geometry: Geometry,
    words: Vec<u32>,
    notes: Vec<u32>,
    visits: Vec<u16>,
    discards: Vec<u8>,
    /// Pages whose code must go before any is run.
    pub outdated: Vec<usize>,
}

impl Ledger {
    pub fn new(geometry: Geometry) -> Self {
        let words = geometry.size as usize / 4;
        Self {
            geometry,
            words: vec![0; words],
            notes: vec![0; words],
            visits: vec![0; words],
            discards: vec![0; words / PAGE_WORDS],
            outdated: Vec::new(),
        }
    }

    /// The word at `pc`, if code there can be compiled: it is cached, and in RAM's first mirror.
    #[inline]
    pub fn locate(&self, pc: u32) -> Option<Word> {
        let is_covered = icache::is_cached(pc) && pc & PHYSICAL < self.geometry.size && pc.is_multiple_of(4);
        is_covered.then_some(Word((pc & PHYSICAL) as usize / 4))
    }

    /// All words, by physical address.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// Notes that the interpreter runs `decoded` from the cache, with `rs` in that register.
    #[inline]
    pub fn note_run(&mut self, word: Word, decoded: Decoded, rs: u32, missed: bool) {
        self.take_in(word, decoded.instruction.0);
        self.notes[word.0] =
            self.notes[word.0] & !note::MISSED | note::HAS_RUN | if missed { note::MISSED } else { 0 };
        if decoded.uses_bus() {
            self.note_address(word, rs.wrapping_add(decoded.instruction.signed()));
        }
    }

    #[inline]
    pub fn note_address(&mut self, word: Word, address: u32) {
        let place = match self.geometry.area(address) {
            Some(_) => address >> note::MEGABYTE_SHIFT,
            None => note::DEVICE,
        };
        self.notes[word.0] = self.notes[word.0] & !(note::MEGABYTE | note::DEVICE) | place;
    }

    /// Takes in the lines of the cache that the interpreter has changed.
    #[inline]
    pub fn catch_up(&mut self, cache: &mut InstructionCache) {
        cache.report_changes(|address, value| {
            if let Some(word) = self.locate(address) {
                self.take_in(word, value);
            }
        });
    }

    /// Notes the value of a word. The cache must hold no other.
    #[inline]
    pub fn take_in(&mut self, word: Word, value: u32) {
        if self.words[word.0] != value {
            self.outdate(word);
            self.words[word.0] = value;
            self.notes[word.0] &= note::ENTRY;
        }
    }

    /// Asks for the end of any code that depends on `word`.
    pub fn outdate(&mut self, word: Word) {
        if self.notes[word.0] & note::COMPILED != 0 {
            let page = word.page();
            self.notes[page * PAGE_WORDS..][..PAGE_WORDS]
                .iter_mut()
                .for_each(|note| *note &= !note::COMPILED);
            self.discards[page] = (self.discards[page] + 1).min(MOST_DOUBLINGS);
            self.outdated.push(page);
        }
    }

    /// Counts a visit that found no code, and says whether it is time to compile some.
    #[inline]
    pub fn warms_up(&mut self, word: Word) -> bool {
        self.visits[word.0] += 1;
        let is_warm = self.visits[word.0] >= WARM_UP << self.discards[word.page()];
        if is_warm {
            self.visits[word.0] = 0;
        }
        is_warm
    }

    pub fn value(&self, word: Word) -> u32 {
        self.words[word.0]
    }

    pub fn has_run(&self, word: Word) -> bool {
        self.notes[word.0] & note::HAS_RUN != 0
    }

    /// Where a load or store went last.
    pub fn area(&self, word: Word) -> Option<Area> {
        let address = (self.notes[word.0] & note::MEGABYTE) << note::MEGABYTE_SHIFT;
        self.geometry.area(address).filter(|_| self.notes[word.0] & note::DEVICE == 0)
    }

    #[inline]
    pub fn may_start_block(&self, word: Word) -> bool {
        self.notes[word.0] & note::ENTRY != 0
    }

    pub fn missed(&self, word: Word) -> bool {
        self.notes[word.0] & note::MISSED != 0
    }

    /// Whether compiled code near `word` has had to be discarded.
    #[inline]
    pub fn was_replaced(&self, word: Word) -> bool {
        self.discards[word.page()] != 0
    }

    #[inline]
    pub fn may_revive(&self, word: Word) -> bool {
        self.may_start_block(word) && self.was_replaced(word)
    }

    pub fn mark_entry(&mut self, word: Word) {
        self.notes[word.0] |= note::ENTRY;
    }

    pub fn mark_compiled(&mut self, word: Word) {
        self.notes[word.0] |= note::COMPILED;
    }
}
