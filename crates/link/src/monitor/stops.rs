//! What each stop of the program means.

use std::time::Duration;

use psxkit_files::text::printable;
use psxkit_mips::reg;
use psxkit_target::debug::{Halt, Point};
use psxkit_target::pcdrv::Call;
use psxkit_target::{Crash, Event, Memory, Result, exception};

use super::protocol::reason;
use super::session::Stop;
use super::{Breakpoint, Channel, Monitor, State};
use crate::cpu::{EXIT_BREAK, PHYSICAL, is_break};

const BREAK_CODE_SHIFT: u32 = 6;
/// A program that shows no frame for this long may never show one.
const FRAME_PATIENCE: Duration = Duration::from_secs(5);

impl<C: Channel> Monitor<C> {
    /// Listens to the running program for a moment, and queues what it does.
    pub(super) fn listen(&mut self) -> Result<()> {
        let stop = self.session.listen()?;
        if !self.session.text.is_empty() {
            self.events.push_back(Event::Output(std::mem::take(&mut self.session.text)));
        }
        if self.frame_due.is_some_and(|due| self.session.now() >= due) {
            self.frame_due = None;
            self.events.push_back(Event::Notice(
                "the agent sees no frames: the program has interrupts off and does not acknowledge vertical \
                 blanks; end the run with --until or --timeout"
                    .into(),
            ));
        }
        let Some(stop) = stop else { return Ok(()) };
        self.state = State::Stopped;
        let stop = self.correct(stop)?;
        self.end_lap()?;
        if let Some(halt) = self.points.halt(&stop) {
            if matches!(halt, Halt::At(Point::Software(_))) {
                self.check_nesting()?;
            }
            self.events.push_back(Event::Halted(halt));
            return Ok(());
        }
        match self.meaning(stop)? {
            Some(ending @ (Event::Exited(_) | Event::Crashed(_))) => self.state = State::Ended(ending),
            event => self.events.extend(event),
        }
        Ok(())
    }

    /// A plain monitor tells a `break` from a hardware stop by the low six bits of the word at the PC alone. So it
    /// misses one in a delay slot, and takes a stop at `li a0, 13` for one, which leaves the hardware armed.
    fn correct(&mut self, stop: Stop) -> Result<Stop> {
        if self.session.is_sealed() || stop.reason != reason::BREAKPOINT {
            return Ok(stop);
        }
        let registers = self.fetch_registers()?;
        let at = exception::fault_address(&registers);
        let word = if exception::in_delay_slot(&registers) { self.read_word(at)? } else { stop.a };
        // The hardware breakpoint comes before its instruction, even if that is a `break`.
        let is_armed = self.points.stops_at(at);
        if is_break(word) && !is_armed {
            return Ok(Stop { a: word, ..stop });
        }
        if stop.a != 0 {
            self.disarm(Breakpoint::Execute)?;
            self.disarm(Breakpoint::Access)?;
        }
        Ok(match self.points.watched().filter(|_| stop.a != 0 && !is_armed) {
            Some(address) => Stop { reason: reason::WATCH, a: address, ..stop },
            None => Stop { a: 0, ..stop },
        })
    }

    pub(super) fn expect_frame(&mut self) {
        self.frame_due = Some(self.session.now() + FRAME_PATIENCE);
    }

    fn meaning(&mut self, Stop { reason, pc, a, b }: Stop) -> Result<Option<Event>> {
        let cause = match (reason, a) {
            (reason::TEXT | reason::INTERRUPTED, _) => return Ok(None),
            (reason::INPUT, _) => {
                self.state = State::Listening;
                // `a` says that the program waits with interrupts off, so only input can wake it.
                return Ok(match (self.input.is_empty(), self.input_closed) {
                    (true, false) => Some(Event::InputWanted),
                    (true, true) if a != 0 => Some(Event::Stuck(pc)),
                    _ => None,
                });
            }
            (reason::FRAME, _) => {
                self.frames = self.frames.map(|frames| frames + 1);
                self.expect_frame();
                return Ok(Some(Event::Frame));
            }
            (reason::SAMPLES, _) => return self.fetch_samples().map(|()| None),
            (reason::EXIT, _) => return Ok(Some(Event::Exited(a as i32))),
            (reason::BREAKPOINT, EXIT_BREAK) => {
                return Ok(Some(Event::Exited(self.fetch_registers()?.general[reg::A0] as i32)));
            }
            (reason::BREAKPOINT, 0) if pc & PHYSICAL == 0 => Some(
                "the program jumped to address 0: a null function pointer, or a damaged return address"
                    .into(),
            ),
            (reason::BREAKPOINT, 0) => {
                Some(format!("the program reached the hardware breakpoint at {pc:08X}"))
            }
            (reason::BREAKPOINT, word) => match Call::from_code(word >> BREAK_CODE_SHIFT) {
                Some(_) if exception::in_delay_slot(&self.fetch_registers()?) => {
                    Some("a PCDRV call in a branch delay slot cannot be resumed; move it out".into())
                }
                Some(call) => return Ok(Some(Event::Call(call))),
                None => None,
            },
            (reason::WATCH, _) => Some(format!("the program touched {a:08X}h, which is watched")),
            (reason::FAULT, _) => None,
            (reason::SYSTEM_ERROR, _) => {
                Some(format!("the kernel stopped with SystemError('{}', {b:X}h)", printable(&[a as u8])))
            }
            _ => Some(format!(
                "the monitor stopped the program for reason {reason}, which psxkit does not know"
            )),
        };
        Ok(Some(Event::Crashed(Box::new(Crash { registers: self.fetch_registers()?, cause }))))
    }
}
