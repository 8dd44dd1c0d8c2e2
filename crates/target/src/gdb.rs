//! A GDB server for any target.
//!
//! The [`Server`] is itself a [`Target`], whose program moves only when GDB lets it. So the one run loop
//! serves its TTY and its files, and keeps its limits.

mod arch;
mod client;
mod command;
mod executable;
mod line;
mod stub;

use std::net::TcpStream;
use std::time::{Duration, Instant};

use client::{Client, Parting, Stop};
pub use command::Command;
pub use executable::Executable;
use gdbstub::common::Signal;
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;
use gdbstub::target::ext::breakpoints::WatchKind;
use psxkit_program::Program;
use stub::Stub;

use crate::debug::{Access, Halt, Motion, Point};
use crate::pcdrv::Handle;
use crate::run::Reason;
use crate::{Crash, Elapsed, Event, Memory, Registers, Result, Target};

/// Between two looks for a new debugger, and the longest wait for a packet.
const MOMENT: Duration = Duration::from_millis(10);
/// How long a second debugger waits for the first to leave, which it may just have done.
const HANDOVER: Duration = Duration::from_millis(500);

/// A target, with what only its owner can do.
pub trait Rig {
    /// The target.
    fn target(&mut self) -> &mut dyn Target;

    /// The same, to look at.
    fn as_target(&self) -> &dyn Target;

    /// A debugger that has connected, as a blocking stream. Does not wait.
    fn accept(&mut self) -> Option<TcpStream>;

    /// The program's file, if there is one.
    fn executable(&self) -> Option<&Executable>;

    /// Carries out a `monitor` command.
    fn obey(&mut self, command: Command) -> Result<()>;
}

/// What the program does until a debugger comes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// It waits.
    Halted,
    /// It runs to this address, and waits there.
    HaltedAt(u32),
    /// It runs.
    Running,
}

/// Serves one debugger after another, for as long as it is asked for events.
pub struct Server<'a> {
    stub: Stub<'a>,
    client: Option<Client<'a>>,
    /// The next connection, and since when it has waited.
    caller: Option<(TcpStream, Instant)>,
    /// The program is on its way to where it waits, and no debugger is let in yet.
    is_starting: bool,
    next_accept: Instant,
    /// The user knows that the program has not heeded Ctrl-C.
    told_deaf: bool,
}

impl<'a> Server<'a> {
    /// Takes a target whose program is loaded.
    pub fn new(rig: &'a mut dyn Rig, start: Start) -> Result<Self> {
        let mut stub = Stub::new(rig)?;
        if let Start::HaltedAt(address) = start {
            stub.insert(Point::Hardware(address))?;
        }
        if start != Start::Halted {
            stub.start(Motion::Continue)?;
        }
        let is_starting = matches!(start, Start::HaltedAt(_));
        Ok(Self {
            stub,
            client: None,
            caller: None,
            is_starting,
            next_accept: Instant::now(),
            told_deaf: false,
        })
    }

    /// Tells a debugger that still waits for the program that the run is over, with this status.
    pub fn end(mut self, status: u8) {
        self.report(Stop::Exited(status));
    }

    fn is_attended(&self) -> bool {
        self.client.as_ref().is_some_and(Client::has_spoken)
    }

    fn admit(&mut self) {
        let now = Instant::now();
        if self.is_starting || now < self.next_accept {
            return;
        }
        self.next_accept = now + MOMENT;
        let Some((stream, since)) = self.caller.take().or_else(|| Some((self.stub.rig.accept()?, now)))
        else {
            return;
        };
        if !self.is_attended() {
            self.client = Client::new(stream).ok();
        } else if now < since + HANDOVER {
            self.caller = Some((stream, since));
        } else {
            self.stub.notice("turned a second debugger away; detach the first");
        }
    }

    /// Answers what the debugger has sent. Only a halted program can wait for more.
    fn converse(&mut self) -> Result<()> {
        let patience = if self.stub.is_running { Duration::ZERO } else { MOMENT };
        let was_attended = self.is_attended();
        let Some(client) = &mut self.client else {
            std::thread::sleep(patience);
            return Ok(());
        };
        let Err(parting) = client.serve(&mut self.stub, patience) else { return Ok(()) };
        (self.client, self.stub.is_interrupted) = (None, false);
        match parting {
            Parting::Detached => self.clear_up(true)?,
            Parting::Vanished if was_attended => self.clear_up(self.stub.is_running)?,
            Parting::Vanished => {}
            Parting::Killed => self.stub.events.push_back(Event::Closed),
            Parting::TargetFailed(error) => return Err(error),
        }
        Ok(())
    }

    /// A Ctrl-C stands until the program has stopped for it.
    fn heed_interrupt(&mut self) {
        if !(self.stub.is_interrupted && self.stub.is_running) {
            return;
        }
        match self.stub.halt() {
            Ok(()) => {
                (self.stub.is_interrupted, self.told_deaf) = (false, false);
                self.report(Stop::Signal(Signal::SIGINT));
            }
            Err(error) if !std::mem::replace(&mut self.told_deaf, true) => self.stub.notice(error),
            Err(_) => {}
        }
    }

