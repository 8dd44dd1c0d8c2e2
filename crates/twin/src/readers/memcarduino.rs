//! MemCARDuino, and PS1CardLink, which speaks the same protocol from a console
//! (`DEVELOPERS.md` in ShendoXT/memcarduino).

use std::time::Duration;

use psxkit_wire::{Options, Result};

use super::board::{Board, Firmware, Lines, Timing};
use super::card::{ADDRESS, BAD_CHECKSUM, FLOATING, FRAME_SIZE, GOOD, checksum};
use super::pocketstation::{self as pocket, CLOCK_SIZE, LARGEST_BLOCK, MEMORY_PARAMETERS, STATUS_SIZE};
use super::take_word;
use super::trouble::Failure;

const IDENTIFY: u8 = 0xA0;
const GET_VERSION: u8 = 0xA1;
const READ: u8 = 0xA2;
const WRITE: u8 = 0xA3;
const SELECT_SLOT: u8 = 0xA4;
const POCKET_STATUS: u8 = 0xB0;
const POCKET_BIOS: u8 = 0xB1;
const POCKET_SET_CLOCK: u8 = 0xB2;
const UNKNOWN_COMMAND: u8 = 0xE0;

const RATE: u32 = 115_200;
const OLD_RATE: u32 = 38_400;

/// Versions, a nibble for each number.
const ARDUINO_VERSION: u8 = 0x09;
const OLD_ARDUINO_VERSION: u8 = 0x04;
const FIRST_WITH_POCKETSTATION: u8 = 0x08;
const CONSOLE_VERSION: u8 = 0x11;
const OLD_CONSOLE_VERSION: u8 = 0x10;

/// A guess at the boot loader's wait, within the two seconds that clients allow.
const BOOT_TIME: Duration = Duration::from_millis(1600);
/// An Arduino looks for a frame's number this long after the command, be it there or not.
const NUMBER_DELAY: Duration = Duration::from_millis(5);
const NUMBER_SIZE: usize = 2;
/// What an Arduino reads from an empty serial buffer.
const MISSING: u8 = 0xFF;
/// The gaps in a frame may add up to this.
const GAP_ALLOWANCE: Duration = Duration::from_millis(30);
/// A guess: a frame at the card's usual 250 kHz, and a little more.
const FRAME_TIME: Duration = Duration::from_millis(6);

/// What the firmware runs on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Host {
    /// A board behind a USB serial chip, which resets it when DTR rises.
    Uno,
    /// A board that is a USB device itself: it has no rate, and sends only while DTR is high.
    Leonardo,
    /// It sends only while RTS is high, and waits for the rest of a command for ever.
    PlayStation,
}

struct MemCarduino {
    host: Host,
    version: u8,
    resets: bool,
    booted_at: Duration,
    slot: usize,
    /// The command that waits for its arguments, and how it is going to fail.
    pending: Option<(u8, Option<Failure>)>,
    arguments: Vec<u8>,
}

pub(super) fn start(host: Host, options: &mut Options, board: &mut Board) -> Result<Box<dyn Firmware>> {
    let is_old = take_word(options, "firmware", &[("new", false), ("old", true)])? == Some(true);
    let rate = take_word(options, "baud", &[("38400", OLD_RATE), ("115200", RATE)])?;
    let (host, version, resets) = match host {
        Host::PlayStation => (host, if is_old { OLD_CONSOLE_VERSION } else { CONSOLE_VERSION }, false),
        _ => {
            let boards = [("uno", Host::Uno), ("leonardo", Host::Leonardo)];
            let host = take_word(options, "board", &boards)?.unwrap_or(host);
            let resets = options.take_switch("reset")?.unwrap_or(host == Host::Uno);
            (host, if is_old { OLD_ARDUINO_VERSION } else { ARDUINO_VERSION }, resets)
        }
    };
    board.rate = (host != Host::Leonardo).then_some(rate.unwrap_or(if is_old { OLD_RATE } else { RATE }));
    let booted_at = if resets { board.cost(BOOT_TIME) } else { Duration::ZERO };
    Ok(Box::new(MemCarduino {
        host,
        version,
        resets,
        booted_at,
        slot: 0,
        pending: None,
        arguments: Vec::new(),
    }))
}

