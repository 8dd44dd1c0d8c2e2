//! A plain monitor on a link that does damage.
//!
//! It has no timeout, so zeros must fill up a frame that has lost bytes. Its replies have no tags, so a PING must
//! clear the line of late ones. RUN and CONT must not go twice, and it says only once why it has stopped.

use psxkit_target::{Result, exception};

use super::{
    Channel, FEW_ZEROS, Frame, Incoming, MAX_ATTEMPTS, MAX_PAYLOAD, MAX_STRAYS, MUTE_TRIES, REPLY_TIME,
    Session, Stop, gave_up, malformed, p, refused, wire_error,
};
use crate::cpu::is_break;
use crate::monitor::debug::registers_in;

/// The silence at which a damaged LEN is suspected.
const FLUSH_AT: u32 = 5;

pub(super) enum Answer {
    /// The reply, or an ERROR.
    Frame(Frame),
    /// The request has arrived damaged.
    Rejected,
    Damaged,
    Silent,
}

impl<C: Channel> Session<C> {
    /// Waits for a frame of `kind`. If the program `may_run`, a STOPPED is kept, and counts as a damaged reply.
    pub(super) fn answer(&mut self, kind: u16, may_run: bool) -> Result<Answer> {
        let mut deadline = self.now() + self.channel.line_time() + REPLY_TIME;
        let mut silences = 0;
        for _ in 0..MAX_STRAYS {
            match self.receive(silences)? {
                Incoming::Frame(frame, _) if frame.kind == kind || frame.kind == p::ERROR => {
                    return Ok(Answer::Frame(frame));
                }
                Incoming::Frame(frame, _) if frame.kind == p::STOPPED && may_run => {
                    self.early_stop = Some(frame);
                    return Ok(Answer::Damaged);
                }
                // The console has been reset.
                Incoming::Frame(frame, _) if frame.kind == p::HELLO => self.mishaps += 1,
                Incoming::Rejected => return Ok(Answer::Rejected),
                Incoming::Damage => return Ok(Answer::Damaged),
                Incoming::Silence if self.channel.is_stream() => {
                    silences += 1;
                    if silences == 1 || silences == FLUSH_AT {
                        let zeros = if silences == 1 { FEW_ZEROS } else { MAX_PAYLOAD + 2 };
                        self.channel.knock(zeros).map_err(wire_error)?;
                        deadline += self.channel.line_time();
                    }
                }
                _ => {}
            }
            if self.now() >= deadline {
                break;
            }
        }
        Ok(Answer::Silent)
    }

    /// A write's damaged header can bring another error than 6, so one is `doubted` until it comes again.
    pub(super) fn attempt_plainly(
        &mut self,
        request: &Frame,
        kind: u16,
        doubted: &mut Option<Frame>,
    ) -> Result<Option<Frame>> {
        if !self.send(request)? {
            return Ok(None);
        }
        let is_write = matches!(request.kind, p::WRITE | p::WRITE_LZ4) && self.channel.is_stream();
        match self.answer(kind, false)? {
            Answer::Frame(error)
                if error.kind == p::ERROR && is_write && doubted.as_ref() != Some(&error) =>
            {
                *doubted = Some(error);
            }
            Answer::Frame(reply) => return Ok(Some(reply)),
            Answer::Silent => self.clear_line()?,
            Answer::Rejected | Answer::Damaged => {}
        }
        Ok(None)
    }

    /// Drops every reply that is still to come.
    fn clear_line(&mut self) -> Result<()> {
        self.send(&Frame::new(p::PING))?;
        self.answer(p::PONG, false).map(drop)
    }

    /// Sends writes once each, and returns how many in a row were acknowledged. `progress` hears of each.
    pub fn send_writes(&mut self, frames: &[Frame], progress: &dyn Fn(usize)) -> Result<usize> {
        let window = if self.has(p::capability::PIPELINE) { 2 } else { 1 };
        let mut sent = 0;
        for acknowledged in 0..frames.len() {
            while sent < frames.len().min(acknowledged + window) {
                self.send(&frames[sent])?;
                sent += 1;
            }
            match self.answer(p::ACK, false)? {
                Answer::Frame(Frame { kind: p::ACK, .. }) => progress(acknowledged + 1),
                _ => {
                    self.adapt(false);
                    self.drain()?;
                    self.clear_line()?;
                    self.drain()?;
                    return Ok(acknowledged);
                }
            }
        }
        Ok(frames.len())
    }

    /// Adds to `data` the DATA frames that follow its own, up to `size` bytes or the first damage.
    pub fn take_more(&mut self, data: &mut Vec<u8>, size: usize) -> Result<()> {
        while data.len() < size {
            let more = match self.answer(p::DATA, false)? {
                Answer::Frame(frame) => frame.counted_at(0),
                _ => None,
            };
            match more.filter(|more| (1..=size - data.len()).contains(&more.len())) {
                Some(more) => data.extend(more),
                None => return self.drain(),
            }
        }
        Ok(())
    }

    /// Sends RUN or CONT, and again only if it has surely not been taken.
    pub fn set_going(&mut self, request: &Frame) -> Result<()> {
        let mut silent_tries = 0;
        for _ in 0..MAX_ATTEMPTS {
            let printed = self.text.len();
            self.send(request)?;
            match self.answer(p::ACK, true)? {
                Answer::Frame(Frame { kind: p::ERROR, payload }) => {
                    return Err(refused(request, payload.first().copied().unwrap_or(0)));
                }
                Answer::Rejected => self.drain()?,
                Answer::Silent if self.text.len() == printed => {
                    silent_tries += 1;
                    if silent_tries > MUTE_TRIES || !self.channel.is_stream() {
                        break;
                    }
                }
                _ => return Ok(()),
            }
        }
        Err(gave_up(request))
    }

    /// Works out from the registers what a damaged STOPPED has said. A program that does run is only interrupted.
    pub(super) fn ask_why_stopped(&mut self) -> Result<Option<Stop>> {
        const TRIES: usize = 4;
        for _ in 0..TRIES {
            self.drain()?;
            self.send(&Frame::new(p::GET_REGS))?;
            let registers = match self.answer(p::REGS, true)? {
                Answer::Frame(registers) if registers.kind == p::REGS => registers_in(&registers)?,
                _ if self.early_stop.is_some() => return Ok(None),
                _ => continue,
            };
            let (reason, a, b) = match exception::code(&registers) {
                exception::INTERRUPT => (p::reason::INTERRUPTED, 0, 0),
                exception::BREAKPOINT => {
                    let at = exception::fault_address(&registers);
                    let data = self.request(p::DATA, &Frame::new(p::READ).longs(&[at, 4]))?;
                    let [word] = data.longs_at(2).ok_or_else(|| malformed(&data))?;
                    (p::reason::BREAKPOINT, if is_break(word) { word } else { 0 }, 0)
                }
                code => (p::reason::FAULT, code, registers.bad_address),
            };
            return Ok(Some(Stop { reason, pc: registers.pc, a, b }));
        }
        Err(gave_up("the question why it stopped"))
    }
}
