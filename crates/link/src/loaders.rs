//! What Unirom, PSXSerial and n00bROM have in common: a [`Link`] made of a [`Loader`].
//!
//! Memory moves by the loader's own commands wherever it has them. A program runs under the resident agent,
//! which replaces the loader until the link is closed. No driver here has met a real loader.

mod cards;
mod config;
pub mod detect;
pub(crate) mod exe;
mod fault;
pub(crate) mod line;
mod loader;
mod probe;

use cards::Slots;
pub use config::Config;
pub use fault::{Attempt, Fault};
pub use line::Line;
pub use loader::{Agent, Loader};
use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_program::address::RETAIL_RAM;
use psxkit_target::debug::Debuggee;
use psxkit_target::{Elapsed, Error, Event, Memory, Registers, Result, Target};

use crate::agent::{Cards, Handover, SharedSerial};
use crate::flash::Programmer;
use crate::launch;
use crate::link::wire_error;
use crate::retail::{check_fit, check_range};
use crate::{BootMode, Check, Hearing, Identity, Link};

/// The rate at which every loader but sioload starts.
pub const USUAL_RATE: u32 = crate::monitor::USUAL_RATE;

/// What is in charge of the console.
enum State {
    Loader,
    /// The loader, and this program waits to be started by it.
    Loaded(Box<Program>),
    /// A program with no agent.
    Started,
    /// The agent, with no program.
    Serving(Agent),
    /// A program under the agent.
    Running(Agent),
}

/// A console that runs a loader.
pub struct Console {
    loader: Box<dyn Loader>,
    config: Config,
    handover: Handover,
    state: State,
}

impl Console {
    /// Sends nothing yet.
    pub fn new(loader: impl Loader + 'static, config: Config, handover: Handover) -> Self {
        Self { loader: Box::new(loader), config, handover, state: State::Loader }
    }

    /// Puts the loader back in charge.
    fn loader(&mut self) -> Result<&mut dyn Loader> {
        if let State::Serving(agent) | State::Running(agent) =
            std::mem::replace(&mut self.state, State::Loader)
        {
            agent.leave()?;
            self.loader.note_reboot().map_err(|fault| fault.during("returning to the loader"))?;
        }
        Ok(&mut *self.loader)
    }

    fn needs_agent(&self, ability: &str) -> Error {
        let advice = if self.config.agent { "load a program first" } else { "leave `agent=off` out" };
        Error::Failed(format!(
            "the {} target can {ability} only through psxkit's agent; {advice}",
            self.kind()
        ))
    }

    fn has_agent(&self) -> bool {
        matches!(self.state, State::Serving(_) | State::Running(_))
    }

    /// The agent, which is started if need be.
    fn summon(&mut self, ability: &'static str) -> Result<&mut dyn Target> {
        if self.config.agent && !self.has_agent() {
            self.state = State::Serving(self.loader.start_agent(&self.handover)?);
        }
        self.delegate(ability)
    }

    fn load_with_agent(&mut self, program: &Program) -> Result<()> {
        self.handover.check(program)?;
        if matches!(&self.state, State::Running(agent) if !agent.can_load_again()) {
            self.loader()?;
        }
        let mut agent = match std::mem::replace(&mut self.state, State::Loader) {
            State::Serving(agent) | State::Running(agent) => agent,
            _ => self.loader.start_agent(&self.handover)?,
        };
        let loaded = agent.load(program, &*self.handover.observer);
        self.state = if loaded.is_ok() { State::Running(agent) } else { State::Serving(agent) };
        loaded
    }

    /// What stands for the console's memory in place of the loader, if anything does.
    fn other_memory(&mut self) -> Option<&mut dyn Memory> {
        match &mut self.state {
            State::Serving(agent) | State::Running(agent) => Some(agent.target()),
            _ => self.loader.request().map(|request| request as _),
        }
    }
}

impl Memory for Console {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        if let Some(memory) = self.other_memory() {
            return memory.read(address, bytes);
        }
        check_range(address, bytes.len(), false)?;
        match self.loader.read(address, bytes) {
            Err(Fault::Lacking) => self.summon("read memory")?.read(address, bytes),
            read => read.map_err(|fault| fault.during(format_args!("reading {address:08X}h"))),
        }
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if let Some(memory) = self.other_memory() {
            return memory.write(address, bytes);
        }
        check_range(address, bytes.len(), true)?;
        match self.loader.write(address, bytes) {
            Err(Fault::Lacking) => self.summon("write memory and verify it")?.write(address, bytes),
            written => written.map_err(|fault| fault.during(format_args!("writing {address:08X}h"))),
        }
    }
}

