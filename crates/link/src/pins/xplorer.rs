//! Tx and Rx (psx-spx, "Xplorer DB25 Parallel Port Low Level Transfer Protocol").

use std::time::Duration;

use psxkit_wire::{Bus, POLL_TIME, Step, Wire};

use super::parallel::{ACK, CONTROL, DATA, INIT_HIGH, NOT_BUSY, PE, SELECT_LOW, SLCT, STATUS};
use super::{BATCH, Passed, Pins};

/// The PC's handshake, on pin 17. It idles low.
const HIGH: u8 = INIT_HIGH;
const LOW: u8 = INIT_HIGH | SELECT_LOW;
/// The four pins of the cart's latch.
const LINES: u8 = SLCT | PE | ACK | NOT_BUSY;
/// The latch while the cart acknowledges a byte.
const ACKNOWLEDGING: u8 = 0x08;
/// Mask and wanted bits for the first part of a byte, in which BUSY is high with /ACK.
const OFFERING: (u8, u8) = (ACK | NOT_BUSY, ACK);
/// For each part of a byte: the status to wait for, and the handshake that answers it.
const PARTS: [((u8, u8), u8); 4] = [(OFFERING, HIGH), ((ACK, 0), LOW), ((ACK, ACK), HIGH), ((ACK, 0), LOW)];

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    /// The control register, once it has been written.
    control: Option<u8>,
    /// The cart was the last to send, and may not have seen the end of that yet.
    pub was_sending: bool,
    /// The level of /ACK that the agent answers with next, as in the status register.
    pub acknowledge: u8,
    /// This firmware leaves its last bits on the lines.
    leaves_lines: bool,
    /// The version bit of the last byte received.
    version_bit: Option<bool>,
}

/// The low four bits of the cart's latch.
pub fn latch(status: u8) -> u8 {
    (status >> 4 & 3) | (!status >> 5 & 4) | (status >> 3 & 8)
}

/// A byte from the statuses that hold its bits 6-7, 3-5 and 0-2.
pub fn assemble(parts: &[u8]) -> u8 {
    (latch(parts[0]) & 3) << 6 | (latch(parts[1]) & 7) << 3 | latch(parts[2]) & 7
}

impl Pins {
    /// Whether an Xplorer has begun to send a byte. It waits for a tenth of a second, or `briefly` not at all.
    pub fn is_offering(&mut self, briefly: bool) -> Passed<bool> {
        self.rest()?;
        let (mask, want) = OFFERING;
        if briefly {
            return Ok(self.bus.read8(STATUS)? & mask == want);
        }
        Ok(self.poll(STATUS, mask, want)?.is_some())
    }

    /// The last part of the last byte from an Xplorer: low from firmware 1.091, and high from 4.52.
    pub fn version_bit(&self) -> Option<bool> {
        self.xplorer.version_bit
    }

    /// Puts an Xplorer's handshake line to rest, whatever a stall or a clone has left it at.
    pub fn release(&mut self) -> Passed {
        if self.cable.is_datel() { Ok(()) } else { self.handshake(LOW) }
    }

    /// The first half of a Tx, which waits for nothing.
    pub(super) fn raise(&mut self, byte: u8) -> Passed {
        self.turn_round()?;
        self.put(byte)?;
        self.handshake(HIGH)
    }

    /// The rest of it and the reply, if the cart has taken the byte. With no reply, that is a zero.
    pub(super) fn lower(&mut self) -> Passed<Option<u8>> {
        if self.poll(STATUS, ACK, ACK)?.is_none() {
            return self.handshake(HIGH).map(|()| None);
        }
        self.handshake(LOW)?;
        Ok(self.reply_if_any()?.or(Some(0)))
    }

    pub(super) fn reply_if_any(&mut self) -> Passed<Option<u8>> {
        if self.is_offering(false)? { self.take_one().map(Some) } else { Ok(None) }
    }

    fn rest(&mut self) -> Passed {
        if self.xplorer.control == Some(LOW) { Ok(()) } else { self.handshake(LOW) }
    }

    fn handshake(&mut self, control: u8) -> Passed {
        self.xplorer.control = Some(control);
        Ok(self.bus.write8(CONTROL, control)?)
    }

