//! The macroblock decoder's ports and commands (psx-spx, "Macroblock Decoder (MDEC)").
//!
//! It has no interrupt and books no event: it catches up when it is touched, and tells DMA when to ask
//! again. The arithmetic is in [`psxkit_media::mdec`].

mod pipeline;
mod reorder;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use psxkit_media::mdec::{Depth, Format, MACROBLOCK_BLOCKS, Tables};
use serde::{Deserialize, Serialize};

use crate::scheduler::{Cycles, NEVER};
use pipeline::Pipeline;
use reorder::Reorder;

/// Fields of a command word.
mod command {
    pub const SHIFT: u32 = 29;
    pub const DECODE: u32 = 1;
    pub const SET_QUANT: u32 = 2;
    pub const SET_SCALE: u32 = 3;
    pub const DEPTH_SHIFT: u32 = 27;
    pub const SIGNED: u32 = 1 << 26;
    pub const BIT15: u32 = 1 << 25;
    /// The depth and those two, which the status shows two bits lower.
    pub const FORMAT: u32 = 0xF << 25;
    pub const WITH_CHROMA: u32 = 1 << 0;
}

/// Bits of the status register.
mod status {
    pub const OUTPUT_EMPTY: u32 = 1 << 31;
    pub const INPUT_FULL: u32 = 1 << 30;
    pub const BUSY: u32 = 1 << 29;
    pub const INPUT_REQUEST: u32 = 1 << 28;
    pub const OUTPUT_REQUEST: u32 = 1 << 27;
    pub const BLOCK_SHIFT: u32 = 16;
    /// The number of a macroblock's first block.
    pub const CR_BLOCK: usize = 4;
}

/// Bits of the control register.
mod control {
    pub const RESET: u32 = 1 << 31;
    pub const INPUT_DMA: u32 = 1 << 30;
    pub const OUTPUT_DMA: u32 = 1 << 29;
}

/// Words in a quantisation table, and in the scale table.
const QUANT_WORDS: u16 = 16;
const SCALE_WORDS: u16 = 32;
/// Words in the input FIFO, and in a usual block of DMA.
const FIFO_WORDS: usize = 32;
/// The output request drops a few words into the last colour block that is there; and once the input
/// has ended, only before the last word (ps1-tests' `mdec/step-by-step-log`).
const WORDS_BEFORE_REQUEST_DROPS: usize = 7;

/// The MDEC.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mdec {
    tables: Tables,
    control: u32,
    /// The last command word.
    command: u32,
    /// Its parameter words that are yet to come.
    remaining: u16,
    /// The status register's lower half.
    shown_count: u16,
    /// Words that came after a command's last, while it was still at work.
    waiting: VecDeque<u32>,
    pipeline: Pipeline,
    reorder: Reorder,
}

impl Mdec {
    /// Reads 1F801820h. Colour comes as four 8×8 blocks.
    pub fn read_data(&mut self, now: Cycles) -> u32 {
        self.advance(now);
        let word = self.reorder.ready.pop_front().or_else(|| self.pipeline.output.pop_front());
        self.advance(now);
        word.unwrap_or(0)
    }

    /// Reads 1F801824h.
    pub fn read_status(&mut self, now: Cycles) -> u32 {
        self.advance(now);
        let flags = [
            (status::OUTPUT_EMPTY, self.output_words() == 0),
            (status::INPUT_FULL, self.pipeline.is_full()),
            (status::BUSY, self.is_busy()),
            (status::INPUT_REQUEST, self.wants_input()),
            (status::OUTPUT_REQUEST, self.offers_output()),
        ];
        let block = (self.pipeline.block() + status::CR_BLOCK) % MACROBLOCK_BLOCKS;
        let fields = (self.command & command::FORMAT) >> 2 | (block as u32) << status::BLOCK_SHIFT;
        flags
            .into_iter()
            .filter(|&(_, set)| set)
            .fold(fields | u32::from(self.shown_count), |word, (bit, _)| word | bit)
    }

    /// Writes commands and parameters, through 1F801820h or by DMA.
    pub fn write_data(&mut self, words: &[u32], now: Cycles) {
        self.advance(now);
        for &word in words {
            if self.can_accept() {
                self.accept(word, now);
            } else if self.waiting.len() < FIFO_WORDS {
                self.waiting.push_back(word);
            }
        }
        self.advance(now);
    }

    /// Writes 1F801824h. A reset keeps the tables.
    pub fn write_control(&mut self, word: u32) {
        if word & control::RESET != 0 {
            *self = Self { tables: std::mem::take(&mut self.tables), ..Self::default() };
        }
        self.control = word;
    }

    /// The moment at which DMA channel 0 can move a block, or should ask again.
    pub fn input_request(&mut self, now: Cycles) -> Cycles {
        self.advance(now);
        if self.wants_input() { now } else { self.pipeline.next_change() }
    }

