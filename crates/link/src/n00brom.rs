//! n00bROM and LITELOAD. They check a CRC-32 of what they take, and tell only their screen how that went.

mod parallel;
mod server;

use std::sync::Arc;
use std::time::Duration;

use parallel::Port;
use psxkit_program::Program;
use psxkit_target::{Event, Result};
use psxkit_wire::{Bus, Wire};
use server::Server;

use crate::agent::{Handover, Resident, SharedSerial};
use crate::loaders::exe::{self, Exe};
use crate::loaders::{Agent, Attempt, Config, Fault, Line, Loader};
use crate::pins::Cable;
use crate::request::Request;
use crate::{Hearing, Identity, Observer, launch};

pub(crate) const NAME: &str = "n00bROM or LITELOAD";
/// The answer to a command on the serial line.
pub(crate) const READY: u8 = b'K';
/// The loader has no command that only answers, so it is given a binary of no bytes: see [`nothing`].
pub(crate) const QUESTION: &[u8] = b"MBIN";
/// The part of an EXE's header that it takes.
const EXEC_SIZE: usize = 60;
const REPLY_TIME: Duration = Duration::from_secs(1);
/// Between the parameters and the body.
const SETTLING_TIME: Duration = Duration::from_millis(20);
/// An upload that has lost a byte waits for one more.
const FILLER: [u8; 16] = [0; 16];
const AGENT_TRIES: usize = 3;
const UNCHECKED: &str = "it was sent, and whether it arrived whole is unknown: the loader gives no result, and \
                         shows a checksum error only on its screen";

#[derive(Clone, Copy, Debug)]
enum Command {
    Exe,
    Binary,
}

enum Way {
    Serial(Line),
    Parallel(Port, Box<Server>),
}

/// The driver.
pub struct N00brom {
    way: Way,
    config: Config,
    /// An EXE's parameters end in a word of flags, as they do in all but old LITELOAD.
    has_flags: bool,
    observer: Arc<dyn Observer>,
}

