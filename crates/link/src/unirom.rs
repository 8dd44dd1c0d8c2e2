//! Unirom, in versions 1 to 3 of its protocol.

mod cards;
mod connection;
mod debug;
mod flash;
mod memory;
mod protocol;
mod server;
mod settings;
mod transfer;

use std::time::Duration;

pub use protocol::Rate;
pub(crate) use protocol::ping;
use protocol::{Version, word};
use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_target::debug::Debuggee;
use psxkit_target::{Event, Registers, Result};
use psxkit_wire::Wire;
pub use settings::Settings;

use crate::agent::{Handover, SharedSerial};
use crate::flash::Programmer;
use crate::launch;
use crate::loaders::exe::{self, Exe};
use crate::loaders::{Agent, Attempt, Config, Fault, Line, Loader};
use crate::request::Request;
use crate::{Hearing, Identity};

pub(crate) const NAME: &str = "Unirom";
/// How often a command is given before its failure is told.
const TRIES: usize = 8;
const AGENT_TRIES: usize = 2;
/// What the other client allows for a change of rate.
const RATE_CHANGE_TIME: Duration = Duration::from_millis(100);
const PING_TIME: Duration = Duration::from_millis(400);
const NOISY_START: &str = "the cable damaged some bytes, and Unirom checks neither an EXE's header nor, in a \
                           way that it tells, the whole; add `verify=on` to the target to have all read back";

/// The driver.
pub struct Unirom {
    line: Line,
    config: Config,
    settings: Settings,
    /// Of the last handshake that made an offer.
    version: Version,
    /// It has answered, and is between commands.
    is_in_step: bool,
    /// It has answered at some time.
    was_found: bool,
    request: Option<Request>,
    debugger: debug::Debugger,
    card: cards::Slot,
}

impl Unirom {
    /// Sends nothing yet.
    pub fn new(line: Line, config: Config, settings: Settings) -> Self {
        Self {
            line,
            config,
            settings,
            version: Version::One,
            is_in_step: false,
            was_found: false,
            request: None,
            debugger: debug::Debugger::default(),
            card: cards::Slot::default(),
        }
    }

    /// Has the console jump to `address`.
    pub fn jump(&mut self, address: u32) -> Attempt {
        self.order(word::JUMP, &[address])
    }

    /// Has the console call `address`, and go on as a loader when that returns.
    pub fn call(&mut self, address: u32) -> Attempt {
        self.order(word::CALL, &[address])
    }

    /// Writes a program as any memory is written, which can be checked. Its header would not be.
    fn put(&mut self, program: &Program, verifies: bool) -> Attempt {
        let mut segments = program.segments.iter();
        segments.try_for_each(|segment| self.store(segment.address, &launch::contents(segment), verifies))
    }

    fn send_exe(&mut self, program: &Program) -> Attempt {
        let mut exe = Exe::new(program)?;
        exe.body.resize(exe.body.len().next_multiple_of(transfer::CHUNK), 0);
        let version = self.begin(word::SEXE, word::OKAY)?;
        self.line.send(&exe.header)?;
        let place = [exe.field(exe::ENTRY), exe.field(exe::ADDRESS), exe.body.len() as u32];
        self.line.send_numbers(&[&place[..], &[version.checksum(&exe.body)]].concat())?;
        transfer::send(&mut self.line, &exe.body, version)?;
        if version == Version::One {
            self.line.observer.notice(
                "the program was sent; this Unirom gives no result, so whether it arrived whole is unknown \
                 unless the target has `verify=on`",
            );
        } else if self.line.is_noisy {
            self.line.observer.notice(NOISY_START);
        }
        Ok(())
    }
}

impl Loader for Unirom {
    fn wire(&mut self) -> &mut dyn Wire {
        self.line.wire()
    }

    fn serial(&mut self) -> Option<SharedSerial> {
        Some(self.line.wire().clone())
    }

    fn hearing(&self) -> Hearing {
        Hearing::Stops
    }

    fn identify(&mut self) -> Attempt<Identity> {
        self.connect()?;
        let mut details = vec![("baud", self.line.baud().to_string())];
        // Which commands make the offer is unknown, but a transfer must.
        if self.version == Version::One {
            self.fetch(debug::CONTEXT_POINTER, &mut [0; 4])?;
        }
        details.push(("protocol", (self.version as u8).to_string()));
        Ok(Identity { model: NAME.into(), details })
    }

    fn start(&mut self, program: &Program) -> Attempt {
        self.connect()?;
        self.debugger.forget_program();
        if self.settings.debugs {
            self.install_debugger()?;
        }
        if !self.config.verify.unwrap_or(self.line.is_noisy) {
            match self.send_exe(program) {
                Err(fault) if fault.may_pass() => self.stumble(&fault, 1)?,
                Err(Fault::Refused(protocol::NOT_IN_DEBUG_MODE)) => {}
                sent => return sent,
            }
            // A reset has taken the debugger away.
            if self.settings.debugs {
                self.install_debugger()?;
            }
        }
        let program = exe::with_trampoline(program);
        self.put(&program, self.config.verify != Some(false))?;
        self.jump(program.entry)
    }

    fn start_agent(&mut self, handover: &Handover) -> Result<Agent> {
        let mut is_first = true;
        Agent::on_serial(handover, self.line.wire().clone(), AGENT_TRIES, |agent| {
            // A Unirom that has jumped is gone, and not worth a search.
            if !std::mem::take(&mut is_first) && !self.ping(PING_TIME)? && !self.ping(PING_TIME)? {
                return Err(Fault::Absent(NAME));
            }
            self.put(agent, self.config.verify == Some(true))?;
            self.jump(agent.entry)?;
            self.line.pause(Duration::ZERO)?;
            self.note_reboot()
        })
    }

    fn listen(&mut self) -> Attempt<Event> {
        self.next_event()
    }

    /// The debugger would take the bytes for commands.
    fn type_in(&mut self, bytes: &[u8]) -> Attempt {
        if self.debugger.is_installed { Ok(()) } else { self.line.send(bytes) }
    }

    fn read(&mut self, address: u32, bytes: &mut [u8]) -> Attempt {
        self.fetch(address, bytes)
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        self.store(address, bytes, self.config.verify != Some(false))
    }

    fn reboot(&mut self) -> Attempt {
        self.connect()?;
        self.line.send(word::REST)?;
        self.line.pause(RATE_CHANGE_TIME)?;
        self.note_reboot()
    }

    fn note_reboot(&mut self) -> Attempt {
        (self.is_in_step, self.was_found, self.debugger) = (false, false, debug::Debugger::default());
        self.line.set_baud(Rate::Slow.baud())
    }

    fn rest(&mut self) -> Attempt {
        if self.is_in_step && self.settings.rate != Rate::Slow && !self.change_rate(Rate::Slow)? {
            return Err(Fault::Absent(NAME));
        }
        Ok(())
    }

    fn request(&mut self) -> Option<&mut Request> {
        self.request.as_mut()
    }

    fn answer(&mut self, result: Option<u32>) -> Attempt {
        self.answer_request(result)
    }

    fn registers(&mut self) -> Attempt<Registers> {
        if self.debugger.is_installed { self.stop() } else { Err(Fault::Lacking) }
    }

    fn debuggee(&mut self) -> Option<&mut dyn Debuggee> {
        Some(self)
    }

    fn start_halted(&mut self, program: &Program) -> Attempt {
        self.hold_at_entry(program)
    }

    fn cards(&mut self) -> Option<&mut dyn Reader> {
        Some(self)
    }

    fn programmer(&mut self) -> Option<&mut dyn Programmer> {
        Some(self)
    }
}
