//! The Mad Catz Data Deck, after Mark Knibbs's "Mad Catz Data Deck serial protocol information" (2002).

use std::time::Duration;

use psxkit_card::{BLOCKS, FRAME_SIZE, Frame};

use super::line::{Line, REPLY_TIME, WRITE_TIME, whole};
use super::protocol::{Fail, Mark, Protocol, Try, checked_frame, first_success};

const LOW: u32 = 9600;
const MEDIUM: u32 = 19200;
const HIGH: u32 = 38400;
/// It starts at the medium rate, and keeps the last one set until it is reset.
pub const RATES: [u32; 3] = [MEDIUM, HIGH, LOW];

const PREFIX: u8 = b'M';
const SET_BAUD: u8 = b'B';
const FORMAT: u8 = b'F';
const CHECK_CARD: u8 = b'K';
const READ: u8 = b'R';
const IDENTIFY: u8 = b'S';
const WRITE: u8 = b'W';
const COMMAND_SIZE: usize = 6;
const SLOT_BYTES: [u8; 2] = [1, 0];

const IDENTITY: &[u8] = b"PSXMCM";
const YES: u8 = b'1';
const NO: u8 = b'0';
const TIMED_OUT: u8 = b'T';

/// Enough bytes to end a frame and its checksum, in whole commands.
const FILLER_SIZE: usize = (FRAME_SIZE + 1).next_multiple_of(COMMAND_SIZE);
/// Starts no command.
const PAD: u8 = 0xFF;
/// A search pads by one byte a round, so this many rounds try every alignment of a command.
const SEARCH_ROUNDS: usize = COMMAND_SIZE + 2;
const RATE_CHANGE_TRIES: usize = 8;
/// Formatting writes 16 frames.
const FORMAT_TIME: Duration = Duration::from_secs(3);

pub struct DataDeck {
    /// The rate to work at.
    rate: u32,
    /// The user has chosen the rate.
    is_pinned: bool,
    /// While the Deck may be waiting for a frame's bytes: one that makes its checksum come out wrong.
    filler: Option<u8>,
}

fn command(letter: u8, [first, second, third]: [u8; 3]) -> [u8; COMMAND_SIZE] {
    [PREFIX, letter, first, second, third, !letter]
}

fn card_command(letter: u8, slot: usize, frame: u16) -> [u8; COMMAND_SIZE] {
    let [high, low] = frame.to_be_bytes();
    command(letter, [high, low, SLOT_BYTES[slot]])
}

