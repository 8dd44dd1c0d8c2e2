//! The instruction cache: 256 lines of 4 words, direct-mapped (psx-spx, "i-Cache").
//!
//! Beside each valid word lies its decoded form, so a cache hit is also the interpreter's fast path,
//! and stale code stays stale exactly as long as on a console.

use psxkit_mips::{Instruction, Op};
use serde::{Deserialize, Serialize};

use super::{PHYSICAL, shadow};
use crate::block::Block;

pub const LINE_WORDS: usize = 4;
pub const LINES: usize = 256;
const WORDS: usize = LINES * LINE_WORDS;

/// A tag holds the upper bits of a physical address, and a valid bit for each word.
pub const TAG_ADDRESS: u32 = 0xFFFF_F000;
pub const TAG_VALID: u32 = 0xF;
/// Set in a tag that is read back, if it belongs to the address read.
const TAG_MATCH: u32 = 0x10;

/// Makes KSEG0 equal to KUSEG, and leaves every uncached address above the physical ones.
const CACHED_MIRROR: u32 = 0x7FFF_FFFF;

/// An instruction, taken apart.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub struct Decoded {
    /// The [`key`] of the address at which this can be run with no further check.
    address: u32,
    pub instruction: Instruction,
    /// See [`shadow::touches`].
    pub touches: u32,
    pub op: Op,
    rs: u8,
    rt: u8,
}

impl Decoded {
    /// No address has this [`key`].
    pub const NO_ADDRESS: u32 = u32::MAX;
    /// Where compiled code puts that when it refills a line.
    pub const ADDRESS_OFFSET: usize = std::mem::offset_of!(Self, address);

    #[inline(always)]
    pub fn new(word: u32) -> Self {
        let instruction = Instruction(word);
        let op = instruction.op();
        Self {
            address: Self::NO_ADDRESS,
            instruction,
            touches: shadow::touches(instruction, op),
            op,
            rs: instruction.rs() as u8,
            rt: instruction.rt() as u8,
        }
    }

    /// Whether it is a load or a store.
    #[inline(always)]
    pub fn uses_bus(self) -> bool {
        self.touches & shadow::BUS != 0
    }

    #[inline(always)]
    pub fn rs(self) -> usize {
        usize::from(self.rs & 31)
    }

