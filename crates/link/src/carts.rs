//! What the cheat carts have in common: a [`Link`] made of a [`Firmware`].
//!
//! Memory moves by the firmware's own commands wherever it has them. A program runs under the resident agent,
//! which replaces the firmware until the link is closed. No driver here has met a real cart.

mod cards;
mod config;
pub(crate) mod courier;
mod fault;
pub(crate) mod firmware;
pub(crate) mod line;
mod probe;
pub(crate) mod transfer;

pub use config::Config;
use courier::Courier;
pub use fault::{Attempt, Fault};
pub use firmware::{Firmware, Slot};
pub use line::Line;
use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_program::address::RETAIL_RAM;
use psxkit_target::{Elapsed, Error, Event, Memory, Registers, Result, Target};
pub use transfer::{Blocks, Proof};

use crate::agent::{self, Resident};
use crate::link::wire_error;
use crate::monitor::Monitor;
use crate::pins::Pins;
use crate::retail::{check_fit, check_range};
use crate::{BootMode, Check, Hearing, Identity, Link};

/// What is in charge of the console.
enum State {
    Firmware,
    Courier,
    /// The firmware, and this program waits to be started by it.
    Loaded(Box<Program>),
    /// A program with no agent.
    Started,
    Agent(Box<Monitor<Pins>>),
}

/// A console with a cheat cart.
pub struct Cart {
    firmware: Box<dyn Firmware>,
    config: Config,
    state: State,
    has_server: bool,
}

impl Cart {
    /// Sends nothing yet.
    pub fn new(mut firmware: impl Firmware + 'static) -> Self {
        let (config, has_server) = (firmware.line().config, firmware.server().is_some());
        Self { firmware: Box::new(firmware), config, state: State::Firmware, has_server }
    }

    /// Puts the firmware back in charge.
    fn firmware(&mut self) -> Result<&mut dyn Firmware> {
        match std::mem::replace(&mut self.state, State::Firmware) {
            State::Courier => {
                let left = Courier::new(self.firmware.line()).leave(None);
                left.map_err(|fault| fault.during("returning to the firmware"))?;
            }
            State::Agent(mut monitor) => {
                self.firmware.forget();
                agent::reboot(&mut monitor)?;
                self.firmware.line().pins.release()?;
            }
            State::Firmware | State::Loaded(_) | State::Started => {}
        }
        Ok(&mut *self.firmware)
    }

    fn ask<T>(&mut self, step: &str, work: impl FnOnce(&mut dyn Firmware) -> Attempt<T>) -> Result<T> {
        work(self.firmware()?).map_err(|fault| fault.during(step))
    }

    fn courier(&mut self) -> Attempt<Courier<'_>> {
        if !matches!(self.state, State::Courier) {
            let (address, code) = courier::image(self.firmware.line());
            self.firmware.execute(address, code)?;
            self.state = State::Courier;
        }
        Ok(Courier::new(self.firmware.line()))
    }

    fn load_with_agent(&mut self, program: &Program) -> Result<()> {
        let (kind, place) = (self.kind(), self.config.place);
        let firmware = self.firmware()?;
        let Line { pins, observer, .. } = firmware.line().clone();
        let cable = pins.cable();
        let monitor =
            Resident { kind, cable, place }.launch(pins.bus(), program, &*observer, |address, code| {
                firmware.execute(address, code).map_err(|fault| fault.during("uploading the agent"))?;
                firmware.forget();
                Ok(())
            })?;
        self.state = State::Agent(Box::new(monitor));
        Ok(())
    }

    /// What stands for the console's memory while a program runs, if anything does.
    fn program_memory(&mut self) -> Option<&mut dyn Memory> {
        match &mut self.state {
            State::Agent(monitor) => Some(&mut **monitor),
            State::Started => self.firmware.server()?.request().map(|request| request as _),
            _ => None,
        }
    }

    fn keep_cheats(&mut self, work: impl FnOnce(&mut dyn Firmware) -> Attempt) -> Result<()> {
        work(self.firmware()?).map_err(|fault| match fault {
            Fault::Lacking => self.lacks("keep cheats in its firmware"),
            fault => fault.during("changing the cart's cheats"),
        })
    }
}

impl Memory for Cart {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        if let Some(memory) = self.program_memory() {
            return memory.read(address, bytes);
        }
        check_range(address, bytes.len(), false)?;
        let direct = match self.state {
            State::Courier => Err(Fault::Lacking),
            _ => transfer::read(&mut *self.firmware, address, bytes),
        };
        let read = match direct {
            Err(Fault::Lacking) => {
                self.courier().and_then(|mut courier| transfer::read(&mut courier, address, bytes))
            }
            direct => direct,
        };
        read.map_err(|fault| fault.during(format_args!("reading {address:08X}h")))
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if let Some(memory) = self.program_memory() {
            return memory.write(address, bytes);
        }
        check_range(address, bytes.len(), true)?;
        let written = match self.state {
            State::Courier => transfer::write(&mut Courier::new(self.firmware.line()), address, bytes),
            _ => self.firmware.store(address, bytes),
        };
        written.map_err(|fault| fault.during(format_args!("writing {address:08X}h")))
    }
}

