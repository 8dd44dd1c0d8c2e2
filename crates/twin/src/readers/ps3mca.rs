//! The PlayStation 3's USB memory card adaptor. No document describes it: the requests are those of
//! ShendoXT/memcardrex.
//!
//! A pty or a TCP stream does not keep transfers apart, so each request is told by its own length.

use std::time::Duration;

use psxkit_wire::{Options, Result};

use super::board::{Board, Firmware, Timing};
use super::card::{FLOATING, GOOD, WRITE_LENGTH};
use super::trouble::Failure;

const REQUEST: u8 = 0xAA;
const GET_CARD_TYPE: u8 = 0x40;
const EXCHANGE: u8 = 0x42;

const REPLY: u8 = 0x55;
const EXCHANGED: u8 = 0x5A;
const PS1_CARD: u8 = 0x01;
/// A guess.
const NO_CARD: u8 = 0x00;

/// Where the frame starts among the replies to a read.
const READ_DATA: usize = 10;
/// The frame's checksum and the status follow it.
const READ_END: usize = 2;

const USB_FRAME_TIME: Duration = Duration::from_millis(1);
/// A byte at the card's usual 250 kHz, and its acknowledgement.
const CARD_BYTE_TIME: Duration = Duration::from_micros(45);

struct Adaptor {
    inbox: Vec<u8>,
    /// A clone ignores an exchange shorter than a write, and ends every other with "good".
    is_clone: bool,
}

pub(super) fn start(options: &mut Options, _board: &mut Board) -> Result<Box<dyn Firmware>> {
    Ok(Box::new(Adaptor { inbox: Vec::new(), is_clone: options.take_switch("clone")?.unwrap_or(false) }))
}

impl Firmware for Adaptor {
    fn receive(&mut self, byte: u8, board: &mut Board) {
        self.inbox.push(byte);
        match self.inbox[..] {
            [REQUEST, GET_CARD_TYPE] => report_card(board),
            [REQUEST, EXCHANGE, low, high, ref sent @ ..]
                if sent.len() == u16::from_le_bytes([low, high]).into() =>
            {
                self.exchange(sent, board);
            }
            [REQUEST] | [REQUEST, EXCHANGE, ..] => return,
            [REQUEST, REQUEST] => return self.inbox.truncate(1),
            _ => {}
        }
        self.inbox.clear();
    }

    fn wake(&mut self, _board: &mut Board) {
        self.inbox.clear();
    }

    fn end_transfer(&mut self, board: &mut Board) {
        match board.timing {
            Timing::Exact => self.inbox.clear(),
            Timing::Loose => board.wait_for_host(Duration::ZERO),
        }
    }
}

impl Adaptor {
    fn exchange(&self, sent: &[u8], board: &mut Board) {
        let failure = board.begin_command(match sent.len() {
            ..WRITE_LENGTH => &[Failure::Silent],
            WRITE_LENGTH => &[Failure::Silent, Failure::Short, Failure::Refused],
            _ => &[Failure::Silent, Failure::Short, Failure::Refused, Failure::Garbled],
        });
        if failure == Some(Failure::Silent) || self.is_clone && sent.len() < WRITE_LENGTH {
            return;
        }
        let card = board.slots.card(0).filter(|_| failure != Some(Failure::Refused));
        let mut replies = card.map_or(vec![FLOATING; sent.len()], |card| card.exchange(sent));
        if let Some(last) = replies.last_mut().filter(|_| self.is_clone) {
            *last = GOOD;
        }
        match failure {
            Some(Failure::Garbled) => board.garble(&mut replies[READ_DATA..sent.len() - READ_END]),
            Some(Failure::Short) => replies.truncate(board.pick(sent.len())),
            _ => {}
        }
        let length = sent.len() as u16;
        let reply = [&[REPLY, EXCHANGED], &length.to_le_bytes()[..], &replies].concat();
        board.reply(USB_FRAME_TIME + CARD_BYTE_TIME * length.into(), &reply);
    }
}

fn report_card(board: &mut Board) {
    if board.begin_command(&[Failure::Silent]).is_none() {
        let kind = board.slots.card(0).map_or(NO_CARD, |_| PS1_CARD);
        board.reply(USB_FRAME_TIME, &[REPLY, kind]);
    }
}