    #[inline(always)]
    pub fn rt(self) -> usize {
        usize::from(self.rt & 31)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InstructionCache {
    tags: Tags,
    words: Block<u32, WORDS>,
    #[serde(skip)]
    fast: FastPath,
}

/// Not on the heap, so that compiled code tests one with a single instruction.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Block<u32, LINES>", into = "Block<u32, LINES>")]
#[repr(transparent)]
struct Tags([u32; LINES]);

impl Default for Tags {
    fn default() -> Self {
        Self([0; LINES])
    }
}

impl From<Block<u32, LINES>> for Tags {
    fn from(block: Block<u32, LINES>) -> Self {
        Self(*block)
    }
}

impl From<Tags> for Block<u32, LINES> {
    fn from(Tags(tags): Tags) -> Self {
        let mut block = Self::default();
        *block = tags;
        block
    }
}

/// What the engines have worked out. A copy starts afresh, since it may come to serve another engine.
#[derive(Debug)]
struct FastPath {
    decoded: Box<[Decoded; WORDS]>,
    in_use: bool,
    /// A bit for each line that has changed since [`InstructionCache::report_changes`].
    changed: [u64; LINES / 64],
}

impl Clone for FastPath {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Default for FastPath {
    fn default() -> Self {
        Self { decoded: Box::new([Decoded::new(0); WORDS]), in_use: false, changed: [u64::MAX; _] }
    }
}

/// Whether instructions at `address` go through the cache: those of KUSEG and KSEG0 do.
#[inline]
pub fn is_cached(address: u32) -> bool {
    address & CACHED_MIRROR <= PHYSICAL
}

/// What [`CACHED_MIRROR`] keeps of an address, in one host instruction.
#[inline(always)]
fn key(address: u32) -> u32 {
    address << 1
}

#[inline(always)]
fn slot(address: u32) -> usize {
    (address >> 2) as usize % WORDS
}

#[inline(always)]
fn line(address: u32) -> usize {
    slot(address) / LINE_WORDS
}

impl InstructionCache {
    pub const TAGS_OFFSET: usize = std::mem::offset_of!(Self, tags);

    /// The words and their decoded forms, for compiled code that serves a miss.
    #[inline]
    pub fn raw_parts(&mut self) -> (*mut u32, *mut Decoded) {
        (self.words.as_mut_ptr(), self.fast.decoded.as_mut_ptr())
    }

    /// Gives the physical address and the value of each valid word that is new since the last call.
    #[inline]
    pub fn report_changes(&mut self, mut report: impl FnMut(u32, u32)) {
        if self.fast.changed == [0; _] {
            return;
        }
        for (group, mut lines) in std::mem::take(&mut self.fast.changed).into_iter().enumerate() {
            while lines != 0 {
                let line = 64 * group + lines.trailing_zeros() as usize;
                let tag = self.tags.0[line];
                for word in (0..LINE_WORDS).filter(|word| tag >> word & 1 != 0) {
                    let slot = line * LINE_WORDS + word;
                    report(tag & TAG_ADDRESS | (4 * slot as u32), self.words[slot]);
                }
                lines &= lines - 1;
            }
        }
    }

    pub fn mark_all_changed(&mut self) {
        self.fast.changed = [u64::MAX; _];
    }

    #[inline]
    fn mark_changed(&mut self, address: u32) {
        self.fast.changed[line(address) / 64] |= 1 << (line(address) % 64);
    }

    /// Whether `address` and all words after it in its line are there.
    #[inline]
    pub fn has_rest_of_line(&self, address: u32) -> bool {
        let before = (1 << (slot(address) % LINE_WORDS)) - 1;
        self.tags.0[line(address)] | before == address & PHYSICAL & TAG_ADDRESS | TAG_VALID
    }

    /// Whether the instruction at `address` is cached and was taken by [`Self::decode_line`].
    #[inline(always)]
    pub fn is_decoded(&self, address: u32) -> bool {
        self.fast.decoded[slot(address)].address == key(address)
    }

    /// That instruction.
    #[inline(always)]
    pub fn decoded(&self, address: u32) -> Decoded {
        // Field by field, or the compiler loads them in one and shifts them apart.
        let Decoded { address, instruction, touches, op, rs, rt } = self.fast.decoded[slot(address)];
        Decoded { address, instruction, touches, op, rs, rt }
    }

    /// Puts the valid words in the line that `address` owns on the fast path: those
    /// whose physical address is `allowed`, but no `break`.
    #[inline(always)]
    pub fn decode_line(&mut self, address: u32, allowed: impl Fn(u32) -> bool) {
        let (start, valid) = (address & PHYSICAL & !0xF, self.tags.0[line(address)]);
        let words = self.words[slot(start)..][..LINE_WORDS].iter();
        let slots = self.fast.decoded[slot(start)..][..LINE_WORDS].iter_mut();
        for (index, (&word, decoded)) in words.zip(slots).enumerate() {
            if valid >> index & 1 != 0 {
                *decoded = Decoded::new(word);
                let address = start + 4 * index as u32;
                if decoded.op != Op::Break && allowed(address) {
                    decoded.address = key(address);
                }
            }
        }
        self.fast.in_use = true;
    }

    /// Sends every fetch down the slow path again. The cache itself is unchanged.
    pub fn forget_decoded(&mut self) {
        if std::mem::take(&mut self.fast.in_use) {
            self.fast.decoded.iter_mut().for_each(|decoded| decoded.address = Decoded::NO_ADDRESS);
        }
    }

    /// Whether the line of `address` belongs to it, valid or not.
    pub fn owns_line(&self, address: u32) -> bool {
        (self.tags.0[line(address)] ^ address & PHYSICAL) & TAG_ADDRESS == 0
    }

    /// Whether any word in the line of `address` is valid.
    pub fn line_in_use(&self, address: u32) -> bool {
        self.tags.0[line(address)] & TAG_VALID != 0
    }

    /// The word at `address`, on a hit.
    #[inline]
    pub fn cached_word(&self, address: u32) -> Option<u32> {
        let valid = self.tags.0[line(address)] >> (slot(address) % LINE_WORDS) & 1 != 0;
        (is_cached(address) && valid && self.owns_line(address)).then(|| self.words[slot(address)])
    }

    /// Gives the line to `address`, with `words` valid from there on.
    #[inline(always)]
    pub fn fill(&mut self, address: u32, words: &[u32]) {
        let valid = ((1 << words.len()) - 1) << (slot(address) % LINE_WORDS);
        self.write_tag(address, valid);
        self.words[slot(address)..][..words.len()].copy_from_slice(words);
    }

    pub fn flush(&mut self) {
        self.tags.0.fill(0);
        self.forget_decoded();
    }

    /// An isolated store in tag mode: the data gives only the valid bits.
    #[inline]
    pub fn write_tag(&mut self, address: u32, value: u32) {
        self.tags.0[line(address)] = address & PHYSICAL & TAG_ADDRESS | value & TAG_VALID;
        self.mark_changed(address);
        for decoded in &mut self.fast.decoded[line(address) * LINE_WORDS..][..LINE_WORDS] {
            decoded.address = Decoded::NO_ADDRESS;
        }
    }

    /// An isolated load in tag mode. The code word shows through above the flags.
    pub fn read_tag(&self, address: u32) -> u32 {
        let matches = if self.owns_line(address) { TAG_MATCH } else { 0 };
        self.read_word(address) & !(TAG_MATCH | TAG_VALID) | matches | self.tags.0[line(address)] & TAG_VALID
    }

    /// An isolated store outside tag mode.
    pub fn write_word(&mut self, address: u32, value: u32) {
        self.words[slot(address)] = value;
        self.mark_changed(address);
        self.fast.decoded[slot(address)].address = Decoded::NO_ADDRESS;
    }

    /// An isolated load outside tag mode.
    pub fn read_word(&self, address: u32) -> u32 {
        self.words[slot(address)]
    }
}