    fn report(&mut self, stop: Stop) {
        self.stub.is_running = false;
        if let Some(client) = &mut self.client {
            client.report(&mut self.stub, stop);
        }
    }

    /// Takes away what a debugger has left behind.
    fn clear_up(&mut self, runs_on: bool) -> Result<()> {
        if let Err(error) = self.stub.halt() {
            self.stub.notice(format_args!("the program will halt at the debugger's breakpoints: {error}"));
            return Ok(());
        }
        self.stub.remove_all()?;
        if runs_on { self.stub.start(Motion::Continue) } else { Ok(()) }
    }

    /// Lets the program move, and keeps from the run loop what is the debugger's business.
    fn run(&mut self) -> Result<Event> {
        if let Some(crash) = self.stub.crash.take() {
            self.report(Stop::Terminated(signal(&crash)));
            return Ok(Event::Crashed(crash));
        }
        match self.stub.rig.target().next_event()? {
            Event::Halted(Halt::Asked) if !self.is_attended() => {
                self.stub.notice("the program asks for a debugger, and none is attached; it runs on");
                self.stub.start(Motion::Continue)?;
            }
            Event::Halted(halt) if !self.is_attended() => {
                self.is_starting = false;
                self.clear_up(halt == Halt::Step)?;
            }
            Event::Halted(Halt::Step) if self.stub.is_in_range()? => {
                self.stub.debuggee()?.resume(Motion::Step)?
            }
            Event::Halted(halt) => self.report(stop(halt)),
            Event::Crashed(crash) if self.is_attended() => {
                crash.cause.iter().for_each(|cause| self.stub.notice(cause));
                let signal = signal(&crash);
                self.stub.crash = Some(crash);
                self.report(Stop::Signal(signal));
            }
            Event::Exited(code) => {
                self.report(Stop::Exited(Reason::Exit(code).status()));
                return Ok(Event::Exited(code));
            }
            // A debugger can end any loop.
            Event::Stuck(_) => {}
            event => return Ok(event),
        }
        Ok(Event::Idle)
    }
}

fn stop(halt: Halt) -> Stop {
    match halt {
        Halt::Step | Halt::Asked => Stop::DoneStep,
        Halt::At(Point::Software(_)) => Stop::SwBreak(()),
        Halt::At(Point::Hardware(_)) => Stop::HwBreak(()),
        Halt::At(Point::Watch(watchpoint)) => {
            let kind = match watchpoint.access {
                Access::Read => WatchKind::Read,
                Access::Write => WatchKind::Write,
                Access::Any => WatchKind::ReadWrite,
            };
            Stop::Watch { tid: (), kind, addr: watchpoint.address }
        }
        Halt::StartOfHistory => Stop::ReplayLog { tid: None, pos: ReplayLogPosition::Begin },
    }
}

/// What Unix calls the exception in Cause.
fn signal(crash: &Crash) -> Signal {
    use crate::exception::*;
    match code(&crash.registers) {
        _ if crash.cause.is_some() => Signal::SIGSEGV,
        LOAD_ADDRESS_ERROR | STORE_ADDRESS_ERROR => Signal::SIGBUS,
        RESERVED_INSTRUCTION | COPROCESSOR_UNUSABLE => Signal::SIGILL,
        BREAKPOINT => Signal::SIGTRAP,
        OVERFLOW => Signal::SIGFPE,
        _ => Signal::SIGSEGV,
    }
}

impl Memory for Server<'_> {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        self.stub.rig.target().read(address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.stub.rig.target().write(address, bytes)
    }
}

impl Target for Server<'_> {
    fn kind(&self) -> &'static str {
        self.stub.rig.as_target().kind()
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        self.stub.rig.target().load(program)
    }

    fn next_event(&mut self) -> Result<Event> {
        if self.stub.events.is_empty() {
            self.converse()?;
            self.heed_interrupt();
            self.admit();
        }
        match self.stub.events.pop_front() {
            Some(event) => Ok(event),
            None if self.stub.is_running => self.run(),
            None => Ok(Event::Idle),
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        self.stub.rig.target().registers()
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        self.stub.rig.target().answer_call(v0, v1)
    }

    fn keep_open_files(&mut self, files: Vec<Handle>) {
        self.stub.rig.target().keep_open_files(files);
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.stub.rig.target().send_input(bytes)
    }

    fn delegate(&mut self, _ability: &'static str) -> Result<&mut dyn Target> {
        Ok(self.stub.rig.target())
    }

    fn finish(&mut self) -> Result<()> {
        self.stub.rig.target().finish()
    }

    fn elapsed(&self) -> Elapsed {
        self.stub.rig.as_target().elapsed()
    }
}
