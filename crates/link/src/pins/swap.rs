//! A Datel cart's swap: the PC offers a byte with a strobe, and the console's reply acknowledges it.
//!
//! Only the FiveWire's pinout is documented. Its handshake here is a guess: see `docs/hardware.md`.

use std::time::Duration;

use psxkit_wire::{Bus, Step, Wire};

use super::parallel::{CONTROL, DATA, DATA_IN, INIT_HIGH, NOT_BUSY, STATUS, STROBE_LOW};
use super::{BATCH, Cable, Passed, Pins};

/// The Comms Link's ports, and the status bit that stays set until the console has replied.
const LINK_DATA: u8 = 0;
const LINK_STATUS: u8 = 2;
const LINK_PENDING: u8 = 0x01;

/// A FiveWire's control register. Pin 16 is the console's /RESET.
const IDLE: u8 = INIT_HIGH | STROBE_LOW;
const STROBING: u8 = INIT_HIGH;
const RESET_TIME: Duration = Duration::from_millis(100);

impl Pins {
    /// Begins a swap. The byte stays on offer until [`Self::collect`] has its reply.
    pub fn offer(&mut self, byte: u8) -> Passed {
        if self.cable == Cable::Xplorer {
            return self.raise(byte);
        }
        if self.cable == Cable::CommsLink {
            return Ok(self.bus.write8(LINK_DATA, byte)?);
        }
        self.bus.write8(CONTROL, IDLE)?;
        self.put(byte)?;
        Ok(self.bus.write8(CONTROL, STROBING)?)
    }

    /// The reply to the byte on offer, if it comes within a tenth of a second.
    pub fn collect(&mut self) -> Passed<Option<u8>> {
        if self.cable == Cable::Xplorer {
            return self.lower();
        }
        if self.cable == Cable::CommsLink {
            return match self.poll(LINK_STATUS, LINK_PENDING, 0)? {
                Some(_) => self.read_reply(LINK_DATA).map(Some),
                None => Ok(None),
            };
        }
        if self.poll(STATUS, NOT_BUSY, 0)?.is_none() {
            self.bus.write8(CONTROL, STROBING)?;
            return Ok(None);
        }
        self.bus.write8(CONTROL, STROBING | DATA_IN)?;
        let reply = self.read_reply(DATA)?;
        self.insist("end a handshake", |pins| {
            pins.bus.write8(CONTROL, IDLE)?;
            pins.poll(STATUS, NOT_BUSY, NOT_BUSY)
        })?;
        Ok(Some(reply))
    }

    fn read_reply(&mut self, offset: u8) -> Passed<u8> {
        let reply = self.bus.read8(offset)?;
        if self.is_careful() { self.steady(offset, reply) } else { Ok(reply) }
    }

    /// Swaps each of `bytes` for its reply.
    pub fn swap_all(&mut self, bytes: &mut [u8]) -> Passed {
        let Some((first, rest)) = bytes.split_first_mut() else { return Ok(()) };
        // The first reply may be long in coming, which a batch cannot wait for.
        *first = self.swap(*first)?;
        for run in rest.chunks_mut(BATCH) {
            let steps = run.iter().flat_map(|&byte| {
                [
                    Step::Write(LINK_DATA, byte),
                    Step::Poll(LINK_STATUS, LINK_PENDING, 0),
                    Step::Read(LINK_DATA),
                ]
            });
            let replies =
                if self.cable == Cable::CommsLink { self.batch(&steps.collect::<Vec<_>>())? } else { None };
            for (index, byte) in run.iter_mut().enumerate() {
                *byte = match &replies {
                    Some(replies) => replies[2 * index + 1],
                    None => self.swap(*byte)?,
                };
            }
        }
        Ok(())
    }

    /// Pulls the console's /RESET low, if the cable has that wire. Returns whether it has.
    pub(crate) fn pulse_reset(&mut self) -> Passed<bool> {
        if self.cable == Cable::FiveWire {
            self.bus.write8(CONTROL, IDLE & !INIT_HIGH)?;
            self.bus.pause(RESET_TIME)?;
            self.bus.write8(CONTROL, IDLE)?;
        }
        Ok(self.cable == Cable::FiveWire)
    }
}
