//! The words on the GPU's data bus, and which of them are the headers of a linked list.
//!
//! No line marks a header, and its top byte, the count of words, looks like any command. But DMA shows
//! its addresses: a header is followed by that many words in a row, and then by the word that it links to.

use std::hint::select_unpredictable;

use crate::pa::{Field, Frame};

const GP1_ADDRESS: u32 = 0x80_1814;
/// Main RAM's 2 MiB repeat, and DMA moves whole words.
const RAM_MASK: u32 = 0x1F_FFFC;
const LIST_END: u32 = 0xFF_FFFF;
/// DMA stops at any link that has this bit.
const STOP: u32 = 1 << 23;
const LONGEST_NODE: usize = 256;
/// Frames are searched this many at a time, which saves a branch on each.
const GROUP: usize = u32::BITS as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    /// From the CPU.
    Gp0,
    /// From the CPU.
    Gp1,
    /// From RAM to GP0, or a header.
    Dma,
    /// From the GPU to RAM.
    ReadBack,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub at: u32,
    pub value: u32,
    pub address: u32,
    pub port: Port,
}

impl Word {
    #[inline]
    fn is_at(&self, address: u32) -> bool {
        (self.address ^ address) & RAM_MASK == 0
    }
}

/// The data bus is valid at the end of each bus cycle that is the GPU's.
#[derive(Clone, Debug)]
pub struct Words<'a> {
    frames: &'a [Frame],
    /// The frames before this have been looked at.
    scanned: usize,
    /// A bit for each word that is still to come in the last [`GROUP`] of those.
    waiting: u32,
}

impl<'a> Words<'a> {
    pub fn new(frames: &'a [Frame]) -> Self {
        Self { frames, scanned: 0, waiting: 0 }
    }

    /// Goes on to the next group that has a word.
    fn scan(&mut self) -> Option<()> {
        let bit = |frame: &Frame| frame.get(Field::GPU_BUS) & u32::from(frame.ends_cycle());
        self.frames.get(self.scanned..)?.chunks(GROUP).find_map(|group| {
            self.scanned += GROUP;
            self.waiting = group.iter().enumerate().fold(0, |bits, (at, frame)| bits | bit(frame) << at);
            (self.waiting != 0).then_some(())
        })
    }

    /// How many words at the start are the rest of a list's node that began before the capture.
    pub fn orphans(&self) -> usize {
        let words: Vec<_> = self.clone().take(2 * LONGEST_NODE + 1).collect();
        let in_a_row = words.chunk_by(|a, b| b.port == Port::Dma && b.is_at(a.address + 4)).next();
        let in_a_row = in_a_row.filter(|row| row[0].port == Port::Dma).map_or(0, <[_]>::len);
        let starts_node = |&index: &usize| {
            words[index].port == Port::Dma && is_header(&words[index], words[index + 1..].iter().copied())
        };
        (0..words.len().min(in_a_row + 1).min(LONGEST_NODE)).find(starts_node).unwrap_or(0)
    }
}

impl Iterator for Words<'_> {
    type Item = Word;

    #[inline]
    fn next(&mut self) -> Option<Word> {
        if self.waiting == 0 {
            self.scan()?;
        }
        let at = self.scanned - GROUP + self.waiting.trailing_zeros() as usize;
        self.waiting &= self.waiting - 1;
        let frame = &self.frames[at];
        let address = frame.get(Field::ADDRESS);
        let of_cpu = select_unpredictable(address == GP1_ADDRESS, Port::Gp1, Port::Gp0);
        let of_dma = select_unpredictable(frame.lanes_written() != 0, Port::ReadBack, Port::Dma);
        let port = select_unpredictable(frame.is(Field::RAM_SELECT), of_dma, of_cpu);
        Some(Word { at: at as u32, value: frame.get(Field::GPU_DATA), address, port })
    }
}

/// Whether DMA goes on from `word` as it would from a header.
fn is_header(word: &Word, rest: impl Iterator<Item = Word>) -> bool {
    let (count, link) = (word.value >> 24, word.value & LIST_END);
    if link != LIST_END && link & STOP != 0 {
        return false;
    }
    let mut rest = rest.filter(|word| word.port == Port::Dma);
    let follows =
        |next: Option<Word>, index: u32| next.is_some_and(|next| next.is_at(word.address + 4 * index));
    (1..=count).all(|index| follows(rest.next(), index))
        && match link {
            LIST_END => !follows(rest.next(), count + 1),
            _ => rest.next().is_some_and(|next| next.is_at(link)),
        }
}

/// Follows DMA along a list.
#[derive(Clone, Copy, Debug, Default)]
pub struct List {
    /// Where a transfer that is under way reads next.
    expected: Option<u32>,
    /// The words left in the node, and its link.
    node: Option<(u32, u32)>,
}

impl List {
    /// Takes each word of DMA in turn, and says whether it is a header. `rest` are the words after it.
    #[inline]
    pub fn is_header(&mut self, word: &Word, rest: &Words) -> bool {
        let is_expected = self.expected.is_some_and(|address| word.is_at(address));
        let is_header = match self.node {
            Some((left, _)) if is_expected => left == 0,
            _ => !is_expected && is_header(word, rest.clone()),
        };
        self.node = match is_header {
            true => Some((word.value >> 24, word.value & LIST_END)),
            false => self.node.filter(|_| is_expected).map(|(left, link)| (left - 1, link)),
        };
        self.expected = match self.node {
            Some((0, link)) => (link & STOP == 0).then_some(link),
            _ => Some(word.address + 4),
        };
        is_header
    }
}
