//! What a loader's own protocol can do, and the agent that takes its place.

use psxkit_card::Reader;
use psxkit_program::Program;
use psxkit_target::debug::Debuggee;
use psxkit_target::{Elapsed, Error, Event, Registers, Result, Target};
use psxkit_wire::Wire;

use super::{Attempt, Fault};
use crate::agent::{self, Handover, SharedSerial};
use crate::flash::Programmer;
use crate::launch;
use crate::monitor::Monitor;
use crate::pins::Pins;
use crate::remote::Remote;
use crate::request::Request;
use crate::{Hearing, Identity, Observer};

/// Where every loader leaves room for a program.
pub(crate) const PROGRAM_AREA: u32 = 0x8001_0000;

/// A loader's protocol. What it has no command for is [`Fault::Lacking`].
pub trait Loader: Send {
    /// The wire, for its remarks and to close it.
    fn wire(&mut self) -> &mut dyn Wire;

    /// The same, if it is a serial line.
    fn serial(&mut self) -> Option<SharedSerial>;

    /// What it passes on of a program with no agent.
    fn hearing(&self) -> Hearing;

    /// Whether [`Loader::identify`] can succeed.
    fn ever_answers(&self) -> bool {
        true
    }

    /// Finds the loader.
    fn identify(&mut self) -> Attempt<Identity>;

    /// Uploads a program and starts it.
    fn start(&mut self, program: &Program) -> Attempt;

    /// Uploads the agent, and waits for it.
    fn start_agent(&mut self, handover: &Handover) -> Result<Agent>;

    /// The next thing that a started program does.
    fn listen(&mut self) -> Attempt<Event>;

    /// Types at a started program.
    fn type_in(&mut self, bytes: &[u8]) -> Attempt;

    /// Reads memory.
    fn read(&mut self, _address: u32, _bytes: &mut [u8]) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Writes memory.
    fn write(&mut self, _address: u32, _bytes: &[u8]) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Reboots the console.
    fn reboot(&mut self) -> Attempt {
        self.start(&launch::program_of(PROGRAM_AREA, &launch::reboot()))
    }

    /// Learns that the agent has rebooted the console.
    fn note_reboot(&mut self) -> Attempt;

    /// Leaves the loader as other tools expect to find it.
    fn rest(&mut self) -> Attempt {
        Ok(())
    }

    /// The file call at which the program is stopped.
    fn request(&mut self) -> Option<&mut Request> {
        None
    }

    /// Ends that call. `None` is a failure.
    fn answer(&mut self, _result: Option<u32>) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Stops the program, and reads its registers.
    fn registers(&mut self) -> Attempt<Registers> {
        Err(Fault::Lacking)
    }

    /// Its own debugger.
    fn debuggee(&mut self) -> Option<&mut dyn Debuggee> {
        None
    }

    /// Uploads a program, which that debugger holds at its entry.
    fn start_halted(&mut self, _program: &Program) -> Attempt {
        Err(Fault::Lacking)
    }

    /// Its own commands for memory cards.
    fn cards(&mut self) -> Option<&mut dyn Reader> {
        None
    }

    /// Its own commands for a cart's flash.
    fn programmer(&mut self) -> Option<&mut dyn Programmer> {
        None
    }
}

/// The resident agent, on the wire that the loader had.
pub enum Agent {
    /// On SIO1.
    Serial(Box<Remote>),
    /// On an Xplorer's parallel port.
    Parallel(Box<Monitor<Pins>>),
}

impl Agent {
    /// Has `upload` start the agent on a serial line, and again if what arrived does not answer.
    pub(crate) fn on_serial(
        handover: &Handover,
        wire: SharedSerial,
        tries: usize,
        mut upload: impl FnMut(&Program) -> Attempt,
    ) -> Result<Self> {
        let mut first_failure: Option<Error> = None;
        for _ in 0..tries {
            if first_failure.is_some() {
                handover.observer.notice("the agent does not answer; trying to send it again");
            }
            let mut is_sent = false;
            let started = handover.start(wire.clone(), |handover| {
                upload(&handover.program()).map_err(|fault| fault.during("uploading the agent"))?;
                is_sent = true;
                Ok(())
            });
            match started {
                Ok(remote) => return Ok(Self::Serial(Box::new(remote))),
                Err(error) => _ = first_failure.get_or_insert(error),
            }
            if !is_sent || wire.has_failed() {
                break;
            }
        }
        Err(first_failure.expect("there is at least one try"))
    }

    pub(super) fn target(&mut self) -> &mut dyn Target {
        match self {
            Self::Serial(remote) => &mut **remote,
            Self::Parallel(monitor) => &mut **monitor,
        }
    }

    pub(super) fn elapsed(&self) -> Elapsed {
        match self {
            Self::Serial(remote) => remote.elapsed(),
            Self::Parallel(monitor) => monitor.elapsed(),
        }
    }

    pub(super) fn load(&mut self, program: &Program, observer: &dyn Observer) -> Result<()> {
        match self {
            Self::Serial(remote) => remote.load(program),
            Self::Parallel(monitor) => monitor.upload(program, observer),
        }
    }

    /// Whether another program gets a fresh kernel from it.
    pub(super) fn can_load_again(&self) -> bool {
        matches!(self, Self::Serial(_))
    }

    /// Reboots the console.
    pub(super) fn leave(self) -> Result<()> {
        match self {
            Self::Serial(mut remote) => remote.leave(),
            Self::Parallel(mut monitor) => agent::reboot(&mut monitor),
        }
    }
}
