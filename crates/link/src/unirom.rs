//! Unirom, in versions 1 to 3 of its protocol.

mod cards;
mod debug;
mod flash;
mod memory;
mod protocol;
mod server;
mod transfer;

use std::time::Duration;

pub use protocol::Rate;
pub(crate) use protocol::ping;
use protocol::{Version, word};
use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_target::debug::Debuggee;
use psxkit_target::{Event, Registers, Result};
use psxkit_wire::{Options, Wire};

use crate::agent::{Handover, SharedSerial};
use crate::carts::launch;
use crate::flash::{Board, Programmer};
use crate::loaders::exe::{self, Exe};
use crate::loaders::line::Word;
use crate::loaders::{Agent, Attempt, Config, Fault, Line, Loader};
use crate::request::Request;
use crate::{Hearing, Identity};

pub(crate) const NAME: &str = "Unirom";
/// How often a command is given before its failure is told.
const TRIES: usize = 8;
const TRIAL_PINGS: usize = 24;
const NO_COMMAND: Word = &[0xFF; 4];
const AGENT_TRIES: usize = 2;
/// What the other client allows for a change of rate.
const RATE_CHANGE_TIME: Duration = Duration::from_millis(100);
const PING_TIME: Duration = Duration::from_millis(400);
/// A guess at how long the console waits for the rest of a command.
const FORGETTING_TIME: Duration = Duration::from_millis(1200);
const NOISY_START: &str = "the cable damaged some bytes, and Unirom checks neither an EXE's header nor, in a \
                           way that it tells, the whole; add `verify=on` to the target to have all read back";

/// The options that only Unirom's target has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// `baud`: the rate for its own commands.
    pub rate: Rate,
    /// `debug`: install its debugger before a program that has no agent.
    pub debugs: bool,
    /// `board`: the cart's memory map.
    pub board: Option<Board>,
}