pub(super) fn checksum(frame: u16, data: &[u8]) -> u8 {
    frame.to_be_bytes().iter().chain(data).fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// A byte that the Deck does not take for a good checksum, whether it has had none of the frame or all but
/// one byte. In the second case it has taken the real checksum for data.
pub(super) fn filler(frame: u16, data: &Frame) -> u8 {
    let twice_sum = checksum(frame, data).wrapping_mul(2);
    let is_safe = |&byte: &u8| {
        byte != PREFIX
            && byte != checksum(frame, &[byte; FRAME_SIZE])
            && !data.contains(&twice_sum.wrapping_sub(byte))
    };
    (0..=PAD).rev().find(is_safe).unwrap_or(PAD)
}

fn identify(line: &mut Line) -> Try<()> {
    line.expect(&command(IDENTIFY, [IDENTIFY; 3]), IDENTITY)
}

fn verdict(reply: u8) -> Try<()> {
    match reply {
        YES => Ok(()),
        NO => Err(Fail::Refused("the Data Deck reports a failure")),
        TIMED_OUT => Err(Fail::Refused("the Data Deck timed out, as it does with some makes of card")),
        _ => Err(Fail::Damaged),
    }
}

/// Leaves the line at the rate that the Deck answers at. `first` is the likeliest.
fn search(line: &mut Line, first: u32) -> Try<()> {
    let mut rates = RATES;
    rates.sort_by_key(|&rate| rate != first);
    first_success(SEARCH_ROUNDS * rates.len(), |index| {
        line.set_baud(rates[index % rates.len()])?;
        match index / rates.len() {
            0 | 1 => {}
            // A program that was killed may have left it waiting for a frame.
            2 => line.send(&[PAD; FILLER_SIZE + 1]).and_then(|()| line.drain())?,
            _ => line.send(&[PAD]).and_then(|()| line.drain())?,
        }
        identify(line)
    })
}

impl DataDeck {
    pub fn new(baud: Option<u32>) -> Self {
        Self { rate: baud.unwrap_or(HIGH), is_pinned: baud.is_some(), filler: None }
    }

    /// Tells the Deck, which is at the line's rate, to go to `self.rate`.
    fn move_to_rate(&mut self, line: &mut Line) -> Try<()> {
        let Some(old) = line.baud().filter(|&old| old != self.rate) else { return Ok(()) };
        line.remark(format_args!("moving from {old} to {} baud", self.rate));
        let letter = match self.rate {
            LOW => b'L',
            MEDIUM => b'M',
            _ => b'H',
        };
        first_success(RATE_CHANGE_TRIES, |index| {
            line.set_baud(old)?;
            if index > 1 {
                line.send(&[PAD]).and_then(|()| line.drain())?;
            }
            // The reply comes at the old rate, which may be too bad to carry it.
            match line.expect(&command(SET_BAUD, [letter; 3]), &[b'C', b'O', b'K', letter]) {
                Err(Fail::Wire(error)) => return Err(error.into()),
                _ => line.drain()?,
            }
            line.set_baud(self.rate)?;
            first_success(2, |_| identify(line))
        })
    }

    /// Searches from the rate `first`, and settles. If only garbage comes, the Deck is taken to be at
    /// `suspect`, where it may hear what it cannot answer, and is told to slow down.
    fn locate(&mut self, line: &mut Line, first: u32, suspect: u32) -> Try<()> {
        let slower = self.slower_rate().unwrap_or(self.rate);
        match search(line, first) {
            Ok(()) => self.settle(line),
            Err(garbled @ (Fail::Damaged | Fail::Short)) if slower < suspect => {
                line.set_baud(suspect)?;
                self.rate = slower;
                self.move_to_rate(line).map_err(|fail| if fail == Fail::Silent { garbled } else { fail })
            }
            failure => failure,
        }
    }

    /// Goes to `self.rate`, or else to the fastest below it that works.
    fn settle(&mut self, line: &mut Line) -> Try<()> {
        loop {
            match (self.move_to_rate(line), self.slower_rate()) {
                (Err(fail), Some(slower)) if !matches!(fail, Fail::Wire(_)) => self.rate = slower,
                (result, _) => return result,
            }
        }
    }
}

impl Protocol for DataDeck {
    fn start(&mut self, line: &mut Line) -> Try<()> {
        self.locate(line, if self.is_pinned { self.rate } else { MEDIUM }, HIGH)
    }

    fn tidy(&mut self, line: &mut Line) -> Try<()> {
        if let Some(filler) = self.filler.take() {
            line.drain()?;
            line.send(&[filler; FILLER_SIZE])?;
        }
        line.drain()
    }

    /// A Deck that has been reset is back at the medium rate.
    fn find(&mut self, line: &mut Line) -> Try<()> {
        match first_success(2, |_| identify(line)) {
            Err(fail) if !matches!(fail, Fail::Wire(_)) => {}
            result => return result,
        }
        self.locate(line, self.rate, self.rate)
    }

    fn look(&mut self, line: &mut Line, slot: usize) -> Try<Mark> {
        line.send(&card_command(CHECK_CARD, slot, 0))?;
        // The map of a card whose frame 0 is zeroed also starts with "0": only the pause after it differs.
        let reply = line.receive(REPLY_TIME, |_| BLOCKS)?;
        match reply[..] {
            [NO] => return Err(Fail::NoCard),
            [TIMED_OUT] => verdict(TIMED_OUT)?,
            _ if reply.iter().any(|byte| ![NO, YES].contains(byte)) => return Err(Fail::Damaged),
            _ => {}
        }
        Ok(Mark::UsedBlocks(whole(&reply)?.map(|byte| byte == YES)))
    }

    fn read(&mut self, line: &mut Line, slot: usize, frame: u16) -> Try<Frame> {
        line.send(&card_command(READ, slot, frame))?;
        let reply = line.receive(REPLY_TIME, |_| FRAME_SIZE + 1)?;
        if let [refusal @ (NO | TIMED_OUT)] = reply[..] {
            verdict(refusal)?;
        }
        let [data @ .., sum] = whole::<{ FRAME_SIZE + 1 }>(&reply)?;
        checked_frame(&data, sum, checksum(frame, &data))
    }

    fn write(&mut self, line: &mut Line, slot: usize, frame: u16, data: &Frame) -> Try<()> {
        self.filler = Some(filler(frame, data));
        let [ready] = line.ask(&card_command(WRITE, slot, frame), REPLY_TIME)?;
        // A "0" may be a "1" with one bit changed, and then the Deck is waiting.
        self.filler.take_if(|_| ready == TIMED_OUT);
        verdict(ready)?;
        let [done] = line.ask(&[&data[..], &[checksum(frame, data)]].concat(), WRITE_TIME)?;
        self.filler = None;
        verdict(done)
    }

    fn format(&mut self, line: &mut Line, slot: usize) -> Try<bool> {
        let [done] = line.ask(&card_command(FORMAT, slot, 0), FORMAT_TIME)?;
        verdict(done).map(|()| true)
    }

    fn slower_rate(&self) -> Option<u32> {
        RATES.into_iter().filter(|&rate| rate < self.rate && !self.is_pinned).max()
    }

    fn change_rate(&mut self, line: &mut Line, baud: u32) -> Try<()> {
        self.rate = baud;
        self.settle(line)
    }

    fn slots(&self) -> usize {
        SLOT_BYTES.len()
    }
}
