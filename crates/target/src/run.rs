//! The run loop: it serves a program, on any target, until one of the endings comes.

mod ending;
mod lines;

use std::time::{Duration, Instant};

use psxkit_program::Symbols;
use regex::bytes::Regex;

use crate::pcdrv::{Call, Pcdrv};
use crate::{Crash, Event, Result, Target, backtrace, crash, text};
pub use ending::{Ending, Reason, STATUS_ERROR};
use lines::{Lines, Match};

/// When to end a run that the program does not end itself.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    /// After this many frames.
    pub frames: Option<u64>,
    /// With success, at a line of output that matches.
    pub until: Option<Regex>,
    /// With failure, at a line of output that matches.
    pub fail_on: Option<Regex>,
    /// After this much of the host's time.
    pub timeout: Option<Duration>,
    /// Someone is watching, so a program that is stuck stays on show.
    pub attended: bool,
}

/// What the host has for the program's TTY.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    /// These bytes.
    Bytes(Vec<u8>),
    /// Nothing yet.
    Pending,
    /// Nothing more, ever.
    Closed,
}

/// The user's side of a run.
pub trait Host {
    /// Takes the program's TTY output.
    fn output(&mut self, bytes: &[u8]);

    /// Gives TTY input. Must not wait long.
    fn input(&mut self) -> Input;

    /// Takes a remark of psxkit's own.
    fn notice(&mut self, text: &str);

    /// Takes a POST code.
    fn post(&mut self, _code: u8) {}

    /// Called after every event: `Some` ends the run for that reason.
    fn wants_stop(&mut self) -> Option<Reason> {
        None
    }
}

/// What lasts from one run of a program to its next: open files, symbols and the unfinished line.
#[derive(Debug)]
pub struct Runner {
    pcdrv: Pcdrv,
    /// Names for the addresses in reports.
    pub symbols: Symbols,
    /// Cheats to run before each frame, where the target does not run them itself.
    pub cheats: Option<psxkit_cheat::Engine>,
    lines: Lines,
}

impl Runner {
    /// A runner that serves files with `pcdrv`.
    pub fn new(pcdrv: Pcdrv) -> Self {
        Self { pcdrv, symbols: Symbols::default(), cheats: None, lines: Lines::default() }
    }

    /// Runs the loaded program on. An error is a failure of the target, never of the program.
    pub fn run(&mut self, target: &mut dyn Target, limits: &Limits, host: &mut dyn Host) -> Result<Ending> {
        if limits.frames.is_some() || self.cheats.is_some() {
            target.count_frames()?;
            if target.elapsed().frames.is_none() {
                return Err(target.lacks("count frames"));
            }
        }
        let ending = self.run_to_ending(target, limits, host)?;
        Ok(self.lines.flush(limits).map_or(ending, matched))
    }

