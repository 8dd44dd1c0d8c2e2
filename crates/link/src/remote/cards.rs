//! The console's memory cards, through the agent.

use psxkit_card::{DeviceError, DeviceErrorKind, Frame, Frames, Reader};

use super::Remote;
use crate::Link;
use crate::agent::Cards;

type Result<T> = std::result::Result<T, DeviceError>;

/// [`Cards`], and a link to close at the end.
pub struct Slots(Cards<Remote>);

impl Slots {
    pub fn new(remote: Remote) -> psxkit_target::Result<Self> {
        Cards::new(remote).map(Self)
    }
}

impl Frames for Slots {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        self.0.read(frame)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        self.0.write(frame, data)
    }
}

impl Reader for Slots {
    fn slots(&self) -> u8 {
        self.0.slots()
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        self.0.select(slot)
    }

    fn close(self: Box<Self>) -> Result<()> {
        let closed = self.0.into_target().close();
        closed.map_err(|error| DeviceError::new(DeviceErrorKind::LinkLost, error.to_string()))
    }
}
