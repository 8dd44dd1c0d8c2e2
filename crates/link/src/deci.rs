//! Sony's DTL-H2000 and DTL-H2700 dev boards (psx-spx, "PSX Dev-Board Protocol").
//!
//! [`Stub`] speaks DECI. [`Deci`] makes a [`Link`] of it: the documents do not say how Sony's stub reports
//! output, file calls or a stop, so it uploads the resident agent with each program and hears those from it.
//!
//! This driver has met no real board.

mod boot;
mod config;
mod console;
mod fault;
mod files;
mod guess;
mod late;
mod launch;
mod map;
mod memory;
mod pci;
mod probe;
mod protocol;
pub mod psyq;
mod recovery;
mod stub;

use std::sync::Arc;

pub(crate) use config::parse_hex;
pub use config::{Config, Launch};
pub use fault::Fault;
use files::{Heard, Request};
use launch::Image;
pub use pci::find_h2500;
pub use protocol::Command;
use psxkit_program::Program;
use psxkit_target::run::{Host, Reason};
use psxkit_target::{Elapsed, Error, Event, Memory, Registers, Result, Target};
use psxkit_wire::{Bus, Wire};
pub use stub::Stub;

use crate::agent::WITHOUT_AGENT;
use crate::analyzer::Analyzer;
use crate::atcons::Atcons;
use crate::link::wire_error;
use crate::monitor::Monitor;
use crate::shared_bus::SharedBus;
use crate::{BootMode, Check, Hearing, Identity, Link, Observer};

/// How many ports a board has, with the analyzer's.
pub const PORTS: u16 = 16;

const KIND: &str = "deci";
/// The commands that start the agent cannot be checked but by its answer.
const MOST_LAUNCHES: usize = 3;

enum State {
    /// The stub is in charge, as far as is known.
    Idle,
    /// A program waits for the stub to start it.
    Loaded,
    /// Nothing more will be heard of the program.
    Detached,
    /// It runs under the stub, and may wait for the answer to a host file command.
    Serving(Option<Request>),
    Agent(Box<Monitor<Atcons>>),
}

/// A dev board.
pub struct Deci {
    stub: Stub,
    bus: SharedBus,
    state: State,
}

impl Deci {
    /// Takes a board's wire, and sends nothing yet.
    pub fn new(bus: Box<dyn Bus>, config: Config, observer: Arc<dyn Observer>) -> Self {
        let bus = SharedBus::new(bus);
        Self { stub: Stub::new(Box::new(bus.clone()), config, observer), bus, state: State::Idle }
    }

    /// Gives up any program, to talk to the stub.
    fn stub(&mut self) -> &mut Stub {
        self.state = State::Idle;
        &mut self.stub
    }

    /// Uploads a program and the agent, and has the agent hold the program at its entry.
    fn load_with_agent(&mut self, program: &Program) -> Result<()> {
        let image = Image::of(program)?.behind_agent()?;
        let mut launches = 0;
        let mut monitor = loop {
            self.stub().load(&image)?;
            launches += 1;
            let started = self.stub.go().map_err(|fault| fault.during("starting the agent"));
            match started.and_then(|()| self.attach_agent()) {
                Err(_) if launches < MOST_LAUNCHES && !self.bus.has_failed() => {}
                attached => break attached?,
            }
        };
        monitor.start(program)?;
        self.state = State::Agent(Box::new(monitor));
        Ok(())
    }

    fn attach_agent(&self) -> Result<Monitor<Atcons>> {
        Monitor::attach(Atcons::new(Box::new(self.bus.clone())), KIND).map_err(|error| {
            let advice = if self.bus.has_failed() { "" } else { WITHOUT_AGENT };
            Error::Failed(format!("starting the agent: {error}{advice}"))
        })
    }

    /// Starts the loaded program by DECI alone, and says what the user goes without.
    fn start_alone(&mut self) -> Result<Event> {
        let (started, state, notice) = match self.stub.config.launch {
            Launch::Halted => {
                (self.stub.arm(), State::Detached, "the program is loaded and armed, but halted")
            }
            Launch::WithFiles => (
                self.stub.go(),
                State::Serving(None),
                "serving host files in a format that is a guess; with no agent, the program's end is not \
                 seen, so stop with Ctrl-C, --until or --timeout",
            ),
            Launch::Alone | Launch::Agent => (
                self.stub.go(),
                State::Detached,
                "the program is started; with no agent, psxkit gets no output, file calls, exit status or \
                 crash report from it",
            ),
        };
        started.map_err(|fault| fault.during("starting the program"))?;
        self.state = state;
        Ok(Event::Notice(notice.into()))
    }