impl Target for Cart {
    fn kind(&self) -> &'static str {
        self.firmware.kind()
    }

    fn load(&mut self, program: &Program) -> Result<()> {
        if self.config.agent {
            return self.load_with_agent(program);
        }
        check_fit(program)?;
        self.firmware()?;
        self.state = State::Loaded(Box::new(program.clone()));
        Ok(())
    }

    fn next_event(&mut self) -> Result<Event> {
        match &mut self.state {
            State::Agent(monitor) => monitor.next_event(),
            State::Firmware | State::Courier => Err(Error::Failed(
                "a cheat cart runs only a program that is loaded; give an EXE, CPE or ELF file".into(),
            )),
            State::Loaded(program) => {
                let notice =
                    self.firmware.start(program).map_err(|fault| fault.during("starting the program"))?;
                self.state = State::Started;
                Ok(Event::Notice(notice.into()))
            }
            State::Started => self.firmware.listen().map_err(|fault| fault.during("serving the program")),
        }
    }

    fn registers(&mut self) -> Result<Registers> {
        match self.firmware.server().and_then(|server| server.request()) {
            Some(request) => Ok(request.registers()),
            None => self.delegate("read registers")?.registers(),
        }
    }

    fn answer_call(&mut self, v0: u32, v1: u32) -> Result<()> {
        if let State::Started = self.state {
            return self
                .firmware
                .answer((v0 == 0).then_some(v1))
                .map_err(|fault| fault.during("serving a file"));
        }
        self.delegate("answer a file call")?.answer_call(v0, v1)
    }

    fn send_input(&mut self, bytes: &[u8]) -> Result<()> {
        match self.firmware.server().filter(|_| !self.config.agent) {
            Some(server) => server.type_in(bytes),
            None => self.delegate("take TTY input")?.send_input(bytes)?,
        }
        Ok(())
    }

    fn close_input(&mut self) {
        match (&mut self.state, self.firmware.server()) {
            (State::Agent(monitor), _) => monitor.close_input(),
            (_, Some(server)) => server.close_input(),
            _ => {}
        }
    }

    fn delegate(&mut self, ability: &'static str) -> Result<&mut dyn Target> {
        match &mut self.state {
            State::Agent(monitor) => Ok(&mut **monitor),
            _ => Err(Error::Failed(format!(
                "a cheat cart can {ability} only through the agent; load a program, without `agent=off`"
            ))),
        }
    }

    fn elapsed(&self) -> Elapsed {
        if let State::Agent(monitor) = &self.state { monitor.elapsed() } else { Elapsed::default() }
    }

    fn ram_size(&mut self) -> Result<u32> {
        Ok(RETAIL_RAM)
    }
}

impl Link for Cart {
    fn identify(&mut self) -> Result<Identity> {
        self.ask("looking for the cart", |firmware| firmware.identify())
    }

    fn self_test(&mut self) -> Vec<Check> {
        probe::self_test(self)
    }

    fn reset(&mut self, mode: BootMode) -> Result<Vec<u8>> {
        if mode == BootMode::Console {
            return Err(Error::Failed(
                "a cheat cart has no text monitor; only a dev board (--target deci) has".into(),
            ));
        }
        self.ask("rebooting the console", |firmware| firmware.reboot(mode == BootMode::Debug))?;
        if mode == BootMode::Cd {
            self.firmware.line().observer.notice("the console boots its disc if the cart's switch is off");
        }
        Ok(Vec::new())
    }

    fn call(&mut self, address: u32, code: &[u8]) -> Result<Pins> {
        check_range(address, code.len(), true)?;
        self.ask("uploading code", |firmware| firmware.execute(address, code))?;
        Ok(self.firmware.line().pins.clone())
    }

    fn pins(&mut self) -> Option<Pins> {
        Some(self.firmware().ok()?.line().pins.clone())
    }

    fn into_reader(self: Box<Self>) -> Result<Box<dyn Reader>> {
        Ok(Box::new(cards::Slots::new(*self)))
    }

    fn has_program(&self) -> bool {
        !matches!(self.state, State::Firmware | State::Courier)
    }

    fn hearing(&self) -> Hearing {
        match (self.config.agent, self.has_server) {
            (true, _) => Hearing::Everything,
            (false, true) => Hearing::OutputAndFiles,
            (false, false) => Hearing::Nothing,
        }
    }

    fn add_cheats(&mut self, rows: &[(u32, u16)]) -> Result<()> {
        self.keep_cheats(|firmware| firmware.add_cheats(rows))
    }

    fn clear_cheats(&mut self) -> Result<()> {
        self.keep_cheats(|firmware| firmware.clear_cheats())
    }

    fn let_go(&mut self) -> Result<()> {
        match self.state {
            State::Firmware | State::Courier => {
                self.ask("letting the cart go on", |firmware| firmware.let_go())
            }
            State::Loaded(_) | State::Started | State::Agent(_) => Ok(()),
        }
    }

    fn close(&mut self) -> Result<()> {
        let handed_back = self.let_go().and_then(|()| self.firmware().map(drop));
        let line = self.firmware.line();
        // A poll may still be on offer.
        let handed_back = handed_back.and(line.pins.release().map_err(Error::from));
        // The work is done, so this is no failure of it.
        if let Err(error) = handed_back
            && !line.pins.has_failed()
        {
            line.remark(format_args!("{error}"));
            line.observer.notice(
                "the cart's old firmware does not answer now; reset the console before the next command",
            );
        }
        line.pins.wire().close().map_err(wire_error)
    }
}