impl Target for Console {
    fn kind(&self) -> &'static str {
        self.handover.kind
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        if self.config.agent {
            return self.load_with_agent(program);
        }
        check_fit(program)?;
        self.loader()?;
        self.state = State::Loaded(Box::new(program.clone()));
        Ok(())
    }

    fn next_event(&mut self) -> Result<Event> {
        match &mut self.state {
            State::Running(agent) => agent.target().next_event(),
            State::Loader | State::Serving(_) => Err(Error::Failed(
                "a loader runs only a program that is given; name an EXE, CPE or ELF file".into(),
            )),
            State::Loaded(program) => {
                self.loader.start(program).map_err(|fault| fault.during("uploading the program"))?;
                self.state = State::Started;
                Ok(Event::Idle)
            }
            State::Started if !self.config.console => Ok(Event::Detached),
            State::Started => self.loader.listen().map_err(|fault| fault.during("serving the program")),
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        if let Some(request) = self.loader.request() {
            return Ok(request.registers());
        }
        if let State::Started = self.state {
            match self.loader.registers() {
                Err(Fault::Lacking) => {}
                read => return read.map_err(|fault| fault.during("reading the registers")),
            }
        }
        self.delegate("read registers")?.registers()
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        match self.state {
            State::Started => {
                self.loader.answer((v0 == 0).then_some(v1)).map_err(|fault| fault.during("serving a file"))
            }
            _ => self.delegate("answer a file call")?.answer_call(v0, v1),
        }
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        match self.state {
            State::Started => {
                self.loader.type_in(bytes).map_err(|fault| fault.during("typing at the program"))
            }
            _ => self.delegate("take TTY input in advance")?.send_input(bytes),
        }
    }

    fn delegate(&mut self, ability: &'static str) -> Result<&mut dyn Target> {
        let refusal = self.needs_agent(ability);
        match &mut self.state {
            State::Serving(agent) | State::Running(agent) => Ok(agent.target()),
            _ => Err(refusal),
        }
    }

    fn elapsed(&self) -> Elapsed {
        if let State::Running(agent) = &self.state { agent.elapsed() } else { Elapsed::default() }
    }

    fn ram_size(&mut self) -> Result<u32> {
        Ok(RETAIL_RAM)
    }

    fn debuggee(&mut self) -> Result<&mut dyn Debuggee> {
        if self.config.agent || self.loader.debuggee().is_none() {
            return self.delegate("be debugged")?.debuggee();
        }
        if let State::Loaded(program) = &self.state {
            self.loader.start_halted(program).map_err(|fault| fault.during("uploading the program"))?;
            self.state = State::Started;
        }
        let refusal = self.lacks("be debugged");
        self.loader.debuggee().ok_or(refusal)
    }
}

impl Link for Console {
    fn identify(&mut self) -> Result<Identity> {
        self.loader()?.identify().map_err(|fault| fault.during("looking for the loader"))
    }

    fn self_test(&mut self) -> Vec<Check> {
        probe::self_test(self)
    }

    fn reset(&mut self, mode: BootMode) -> Result<Vec<u8>> {
        if mode == BootMode::Console {
            return Err(Error::Failed(
                "a loader has no text monitor; only a dev board (--target deci) has".into(),
            ));
        }
        if self.has_agent() {
            self.loader()?;
        } else {
            self.loader()?.reboot().map_err(|fault| fault.during("rebooting the console"))?;
        }
        Ok(Vec::new())
    }

    fn programmer(&mut self) -> Option<&mut dyn Programmer> {
        self.loader().ok()?.programmer()
    }

    fn serial(&mut self) -> Option<SharedSerial> {
        self.loader().ok()?.serial()
    }

    fn launch(&mut self, address: u32, code: &[u8]) -> Result<()> {
        check_range(address, code.len(), true)?;
        self.loader()?
            .start(&launch::program_of(address, code))
            .map_err(|fault| fault.during("uploading code"))
    }

    fn into_reader(mut self: Box<Self>) -> Result<Box<dyn Reader>> {
        self.loader()?;
        if self.loader.cards().is_some() {
            return Ok(Box::new(Slots::Loader(self)));
        }
        if !self.config.agent {
            return Err(self.needs_agent("reach memory cards"));
        }
        Ok(Box::new(Slots::Agent(Box::new(Cards::new(*self)?))))
    }

    fn has_program(&self) -> bool {
        !matches!(self.state, State::Loader | State::Serving(_))
    }

    fn hearing(&self) -> Hearing {
        match (self.config.agent, self.config.console) {
            (true, _) => Hearing::Everything,
            (false, true) => self.loader.hearing(),
            (false, false) => Hearing::Nothing,
        }
    }

    fn close(&mut self) -> Result<()> {
        let is_free = !matches!(self.state, State::Started);
        let handed_back = self.loader().and_then(|loader| match is_free {
            true => loader.rest().map_err(|fault| fault.during("going back to the usual rate")),
            false => Ok(()),
        });
        // The work is done, so this is no failure of it.
        if let Err(error) = handed_back
            && psxkit_wire::check_interrupt().is_ok()
        {
            self.handover.observer.notice(&format!("reset the console before the next command ({error})"));
        }
        self.loader.wire().close().map_err(wire_error)
    }
}
