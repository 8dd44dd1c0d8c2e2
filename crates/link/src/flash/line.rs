//! Starting the stub, and the bytes between it and the PC. Only this file knows how they travel.

use std::time::Duration;

use psxkit_target::Result;
use psxkit_wire::Wire;

use super::board::Board;
use crate::Link;
use crate::pins::{Passed, Pins, Stall};

/// The stub, built from `guest/flash`.
const IMAGE: &[u8] = include_bytes!("../../flash/stub.bin");
const ADDRESS: u32 = 0x8001_0000;
/// Where the image has its `is_datel`.
const IS_DATEL: usize = 8;

/// A byte that starts no command of any firmware, and the stub's answer.
const KNOCK: u8 = 0x3F;
const HERE: u8 = 0xF1;
/// Longer than the stub works on one request.
const PATIENCE: Duration = Duration::from_millis(600);
const KNOCK_PATIENCE: Duration = Duration::from_millis(100);
/// Longer than the stub waits for the next byte of a frame.
const SILENCE: Duration = Duration::from_millis(600);

/// Bytes to and from the stub. `false` means that it did not keep up; an error, that the wire is gone.
pub(super) struct Line(Pins);

impl Line {
    /// The line of a link that can carry the stub. Nothing is sent.
    pub fn of(link: &mut dyn Link) -> Result<Self> {
        let mut pins = link.pins().ok_or_else(|| {
            psxkit_target::Error::Failed(format!(
                "the {} target cannot reach a cart's flash; give a cart's own link, such as --target \
                 xplorer:/dev/parport0",
                link.kind()
            ))
        })?;
        pins.set_patience(PATIENCE);
        Ok(Self(pins))
    }

    /// Has the cart's firmware upload and call the stub.
    pub fn start(&mut self, link: &mut dyn Link) -> Result<()> {
        let mut image = IMAGE.to_vec();
        image[IS_DATEL] = self.0.cable().is_datel().into();
        self.0 = link.call(ADDRESS, &image)?;
        self.0.set_patience(PATIENCE);
        Ok(())
    }

    /// The board whose port this is, if the line runs through the cart.
    pub fn board(&self) -> Option<Board> {
        Some(if self.0.cable().is_datel() { Board::Datel } else { Board::Xplorer })
    }

    /// Whether a stub is running already. `None` if something else answered, as one does in mid-frame.
    pub fn knock(&mut self) -> Result<Option<bool>> {
        self.0.set_patience(KNOCK_PATIENCE);
        let answer = self.0.swap(KNOCK);
        self.0.set_patience(PATIENCE);
        Ok(match passed(answer)? {
            Some(HERE) => Some(true),
            Some(_) => None,
            None => Some(false),
        })
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<bool> {
        Ok(passed(self.0.send(bytes))?.is_some())
    }

    pub fn receive(&mut self, bytes: &mut [u8]) -> Result<bool> {
        Ok(passed(self.0.receive(bytes))?.is_some())
    }

    /// Says that a frame was damaged.
    pub fn note_noise(&mut self) {
        self.0.note_noise();
    }

    /// Waits until the stub has given up any frame that it was taking or sending.
    pub fn fall_silent(&mut self) -> Result<()> {
        if !self.0.cable().is_datel() {
            self.0.release()?;
        }
        self.0.wire().pause(SILENCE).map_err(crate::link::wire_error)
    }

    pub fn wire(&mut self) -> &mut dyn Wire {
        self.0.wire()
    }

    /// Whether the wire itself has failed or been interrupted.
    pub fn has_failed(&self) -> bool {
        self.0.has_failed()
    }
}

fn passed<T>(result: Passed<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stall::Silent(_)) => Ok(None),
        Err(stall) => Err(stall.into()),
    }
}
