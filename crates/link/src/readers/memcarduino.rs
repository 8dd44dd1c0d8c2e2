//! MemCARDuino, and PS1CardLink, which speaks the same protocol from a console.

use std::time::Duration;

use psxkit_card::{FRAME_SIZE, Frame};

use super::Kind;
use super::line::{Line, REPLY_TIME, WRITE_TIME};
use super::protocol::{Fail, Mark, Protocol, Try, card_status, checked_frame, first_success};
use crate::card_exchange::{card_checksum, xor};

/// Old builds use the second.
pub const RATES: [u32; 2] = [115_200, 38400];

const IDENTIFY: u8 = 0xA0;
const VERSION: u8 = 0xA1;
const READ: u8 = 0xA2;
const WRITE: u8 = 0xA3;
/// PS1CardLink only. It has no reply.
const SELECT_SLOT: u8 = 0xA4;
/// Every command is in this range.
const COMMANDS: std::ops::RangeInclusive<u8> = 0xA0..=0xBF;
pub const UNKNOWN_COMMAND: u8 = 0xE0;

const FIRST_WITH_SLOTS: u8 = 0x11;
/// Opening the port resets an Arduino, whose boot loader then listens for this long.
const BOOT_TIME: Duration = Duration::from_secs(2);
const IDENTIFY_TRIES: usize = 8;
/// What follows [`WRITE`]: the address, the frame and the checksum.
const WRITE_SIZE: usize = FRAME_SIZE + 3;
/// A card is looked for by reading these in turn, so that one bad frame does not hide it.
const LOOK_FRAMES: [u16; 2] = [0, 1];

pub struct Firmware {
    is_console: bool,
    rates: Vec<u32>,
    version: u8,
    looks: usize,
    /// The last command for a card, until it has had a good reply.
    unanswered: Vec<u8>,
}

/// Bytes that end any write for which PS1CardLink is still waiting, with a wrong checksum.
///
/// It waits when a byte of `sent` was lost, or when it took a later A3h for a command. The XOR of a good
/// write is zero, so the XOR of the filler so far must never equal what is missing. Zeros would complete a
/// write that had lost a zero from its address, and overwrite another frame.
pub(super) fn filler(sent: &[u8]) -> Vec<u8> {
    let tails = (0..sent.len()).filter(|&index| sent[index] == WRITE).map(|index| xor(&sent[index + 1..]));
    let missing: Vec<u8> = tails.chain(sent.iter().copied()).collect();
    let sums = || (1..=u8::MAX).rev().filter(|sum| !missing.contains(sum));
    // After the first byte, a second one repeated makes the XOR take two values by turns.
    let mut pairs = sums().flat_map(|odd| sums().map(move |even| [odd, odd ^ even]));
    let [first, rest] = pairs
        .find(|pair| pair.iter().all(|byte| *byte != 0 && !COMMANDS.contains(byte)))
        .unwrap_or([0xFF, 1]);
    let mut filler = vec![rest; WRITE_SIZE];
    filler[0] = first;
    filler
}

impl Firmware {
    pub fn new(kind: Kind, baud: Option<u32>) -> Self {
        let rates = baud.map_or(RATES.into(), |baud| vec![baud]);
        Self { is_console: kind == Kind::Ps1CardLink, rates, version: 0, looks: 0, unanswered: Vec::new() }
    }

    fn identify(&mut self, line: &mut Line) -> Try<()> {
        line.expect(&[IDENTIFY], if self.is_console { b"PS1CLNK" } else { b"MCDINO" })
    }

    /// Nothing confirms a change of slot, so each command names its own.
    fn ask<const N: usize>(&mut self, line: &mut Line, slot: usize, command: &[u8]) -> Try<[u8; N]> {
        let selection: &[u8] = if self.slots() > 1 { &[SELECT_SLOT, slot as u8] } else { &[] };
        self.unanswered = [selection, command].concat();
        line.ask(&self.unanswered, if command[0] == WRITE { WRITE_TIME } else { REPLY_TIME })
    }
}

impl Protocol for Firmware {
    fn start(&mut self, line: &mut Line) -> Try<()> {
        line.set_baud(self.rates[0])?;
        line.set_lines(true, true)?;
        if !self.is_console {
            line.pause(BOOT_TIME)?;
        }
        let rates = self.rates.clone();
        first_success(IDENTIFY_TRIES * rates.len(), |index| {
            line.set_baud(rates[index % rates.len()])?;
            if index / rates.len() == 1 {
                // A program that was killed may have left it in the middle of a write.
                self.unanswered = vec![WRITE];
            }
            self.tidy(line)?;
            self.identify(line)?;
            let [[first], [second]] = [line.ask(&[VERSION], REPLY_TIME)?, line.ask(&[VERSION], REPLY_TIME)?];
            self.version = first;
            if first == second && first != UNKNOWN_COMMAND { Ok(()) } else { Err(Fail::Damaged) }
        })
    }

    /// An Arduino gives a write up by itself after 30 ms.
    fn tidy(&mut self, line: &mut Line) -> Try<()> {
        let sent = std::mem::take(&mut self.unanswered);
        if self.is_console && !sent.is_empty() {
            line.drain()?;
            line.send(&filler(&sent))?;
        }
        line.drain()
    }

    fn find(&mut self, line: &mut Line) -> Try<()> {
        first_success(IDENTIFY_TRIES, |_| {
            self.tidy(line)?;
            self.unanswered = vec![IDENTIFY, WRITE];
            self.identify(line).map(|()| self.unanswered.clear())
        })
    }

    fn look(&mut self, line: &mut Line, slot: usize) -> Try<Mark> {
        self.looks += 1;
        self.read(line, slot, LOOK_FRAMES[self.looks % LOOK_FRAMES.len()]).map(|_| Mark::Nothing)
    }

    fn read(&mut self, line: &mut Line, slot: usize, frame: u16) -> Try<Frame> {
        let [high, low] = frame.to_be_bytes();
        let [data @ .., check, status] = self.ask::<{ FRAME_SIZE + 2 }>(line, slot, &[READ, high, low])?;
        self.unanswered.clear();
        card_status(status)?;
        checked_frame(&data, check, card_checksum(frame, &data))
    }

    fn write(&mut self, line: &mut Line, slot: usize, frame: u16, data: &Frame) -> Try<()> {
        let command = [&[WRITE][..], &frame.to_be_bytes(), data, &[card_checksum(frame, data)]].concat();
        let [status] = self.ask(line, slot, &command)?;
        card_status(status).map(|()| self.unanswered.clear())
    }

    fn slots(&self) -> usize {
        if self.is_console && self.version >= FIRST_WITH_SLOTS { 2 } else { 1 }
    }

    fn firmware(&self) -> Option<String> {
        Some(format!("{}.{}", self.version >> 4, self.version & 0xF))
    }
}
