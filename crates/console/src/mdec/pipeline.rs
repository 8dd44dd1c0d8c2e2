//! The stages of decoding: the input FIFO, the run-length reader, the IDCT and the output FIFO.
//!
//! How far each stage runs ahead is as in the console log of ps1-tests' `mdec/step-by-step-log`.

use std::collections::VecDeque;

use fearless_simd::{Level, dispatch};
use psxkit_media::mdec::{
    BlockReader, CHROMA_BLOCKS, Coefficients, Format, MACROBLOCK_BLOCKS, Samples, Tables, idct,
};
use serde::{Deserialize, Serialize};

use crate::scheduler::{Cycles, NEVER};

/// The reader gets nothing until the input FIFO holds this many codes, or the command's last.
const INPUT_CODES: usize = 64;
/// A luminance and a chroma block leave the IDCT once the output FIFO is down to this many words.
const ROOM_FOR_LUMA: usize = 17;
const ROOM_FOR_CHROMA: usize = 41;
/// No document or log gives the time of a block. This is its 1024 products at two a cycle.
const BLOCK_CYCLES: Cycles = 512;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pipeline {
    pub format: Format,
    input: VecDeque<u16>,
    /// The input FIFO is the reader's, until that asks it for more than it has.
    full: bool,
    reader: BlockReader,
    /// A block that waits for the IDCT.
    read: Option<Coefficients>,
    /// The block in the IDCT, and when it is through.
    transforming: Option<(Coefficients, Cycles)>,
    /// The place in its macroblock of the block that leaves the IDCT next.
    block: u8,
    chroma: [Samples; CHROMA_BLOCKS],
    pub output: VecDeque<u32>,
    /// The moment of the last [`Self::advance`].
    settled_at: Cycles,
}

impl Pipeline {
    pub fn new(format: Format, now: Cycles) -> Self {
        Self { format, settled_at: now, ..Self::default() }
    }

    /// Takes a word of two codes.
    pub fn push(&mut self, word: u32, last: bool) {
        self.input.push_back(word as u16);
        self.input.push_back((word >> 16) as u16);
        self.full |= last || self.input.len() >= INPUT_CODES;
    }

    pub fn is_full(&self) -> bool {
        self.full
    }

    /// Whether any block can yet come out with no more input.
    pub fn is_working(&self) -> bool {
        self.full || self.transforming.is_some()
    }

    /// Whether the block in the IDCT makes pixels.
    pub fn holds_pixels(&self) -> bool {
        self.transforming.is_some() && !self.is_chroma(self.block())
    }

    /// The place of the current block: Cr, Cb, and then the four of luminance. A grey block counts as Cr.
    pub fn block(&self) -> usize {
        usize::from(self.block) % MACROBLOCK_BLOCKS
    }

    /// When a block next moves on, if nothing is read or written.
    pub fn next_change(&self) -> Cycles {
        self.transforming.as_ref().filter(|_| self.has_room()).map_or(NEVER, |&(_, done_at)| done_at)
    }

    /// Does all that is done by `now`. This comes before and after each change to the FIFOs.
    #[inline]
    pub fn advance(&mut self, tables: &Tables, now: Cycles) {
        let reader_waits = if self.read.is_some() { self.transforming.is_some() } else { !self.full };
        if !reader_waits || self.next_change() <= now {
            self.work(tables, now);
        }
        self.settled_at = self.settled_at.max(now);
    }

    fn work(&mut self, tables: &Tables, now: Cycles) {
        let mut moment = self.settled_at;
        loop {
            self.read_block(tables);
            if self.transforming.is_none() && self.read.is_some() {
                self.transforming =
                    self.read.take().map(|block| (block, moment.saturating_add(BLOCK_CYCLES)));
            } else if self.next_change() <= now {
                moment = moment.max(self.next_change());
                dispatch!(Level::new(), _ => self.finish_block(tables));
            } else {
                break;
            }
        }
    }

    fn read_block(&mut self, tables: &Tables) {
        let place = self.block() + usize::from(self.transforming.is_some());
        let quant = if self.is_chroma(place % MACROBLOCK_BLOCKS) { &tables.chroma } else { &tables.luma };
        while self.full && self.read.is_none() {
            match self.input.pop_front() {
                Some(code) => {
                    if let Some(block) = self.reader.push(code, quant) {
                        self.read = Some(block);
                    }
                }
                None => self.full = false,
            }
        }
    }

    /// It is inlined, with the arithmetic, so that its loops are vectorised for each instruction set.
    #[inline(always)]
    fn finish_block(&mut self, tables: &Tables) {
        let Some((coefficients, _)) = self.transforming.take() else { return };
        let (samples, place) = (idct(&coefficients, &tables.scale), self.block());
        if self.is_chroma(place) {
            self.chroma[place] = samples;
        } else {
            let words = self.format.pack(&samples, &self.chroma, place.saturating_sub(CHROMA_BLOCKS));
            self.output.extend(&words[..self.format.depth.block_words()]);
        }
        if self.format.depth.is_colour() {
            self.block = ((place + 1) % MACROBLOCK_BLOCKS) as u8;
        }
    }

    fn has_room(&self) -> bool {
        self.output.len() <= if self.is_chroma(self.block()) { ROOM_FOR_CHROMA } else { ROOM_FOR_LUMA }
    }

    fn is_chroma(&self, place: usize) -> bool {
        self.format.depth.is_colour() && place < CHROMA_BLOCKS
    }
}
