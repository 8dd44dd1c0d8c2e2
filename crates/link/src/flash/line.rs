//! Starting the stub, and the bytes between it and the PC. Only this file knows how they travel.

use std::time::Duration;

use psxkit_target::Result;
use psxkit_wire::{Serial, Wire};

use super::board::Board;
use crate::Link;
use crate::agent::SharedSerial;
use crate::link::wire_error;
use crate::loaders::USUAL_RATE;
use crate::pins::{Passed, Pins, Stall};

/// The stub, built from `guest/flash`.
const IMAGE: &[u8] = include_bytes!("../../flash/stub.bin");
const ADDRESS: u32 = 0x8001_0000;
/// Where the image has its `port`: 0 for an Xplorer's, 1 for a Datel cart's, or this.
const PORT: usize = 8;
const SERIAL_PORT: u8 = 2;
/// More than the longest reply.
const MOST_STRAY_BYTES: usize = 8192;

/// A byte that starts no command of any firmware, and the stub's answer.
const KNOCK: u8 = 0x3F;
const HERE: u8 = 0xF1;
/// Longer than the stub works on one request.
const PATIENCE: Duration = Duration::from_millis(600);
const KNOCK_PATIENCE: Duration = Duration::from_millis(100);
/// Longer than the stub waits for the next byte of a frame.
const SILENCE: Duration = Duration::from_millis(600);

/// Bytes to and from the stub. `false` means that it did not keep up; an error, that the wire is gone.
pub(super) enum Line {
    Pins(Pins),
    Serial(SharedSerial),
}

impl Line {
    /// The line of a link that can carry the stub. Nothing is sent.
    pub fn of(link: &mut dyn Link) -> Result<Self> {
        if let Some(mut pins) = link.pins() {
            pins.set_patience(PATIENCE);
            return Ok(Self::Pins(pins));
        }
        link.serial().map(Self::Serial).ok_or_else(|| {
            psxkit_target::Error::Failed(format!(
                "the {} target cannot reach a cart's flash on this wire; give a cart's own link, such as --target \
                 xplorer:/dev/parport0, or a serial loader",
                link.kind()
            ))
        })
    }

    fn image(&self) -> Vec<u8> {
        let mut image = IMAGE.to_vec();
        image[PORT] = match self {
            Self::Pins(pins) => pins.cable().is_datel().into(),
            Self::Serial(_) => SERIAL_PORT,
        };
        image
    }

    /// The stub as it should be, if nothing has told that it arrived so.
    pub fn unchecked_image(&self) -> Option<Vec<u8>> {
        matches!(self, Self::Serial(_)).then(|| self.image())
    }

    /// Has the firmware upload and call the stub.
    pub fn start(&mut self, link: &mut dyn Link) -> Result<()> {
        let image = self.image();
        match self {
            Self::Pins(pins) => {
                *pins = link.call(ADDRESS, &image)?;
                pins.set_patience(PATIENCE);
            }
            Self::Serial(wire) => {
                link.launch(ADDRESS, &image)?;
                wire.set_baud(USUAL_RATE).map_err(wire_error)?;
                self.fall_silent()?;
            }
        }
        Ok(())
    }

    /// The board whose port this is, if the line runs through the cart.
    pub fn board(&self) -> Option<Board> {
        let Self::Pins(pins) = self else { return None };
        Some(if pins.cable().is_datel() { Board::Datel } else { Board::Xplorer })
    }

    /// Whether a stub is running already. `None` if something else answered, as one does in mid-frame.
    pub fn knock(&mut self) -> Result<Option<bool>> {
        let answer = match self {
            Self::Pins(pins) => {
                pins.set_patience(KNOCK_PATIENCE);
                let answer = pins.swap(KNOCK);
                pins.set_patience(PATIENCE);
                passed(answer)?
            }
            Self::Serial(_) => {
                let mut answer = [0];
                (self.send(&[KNOCK])? && self.receive(&mut answer)?).then_some(answer[0])
            }
        };
        Ok(match answer {
            Some(HERE) => Some(true),
            Some(_) => None,
            None => Some(false),
        })
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<bool> {
        match self {
            Self::Pins(pins) => Ok(passed(pins.send(bytes))?.is_some()),
            Self::Serial(wire) => wire.write(bytes).map(|()| true).map_err(wire_error),
        }
    }

    pub fn receive(&mut self, mut bytes: &mut [u8]) -> Result<bool> {
        match self {
            Self::Pins(pins) => Ok(passed(pins.receive(bytes))?.is_some()),
            Self::Serial(wire) => {
                while let count @ 1.. = wire.read(bytes, PATIENCE).map_err(wire_error)? {
                    bytes = &mut bytes[count..];
                    if bytes.is_empty() {
                        break;
                    }
                }
                Ok(bytes.is_empty())
            }
        }
    }

    /// Says that a frame was damaged.
    pub fn note_noise(&mut self) {
        if let Self::Pins(pins) = self {
            pins.note_noise();
        }
    }

    /// Waits until the stub has given up any frame that it was taking or sending.
    pub fn fall_silent(&mut self) -> Result<()> {
        match self {
            Self::Pins(pins) if pins.cable().is_datel() => {}
            Self::Pins(pins) => pins.release()?,
            Self::Serial(_) => return self.receive(&mut [0; MOST_STRAY_BYTES]).map(drop),
        }
        self.wire().pause(SILENCE).map_err(wire_error)
    }

    pub fn wire(&mut self) -> &mut dyn Wire {
        match self {
            Self::Pins(pins) => pins.wire(),
            Self::Serial(wire) => wire,
        }
    }

    /// Whether a cart's port has failed or been interrupted.
    pub fn has_failed(&self) -> bool {
        matches!(self, Self::Pins(pins) if pins.has_failed())
    }
}

fn passed<T>(result: Passed<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stall::Silent(_)) => Ok(None),
        Err(stall) => Err(stall.into()),
    }
}
