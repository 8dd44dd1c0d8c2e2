//! Memory cards. Unirom moves only whole ones, through the console's RAM, and gives no result of a write.

use std::time::Duration;

use psxkit_card::{DeviceError, DeviceErrorKind, FRAME_SIZE, FRAMES, Frame, Frames, Reader};
use psxkit_program::address::in_ram;

use super::protocol::{NO_CARD, numbers, word};
use super::{Unirom, transfer};
use crate::loaders::{Attempt, Fault};

type Result<T> = std::result::Result<T, DeviceError>;

const CARD_SIZE: usize = FRAMES as usize * FRAME_SIZE;
/// The kernel's driver moves a frame at every second vertical blank, or slower.
const READ_TIME: Duration = Duration::from_secs(60);
const WRITE_TIME: Duration = Duration::from_secs(120);
const WRITE_TRIES: usize = 3;

#[derive(Default)]
pub struct Slot {
    /// Counted from 0.
    port: u32,
    /// What its card held when it was last read.
    image: Vec<u8>,
}

fn failure(port: u32, fault: Fault) -> DeviceError {
    let kind = match fault {
        Fault::Wire(psxkit_wire::Error::Interrupted) => DeviceErrorKind::Interrupted,
        Fault::Refused(NO_CARD) => {
            let message = format!("there is no card in slot {}, or {NO_CARD}", port + 1);
            return DeviceError::new(DeviceErrorKind::NoCard, message);
        }
        _ => DeviceErrorKind::LinkLost,
    };
    DeviceError::new(kind, format!("cannot reach the card in slot {}: {fault}", port + 1))
}

fn no_frame(frame: u16) -> DeviceError {
    DeviceError::new(DeviceErrorKind::BadFrame, format!("a card has no frame {frame}"))
}

impl Unirom {
    /// Has the console read the card into its RAM, and returns where.
    fn buffer_card(&mut self) -> Attempt<u32> {
        self.persist(|unirom| {
            unirom.begin(word::MCDN, word::OKAY)?;
            unirom.line.send_numbers(&[unirom.card.port])?;
            match unirom.line.expect(&[word::MCRD, word::HECK], READ_TIME)? {
                Some(word::HECK) => return Err(Fault::Refused(NO_CARD)),
                Some(_) => {}
                None => return Err(Fault::Absent(super::NAME)),
            }
            let [address, length] = numbers(&mut unirom.line)?;
            let is_card = length as usize == CARD_SIZE && in_ram(address, length.into());
            if is_card { Ok(address) } else { Err(Fault::Damaged) }
        })
    }

    fn download_card(&mut self) -> Attempt<Vec<u8>> {
        let mut image = vec![0; CARD_SIZE];
        for _ in 0..super::TRIES {
            let address = self.buffer_card()?;
            self.fetch(address, &mut image)?;
            // Nothing checks the address.
            if !self.line.is_noisy || self.buffer_card()? == address {
                return Ok(image);
            }
        }
        Err(Fault::Damaged)
    }

    fn upload_card(&mut self, image: &[u8]) -> Attempt {
        self.persist(|unirom| {
            let version = unirom.begin(word::MCUP, word::OKAY)?;
            unirom.line.send_numbers(&[unirom.card.port, image.len() as u32, version.checksum(image)])?;
            transfer::send(&mut unirom.line, image, version)
        })?;
        self.await_work(WRITE_TIME)
    }
}

impl Frames for Unirom {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        self.card.image.as_chunks().0.get(usize::from(frame)).copied().ok_or_else(|| no_frame(frame))
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        self.write_at_once(&[(frame, *data)]).map(drop)
    }

    fn write_at_once(&mut self, frames: &[(u16, Frame)]) -> Result<bool> {
        let port = self.card.port;
        let mut wanted = self.card.image.clone();
        for &(frame, data) in frames {
            *wanted.as_chunks_mut().0.get_mut(usize::from(frame)).ok_or_else(|| no_frame(frame))? = data;
        }
        // Every frame is written, so another card would lose all that it has.
        if self.download_card().map_err(|fault| failure(port, fault))? != self.card.image {
            let message = "the card has changed since it was read; leave it in its slot and try again";
            return Err(DeviceError::new(DeviceErrorKind::CardChanged, message));
        }
        for _ in 0..WRITE_TRIES {
            let found = self.upload_card(&wanted).and_then(|()| self.download_card());
            self.card.image = found.map_err(|fault| failure(port, fault))?;
            if self.card.image == wanted {
                return Ok(true);
            }
        }
        let message = "the card does not read back as written; clean its contacts, or use another";
        Err(DeviceError::new(DeviceErrorKind::BadFrame, message))
    }
}

impl Reader for Unirom {
    fn slots(&self) -> u8 {
        2
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        let port = u32::from(slot.saturating_sub(1));
        self.card = Slot { port, image: Vec::new() };
        self.card.image = self.download_card().map_err(|fault| failure(port, fault))?;
        Ok(())
    }
}
