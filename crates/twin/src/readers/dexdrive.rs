//! InterAct's DexDrive (`protocol.txt` in fbriere/linux-dexdrive).

use std::time::Duration;

use psxkit_wire::{Options, Result};

use super::board::{Board, Firmware, Lines};
use super::card::{FRAME_SIZE, checksum, xor};
use super::take_word;
use super::trouble::Failure;

const RATE: u32 = 38_400;
const PREFIX: &[u8] = b"IAI";

mod command {
    pub const INIT: u8 = 0x00;
    pub const STATUS: u8 = 0x01;
    pub const READ: u8 = 0x02;
    pub const WRITE: u8 = 0x04;
    pub const PAGE: u8 = 0x05;
    pub const LIGHT: u8 = 0x07;
    pub const HANDSHAKE: u8 = 0x27;
}

mod reply {
    pub const POUT: u8 = 0x20;
    pub const ERROR: u8 = 0x21;
    pub const NO_CARD: u8 = 0x22;
    pub const CARD: u8 = 0x23;
    pub const WRITTEN: u8 = 0x28;
    pub const UNCHANGED: u8 = 0x29;
    pub const WAIT: u8 = 0x2A;
    pub const ID: u8 = 0x40;
    pub const DATA: u8 = 0x41;
}

const INIT_SIZE: usize = 17;
/// The frame's number twice, the frame and a checksum.
const WRITE_SIZE: usize = 4 + FRAME_SIZE + 1;
const LONGEST_COMMAND: usize = PREFIX.len() + 1 + WRITE_SIZE;

/// 1.12, as xxyyyyzz.
const VERSION: u8 = 1 << 6 | 1 << 2 | 2;
/// The status of a card that has not been written since it was inserted.
const NOT_WRITTEN: u8 = 0x10;

/// The flags of PAGE.
const MASSIVE: u8 = 0x01;
const FAST: u8 = 0x80;

const HANDSHAKE_WINDOW: Duration = Duration::from_millis(100);
const COMMAND_TIME: Duration = Duration::from_millis(10);
/// A guess: it knows that no more arguments follow once two bytes' time has passed.
const END_OF_COMMAND: Duration = Duration::from_micros(600);
/// A guess: the silence after which it answers what is not a command.
const PATIENCE: Duration = Duration::from_millis(5);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It refuses everything but INIT.
    Pouting,
    /// It has given its ID, and takes the handshake until this time.
    Greeted(Duration),
    Ready,
}

/// What the bytes since the last command amount to.
#[derive(PartialEq, Eq)]
enum Shape {
    Partial,
    Whole,
    Wrong,
}

struct DexDrive {
    inbox: Vec<u8>,
    stage: Stage,
    last_reply: u8,
    /// The Nintendo 64's model gives its name, and has no slot for a PlayStation's card.
    is_for_n64: bool,
    has_own_power: bool,
}

pub(super) fn start(options: &mut Options, board: &mut Board) -> Result<Box<dyn Firmware>> {
    board.rate = Some(RATE);
    board.take_cable(options)?;
    let is_ready = options.take_switch("handshake")? == Some(false);
    Ok(Box::new(DexDrive {
        inbox: Vec::new(),
        stage: if is_ready { Stage::Ready } else { Stage::Pouting },
        last_reply: reply::POUT,
        is_for_n64: take_word(options, "model", &[("psx", false), ("n64", true)])? == Some(true),
        has_own_power: take_word(options, "power", &[("lines", false), ("always", true)])? == Some(true),
    }))
}

impl Firmware for DexDrive {
    fn receive(&mut self, byte: u8, board: &mut Board) {
        if !self.has_power(board.lines) {
            return;
        }
        if byte == PREFIX[0] && self.shape() == Shape::Whole {
            self.wake(board);
        }
        if self.inbox.len() <= LONGEST_COMMAND {
            self.inbox.push(byte);
        }
        match self.shape() {
            Shape::Partial => board.wait_for_host(PATIENCE),
            Shape::Whole => board.alarm = Some(board.now + END_OF_COMMAND),
            Shape::Wrong => board.alarm = Some(board.now + PATIENCE),
        }
    }

    fn wake(&mut self, board: &mut Board) {
        let is_whole = self.shape() == Shape::Whole;
        match std::mem::take(&mut self.inbox).strip_prefix(PREFIX) {
            Some([code, arguments @ ..]) if is_whole => self.execute(*code, arguments, board),
            _ => self.send(board, Duration::ZERO, &[reply::ERROR]),
        }
    }

    fn sense_lines(&mut self, _before: Lines, board: &mut Board) {
        if !self.has_power(board.lines) {
            self.inbox.clear();
            self.stage = Stage::Pouting;
            board.reset();
            board.slots.cut_power();
        }
    }
}

impl DexDrive {
    fn has_power(&self, lines: Lines) -> bool {
        self.has_own_power || lines.dtr && lines.rts
    }

    fn shape(&self) -> Shape {
        let Some([code, arguments @ ..]) = self.inbox.strip_prefix(PREFIX) else {
            return if PREFIX.starts_with(&self.inbox) { Shape::Partial } else { Shape::Wrong };
        };
        let wanted = match *code {
            command::STATUS | command::HANDSHAKE => 0,
            command::LIGHT => 1,
            command::READ | command::PAGE => 2,
            command::INIT => INIT_SIZE,
            command::WRITE => WRITE_SIZE,
            _ => return Shape::Wrong,
        };
        match arguments.len().cmp(&wanted) {
            std::cmp::Ordering::Less => Shape::Partial,
            std::cmp::Ordering::Equal => Shape::Whole,
            std::cmp::Ordering::Greater => Shape::Wrong,
        }
    }