    fn memory(&mut self) -> &mut dyn Memory {
        match &mut self.state {
            State::Agent(monitor) => &mut **monitor,
            State::Serving(Some(request)) => request,
            _ => &mut self.stub,
        }
    }
}

impl Memory for Deci {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        self.memory().read(address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        self.memory().write(address, bytes)
    }
}

impl Target for Deci {
    fn kind(&self) -> &'static str {
        KIND
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        if self.stub.config.launch == Launch::Agent {
            return self.load_with_agent(program);
        }
        self.stub().load(&Image::of(program)?)?;
        self.state = State::Loaded;
        Ok(())
    }

    fn next_event(&mut self) -> Result<Event> {
        match &mut self.state {
            State::Agent(monitor) => monitor.next_event(),
            State::Idle => Err(Error::Failed(
                "a dev board runs only a program that is loaded; give an EXE, CPE or ELF file, or boot its \
                 disc with `psxkit reset --mode cd`"
                    .into(),
            )),
            State::Loaded => self.start_alone(),
            State::Detached => Ok(Event::Detached),
            State::Serving(pending) => {
                Ok(match self.stub.listen().map_err(|fault| fault.during("serving host files"))? {
                    Heard::Request(request) => Event::Call(pending.insert(request).call),
                    Heard::Other(event) => event,
                })
            }
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        match &self.state {
            State::Serving(Some(request)) => Ok(request.registers()),
            _ => self.delegate("read registers")?.registers(),
        }
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        if let State::Serving(pending) = &mut self.state
            && let Some(request) = pending.take()
        {
            return self
                .stub
                .answer(&request.reply(v0, v1))
                .map_err(|fault| fault.during("serving host files"));
        }
        self.delegate("answer a file call")?.answer_call(v0, v1)
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        self.delegate("take TTY input")?.send_input(bytes)
    }

    fn delegate(&mut self, ability: &'static str) -> Result<&mut dyn Target> {
        match &mut self.state {
            State::Agent(monitor) => Ok(&mut **monitor),
            _ => Err(Error::Failed(format!(
                "a dev board can {ability} only through the agent; load a program, without `agent=off`"
            ))),
        }
    }

    fn elapsed(&self) -> Elapsed {
        match &self.state {
            State::Agent(monitor) => monitor.elapsed(),
            _ => Elapsed::default(),
        }
    }

    fn ram_size(&mut self) -> Result<u32> {
        Ok(map::RAM_SIZE)
    }
}

impl Link for Deci {
    fn identify(&mut self) -> Result<Identity> {
        self.stub().identify().map_err(|fault| fault.during("looking for the board"))
    }

    fn self_test(&mut self) -> Vec<Check> {
        probe::self_test(self)
    }

    fn reset(&mut self, mode: BootMode) -> Result<Vec<u8>> {
        match mode {
            BootMode::Debug => self.stub().start_afresh(),
            _ => self.stub().reset(mode).map_err(|fault| fault.during("resetting the board")),
        }
    }

    fn converse(&mut self, host: &mut dyn Host) -> Result<Option<Reason>> {
        self.stub().converse(host).map_err(|fault| fault.during("talking to the ROM monitor"))
    }

    fn analyzer(&mut self) -> Result<Analyzer> {
        Ok(Analyzer::new(Box::new(self.bus.clone()), self.stub.config.verify, self.stub.observer.clone()))
    }

    fn has_program(&self) -> bool {
        !matches!(self.state, State::Idle)
    }

    fn hearing(&self) -> Hearing {
        match self.stub.config.launch {
            Launch::Agent => Hearing::Everything,
            Launch::WithFiles => Hearing::OutputAndFiles,
            Launch::Alone | Launch::Halted => Hearing::Nothing,
        }
    }

    fn close(&mut self) -> Result<()> {
        self.bus.close().map_err(wire_error)
    }
}
