//! What each reader's file provides: one try at each thing.

use std::fmt;

use psxkit_card::{BLOCKS, Frame};

use super::line::Line;
use crate::card_exchange::END_GOOD;

/// A card's last byte of an exchange that has failed (psx-spx, Memory Card Read/Write Commands).
const END_BAD_CHECKSUM: u8 = 0x4E;
const END_RUNNING_FILE: u8 = 0xFD;
const END_PROTECTED: u8 = 0xFE;
const END_BAD_FRAME: u8 = 0xFF;

/// Why one try came to nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fail {
    /// The wire itself has failed, and no other try is made.
    Wire(psxkit_wire::Error),
    Silent,
    Short,
    /// Bytes were changed or added on the way.
    Damaged,
    /// The device said no, for this reason.
    Refused(&'static str),
    NoCard,
}

pub type Try<T> = Result<T, Fail>;

impl From<psxkit_wire::Error> for Fail {
    fn from(error: psxkit_wire::Error) -> Self {
        Self::Wire(error)
    }
}

impl fmt::Display for Fail {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Wire(error) => return error.fmt(f),
            Self::Silent => "no reply came",
            Self::Short => "the reply was cut short",
            Self::Damaged => "bytes were damaged on the way",
            Self::Refused(reason) => reason,
            Self::NoCard => "the card did not answer",
        })
    }
}

/// What a reader tells of a card without being asked for a frame. A change hints at another card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Nothing,
    UsedBlocks([bool; BLOCKS]),
    /// Whether it has been written to since it was put in.
    Written(bool),
}

/// A reader's commands. Slots count from 0.
pub trait Protocol: Send {
    /// Wakes the reader and finds it.
    fn start(&mut self, line: &mut Line) -> Try<()>;

    /// Ends whatever a failed try has left the reader in the middle of, and empties the line.
    fn tidy(&mut self, line: &mut Line) -> Try<()> {
        line.drain()
    }

    /// Proves that the reader is there and in step. It makes several tries, and a failure is final.
    fn find(&mut self, line: &mut Line) -> Try<()>;

    /// Fails with [`Fail::NoCard`] for an empty slot.
    fn look(&mut self, line: &mut Line, slot: usize) -> Try<Mark>;

    fn read(&mut self, line: &mut Line, slot: usize, frame: u16) -> Try<Frame>;

    fn write(&mut self, line: &mut Line, slot: usize, frame: u16, data: &Frame) -> Try<()>;

    /// Returns `false` if it has no such command.
    fn format(&mut self, _line: &mut Line, _slot: usize) -> Try<bool> {
        Ok(false)
    }

    /// The next rate down, if it can be told to change.
    fn slower_rate(&self) -> Option<u32> {
        None
    }

    /// Moves both ends to `baud`. A failure is final.
    fn change_rate(&mut self, _line: &mut Line, _baud: u32) -> Try<()> {
        Ok(())
    }

    /// Whether its word that a write has worked means anything.
    fn tells_failed_writes(&self) -> bool {
        true
    }

    fn slots(&self) -> usize {
        1
    }

    fn firmware(&self) -> Option<String> {
        None
    }
}

/// Makes up to `tries` tries. Of several failures it returns one that shows a sign of life, if any does.
pub fn first_success<T>(tries: usize, mut attempt: impl FnMut(usize) -> Try<T>) -> Try<T> {
    let mut failure = Fail::Silent;
    for index in 0..tries {
        match attempt(index) {
            Err(Fail::Silent) => {}
            Err(fail) if !matches!(fail, Fail::Wire(_)) => failure = fail,
            result => return result,
        }
    }
    Err(failure)
}

/// `data` as a frame, if the check byte that came with it is the one that it should have.
pub fn checked_frame(data: &[u8], check: u8, expected: u8) -> Try<Frame> {
    data.try_into().ok().filter(|_| check == expected).ok_or(Fail::Damaged)
}

/// What a card means by the last byte of an exchange.
pub fn card_status(end: u8) -> Try<()> {
    match end {
        END_GOOD => Ok(()),
        END_BAD_CHECKSUM => Err(Fail::Damaged),
        END_RUNNING_FILE => Err(Fail::Refused("the PocketStation is running that save, so leave its game")),
        END_PROTECTED => Err(Fail::Refused("the PocketStation protects that frame")),
        // With no card, the data line rests high or low as the reader is wired.
        END_BAD_FRAME | 0 => Err(Fail::NoCard),
        _ => Err(Fail::Damaged),
    }
}