    fn send(&mut self, board: &mut Board, work: Duration, reply: &[u8]) {
        self.last_reply = reply[0];
        board.reply(work, &[PREFIX, reply].concat());
    }

    fn execute(&mut self, code: u8, arguments: &[u8], board: &mut Board) {
        let failure = board.begin_command(match code {
            command::READ => &[Failure::Silent, Failure::Refused, Failure::Short],
            _ => &[Failure::Silent, Failure::Refused],
        });
        let card = board.slots.card(0).filter(|_| !self.is_for_n64);
        let answer = match (code, arguments, card) {
            _ if failure == Some(Failure::Silent) => return,
            _ if failure == Some(Failure::Refused) => vec![reply::ERROR],
            (command::INIT, ..) => return self.greet(arguments, board),
            (command::HANDSHAKE, ..) => {
                if matches!(self.stage, Stage::Greeted(limit) if board.now <= limit) {
                    self.stage = Stage::Ready;
                }
                // Even when it succeeds.
                vec![reply::ERROR]
            }
            (command::LIGHT, [2..=u8::MAX], _) => vec![reply::ERROR],
            (command::WRITE, ..) if !is_sound_write(arguments) => vec![reply::ERROR],
            _ if self.stage != Stage::Ready => vec![reply::POUT],
            (command::LIGHT, ..) => vec![self.last_reply],
            (_, _, None) => vec![reply::NO_CARD],
            (command::READ, &[low, high], Some(card)) => {
                let number = u16::from_le_bytes([low, high]);
                let data = card.read(number).map(|frame| [&frame[..], &[checksum(number, &frame)]].concat());
                let mut data = data.unwrap_or_default();
                if failure == Some(Failure::Short) {
                    data.truncate(board.pick(FRAME_SIZE));
                }
                [vec![reply::DATA], data].concat()
            }
            (command::WRITE, &[high, low, _, _, ref frame @ .., _], Some(card)) => {
                let number = u16::from_be_bytes([high, low]);
                let is_same = card.read(number).is_some_and(|old| old == frame);
                match card.write(number, frame) {
                    true if is_same => vec![reply::UNCHANGED],
                    true => vec![reply::WRITTEN],
                    false => vec![reply::ERROR],
                }
            }
            (command::PAGE, &[flags, pages], _) => {
                let (count, interval) = page_waits(flags, pages);
                (0..count).for_each(|_| self.send(board, interval, &[reply::WAIT]));
                vec![reply::CARD]
            }
            (_, _, Some(card)) => vec![reply::CARD, if card.is_newly_inserted() { NOT_WRITTEN } else { 0 }],
        };
        let reaches_card = matches!(answer[0], reply::DATA | reply::WRITTEN | reply::UNCHANGED);
        self.send(board, if reaches_card { COMMAND_TIME } else { Duration::ZERO }, &answer);
    }

    fn greet(&mut self, challenge: &[u8], board: &mut Board) {
        let model = if self.is_for_n64 { b"N64" } else { b"PSX" };
        self.send(
            board,
            Duration::ZERO,
            &[&[reply::ID, response(challenge)], &model[..], &[VERSION]].concat(),
        );
        if self.stage != Stage::Ready {
            self.stage = Stage::Greeted(board.idle_at() + board.window(HANDSHAKE_WINDOW));
        }
    }
}

fn is_sound_write(arguments: &[u8]) -> bool {
    let mirrors = |index: usize| arguments[index].reverse_bits() == arguments[index + 2];
    mirrors(0) && mirrors(1) && xor(arguments) == 0
}

/// How many WAIT replies a change of page brings, and how far apart. The card has one page all the same.
fn page_waits(flags: u8, pages: u8) -> (u32, Duration) {
    let pages = u32::from(pages);
    let (count, milliseconds) = match (flags & MASSIVE != 0, flags & FAST != 0) {
        (false, false) => (4 * pages, 192),
        (false, true) => (12, 192),
        (true, false) => ((446 * pages).div_ceil(100), 176),
        (true, true) => (51, 176),
    };
    (count, Duration::from_millis(milliseconds))
}

/// The byte of the ID that InterAct's own program checks.
fn response(challenge: &[u8]) -> u8 {
    let term = |(index, &byte): (usize, &u8)| match index {
        0x1 => (byte & 0x55) << 1 | (byte & 0xAA) >> 1,
        0x2 => byte.rotate_right(1),
        0x3 => byte.rotate_right(4),
        0x4 => byte.reverse_bits(),
        0x5 | 0xB => byte,
        0x7 => byte.rotate_left(2),
        0x8 | 0x10 => byte & 0x33,
        0x9 => byte & 0x7E | byte.reverse_bits() & 0x81,
        0xC => byte ^ 0x34,
        0xD => byte & 0x55,
        0xF => byte.reverse_bits().rotate_left(1),
        _ => 0,
    };
    challenge.iter().enumerate().map(term).fold(0xA9, u8::wrapping_add)
}
