//! The Xplorer's two faster ways to receive, which are paced by the data pins.

use std::time::Duration;

use psxkit_wire::{Bus, Step, Wire};

use super::parallel::{ACK, DATA, NOT_BUSY, STATUS};
use super::xplorer::{assemble, latch};
use super::{BATCH, Passed, Pins};

/// What the PC puts on the data pins to start RxFast, and then after each part of a byte.
const FAST_READY: u8 = 0x00;
const FAST_GO: u8 = 0xEC;
const FAST_ANSWERS: [u8; 3] = [0x02, 0x04, 0x01];
/// The same after each half of a byte of RxFaster.
const FASTER_ANSWERS: [u8; 2] = [0x00, 0x01];
/// RxFaster has no handshake from the cart, which is given this long to start.
const FASTER_START: Duration = Duration::from_millis(1);

impl Pins {
    /// Sends `request`, and receives by RxFast.
    pub(crate) fn request_fast(&mut self, request: &[u8], bytes: &mut [u8]) -> Passed {
        // BUSY is low while the cart acknowledges, and a last byte of 00h may raise it at once.
        self.carefully(|pins| pins.transmit(request))?;
        let mut level = self.answer_and_await(FAST_READY, NOT_BUSY, 0)? & ACK;
        let mut answer = FAST_GO;
        for run in bytes.chunks_mut(BATCH) {
            let mut turns = Vec::new();
            for next in FAST_ANSWERS.repeat(run.len()) {
                level ^= ACK;
                turns.push((std::mem::replace(&mut answer, next), level));
            }
            let steps = turns
                .iter()
                .flat_map(|&(answer, level)| [Step::Write(DATA, answer), Step::Poll(STATUS, ACK, level)]);
            let statuses = match self.batch(&steps.collect::<Vec<_>>())? {
                Some(statuses) => statuses,
                None => turns
                    .iter()
                    .map(|&(answer, level)| self.answer_and_await(answer, ACK, level))
                    .collect::<Passed<_>>()?,
            };
            run.iter_mut()
                .zip(statuses.chunks(FAST_ANSWERS.len()))
                .for_each(|(byte, parts)| *byte = assemble(parts));
        }
        self.end_turbo(answer)
    }

    fn answer_and_await(&mut self, answer: u8, mask: u8, want: u8) -> Passed<u8> {
        let status = self.insist("send a byte", |pins| {
            pins.bus.write8(DATA, answer)?;
            pins.poll(STATUS, mask, want)
        })?;
        if self.is_careful() { self.steady(STATUS, status) } else { Ok(status) }
    }

    /// Sends `request`, and receives by RxFaster. The firmware loses the high half of the first byte.
    pub(crate) fn request_faster(&mut self, request: &[u8], bytes: &mut [u8]) -> Passed {
        // What follows the last handshake is data, which can look like anything.
        self.carefully(|pins| pins.transmit_unconfirmed(request))?;
        self.bus.pause(FASTER_START)?;
        self.bus.write8(DATA, FASTER_ANSWERS[0])?;
        self.bus.pause(FASTER_START)?;
        // Each answer is written twice, for the time that the cart needs to see it.
        let steps = FASTER_ANSWERS
            .map(|answer| [Step::Read(STATUS), Step::Write(DATA, answer), Step::Write(DATA, answer)]);
        for run in bytes.chunks_mut(8 * BATCH) {
            let steps = steps.as_flattened().repeat(run.len());
            let statuses = match self.batch(&steps)? {
                Some(statuses) => statuses,
                None => steps
                    .iter()
                    .filter_map(|step| step.take(&mut self.bus).transpose())
                    .collect::<Result<_, _>>()?,
            };
            for (byte, halves) in run.iter_mut().zip(statuses.chunks(2)) {
                *byte = latch(halves[0]) << 4 | latch(halves[1]);
            }
        }
        self.end_turbo(FASTER_ANSWERS[1])
    }

    fn end_turbo(&mut self, answer: u8) -> Passed {
        self.xplorer.was_sending = true;
        Ok(self.bus.write8(DATA, answer)?)
    }

    /// Gives every answer of both ways `count` times, so that a cart that is stuck in either comes to its end.
    pub(crate) fn run_out_turbo(&mut self, count: usize) -> Passed {
        const HOLD: Duration = Duration::from_micros(10);
        for answer in [FAST_READY, FAST_GO].into_iter().chain([0x00, 0x02, 0x04, 0x01].repeat(count)) {
            self.bus.write8(DATA, answer)?;
            self.bus.pause(HOLD)?;
        }
        Ok(())
    }
}
