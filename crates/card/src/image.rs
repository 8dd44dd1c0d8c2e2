//! A card in memory.

use std::fmt;

use crate::entry::{self, DATA};
use crate::{CARD_SIZE, DeviceError, DeviceErrorKind, FRAME_SIZE, FRAMES, Frame, Frames, put};

/// Every byte of a card.
#[derive(Clone, PartialEq, Eq)]
pub struct Image(Box<[u8; CARD_SIZE]>);

impl Image {
    /// A freshly formatted card.
    pub fn blank() -> Self {
        let mut image = Self(Box::new([0; CARD_SIZE]));
        for frame in 0..DATA.start {
            put(&mut image.0[..], usize::from(frame) * FRAME_SIZE, &entry::blank(frame));
        }
        image
    }

    /// A card that begins with `bytes`, and is blank where they fall short.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let mut image = Self::blank();
        put(&mut image.0[..], 0, &bytes[..bytes.len().min(CARD_SIZE)]);
        image
    }

    /// The raw image.
    pub fn as_bytes(&self) -> &[u8; CARD_SIZE] {
        &self.0
    }

    /// The frames, in order.
    pub fn frames(&self) -> &[Frame] {
        self.0.as_chunks().0
    }
}

fn no_such(frame: u16) -> DeviceError {
    DeviceError::new(DeviceErrorKind::BadFrame, format!("there is no frame {frame}: a card has {FRAMES}"))
}

impl Frames for Image {
    fn read(&mut self, frame: u16) -> Result<Frame, DeviceError> {
        self.frames().get(usize::from(frame)).copied().ok_or_else(|| no_such(frame))
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<(), DeviceError> {
        *self.0.as_chunks_mut().0.get_mut(usize::from(frame)).ok_or_else(|| no_such(frame))? = *data;
        Ok(())
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image").finish_non_exhaustive()
    }
}