    /// Waits for a status, and repeats the handshake meanwhile in case it was lost.
    fn await_status(&mut self, (mask, want): (u8, u8), action: &'static str) -> Passed<u8> {
        self.insist(action, |pins| {
            let status = pins.poll(STATUS, mask, want)?;
            if let (None, Some(control)) = (status, pins.xplorer.control) {
                pins.handshake(control)?;
            }
            Ok(status)
        })
    }

    pub(super) fn transmit(&mut self, bytes: &[u8]) -> Passed {
        if bytes.is_empty() {
            return Ok(());
        }
        self.transmit_unconfirmed(bytes)?;
        // The cart may raise /ACK for its reply before the PC has seen it low.
        const LOOK_INTERVAL: Duration = Duration::from_micros(20);
        let mut interval = Duration::ZERO;
        self.insist("end a handshake", |pins| {
            let mut status = pins.bus.read8(STATUS)?;
            if pins.is_careful() {
                status = pins.steady(STATUS, status)?;
            }
            if latch(status) != ACKNOWLEDGING {
                return Ok(Some(()));
            }
            pins.handshake(LOW)?;
            pins.bus.pause(interval)?;
            interval = (interval * 2).clamp(LOOK_INTERVAL, POLL_TIME);
            Ok(None)
        })
    }

    /// Sends bytes, but does not wait for the cart to see the end of the last.
    pub(super) fn transmit_unconfirmed(&mut self, bytes: &[u8]) -> Passed {
        let Some((&first, rest)) = bytes.split_first() else { return Ok(()) };
        self.turn_round()?;
        self.strobe(first)?;
        for run in rest.chunks(BATCH) {
            let steps = run.iter().flat_map(|&byte| {
                [
                    Step::Poll(STATUS, ACK, 0),
                    Step::Write(DATA, byte),
                    Step::Write(CONTROL, HIGH),
                    Step::Poll(STATUS, ACK, ACK),
                    Step::Write(CONTROL, LOW),
                ]
            });
            if self.batch(&steps.collect::<Vec<_>>())?.is_none() {
                for &byte in run {
                    self.await_status((ACK, 0), "end a handshake")?;
                    self.strobe(byte)?;
                }
            }
        }
        Ok(())
    }

    /// Lets a cart that has been sending drop its lines.
    fn turn_round(&mut self) -> Passed {
        self.rest()?;
        if !std::mem::take(&mut self.xplorer.was_sending) {
            return Ok(());
        }
        if self.xplorer.leaves_lines {
            self.bus.read8(STATUS)?;
        } else if self.poll(STATUS, LINES, NOT_BUSY)?.is_none() {
            self.handshake(LOW)?;
            self.xplorer.leaves_lines = self.poll(STATUS, LINES, NOT_BUSY)?.is_none();
        }
        if self.is_careful() {
            self.handshake(LOW)?;
        }
        Ok(())
    }

    fn strobe(&mut self, byte: u8) -> Passed {
        self.put(byte)?;
        self.handshake(HIGH)?;
        let taken = self.await_status((ACK, ACK), "take a byte");
        self.handshake(LOW)?;
        taken.map(drop)
    }

    pub(super) fn take(&mut self, bytes: &mut [u8]) -> Passed {
        let Some((first, rest)) = bytes.split_first_mut() else { return Ok(()) };
        self.rest()?;
        // The first byte may be long in coming, which a batch cannot wait for.
        *first = self.take_one()?;
        let steps = PARTS
            .map(|((mask, want), answer)| [Step::Poll(STATUS, mask, want), Step::Write(CONTROL, answer)]);
        for run in rest.chunks_mut(BATCH) {
            let statuses = self.batch(&steps.as_flattened().repeat(run.len()))?;
            for (index, byte) in run.iter_mut().enumerate() {
                *byte = match &statuses {
                    Some(statuses) => assemble(&statuses[index * PARTS.len()..]),
                    None => self.take_one()?,
                };
            }
        }
        Ok(())
    }

    fn take_one(&mut self) -> Passed<u8> {
        let mut parts = [0; PARTS.len()];
        for (part, (awaited, answer)) in parts.iter_mut().zip(PARTS) {
            *part = self.await_status(awaited, "send a byte")?;
            if self.is_careful() {
                *part = self.steady(STATUS, *part)?;
            }
            self.handshake(answer)?;
        }
        self.xplorer.was_sending = true;
        self.xplorer.version_bit = Some(latch(parts[3]) & 1 != 0);
        Ok(assemble(&parts))
    }
}
