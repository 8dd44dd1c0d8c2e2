//! The ISA ports (psx-spx, "ISA I/O Port Map").

use std::time::Duration;

use psxkit_console::expansion::atcons::Atcons;
use psxkit_console::scheduler::{Cycles, NEVER};

use super::analyzer::Analyzer;
use super::processor::Processor;
use super::settings::{Condition, Settings};
use crate::machine::cycles;

/// Offsets from the base.
mod port {
    pub const STATUS: u8 = 0x0;
    pub const BYTE: u8 = 0x1;
    pub const DATA: u8 = 0x2;
    pub const CONTROL: u8 = 0x4;
    pub const MODE: u8 = 0x5;
    pub const RESET: u8 = 0x6;
    pub const POST: u8 = 0x7;
    pub const ANALYZER_CONTROL: u8 = 0xC;
    pub const ANALYZER_DATA: u8 = 0xE;
}

const CONTROL_ACKNOWLEDGE: u8 = 0x20;
const CONTROL_RESET: u8 = 0x71;
const MODE_RUN: u8 = 0x01;
/// The first and the last code of a boot.
const POST_RESET: u8 = 0x0F;
const POST_READY: u8 = 0x00;

/// What the ISA bus reads where nothing drives it.
const OPEN_BUS: u16 = 0xFFFF;
/// The words that the PC may move after one look at the status.
const BURST: usize = 0x800;
/// A write to the reset port is a reset by itself. The pulse outlasts the 50 ms that a PC may wait
/// before it goes on with the full sequence.
const RESET_PULSE: Cycles = cycles(Duration::from_millis(100));

pub struct Ports {
    condition: Condition,
    shows_post: bool,
    analyzer: Option<Analyzer>,
    mode: u8,
    /// The PC has read the byte that waits. Only then does an acknowledge remove it: the PC also
    /// writes one after each byte that it types.
    byte_was_read: bool,
}

impl Ports {
    pub fn new(settings: &Settings) -> Self {
        Self {
            condition: settings.condition,
            shows_post: settings.shows_post,
            analyzer: settings.analyzer.map(Analyzer::new),
            mode: MODE_RUN,
            byte_was_read: false,
        }
    }

    pub fn read(&mut self, offset: u8, processor: &mut Processor) -> u16 {
        match self.condition {
            Condition::Absent => return OPEN_BUS,
            Condition::Silent => return 0,
            Condition::Working => {}
        }
        let board = processor.board();
        match (offset, &mut self.analyzer) {
            (port::STATUS, _) => status(&board.atcons).into(),
            (port::BYTE, _) => {
                let byte = board.atcons.bytes.to_host.first();
                self.byte_was_read = byte.is_some();
                byte.map_or(OPEN_BUS, u16::from)
            }
            (port::DATA, _) => processor.touch().atcons.words.to_host.pop().unwrap_or(OPEN_BUS),
            (port::CONTROL, _) => (board.post == Some(POST_READY)).into(),
            (port::MODE, _) => self.mode.into(),
            (port::POST, _) if self.shows_post => board.post.unwrap_or(POST_RESET).into(),
            (port::ANALYZER_CONTROL, Some(analyzer)) => analyzer.status(),
            (port::ANALYZER_DATA, Some(analyzer)) => analyzer.read_data(processor),
            _ => OPEN_BUS,
        }
    }

    /// Fills `words` if the port gives a finished trace, and says whether it does.
    pub fn read_trace(&mut self, offset: u8, words: &mut [u16], processor: &Processor) -> bool {
        match &mut self.analyzer {
            Some(analyzer) if offset == port::ANALYZER_DATA && analyzer.is_read_out(processor) => {
                words.fill_with(|| analyzer.next_word(processor));
                true
            }
            _ => false,
        }
    }

    pub fn write(&mut self, offset: u8, value: u16, processor: &mut Processor) {
        if self.condition != Condition::Working {
            return;
        }
        match (offset, &mut self.analyzer) {
            (port::ANALYZER_CONTROL, Some(analyzer)) => return analyzer.write_control(value, processor),
            (port::ANALYZER_DATA, Some(analyzer)) => return analyzer.write_data(value),
            _ => {}
        }
        match (offset, value as u8) {
            (port::BYTE, byte) => processor.touch().receive_byte(byte),
            (port::DATA, _) => processor.touch().atcons.words.to_console.push(value),
            (port::CONTROL, CONTROL_ACKNOWLEDGE) if self.byte_was_read => {
                self.byte_was_read = false;
                processor.touch().atcons.bytes.to_host.pop();
            }
            (port::CONTROL, CONTROL_RESET) => self.reset(NEVER, processor),
            (port::MODE, mode) => {
                self.mode = mode;
                if mode & MODE_RUN != 0 {
                    processor.release();
                }
            }
            (port::RESET, mode) => {
                processor.board().boot_mode = mode;
                self.reset(RESET_PULSE, processor);
            }
            _ => {}
        }
    }

    fn reset(&mut self, hold: Cycles, processor: &mut Processor) {
        self.byte_was_read = false;
        processor.reset(hold);
    }
}

fn status(Atcons { bytes, words }: &Atcons) -> u8 {
    const WORD_READY: u8 = 1 << 0;
    const BULK_READY: u8 = 1 << 1;
    const WRITE_READY: u8 = 1 << 2;
    const TAKES_BYTE: u8 = 1 << 3;
    const BYTE_READY: u8 = 1 << 4;
    let flag = |bit, is_set| if is_set { bit } else { 0 };
    flag(WORD_READY, words.to_host.waiting() > 0)
        | flag(BULK_READY, words.to_host.waiting() >= BURST)
        | flag(WRITE_READY, words.to_console.room() >= BURST)
        | flag(TAKES_BYTE, bytes.to_console.room() > 0)
        | flag(BYTE_READY, bytes.to_host.waiting() > 0)
}
