//! What the file system needs of a card, be it in memory or in a reader.

use crate::{BLOCKS, Frame};

/// A reader looks for its card once in this many frames. Until then, an empty slot may read as anything.
pub const LOOK_INTERVAL: usize = 32;

/// Why a card cannot be read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeviceErrorKind {
    /// The slot is empty.
    NoCard,
    /// The card was pulled out or swapped since the slot was selected.
    CardChanged,
    /// The reader does not answer, or its wire has failed.
    LinkLost,
    /// The user asked to stop.
    Interrupted,
    /// One frame fails however often it is tried. Others may still work.
    BadFrame,
}

/// A failure of a card or its reader, after all the retries that a driver makes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct DeviceError {
    /// What callers decide by.
    pub kind: DeviceErrorKind,
    /// The cause and the next step, safe to print.
    pub message: String,
}

impl DeviceError {
    /// An error of `kind`. The message must hold no raw bytes from a device.
    pub fn new(kind: DeviceErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

/// A card's 1,024 frames, as they lie in its flash. The caller applies the broken-frame list.
///
/// A driver retries by itself, and returns only bytes that have passed its protocol's checks. The caller
/// makes the backup, orders the writes, and reads each one back, so `read` must not answer from a cache.
pub trait Frames {
    /// Reads one frame, 0 to 1023.
    fn read(&mut self, frame: u16) -> Result<Frame, DeviceError>;

    /// Writes one frame, 0 to 1023.
    fn write(&mut self, frame: u16, data: &Frame) -> Result<(), DeviceError>;

    /// Writes all of `frames` in one go and verifies them, if that is the device's only way. Returns `false`,
    /// with nothing done, if it takes them one by one.
    fn write_at_once(&mut self, _frames: &[(u16, Frame)]) -> Result<bool, DeviceError> {
        Ok(false)
    }

    /// Formats the card with the device's own command. Returns `false` if it has none.
    ///
    /// Either way the caller then writes those frames of block 0 that are not yet as they should be.
    fn format(&mut self) -> Result<bool, DeviceError> {
        Ok(false)
    }

    /// Which blocks hold live saves, if the device can tell without a read of the directory. Index 0 is
    /// the directory's block.
    fn used_blocks(&mut self) -> Result<Option<[bool; BLOCKS]>, DeviceError> {
        Ok(None)
    }

    /// Fails with [`DeviceErrorKind::CardChanged`] or [`DeviceErrorKind::NoCard`] if the device knows that
    /// the card has left its slot. It is called after a whole read, and before the first write.
    fn check_same_card(&mut self) -> Result<(), DeviceError> {
        Ok(())
    }
}

/// A device that holds cards.
pub trait Reader: Frames {
    /// How many slots it has.
    fn slots(&self) -> u8;

    /// Turns to the card in a slot, counted from 1. It is called before any frame is read, and again at
    /// each change of slot.
    fn select(&mut self, slot: u8) -> Result<(), DeviceError>;

    /// Lets go of the device, and finishes any log of its wire.
    fn close(self: Box<Self>) -> Result<(), DeviceError> {
        Ok(())
    }
}