impl Firmware for MemCarduino {
    fn receive(&mut self, byte: u8, board: &mut Board) {
        if board.now < self.booted_at {
            return;
        }
        if self.pending.is_some() {
            self.arguments.push(byte);
        } else {
            self.begin(byte, board);
        }
        self.proceed(board);
    }

    fn wake(&mut self, board: &mut Board) {
        let lacks_number =
            matches!(self.pending, Some((READ | WRITE, _))) && self.arguments.len() < NUMBER_SIZE;
        if lacks_number && board.timing == Timing::Exact {
            self.arguments.resize(NUMBER_SIZE, MISSING);
            self.proceed(board);
        } else {
            self.pending = None;
        }
    }

    fn sense_lines(&mut self, before: Lines, board: &mut Board) {
        if self.resets && board.lines.dtr && !before.dtr {
            self.pending = None;
            self.booted_at = board.now + board.cost(BOOT_TIME);
            board.reset();
        }
    }
}

impl MemCarduino {
    /// How many bytes follow a command, if this firmware has it.
    fn argument_count(&self, command: u8) -> Option<usize> {
        let is_console = self.host == Host::PlayStation;
        let has_pocketstation = !is_console && self.version >= FIRST_WITH_POCKETSTATION;
        match command {
            IDENTIFY | GET_VERSION => Some(0),
            READ => Some(NUMBER_SIZE),
            WRITE => Some(NUMBER_SIZE + FRAME_SIZE + 1),
            SELECT_SLOT if is_console && self.version >= CONSOLE_VERSION => Some(1),
            POCKET_STATUS if has_pocketstation => Some(0),
            POCKET_BIOS if has_pocketstation => Some(1),
            POCKET_SET_CLOCK if has_pocketstation => Some(CLOCK_SIZE),
            _ => None,
        }
    }

    fn send(&self, board: &mut Board, work: Duration, bytes: &[u8]) {
        let may_send = match self.host {
            Host::Uno => true,
            Host::Leonardo => board.lines.dtr,
            Host::PlayStation => board.lines.rts,
        };
        if may_send {
            board.reply(work, bytes);
        }
    }

    fn begin(&mut self, command: u8, board: &mut Board) {
        if self.argument_count(command).is_none() {
            return self.send(board, Duration::ZERO, &[UNKNOWN_COMMAND]);
        }
        let failure = board.begin_command(match command {
            READ => &[Failure::Silent, Failure::Refused, Failure::Garbled],
            WRITE => &[Failure::Silent, Failure::Refused],
            // It has no reply, so no host could learn that it had failed.
            SELECT_SLOT => &[],
            _ => &[Failure::Silent],
        });
        if command == POCKET_SET_CLOCK && (failure.is_some() || !self.offer_clock(board)) {
            return;
        }
        self.arguments.clear();
        self.pending = Some((command, failure));
    }

    /// Carries out the command if it is whole, or else decides how long to wait for the rest.
    fn proceed(&mut self, board: &mut Board) {
        let Some((command, failure)) = self.pending else { return };
        let count = self.arguments.len();
        if self.argument_count(command) == Some(count) {
            (self.pending, board.alarm) = (None, None);
            if failure != Some(Failure::Silent) {
                self.execute(command, failure, board);
            }
            return;
        }
        match (command, count) {
            _ if self.host == Host::PlayStation && board.timing == Timing::Exact => {}
            _ if board.timing == Timing::Loose => board.wait_for_host(GAP_ALLOWANCE),
            (READ | WRITE, 0) => board.wait_for_host(NUMBER_DELAY),
            (READ | WRITE, 1) => {}
            (WRITE, NUMBER_SIZE) | (_, 0) => board.wait_for_host(GAP_ALLOWANCE),
            // The time that a byte itself takes is no gap.
            _ => board.alarm = board.alarm.map(|alarm| alarm + board.byte_time(board.rate)),
        }
    }

