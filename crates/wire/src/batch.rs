//! Many handshakes in one round trip.

use crate::{Bus, Result};

/// One access in a [`Bus::batch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// [`Bus::write8`] of a value to an offset.
    Write(u8, u8),
    /// [`Bus::read8`] of an offset.
    Read(u8),
    /// [`Bus::poll`] of an offset, with a mask and the wanted bits.
    Poll(u8, u8, u8),
}

impl Step {
    /// Whether `reply` is what this step waited for.
    pub fn accepts(self, reply: u8) -> bool {
        !matches!(self, Step::Poll(_, mask, want) if reply & mask != want)
    }

    /// Whether it gives a byte.
    pub fn has_reply(self) -> bool {
        !matches!(self, Step::Write(..))
    }

    /// Makes the access.
    pub fn take<B: Bus + ?Sized>(self, bus: &mut B) -> Result<Option<u8>> {
        match self {
            Step::Write(offset, value) => bus.write8(offset, value).map(|()| None),
            Step::Read(offset) => bus.read8(offset).map(Some),
            Step::Poll(offset, mask, want) => bus.poll(offset, mask, want).map(Some),
        }
    }
}
