//! Sony's memory card adaptor for the PS3. It passes on the card's own exchanges (psx-spx, Memory Card
//! Read/Write Commands), one to a USB transfer.

use std::time::Duration;

use psxkit_card::{FRAME_SIZE, Frame};

use super::line::{Line, REPLY_TIME, WRITE_TIME, whole};
use super::protocol::{Fail, Mark, Protocol, Try, card_checksum, card_status, checked_frame, first_success};

const REQUEST: u8 = 0xAA;
const CARD_TYPE: u8 = 0x40;
const EXCHANGE: u8 = 0x42;
const REPLY: u8 = 0x55;
const EXCHANGED: u8 = 0x5A;
const PS1_CARD: u8 = 0x01;
/// Two bytes as above, and the length of the exchange.
const HEADER_SIZE: usize = 4;

const MEMORY_CARD: u8 = 0x81;
const READ: u8 = b'R';
const WRITE: u8 = b'W';
const READ_SIZE: usize = 140;
const WRITE_SIZE: usize = 138;
/// Where the card's reply to a read repeats the address. The frame, checksum and end byte follow.
const CONFIRMED_ADDRESS: usize = 8;

/// Between a write and the request for its reply.
const SETTLE_TIME: Duration = Duration::from_millis(50);
const FIND_TRIES: usize = 8;

pub struct Adaptor;

fn card_type(line: &mut Line) -> Try<u8> {
    match line.ask(&[REQUEST, CARD_TYPE], REPLY_TIME)? {
        [REPLY, card_type] => Ok(card_type),
        _ => Err(Fail::Damaged),
    }
}

/// Clocks `N` bytes through the card: the command, `payload`, and then zeros.
fn exchange<const N: usize>(line: &mut Line, command: u8, frame: u16, payload: &[u8]) -> Try<[u8; N]> {
    let length = (N as u16).to_le_bytes();
    let mut request =
        [&[REQUEST, EXCHANGE][..], &length, &[MEMORY_CARD, command, 0, 0], &frame.to_be_bytes(), payload]
            .concat();
    request.resize(HEADER_SIZE + N, 0);
    line.send(&request)?;
    if command == WRITE {
        line.pause(SETTLE_TIME)?;
    }
    let reply = line.receive(if command == WRITE { WRITE_TIME } else { REPLY_TIME }, |_| request.len())?;
    match &reply[..] {
        [REPLY, EXCHANGED, _, _, from_card @ ..] => whole(from_card),
        [REPLY] | [REPLY, EXCHANGED, ..] => Err(Fail::Short),
        [REPLY, ..] if reply.len() <= HEADER_SIZE => Err(Fail::NoCard),
        _ => Err(Fail::Damaged),
    }
}

impl Protocol for Adaptor {
    fn start(&mut self, line: &mut Line) -> Try<()> {
        self.find(line)
    }

    fn find(&mut self, line: &mut Line) -> Try<()> {
        first_success(FIND_TRIES, |_| line.drain().and_then(|()| card_type(line)).map(drop))
    }

    fn look(&mut self, line: &mut Line, _slot: usize) -> Try<Mark> {
        if card_type(line)? == PS1_CARD { Ok(Mark::Nothing) } else { Err(Fail::NoCard) }
    }

    fn read(&mut self, line: &mut Line, _slot: usize, frame: u16) -> Try<Frame> {
        let reply = exchange::<READ_SIZE>(line, READ, frame, &[])?;
        let [high, low, data @ .., check, status] = whole::<{ FRAME_SIZE + 4 }>(&reply[CONFIRMED_ADDRESS..])?;
        card_status(status)?;
        if u16::from_be_bytes([high, low]) != frame {
            return Err(Fail::Damaged);
        }
        checked_frame(&data, check, card_checksum(frame, &data))
    }

    fn write(&mut self, line: &mut Line, _slot: usize, frame: u16, data: &Frame) -> Try<()> {
        let payload = [&data[..], &[card_checksum(frame, data)]].concat();
        let [.., status] = exchange::<WRITE_SIZE>(line, WRITE, frame, &payload)?;
        card_status(status)
    }

    /// Copies of the adaptor report a good end byte whatever the card said.
    fn tells_failed_writes(&self) -> bool {
        false
    }
}
