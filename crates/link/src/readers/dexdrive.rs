//! The InterAct DexDrive, after `protocol.txt` in fbriere/linux-dexdrive.

use std::time::Duration;

use psxkit_card::{FRAME_SIZE, Frame};

use super::line::{Line, REPLY_TIME, WRITE_TIME, whole};
use super::protocol::{Fail, Mark, Protocol, Try, checked_frame, first_success};
use crate::card_exchange::{card_checksum, xor};

pub const RATE: u32 = 38400;

/// Starts every command and reply, and a code follows.
const PREFIX: &[u8] = b"IAI";

const INIT: u8 = 0x00;
const STATUS: u8 = 0x01;
const READ: u8 = 0x02;
const WRITE: u8 = 0x04;
const HANDSHAKE: u8 = 0x27;

const POUT: u8 = 0x20;
const ERROR: u8 = 0x21;
const NO_CARD: u8 = 0x22;
const CARD: u8 = 0x23;
const WRITTEN: u8 = 0x28;
const UNCHANGED: u8 = 0x29;
const ID: u8 = 0x40;
const DATA: u8 = 0x41;

/// Any 17 bytes will do. These are the ones that InterAct's own program sends.
const INIT_BYTES: [u8; 17] =
    [0x10, 0x29, 0x23, 0xBE, 0x84, 0xE1, 0x6C, 0xD6, 0xAE, 0x52, 0x90, 0x49, 0xF1, 0xF1, 0xBB, 0xE9, 0xEB];
const ID_SIZE: usize = 5;
/// In the argument of [`CARD`].
const NOT_YET_WRITTEN: u8 = 0x10;
/// DTR and RTS in the steps that power it up, and the wait after each.
pub const POWER_STEPS: [(bool, bool); 3] = [(false, false), (false, true), (true, true)];
pub const POWER_TIME: Duration = Duration::from_millis(300);
const INIT_TRIES: usize = 8;

#[derive(Default)]
pub struct DexDrive {
    version: u8,
}

/// Sends a command, and returns the arguments of its reply, which has one of the codes `good`.
fn exchange(line: &mut Line, code: u8, arguments: &[u8], good: &[u8]) -> Try<Vec<u8>> {
    line.send(&[PREFIX, &[code], arguments].concat())?;
    let length = |reply: &[u8]| match reply.get(PREFIX.len()) {
        Some(&CARD) => 1,
        Some(&ID) => ID_SIZE,
        Some(&DATA) => FRAME_SIZE + 1,
        _ => 0,
    };
    let wait = if code == WRITE { WRITE_TIME } else { REPLY_TIME };
    let reply = line.receive(wait, |reply| PREFIX.len() + 1 + length(reply))?;
    match reply.strip_prefix(PREFIX) {
        Some([code, arguments @ ..]) if good.contains(code) => Ok(arguments.into()),
        Some([NO_CARD]) => Err(Fail::NoCard),
        Some([POUT]) => Err(Fail::Refused("the DexDrive has restarted")),
        Some([ERROR]) => Err(Fail::Refused("the DexDrive rejects the command")),
        _ if PREFIX.starts_with(&reply) => Err(Fail::Short),
        _ => Err(Fail::Damaged),
    }
}

impl DexDrive {
    fn initialise(&mut self, line: &mut Line) -> Try<()> {
        let [_, model @ .., version] = whole::<ID_SIZE>(&exchange(line, INIT, &INIT_BYTES, &[ID])?)?;
        match &model {
            b"PSX" => self.version = version,
            b"N64" => return Err(Fail::Refused("this one is the model for Nintendo 64 cards")),
            _ => return Err(Fail::Damaged),
        }
        // It must follow within 100 ms, and is answered as an error even so.
        exchange(line, HANDSHAKE, &[], &[ERROR])?;
        exchange(line, STATUS, &[], &[CARD, NO_CARD]).map(drop)
    }
}

impl Protocol for DexDrive {
    fn start(&mut self, line: &mut Line) -> Try<()> {
        line.set_baud(RATE)?;
        for (dtr, rts) in POWER_STEPS {
            line.set_lines(dtr, rts)?;
            line.pause(POWER_TIME)?;
        }
        self.find(line)
    }

    fn find(&mut self, line: &mut Line) -> Try<()> {
        first_success(INIT_TRIES, |_| line.drain().and_then(|()| self.initialise(line)))
    }

    fn look(&mut self, line: &mut Line, _slot: usize) -> Try<Mark> {
        let status = exchange(line, STATUS, &[], &[CARD])?;
        let [status] = whole(&status)?;
        Ok(Mark::Written(status & NOT_YET_WRITTEN == 0))
    }

    fn read(&mut self, line: &mut Line, _slot: usize, frame: u16) -> Try<Frame> {
        let reply = exchange(line, READ, &frame.to_le_bytes(), &[DATA])?;
        let [data @ .., check] = whole::<{ FRAME_SIZE + 1 }>(&reply)?;
        checked_frame(&data, check, card_checksum(frame, &data))
    }

    fn write(&mut self, line: &mut Line, _slot: usize, frame: u16, data: &Frame) -> Try<()> {
        let address = frame.to_be_bytes();
        let mut arguments = [&address[..], &address.map(u8::reverse_bits), data].concat();
        arguments.push(xor(&arguments));
        exchange(line, WRITE, &arguments, &[WRITTEN, UNCHANGED]).map(drop)
    }

    /// The bits are `xxyyyyzz`, for x.yz.
    fn firmware(&self) -> Option<String> {
        Some(format!("{}.{}{}", self.version >> 6, self.version >> 2 & 0xF, self.version & 3))
    }
}