fn bytes_of(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn binary_parameters(address: u32, bytes: &[u8]) -> Vec<u8> {
    bytes_of(&[bytes.len() as u32, address, crc32fast::hash(bytes)])
}

/// The parameters that end [`QUESTION`].
pub(crate) fn nothing() -> Vec<u8> {
    binary_parameters(0x8001_0000, &[])
}

impl N00brom {
    /// On a serial cable. Sends nothing yet.
    pub fn on_serial(line: Line, config: Config, has_flags: bool) -> Self {
        Self { observer: line.observer.clone(), way: Way::Serial(line), config, has_flags }
    }

    /// On an Xplorer's parallel port. Sends nothing yet.
    pub fn on_parallel(bus: Box<dyn Bus>, config: Config, observer: Arc<dyn Observer>) -> Self {
        Self { way: Way::Parallel(Port::new(bus), Box::default()), config, has_flags: true, observer }
    }

    fn transfer(&mut self, command: Command, parameters: &[u8], body: &[u8]) -> Attempt {
        self.wire().remark(format_args!("n00bROM: {command:?} of {} bytes", body.len()));
        let (word, letter) = match command {
            Command::Exe => (b"MEXE", b'E'),
            Command::Binary => (b"MBIN", b'B'),
        };
        match &mut self.way {
            Way::Serial(line) => {
                let deadline = line.now() + self.config.wait;
                loop {
                    line.drain()?;
                    line.send(word)?;
                    if line.expect_byte(READY, REPLY_TIME)? {
                        break;
                    }
                    if line.now() >= deadline {
                        return Err(Fault::Absent(NAME));
                    }
                }
                line.send(parameters)?;
                line.pause(SETTLING_TIME)?;
                line.stream(body)
            }
            Way::Parallel(port, _) => {
                port.begin(letter, self.config.wait)?;
                port.send(parameters)?;
                let mut done = 0;
                body.chunks(1024).try_for_each(|block| {
                    done += block.len();
                    port.send(block).inspect(|()| self.observer.progress("uploading", done, body.len()))
                })
            }
        }
    }

    fn upload(&mut self, program: &Program) -> Attempt {
        let Exe { header, body } = Exe::new(program)?;
        let last = [crc32fast::hash(&body), 0];
        let last = bytes_of(if self.has_flags { &last } else { &last[..1] });
        self.transfer(Command::Exe, &[&header[exe::ENTRY..][..EXEC_SIZE], &last].concat(), &body)
    }
}

impl Loader for N00brom {
    fn wire(&mut self) -> &mut dyn Wire {
        match &mut self.way {
            Way::Serial(line) => line.wire(),
            Way::Parallel(port, _) => &mut port.bus,
        }
    }

    fn serial(&mut self) -> Option<SharedSerial> {
        if let Way::Serial(line) = &mut self.way { Some(line.wire().clone()) } else { None }
    }

    fn hearing(&self) -> Hearing {
        if let Way::Serial(_) = self.way { Hearing::Output } else { Hearing::OutputAndFiles }
    }

    fn identify(&mut self) -> Attempt<Identity> {
        /// No command.
        const NOTHING: u8 = 0;
        let detail = match &mut self.way {
            Way::Serial(line) => ("baud", line.baud().to_string()),
            Way::Parallel(port, _) => {
                port.begin(NOTHING, self.config.wait)?;
                return Ok(Identity { model: "n00bROM".into(), details: vec![("port", "parallel".into())] });
            }
        };
        self.transfer(Command::Binary, &nothing(), &[])?;
        Ok(Identity { model: NAME.into(), details: vec![detail] })
    }

    fn start(&mut self, program: &Program) -> Attempt {
        self.upload(program)?;
        self.observer.notice(&format!("the program: {UNCHECKED}"));
        Ok(())
    }

    fn start_agent(&mut self, handover: &Handover) -> Result<Agent> {
        let bus = match &mut self.way {
            Way::Parallel(port, _) => port.bus.clone(),
            Way::Serial(line) => {
                let (wire, mut is_first) = (line.wire().clone(), true);
                return Agent::on_serial(handover, wire, AGENT_TRIES, |agent| {
                    if let (Way::Serial(line), false) = (&mut self.way, std::mem::take(&mut is_first)) {
                        line.send(&FILLER)?;
                    }
                    self.upload(agent)?;
                    if let Way::Serial(line) = &mut self.way { line.pause(Duration::ZERO) } else { Ok(()) }
                });
            }
        };
        let resident = Resident { kind: handover.kind, cable: Cable::Xplorer, place: handover.place };
        let monitor = resident.start(Box::new(bus), |address, code| {
            let sent = self.upload(&launch::program_of(address, code)).and_then(|()| match &mut self.way {
                Way::Parallel(port, _) => port.hand_over(),
                Way::Serial(_) => Ok(()),
            });
            sent.map_err(|fault| fault.during("uploading the agent"))
        })?;
        Ok(Agent::Parallel(Box::new(monitor)))
    }

    fn listen(&mut self) -> Attempt<Event> {
        match &mut self.way {
            Way::Serial(line) => line.raw_event(),
            Way::Parallel(port, server) => server.listen(port),
        }
    }

    fn type_in(&mut self, bytes: &[u8]) -> Attempt {
        if let Way::Serial(line) = &mut self.way { line.send(bytes) } else { Err(Fault::Lacking) }
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        if self.config.verify == Some(true) {
            return Err(Fault::Lacking);
        }
        // On the parallel port, the loader takes one byte even when it is told of none.
        if !bytes.is_empty() {
            self.transfer(Command::Binary, &binary_parameters(address, bytes), bytes)?;
            self.observer.notice(&format!("the data: {UNCHECKED}; `verify=on` goes through psxkit's agent"));
        }
        Ok(())
    }

    fn note_reboot(&mut self) -> Attempt {
        match &mut self.way {
            Way::Serial(line) => line.set_baud(line.baud()),
            Way::Parallel(port, _) => port.idle(),
        }
    }

    fn request(&mut self) -> Option<&mut Request> {
        if let Way::Parallel(_, server) = &mut self.way { server.request() } else { None }
    }

    fn answer(&mut self, result: Option<u32>) -> Attempt {
        if let Way::Parallel(port, server) = &mut self.way {
            server.answer(port, result)
        } else {
            Err(Fault::Lacking)
        }
    }
}
