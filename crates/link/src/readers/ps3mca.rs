//! Sony's memory card adaptor for the PS3. It passes on the card's own exchanges (psx-spx, Memory Card
//! Read/Write Commands), one to a USB transfer.

use std::time::Duration;

use psxkit_card::Frame;

use super::line::{Line, REPLY_TIME, WRITE_TIME};
use super::protocol::{Fail, Mark, Protocol, Try, card_status, first_success};
use crate::card_exchange::{data_of, read_request, write_request};

const REQUEST: u8 = 0xAA;
const CARD_TYPE: u8 = 0x40;
const EXCHANGE: u8 = 0x42;
const REPLY: u8 = 0x55;
const EXCHANGED: u8 = 0x5A;
const PS1_CARD: u8 = 0x01;
/// Two bytes as above, and the length of the exchange.
const HEADER_SIZE: usize = 4;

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

/// Clocks bytes through the card, and returns its reply if that ends well.
fn exchange(line: &mut Line, to_card: &[u8], is_write: bool) -> Try<Vec<u8>> {
    let request = [&[REQUEST, EXCHANGE][..], &(to_card.len() as u16).to_le_bytes(), to_card].concat();
    line.send(&request)?;
    if is_write {
        line.pause(SETTLE_TIME)?;
    }
    let reply = line.receive(if is_write { WRITE_TIME } else { REPLY_TIME }, |_| request.len())?;
    match &reply[..] {
        [REPLY, EXCHANGED, .., status] if reply.len() == request.len() => {
            card_status(*status).map(|()| reply[HEADER_SIZE..].into())
        }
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
        data_of(&exchange(line, &read_request(frame), false)?, frame).ok_or(Fail::Damaged)
    }

    fn write(&mut self, line: &mut Line, _slot: usize, frame: u16, data: &Frame) -> Try<()> {
        exchange(line, &write_request(frame, data), true).map(drop)
    }

    /// Copies of the adaptor report a good end byte whatever the card said.
    fn tells_failed_writes(&self) -> bool {
        false
    }
}
