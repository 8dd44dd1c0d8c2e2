//! The console's memory cards: by the loader's own commands if it has them, and else by the agent.

use psxkit_card::{DeviceError, DeviceErrorKind, Frame, Frames, Reader};

use super::Console;
use crate::Link;
use crate::agent::Cards;

type Result<T> = std::result::Result<T, DeviceError>;

/// A loader as a card reader.
pub enum Slots {
    Loader(Box<Console>),
    Agent(Box<Cards<Console>>),
}

impl Slots {
    fn reader(&mut self) -> &mut dyn Reader {
        match self {
            Self::Loader(console) => console.loader.cards().expect("only such a loader is made a reader"),
            Self::Agent(cards) => &mut **cards,
        }
    }
}

impl Frames for Slots {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        self.reader().read(frame)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        self.reader().write(frame, data)
    }

    fn write_at_once(&mut self, frames: &[(u16, Frame)]) -> Result<bool> {
        self.reader().write_at_once(frames)
    }
}

impl Reader for Slots {
    fn slots(&self) -> u8 {
        2
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        if !(1..=self.slots()).contains(&slot) {
            let message = format!("a console has no slot {slot}; it has slots 1 and 2");
            return Err(DeviceError::new(DeviceErrorKind::NoCard, message));
        }
        self.reader().select(slot)
    }

    fn close(self: Box<Self>) -> Result<()> {
        let closed = match *self {
            Self::Loader(mut console) => console.close(),
            Self::Agent(cards) => cards.into_target().close(),
        };
        closed.map_err(|error| DeviceError::new(DeviceErrorKind::LinkLost, error.to_string()))
    }
}
