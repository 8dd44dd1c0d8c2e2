//! Changing the rate of a serial line, with SET_BAUD.

use std::time::Duration;

use psxkit_target::Result;

use super::plain::Answer;
use super::{Channel, Frame, Incoming, MAX_STRAYS, Session, gave_up, p, wire_error};

/// What a monitor starts at.
pub const USUAL_RATE: u32 = 115_200;
/// The rates that are tried, in order.
pub const RATES: [u32; 5] = [USUAL_RATE, 230_400, 414_720, 518_400, 1_036_800];
/// A rate is this, divided by the port's reload value.
const CLOCK: u32 = 2_073_600;
/// The monitor waits about a second for each of two PINGs, and then goes back.
const WINDOWS: Duration = Duration::from_millis(2300);
const PINGS: usize = 4;
const RETURN_TRIES: usize = 12;
/// What is read to see whether a rate holds: a short frame passes on a bad cable too.
const TEST: (u32, u32) = (0x8000_0000, 256);

enum Switch {
    Made,
    /// The link has no rate.
    Refused,
    Failed,
}

impl<C: Channel> Session<C> {
    /// Moves up to the fastest rate that holds, but not beyond `fastest`.
    pub fn speed_up(&mut self, fastest: u32) -> Result<()> {
        // Each step takes time, and one this small seldom decides anything.
        let is_step = |&rate: &u32| rate <= fastest && (rate != RATES[2] || rate == fastest);
        for rate in RATES.into_iter().filter(is_step) {
            let old = self.rate;
            if rate <= old {
                continue;
            }
            // The PC's own port may not have the rate.
            if self.channel.set_rate(rate).is_err() {
                return self.use_rate(old);
            }
            self.use_rate(old)?;
            match self.switch(rate)? {
                Switch::Made if self.holds()? || self.holds()? && self.holds()? => {}
                Switch::Made => return self.slow_down(old),
                Switch::Refused | Switch::Failed => break,
            }
        }
        Ok(())
    }

    /// Goes back to a rate that has held, from one that may not.
    pub fn slow_down(&mut self, rate: u32) -> Result<()> {
        for _ in 0..RETURN_TRIES {
            if self.rate <= rate {
                return Ok(());
            }
            self.switch(rate)?;
        }
        if self.rate <= rate { Ok(()) } else { Err(gave_up("SET_BAUD")) }
    }

    /// Changes the rate of this end alone.
    pub fn use_rate(&mut self, rate: u32) -> Result<()> {
        self.channel.set_rate(rate).map_err(wire_error)?;
        self.rate = rate;
        Ok(())
    }

    fn once(&mut self, request: &Frame, kind: u16) -> Result<Answer> {
        if self.is_sealed() {
            return Ok(self.attempt(request)?.map_or(Answer::Damaged, Answer::Frame));
        }
        self.send(request)?;
        self.answer(kind, false)
    }

    fn holds(&mut self) -> Result<bool> {
        let answer = self.once(&Frame::new(p::READ).longs(&[TEST.0, TEST.1]), p::DATA)?;
        let Answer::Frame(frame) = answer else { return self.drain().map(|()| false) };
        if let Some(mut data) = frame.counted_at(0) {
            self.take_more(&mut data, TEST.1 as usize)?;
        }
        Ok(true)
    }

    fn switch(&mut self, rate: u32) -> Result<Switch> {
        let (old, printed) = (self.rate, self.text.len());
        match self.once(&Frame::new(p::SET_BAUD).short((CLOCK / rate) as u16), p::ACK)? {
            Answer::Frame(Frame { kind: p::ERROR, .. }) => return Ok(Switch::Refused),
            Answer::Rejected => return self.drain().map(|()| Switch::Failed),
            // The ACK may be all that was lost.
            _ => self.use_rate(rate)?,
        }
        let is_heard = self.ping(&Frame::new(p::PING))?;
        let mut is_made = is_heard && self.ping(&Frame::new(p::PING).short(1))?;
        if !is_made {
            self.use_rate(old)?;
            self.channel.wire().pause(WINDOWS).map_err(wire_error)?;
            self.drain()?;
            is_made = self.is_at(rate, old, is_heard)?;
        }
        // At the wrong rate, frames look like text.
        self.text.truncate(printed);
        Ok(if is_made { Switch::Made } else { Switch::Failed })
    }

    /// Finds the monitor after a change that was not confirmed: it may have had the confirmation, if one was sent.
    fn is_at(&mut self, new: u32, old: u32, was_sent: bool) -> Result<bool> {
        for _ in 0..PINGS {
            for rate in [old, new].into_iter().take(1 + usize::from(was_sent)) {
                self.use_rate(rate)?;
                if self.ping(&Frame::new(p::PING))? {
                    return Ok(rate == new);
                }
                // Noise may have looked like the start of a long frame.
                self.channel.knock(super::MAX_PAYLOAD + 2).map_err(wire_error)?;
                self.drain()?;
            }
        }
        Err(gave_up("PING after a change of rate"))
    }

    fn ping(&mut self, ping: &Frame) -> Result<bool> {
        for _ in 0..PINGS {
            self.send(ping)?;
            for _ in 0..MAX_STRAYS {
                match self.receive(u32::MAX)? {
                    Incoming::Frame(Frame { kind: p::PONG, .. }, _) => return Ok(true),
                    Incoming::Silence => break,
                    _ => {}
                }
            }
        }
        Ok(false)
    }
}
