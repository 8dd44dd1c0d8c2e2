//! The Mad Catz Data Deck (Mark Knibbs, "Mad Catz Data Deck serial protocol information").

use std::time::Duration;

use psxkit_wire::{Options, Result};

use super::board::{Board, Firmware};
use super::card::{Card, FRAME_SIZE, Frame, xor};
use super::take_word;
use super::trouble::Failure;

const PREFIX: u8 = b'M';
const COMMAND_SIZE: usize = 6;

const SET_RATE: u8 = b'B';
const FORMAT: u8 = b'F';
const CHECK: u8 = b'K';
const READ: u8 = b'R';
const IDENTIFY: u8 = b'S';
const WRITE: u8 = b'W';

const YES: u8 = b'1';
const NO: u8 = b'0';
const TIMED_OUT: u8 = b'T';

const LOW_RATE: u32 = 9600;
const MEDIUM_RATE: u32 = 19_200;
const HIGH_RATE: u32 = 38_400;

/// The header frame and the directory.
const BLOCKS: u16 = 16;
/// The upper half of a directory frame's first byte, for a block in use.
const IN_USE: u8 = 0x5;
const HEADER: &[u8] = b"MC";
const FREE_ENTRY: &[u8] = &[0xA0, 0, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF];

/// A guess, as the document has no times: a frame at the card's usual 250 kHz, and a little more.
const FRAME_TIME: Duration = Duration::from_millis(6);
/// A guess: the silence after which it drops a command that is not whole.
const PATIENCE: Duration = Duration::from_secs(1);

/// A write that has had its first "1".
struct Write {
    slot: usize,
    number: u16,
    is_refused: bool,
}

#[derive(Default)]
struct DataDeck {
    inbox: Vec<u8>,
    write: Option<Write>,
    /// A card has not taken its frame, so the next write is answered with "T".
    has_timed_out: bool,
}

pub(super) fn start(options: &mut Options, board: &mut Board) -> Result<Box<dyn Firmware>> {
    let rates = [("9600", LOW_RATE), ("19200", MEDIUM_RATE), ("38400", HIGH_RATE)];
    board.rate = Some(take_word(options, "baud", &rates)?.unwrap_or(MEDIUM_RATE));
    board.take_cable(options)?;
    Ok(Box::new(DataDeck::default()))
}

impl Firmware for DataDeck {
    fn receive(&mut self, byte: u8, board: &mut Board) {
        self.inbox.push(byte);
        if let Some(write) = self.write.take_if(|_| self.inbox.len() > FRAME_SIZE) {
            self.finish_write(&write, board);
            self.inbox.clear();
        } else if self.write.is_none() && self.inbox.len() == COMMAND_SIZE {
            match self.inbox[..] {
                [PREFIX, letter, a, b, c, check] if check == !letter => {
                    self.inbox.clear();
                    self.execute(letter, [a, b, c], board);
                }
                _ => drop(self.inbox.remove(0)),
            }
        }
        board.wait_for_host(PATIENCE);
    }

    fn wake(&mut self, _board: &mut Board) {
        self.inbox.clear();
        self.write = None;
    }
}

impl DataDeck {
    /// What is unknown, such as the command "C", gets no reply.
    fn execute(&mut self, letter: u8, arguments: [u8; 3], board: &mut Board) {
        let failure = board.begin_command(match letter {
            READ => &[Failure::Silent, Failure::Short],
            WRITE => &[Failure::Silent, Failure::Refused, Failure::Timeout],
            FORMAT => &[Failure::Silent, Failure::Refused],
            _ => &[Failure::Silent],
        });
        let number = u16::from_be_bytes([arguments[0], arguments[1]]);
        // 1 is the first slot and 0 the second.
        let slot = 1usize.checked_sub(arguments[2].into());
        match (letter, slot) {
            _ if failure == Some(Failure::Silent) => {}
            (IDENTIFY, _) if arguments == [IDENTIFY; 3] => board.reply(Duration::ZERO, b"PSXMCM"),
            (SET_RATE, _) => set_rate(arguments, board),
            (CHECK, Some(slot)) => {
                let map = board.slots.card(slot).map_or(vec![NO], |card| block_map(card));
                board.reply(Duration::ZERO, &map);
            }
            (FORMAT, Some(slot)) => {
                let is_done = failure.is_none() && board.slots.card(slot).is_some_and(format);
                board.reply(FRAME_TIME * BLOCKS.into(), &[digit(is_done)]);
            }
            (READ, Some(slot)) => {
                let Some(frame) = board.slots.card(slot).and_then(|card| card.read(number)) else { return };
                let reply = [&frame[..], &[sum(number, &frame)]].concat();
                // A short reply has 127 or 128 bytes.
                let missing = if failure.is_some() { 1 + board.pick(2) } else { 0 };
                board.reply(FRAME_TIME, &reply[..reply.len() - missing]);
            }
            (WRITE, Some(_))
                if std::mem::take(&mut self.has_timed_out) || failure == Some(Failure::Timeout) =>
            {
                board.reply(Duration::ZERO, &[TIMED_OUT]);
            }
            (WRITE, Some(slot)) => {
                // This comes even from an empty slot.
                board.reply(Duration::ZERO, &[YES]);
                self.write = Some(Write { slot, number, is_refused: failure.is_some() });
            }
            _ => {}
        }
    }

    fn finish_write(&mut self, write: &Write, board: &mut Board) {
        let frame = &self.inbox[..FRAME_SIZE];
        let is_sound = !write.is_refused && self.inbox[FRAME_SIZE] == sum(write.number, frame);
        let outcome =
            board.slots.card(write.slot).filter(|_| is_sound).map(|card| card.write(write.number, frame));
        self.has_timed_out = outcome == Some(false);
        board.reply(FRAME_TIME, &[digit(outcome == Some(true))]);
    }
}

/// The reply goes at the old rate.
fn set_rate(arguments: [u8; 3], board: &mut Board) {
    let rate = match &arguments {
        b"LLL" => LOW_RATE,
        b"MMM" => MEDIUM_RATE,
        b"HHH" => HIGH_RATE,
        _ => return,
    };
    board.reply(Duration::ZERO, &[b"COK", &arguments[..1]].concat());
    board.rate = Some(rate);
}

fn block_map(card: &Card) -> Vec<u8> {
    let is_used = |block, frame: Frame| match block {
        0 => frame != [0; FRAME_SIZE],
        _ => frame[0] >> 4 == IN_USE,
    };
    (0..BLOCKS).map(|block| digit(card.read(block).is_some_and(|frame| is_used(block, frame)))).collect()
}

fn format(card: &mut Card) -> bool {
    (0..BLOCKS).all(|number| {
        let start = if number == 0 { HEADER } else { FREE_ENTRY };
        let mut frame = [0; FRAME_SIZE];
        frame[..start.len()].copy_from_slice(start);
        frame[FRAME_SIZE - 1] = xor(start);
        card.write(number, &frame)
    })
}

fn digit(is_so: bool) -> u8 {
    if is_so { YES } else { NO }
}

/// Unlike a card's own checksum, this one adds.
fn sum(number: u16, frame: &[u8]) -> u8 {
    frame.iter().chain(&number.to_be_bytes()).fold(0, |sum, &byte| sum.wrapping_add(byte))
}
