//! The console's memory cards: by the firmware's own commands where they are safe, and else by the agent.

use psxkit_card::{DeviceError, DeviceErrorKind, FRAME_SIZE, FRAMES, Frame, Frames, Reader};

use super::transfer::{persist, settle};
use super::{Cart, Fault, Slot};
use crate::Link;
use crate::agent::Cards;
use crate::pins::Stall;

type Result<T> = std::result::Result<T, DeviceError>;

enum Way {
    Firmware(Cart),
    Agent(Box<Cards<Cart>>),
    /// The agent did not start.
    Lost(DeviceError),
}

/// A cart as a card reader.
pub struct Slots {
    way: Way,
    /// The selected slot, counted from 1.
    slot: u8,
}

fn lost(message: impl ToString) -> DeviceError {
    DeviceError::new(DeviceErrorKind::LinkLost, message.to_string())
}

fn failure(step: std::fmt::Arguments, fault: Fault) -> DeviceError {
    match fault {
        Fault::Stall(Stall::Wire(psxkit_wire::Error::Interrupted)) => {
            DeviceError::new(DeviceErrorKind::Interrupted, "interrupted")
        }
        Fault::Unsteady => DeviceError::new(
            DeviceErrorKind::BadFrame,
            format!("cannot {step}: it reads differently each time; clean the card's contacts"),
        ),
        fault => lost(format_args!("cannot {step}: {fault}")),
    }
}

impl Slots {
    pub fn new(cart: Cart) -> Self {
        Self { way: Way::Firmware(cart), slot: 1 }
    }

    /// The cart, if its firmware is to reach `frame`.
    fn firmware(&mut self, frame: u16) -> Result<Option<&mut Cart>> {
        // Some cards wrap a number that is too high round to the directory.
        if frame >= FRAMES {
            return Err(DeviceError::new(DeviceErrorKind::BadFrame, format!("a card has no frame {frame}")));
        }
        Ok(if let Way::Firmware(cart) = &mut self.way { Some(cart) } else { None })
    }

    /// Starts the agent if it is not running. `reason` says why the firmware will not do.
    fn agent(&mut self, reason: &str) -> Result<&mut Cards<Cart>> {
        let is_new = matches!(self.way, Way::Firmware(_));
        self.way = match std::mem::replace(&mut self.way, Way::Lost(lost(reason))) {
            Way::Firmware(cart) if !cart.config.agent => {
                self.way = Way::Firmware(cart);
                return Err(lost(format_args!("{reason}; leave `agent=off` out of the target")));
            }
            Way::Firmware(cart) => Cards::new(cart).map_or_else(
                |error| Way::Lost(lost(format_args!("{reason}, and psxkit's agent did not start: {error}"))),
                |cards| Way::Agent(Box::new(cards)),
            ),
            way => way,
        };
        match &mut self.way {
            Way::Agent(cards) => {
                if is_new {
                    cards.select(self.slot)?;
                }
                Ok(cards)
            }
            Way::Lost(error) => Err(error.clone()),
            Way::Firmware(_) => Err(lost(reason)),
        }
    }
}

const UNSEEN: &str = "the cart's firmware shows no card in that slot, or cannot reach its frames";

impl Frames for Slots {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        let port = self.slot - 1;
        let Some(cart) = self.firmware(frame)? else { return self.agent(UNSEEN)?.read(frame) };
        let verifies = cart.config.verify;
        let read = persist(&mut *cart.firmware, |firmware, _| {
            let mut data = firmware.read_frame(port, frame)?;
            if verifies {
                let mut reads = 0;
                let settled = settle(data.into(), || {
                    reads += 1;
                    firmware.read_frame(port, frame).map(Vec::from)
                });
                firmware.line().doubts |= reads > 1;
                data.copy_from_slice(&settled?[..FRAME_SIZE]);
            }
            Ok(data)
        });
        read.map_err(|fault| failure(format_args!("read frame {frame}"), fault))
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        let port = self.slot - 1;
        // No check covers the frame's number, so one changed bit would overwrite another save.
        if let Some(cart) = self.firmware(frame)?
            && !cart.firmware.line().is_doubted()
        {
            let written = cart.firmware.write_frame(port, frame, data);
            return written.map_err(|fault| failure(format_args!("write frame {frame}"), fault));
        }
        self.agent("the cable is too noisy for the firmware's unchecked writes")?.write(frame, data)
    }

    fn check_same_card(&mut self) -> Result<()> {
        match &mut self.way {
            Way::Agent(cards) => cards.check_same_card(),
            _ => self.select(self.slot),
        }
    }
}

impl Reader for Slots {
    fn slots(&self) -> u8 {
        2
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        let no_card = |message| Err(DeviceError::new(DeviceErrorKind::NoCard, message));
        if !(1..=self.slots()).contains(&slot) {
            return no_card(format!("a console has no slot {slot}; it has slots 1 and 2"));
        }
        self.slot = slot;
        let Way::Firmware(cart) = &mut self.way else { return self.agent(UNSEEN)?.select(slot) };
        let seen = persist(&mut *cart.firmware, |firmware, _| firmware.look(slot - 1));
        match seen.map_err(|fault| failure(format_args!("look for a card in slot {slot}"), fault))? {
            Slot::Card => Ok(()),
            Slot::Empty => {
                no_card(format!("there is no card in slot {slot} of the console; push one fully in"))
            }
            Slot::Unknown => self.agent(UNSEEN).map(drop),
        }
    }

    fn close(self: Box<Self>) -> Result<()> {
        match self.way {
            Way::Firmware(mut cart) => cart.close().map_err(lost),
            Way::Agent(cards) => cards.into_target().close().map_err(lost),
            Way::Lost(_) => Ok(()),
        }
    }
}
