//! Putting a program in place, starting it and stopping it.

use std::time::Duration;

use psxkit_mips::reg;
use psxkit_program::Program;
use psxkit_program::address::RETAIL_RAM;
use psxkit_target::{Error, Event, Registers, Result, Target};

use super::{Breakpoint, Channel, Frame, Monitor, State, USUAL_RATE, capability, p};
use crate::Observer;
use crate::cpu::DEFAULT_STACK;
use crate::launch::contents;

/// A program's SR at its entry, as on the virtual console.
const FIRST_STATUS: u32 = 0x4000_0000;
/// Many frames' time: a program that takes interrupts has had one.
const HALT_TIME: Duration = Duration::from_secs(1);

impl<C: Channel> Monitor<C> {
    /// Puts a program in memory, and sets its registers.
    pub fn upload(&mut self, program: &Program, observer: &dyn Observer) -> Result<()> {
        self.check_fit(program)?;
        self.halt()?;
        let task = match self.session.channel.is_stream() && self.session.rate != USUAL_RATE {
            true => format!("uploading at {} baud", self.session.rate),
            false => "uploading".into(),
        };
        let parts =
            Vec::from_iter(program.segments.iter().map(|segment| (segment.address, contents(segment))));
        let total = parts.iter().map(|(_, bytes)| bytes.len()).sum();
        let progress = |done| observer.progress(&task, done, total);
        let sent = match self.session.is_sealed() && self.session.has(capability::PATCH) {
            true => self.patch_in(&parts, &progress),
            false => self.store(&parts, &progress),
        };
        progress(total);
        sent?;
        self.start(program)
    }

    pub(crate) fn check_fit(&mut self, program: &Program) -> Result<()> {
        let needed = program.ram_needed();
        let fitted = if self.info.is_none() && needed <= RETAIL_RAM { RETAIL_RAM } else { self.ram_size()? };
        if needed > fitted {
            return Err(Error::Failed(format!(
                "the program needs {} KB of RAM and the console has {} KB; run it on a dev board",
                needed.div_ceil(1024),
                fitted / 1024
            )));
        }
        Ok(())
    }

    /// Gives the console over to the code at `address`, with interrupts off. Nothing more is heard of it.
    pub fn leave(&mut self, address: u32) -> Result<()> {
        self.set_registers(&Registers { pc: address, ..Registers::default() })?;
        self.state = State::Ended(Event::Detached);
        self.session.leave()
    }

    /// Sets the registers for a program that is in memory, so that it starts at the next event.
    pub fn start(&mut self, program: &Program) -> Result<()> {
        self.halt()?;
        self.events.clear();
        self.points.is_lost = false;
        let stack = program.stack.unwrap_or(DEFAULT_STACK);
        let Some(info) = self.info else {
            self.state = State::Ready([program.entry, program.gp, stack]);
            if program.registers.is_empty() {
                return Ok(());
            }
            let mut registers = self.registers()?;
            program.registers.iter().for_each(|&(register, value)| registers.general[register] = value);
            return self.set_registers(&registers);
        };
        let mut registers = Registers { pc: program.entry, status: FIRST_STATUS, ..Registers::default() };
        let first =
            [(reg::GP, program.gp), (reg::SP, stack), (reg::FP, stack), (reg::RA, info.return_address)];
        for &(register, value) in first.iter().chain(&program.registers) {
            registers.general[register] = value;
        }
        self.set_registers(&registers)?;
        self.state = State::Stopped;
        Ok(())
    }

    /// Stops a running program at its next interrupt or event. It runs on at [`Target::next_event`].
    pub fn halt(&mut self) -> Result<()> {
        const ASKING_INTERVAL: Duration = Duration::from_millis(250);
        const MAX_LISTENS: usize = 10_000;
        if self.state != State::Running {
            return Ok(());
        }
        if self.info.is_none() && !self.session.has(capability::STOP) {
            return Err(Error::Failed(
                "this monitor cannot stop a running program; have the program exit, or reset the console"
                    .into(),
            ));
        }
        let start = self.session.now();
        let mut ask_at = start;
        for _ in 0..MAX_LISTENS {
            let now = self.session.now();
            if now >= start + HALT_TIME {
                break;
            }
            if now >= ask_at {
                self.session.interrupt()?;
                ask_at = now + ASKING_INTERVAL;
            }
            self.listen()?;
            if self.state != State::Running {
                return Ok(());
            }
        }
        Err(Error::Failed(
            "the running program cannot be stopped: it takes no interrupts through the kernel; have it exit, \
             or end the run with --until or --frames"
                .into(),
        ))
    }

    /// A plain monitor has no registers before the first stop, so the program is run into a breakpoint at its entry.
    pub(super) fn enter(&mut self) -> Result<()> {
        let State::Ready([entry, ..]) = self.state else { return Ok(()) };
        self.set_breakpoint(Breakpoint::Execute, entry, !0)?;
        self.resume()?;
        self.await_stop("the program did not stop at its entry")?;
        self.state = State::Stopped;
        Ok(())
    }

    /// Waits for the hardware breakpoint, and leaves it disarmed.
    pub(super) fn await_stop(&mut self, failure: &str) -> Result<()> {
        let deadline = self.session.now() + 4 * HALT_TIME;
        loop {
            match self.session.listen()? {
                // A plain monitor has taken the instruction there for a `break`.
                Some(stop) if stop.a != 0 && !self.session.is_sealed() => {
                    return self.disarm(Breakpoint::Execute);
                }
                Some(_) => return Ok(()),
                None if self.session.now() >= deadline => {
                    return Err(Error::Failed(format!("{failure}; reset the console")));
                }
                None => {}
            }
        }
    }

    pub(super) fn resume(&mut self) -> Result<()> {
        match self.state.clone() {
            State::Empty => return Err(Error::Failed("the monitor has no program; load one first".into())),
            State::Ready(first) => self.session.set_going(&Frame::new(p::RUN).longs(&first))?,
            State::Stopped => self.session.resume(&[])?,
            State::Listening => {
                let count = self.input.len().min(self.info.map_or(0, |info| info.input_size));
                self.session.resume(&self.input.drain(..count).collect::<Vec<_>>())?;
            }
            State::Running | State::Ended(_) => return Ok(()),
        }
        self.registers = None;
        self.coprocessors.clear();
        self.state = State::Running;
        Ok(())
    }
}