    fn run_to_ending(
        &mut self,
        target: &mut dyn Target,
        limits: &Limits,
        host: &mut dyn Host,
    ) -> Result<Ending> {
        let deadline = limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let mut frames = 0;
        let mut frame_begins = true;
        loop {
            if limits.frames.is_some_and(|limit| frames >= limit) {
                return Ok(self.out_of_frames(limits, frames, target));
            }
            if let Some(engine) = self.cheats.as_mut().filter(|_| frame_begins) {
                crate::cheats::apply(engine, target)?;
            }
            let event = target.next_event()?;
            frame_begins = event == Event::Frame;
            let is_tick = match event {
                Event::Frame => true,
                Event::Idle | Event::InputWanted => target.elapsed().frames.is_none(),
                _ => false,
            };
            if is_tick && let Some(found) = self.lines.tick(limits) {
                return Ok(matched(found));
            }
            match event {
                Event::Output(bytes) => {
                    host.output(&bytes);
                    if let Some(found) = self.lines.scan(&bytes, limits) {
                        return Ok(matched(found));
                    }
                }
                Event::InputWanted => match host.input() {
                    Input::Bytes(bytes) => target.send_input(&bytes)?,
                    Input::Pending => {}
                    Input::Closed => target.close_input(),
                },
                Event::Frame => frames += 1,
                Event::Idle | Event::Halted(_) => {}
                Event::Call(call) => self.serve(call, target, host)?,
                Event::Post(code) => host.post(code),
                Event::Notice(text) => host.notice(&text),
                Event::Stuck(_) if limits.frames.is_some() || limits.attended => {}
                Event::Stuck(address) => return Ok(self.stuck(address, limits, target)),
                Event::Closed => return Ok(Ending::quiet(Reason::Closed)),
                Event::Detached => return Ok(Ending::quiet(Reason::Detached)),
                Event::Exited(code) => return Ok(Ending::quiet(Reason::Exit(code))),
                Event::Crashed(crash) => return Ok(self.crashed(&crash, target)),
            }
            if let Some(reason) = host.wants_stop() {
                return Ok(Ending::quiet(reason));
            }
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Ok(self.timed_out(limits, target));
            }
        }
    }

    fn serve(&mut self, call: Call, target: &mut dyn Target, host: &mut dyn Host) -> Result<()> {
        let registers = target.registers()?;
        let reply = self.pcdrv.serve(call, &registers, target)?;
        if let Some(notice) = &reply.notice {
            host.notice(notice);
        }
        target.keep_open_files(self.pcdrv.handles());
        target.answer_call(reply.v0, reply.v1)
    }

    fn stuck(&self, address: u32, limits: &Limits, target: &mut dyn Target) -> Ending {
        let place = crash::locate(address, &backtrace::resident(&self.symbols, target));
        let advice = match limits.until {
            Some(_) => "no line of its output matched --until",
            None => "if that is how it ends, give --frames N or --until REGEX",
        };
        let trace = self.whereabouts(target).map(|(_, trace)| trace).unwrap_or_default();
        Ending::new(
            Reason::Stuck,
            format!("the program is in a loop at {place} that nothing can end; {advice}{trace}"),
        )
    }

    fn timed_out(&self, limits: &Limits, target: &mut dyn Target) -> Ending {
        let seconds = limits.timeout.unwrap_or_default().as_secs_f64();
        let (place, trace) = self
            .whereabouts(target)
            .unwrap_or_else(|error| (String::new(), format!("\nwhere the program was is unknown: {error}")));
        let message =
            format!("timed out after {seconds} s{place}; raise --timeout if it needs longer{trace}");
        Ending::new(Reason::Timeout, message)
    }

    fn out_of_frames(&self, limits: &Limits, frames: u64, target: &mut dyn Target) -> Ending {
        if limits.until.is_none() {
            return Ending::quiet(Reason::Frames);
        }
        let (place, trace) = self.whereabouts(target).unwrap_or_default();
        let message = format!(
            "no line matched --until in {frames} frames{place}; raise --frames if it needs longer{trace}"
        );
        Ending::new(Reason::UntilUnmet, message)
    }

    /// Where the program is, as a clause and as lines to follow it. Not every link can stop a running CPU.
    fn whereabouts(&self, target: &mut dyn Target) -> Result<(String, String)> {
        let registers = target.registers()?;
        let place = crash::locate(registers.pc, &backtrace::resident(&self.symbols, target));
        let trace = crash::trace(&registers, target, &self.symbols);
        Ok((format!(", with the program at {place}"), format!("\n{trace}")))
    }

    fn crashed(&self, crash: &Crash, target: &mut dyn Target) -> Ending {
        let Some(cause) = &crash.cause else {
            return Ending::new(Reason::Crash, crash::describe(&crash.registers, target, &self.symbols));
        };
        Ending::new(
            Reason::Crash,
            format!("{cause}\n{}", crash::trace(&crash.registers, target, &self.symbols)),
        )
    }
}

fn matched(found: Match) -> Ending {
    match found {
        Match::Until => Ending::quiet(Reason::Until),
        Match::FailOn(line) => {
            Ending::new(Reason::FailOn, format!("--fail-on matched: {}", text::printable(&line)))
        }
    }
}