impl Settings {
    /// Takes the options. PCDRV needs the debugger, so that is the default where `serves_files`.
    pub fn take_from(options: &mut Options, serves_files: bool) -> psxkit_wire::Result<Self> {
        let rate = options.take_with("baud", |value| match value.to_ascii_lowercase().as_str() {
            "slow" | "115200" => Ok(Rate::Slow),
            "medium" | "414720" => Ok(Rate::Medium),
            "fast" | "510000" | "518400" => Ok(Rate::Fast),
            _ => Err("write 115200, 414720 or 518400"),
        })?;
        let board = options.take_with("board", |value| match value.to_ascii_lowercase().as_str() {
            "xplorer" | "xplorer-fx" => Ok(Some(Board::Xplorer)),
            "datel" | "par1" | "par2" => Ok(Some(Board::Datel)),
            "par3" => Ok(Some(Board::Par3)),
            "none" => Ok(None),
            _ => Err("write xplorer or datel"),
        })?;
        let debugs = options.take_switch("debug")?.unwrap_or(serves_files);
        Ok(Self { rate: rate.unwrap_or_default(), debugs, board: board.flatten() })
    }
}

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

    fn ping(&mut self, wait: Duration) -> Attempt<bool> {
        let version = ping(&mut self.line, wait)?;
        self.version = version.unwrap_or(self.version).max(self.version);
        Ok(version.is_some())
    }

    /// Finds the console at whichever rate it has, within `wait`.
    fn find(&mut self, wait: Duration) -> Attempt {
        let (first, deadline) = (self.line.baud(), self.line.now() + wait);
        if self.was_found {
            self.line.drain()?;
        }
        loop {
            if self.ping(PING_TIME)? || self.ping(PING_TIME)? {
                return Ok(());
            }
            self.line.pause(FORGETTING_TIME)?;
            self.line.drain()?;
            if self.ping(PING_TIME)? {
                return Ok(());
            }
            // A reset brings the usual rate back, and another tool may have left a fast one.
            for rate in Rate::ALL.into_iter().filter(|rate| rate.baud() != first) {
                if self.line.set_baud(rate.baud()).is_ok() && self.ping(PING_TIME / 2)? {
                    return Ok(());
                }
            }
            self.line.set_baud(first)?;
            if self.line.now() >= deadline {
                return Err(Fault::Absent(NAME));
            }
        }
    }

    /// Waits for the end of slow work, of which the console gives no sign but that it answers again.
    fn await_work(&mut self, most: Duration) -> Attempt {
        let deadline = self.line.now() + most;
        while !self.ping(FORGETTING_TIME)? {
            if self.line.now() >= deadline {
                self.is_in_step = false;
                return self.connect();
            }
        }
        // Earlier pings may have waited in its buffer, and have spoilt each other's handshakes.
        self.line.pause(FORGETTING_TIME)?;
        self.is_in_step = false;
        Ok(())
    }

    fn change_rate(&mut self, rate: Rate) -> Attempt<bool> {
        self.line.send(rate.word())?;
        self.line.pause(RATE_CHANGE_TIME)?;
        self.line.set_baud(rate.baud())?;
        self.line.drain()?;
        Ok(self.ping(PING_TIME)? || self.ping(PING_TIME)?)
    }

    /// Tries the rate with pings, since damage to them does no harm.
    fn holds_rate(&mut self) -> Attempt<bool> {
        let was_noisy = self.line.is_noisy;
        let mut failures = 0;
        for _ in 0..TRIAL_PINGS {
            self.line.is_noisy = false;
            failures += usize::from(!self.ping(PING_TIME)? || self.line.is_noisy);
            if failures > 1 {
                break;
            }
        }
        self.line.is_noisy = was_noisy || failures == 1;
        Ok(failures <= 1)
    }

    /// Gives the fast rate up.
    fn slow_down(&mut self) -> Attempt {
        self.line.observer.notice(&format!("the cable does not hold {} baud", self.settings.rate.baud()));
        self.settings.rate = Rate::Slow;
        let fast = self.line.baud();
        for _ in 0..TRIES {
            self.line.set_baud(fast)?;
            if self.change_rate(Rate::Slow)? {
                return Ok(());
            }
        }
        Err(Fault::Absent(NAME))
    }

    fn connect(&mut self) -> Attempt {
        if !self.is_in_step {
            match self.find(self.config.wait) {
                Err(Fault::Absent(_)) if self.was_found => return Err(Fault::Refused(GONE)),
                found => found?,
            }
            let rate = self.settings.rate;
            if rate != Rate::Slow
                && self.line.baud() != rate.baud()
                && !(self.change_rate(rate)? && self.holds_rate()?)
            {
                self.slow_down()?;
            }
            (self.is_in_step, self.was_found) = (true, true);
        }
        Ok(())
    }

    /// Does some work that may be repeated, and repeats it after noise or a reset.
    fn persist<T>(&mut self, mut work: impl FnMut(&mut Self) -> Attempt<T>) -> Attempt<T> {
        for tries in 1.. {
            self.connect()?;
            match work(self) {
                Err(fault) if fault.may_pass() && tries < TRIES => self.stumble(&fault, tries)?,
                done => return done,
            }
        }
        unreachable!("the last try returns")
    }

    /// Prepares for another try.
    fn stumble(&mut self, fault: &Fault, failures: usize) -> Attempt {
        self.line.remark(format_args!("trying again: {fault}"));
        self.line.is_noisy = true;
        self.is_in_step = false;
        if failures == TRIES / 2 && self.settings.rate != Rate::Slow {
            self.line.pause(FORGETTING_TIME)?;
            self.slow_down()?;
        }
        Ok(())
    }

    /// The handshake of a command that ends in `reply`. Returns the version that it goes on in.
    fn begin(&mut self, command: Word, reply: Word) -> Attempt<Version> {
        let wait = protocol::patience(&self.line);
        let answer = protocol::handshake(&mut self.line, command, reply, self.version, wait);
        // If the last letter of DUMP, JUMP or MCUP is lost, a PING would supply it, and more would be its arguments.
        if matches!(answer, Err(Fault::Silent)) && command[3] == word::PING[0] {
            self.line.send(NO_COMMAND)?;
        }
        let version = answer?;
        if version > Version::One {
            self.version = version;
        }
        Ok(version)
    }

    /// A command with nothing to it but its arguments.
    fn order(&mut self, command: Word, arguments: &[u32]) -> Attempt {
        self.persist(|unirom| {
            unirom.begin(command, word::OKAY)?;
            unirom.line.send_numbers(arguments)
        })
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

const GONE: &str = "Unirom has stopped answering part of the way through; the console was reset or the cable \
                    pulled, so check both and try again";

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
        Agent::on_serial(handover, self.line.wire().clone(), AGENT_TRIES, |agent| {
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