    /// The same for channel 1.
    pub fn output_request(&mut self, now: Cycles) -> Cycles {
        if self.control & control::OUTPUT_DMA == 0 {
            return NEVER;
        }
        self.advance(now);
        let mut moved = false;
        while !self.has_dma_block() && self.gather() {
            self.advance(now);
            moved = true;
        }
        match (self.has_dma_block(), moved && self.wants_input()) {
            (true, _) => now,
            // Channel 0 was refused a moment ago, and must be asked again.
            (false, true) => now + 1,
            (false, false) => self.pipeline.next_change(),
        }
    }

    /// Gives words to DMA. A block larger than what is ready gets what the input holds, ahead of its time.
    pub fn dma_read(&mut self, words: &mut [u32], now: Cycles) {
        self.advance(now);
        while self.reorder.ready.len() < words.len() {
            let moment = match (self.gather(), self.pipeline.next_change()) {
                (true, _) => now,
                (false, NEVER) => break,
                (false, next) => next,
            };
            self.pipeline.advance(&self.tables, moment);
        }
        self.reorder.take(words);
        self.advance(now);
    }

    fn advance(&mut self, now: Cycles) {
        self.pipeline.advance(&self.tables, now);
        while self.can_accept()
            && let Some(word) = self.waiting.pop_front()
        {
            self.accept(word, now);
            self.pipeline.advance(&self.tables, now);
        }
    }

    fn accept(&mut self, word: u32, now: Cycles) {
        let Some(remaining) = self.remaining.checked_sub(1) else { return self.begin(word, now) };
        let index = usize::from(parameter_words(self.command).wrapping_sub(self.remaining));
        (self.remaining, self.shown_count) = (remaining, remaining.wrapping_sub(1));
        match self.command >> command::SHIFT {
            command::SET_QUANT => {
                let table =
                    if index < QUANT_WORDS.into() { &mut self.tables.luma } else { &mut self.tables.chroma };
                table.as_flattened_mut().as_chunks_mut().0[index % usize::from(QUANT_WORDS)] =
                    word.to_le_bytes();
            }
            command::SET_SCALE => {
                let pairs = self.tables.scale.as_flattened_mut().as_chunks_mut().0;
                pairs[index % usize::from(SCALE_WORDS)] = [word as i16, (word >> 16) as i16];
            }
            _ => self.pipeline.push(word, remaining == 0),
        }
    }

    fn begin(&mut self, word: u32, now: Cycles) {
        (self.command, self.remaining) = (word, parameter_words(word));
        let is_known = (command::DECODE..=command::SET_SCALE).contains(&(word >> command::SHIFT));
        self.shown_count = if is_known { self.remaining.wrapping_sub(1) } else { word as u16 };
        let depths = [Depth::Four, Depth::Eight, Depth::TwentyFour, Depth::Fifteen];
        let format = Format {
            depth: depths[(word >> command::DEPTH_SHIFT & 3) as usize],
            signed: word & command::SIGNED != 0,
            bit15: word & command::BIT15 != 0,
        };
        (self.pipeline, self.reorder) = (Pipeline::new(format, now), Reorder::default());
    }

    fn gather(&mut self) -> bool {
        self.reorder.gather(&mut self.pipeline.output, self.pipeline.format.depth)
    }

    /// A colour macroblock is whole blocks of DMA. Grey ones are smaller, and wait for one another.
    fn has_dma_block(&self) -> bool {
        let ready = self.reorder.ready.len();
        let is_last = self.input_has_ended() && self.pipeline.output.is_empty();
        ready >= FIFO_WORDS || ready > 0 && (self.pipeline.format.depth.is_colour() || is_last)
    }

    fn output_words(&self) -> usize {
        self.pipeline.output.len() + self.reorder.ready.len()
    }

    fn input_has_ended(&self) -> bool {
        self.remaining == 0 && !self.pipeline.is_working()
    }

    fn is_busy(&self) -> bool {
        !self.input_has_ended() || self.output_words() > 0
    }

    fn can_accept(&self) -> bool {
        self.remaining > 0 || !self.is_busy()
    }

    fn wants_input(&self) -> bool {
        self.control & control::INPUT_DMA != 0 && self.remaining > 0 && !self.pipeline.is_full()
    }

    fn offers_output(&self) -> bool {
        let block = self.pipeline.format.depth.block_words();
        let too_few = match (self.pipeline.holds_pixels(), self.input_has_ended()) {
            (true, _) => 0,
            (false, true) => 1,
            (false, false) => block - WORDS_BEFORE_REQUEST_DROPS,
        };
        self.control & control::OUTPUT_DMA != 0 && self.output_words() > too_few
    }
}

fn parameter_words(command_word: u32) -> u16 {
    match command_word >> command::SHIFT {
        command::DECODE => command_word as u16,
        command::SET_QUANT if command_word & command::WITH_CHROMA != 0 => 2 * QUANT_WORDS,
        command::SET_QUANT => QUANT_WORDS,
        command::SET_SCALE => SCALE_WORDS,
        _ => 0,
    }
}