    fn execute(&mut self, command: u8, failure: Option<Failure>, board: &mut Board) {
        let card = board.slots.card(self.slot);
        let answer = match (command, &self.arguments[..]) {
            (IDENTIFY, _) if self.host == Host::PlayStation => b"PS1CLNK".to_vec(),
            (IDENTIFY, _) => b"MCDINO".to_vec(),
            (GET_VERSION, _) => vec![self.version],
            (SELECT_SLOT, &[slot]) => return self.slot = usize::from(slot != 0),
            (READ, &[high, low]) => {
                let number = u16::from_be_bytes([high, low]);
                match card.and_then(|card| card.read(number)).filter(|_| failure != Some(Failure::Refused)) {
                    Some(mut frame) => {
                        let end = [checksum(number, &frame), GOOD];
                        if failure == Some(Failure::Garbled) {
                            board.garble(&mut frame);
                        }
                        [&frame[..], &end].concat()
                    }
                    None => vec![FLOATING; FRAME_SIZE + 2],
                }
            }
            (WRITE, &[high, low, ref frame @ .., sum]) => vec![match card {
                None => FLOATING,
                Some(_) if failure.is_some() => BAD_CHECKSUM,
                Some(card) => card.write_checked(u16::from_be_bytes([high, low]), frame, sum),
            }],
            (POCKET_STATUS, _) => pocket_status(board),
            (POCKET_BIOS, &[part]) => pocket_bios(part, board),
            (_, time) => {
                let sent = [&[pocket::CLOCK_FUNCTION, 0, 0], time, &[0]].concat();
                exchange(board, pocket::CALL_TO_SET, &sent);
                vec![GOOD]
            }
        };
        let reaches_card = !matches!(command, IDENTIFY | GET_VERSION);
        self.send(board, if reaches_card { FRAME_TIME } else { Duration::ZERO }, &answer);
    }

    /// Passes on the sizes of the clock function's parameters and data, and says whether there is a clock.
    fn offer_clock(&self, board: &mut Board) -> bool {
        let reply = exchange(board, pocket::CALL_TO_SET, &[pocket::CLOCK_FUNCTION, 0, 0]);
        let has_clock = reply[1] == 0;
        self.send(board, Duration::ZERO, if has_clock { &reply[1..] } else { &[FLOATING] });
        has_clock
    }
}

/// The card's replies to the bytes after a command.
fn exchange(board: &mut Board, command: u8, rest: &[u8]) -> Vec<u8> {
    let sent = [&[ADDRESS, command], rest].concat();
    match board.slots.card(0) {
        Some(card) => card.exchange(&sent).split_off(2),
        None => vec![FLOATING; rest.len()],
    }
}

fn pocket_status(board: &mut Board) -> Vec<u8> {
    let reply = exchange(board, pocket::GET_STATUS, &[0; 1 + STATUS_SIZE]);
    if usize::from(reply[0]) == STATUS_SIZE { reply } else { vec![FLOATING] }
}

fn pocket_bios(part: u8, board: &mut Board) -> Vec<u8> {
    let address = pocket::BIOS_ADDRESS + u32::from(part) * u32::from(LARGEST_BLOCK);
    let mut sent = [&[pocket::MEMORY_FUNCTION, 0], &address.to_le_bytes()[..], &[LARGEST_BLOCK]].concat();
    let head = sent.len();
    sent.resize(head + 1 + usize::from(LARGEST_BLOCK), 0);
    let reply = exchange(board, pocket::CALL_TO_GET, &sent);
    if usize::from(reply[1]) != MEMORY_PARAMETERS {
        return vec![FLOATING];
    }
    [&reply[1..2], &reply[head..], &[GOOD]].concat()
}
