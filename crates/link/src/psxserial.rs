//! PSXSerial, Hitmen's serial loader, and sioload. They take one EXE, check nothing, and give no result.

use std::time::Duration;

use psxkit_program::Program;
use psxkit_target::{Event, Result};
use psxkit_wire::Wire;

use crate::agent::{Handover, SharedSerial};
use crate::loaders::exe::{self, Exe};
use crate::loaders::{Agent, Attempt, Fault, Line, Loader};
use crate::{Hearing, Identity};

pub(crate) const NAME: &str = "PSXSerial";
/// The rate of sioload.
pub const SIOLOAD_RATE: u32 = 1_036_800;
/// Starts an upload.
pub(crate) const KNOCK: u8 = 0x63;
/// PSXSerial's answer. sioload has none.
pub(crate) const HERE: u8 = 0x62;
const TAIL: [u8; 2048] = [0xFF; 2048];
/// How long the other clients wait after the knock.
const SETTLING_TIME: Duration = Duration::from_secs(1);
pub(crate) const NOW_WAITS: &str = "PSXSerial answers only the start of an upload, and now waits for the rest; \
                                    reset the console before the next command";
const UNCHECKED: &str = "the program was sent; PSXSerial has no checksum and gives no result, so whether it \
                         arrived whole is unknown";
const UNANSWERED: &str = "nothing answered the start of the upload; that is right for sioload, but PSXSerial \
                          would have, unless `probe` has left it waiting. If the program does not start, \
    reset the console and check the cable";

/// The driver.
pub struct PsxSerial {
    line: Line,
    /// The loader's own rate. The agent has another.
    baud: u32,
    /// The loader has answered a knock, and waits for the header.
    is_waiting: bool,
}

impl PsxSerial {
    /// Sends nothing yet.
    pub fn new(line: Line) -> Self {
        Self { baud: line.baud(), line, is_waiting: false }
    }

    /// Starts an upload, and says whether that was answered.
    fn knock(&mut self) -> Attempt<bool> {
        if !self.is_waiting {
            self.line.set_baud(self.baud)?;
            self.line.drain()?;
            self.line.send(&[KNOCK])?;
            self.is_waiting = self.line.expect_byte(HERE, SETTLING_TIME)?;
            if self.is_waiting {
                self.line.pause(SETTLING_TIME)?;
            }
        }
        Ok(self.is_waiting)
    }

    fn upload(&mut self, program: &Program) -> Attempt {
        let exe = Exe::new(program)?;
        if !self.knock()? && self.ever_answers() {
            self.line.observer.notice(UNANSWERED);
        }
        self.is_waiting = false;
        self.line.send(&exe.header)?;
        self.line.send_numbers(&[exe::ENTRY, exe::ADDRESS, exe::LENGTH].map(|offset| exe.field(offset)))?;
        self.line.stream(&exe.body)?;
        self.line.send(&TAIL)?;
        Ok(self.line.wire().flush()?)
    }
}

impl Loader for PsxSerial {
    fn wire(&mut self) -> &mut dyn Wire {
        self.line.wire()
    }

    fn serial(&mut self) -> Option<SharedSerial> {
        Some(self.line.wire().clone())
    }

    fn hearing(&self) -> Hearing {
        Hearing::Output
    }

    fn ever_answers(&self) -> bool {
        self.baud != SIOLOAD_RATE
    }

    fn identify(&mut self) -> Attempt<Identity> {
        if !self.ever_answers() {
            return Err(Fault::Refused(
                "sioload never answers; `psxkit probe --selftest` shows that it is there, by running a program",
            ));
        }
        if !self.knock()? {
            return Err(Fault::Absent(NAME));
        }
        Ok(Identity { model: NAME.into(), details: vec![("baud", self.baud.to_string())] })
    }

    fn start(&mut self, program: &Program) -> Attempt {
        self.upload(program)?;
        self.line.observer.notice(UNCHECKED);
        Ok(())
    }

    /// There is one try: a damaged agent has been started all the same.
    fn start_agent(&mut self, handover: &Handover) -> Result<Agent> {
        Agent::on_serial(handover, self.line.wire().clone(), 1, |agent| {
            self.upload(agent)?;
            self.line.pause(Duration::ZERO)
        })
    }

    fn listen(&mut self) -> Attempt<Event> {
        self.line.raw_event()
    }

    fn type_in(&mut self, bytes: &[u8]) -> Attempt {
        self.line.send(bytes)
    }

    /// The loader gives no sign that it is back, and a knock cannot be repeated.
    fn note_reboot(&mut self) -> Attempt {
        self.line.pause(SETTLING_TIME / 2)?;
        self.line.set_baud(self.baud)
    }

    fn rest(&mut self) -> Attempt {
        if self.is_waiting {
            self.line.observer.notice(NOW_WAITS);
        }
        Ok(())
    }
}
