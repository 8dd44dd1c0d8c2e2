//! Memory cards in a console's own slots (psx-spx, "Memory Card Read/Write Commands").
//!
//! A small program passes bytes between its TTY and a slot, so this works on any target that runs programs.

use psxkit_card::{DeviceError, DeviceErrorKind, Frame, Frames, Reader};
use psxkit_program::Program;
use psxkit_target::{Error, Event, Target};

use crate::card_exchange::{END_GOOD, data_of, read_request, write_request};

const PROGRAM: &[u8] = include_bytes!("../../agent/card.exe");

/// A card that is still busy with a write does not answer, for up to some tens of milliseconds.
const TRIES: usize = 24;
/// Events with no output, before the program counts as lost. On a link, each takes a tenth of a second.
const MOST_SILENCES: usize = 100;

type Result<T> = std::result::Result<T, DeviceError>;

/// The two slots of a console.
pub struct Cards<T> {
    target: T,
    port: u8,
}

fn lost(error: Error) -> DeviceError {
    let is_interrupted = psxkit_wire::check_interrupt().is_err();
    let kind = if is_interrupted { DeviceErrorKind::Interrupted } else { DeviceErrorKind::LinkLost };
    DeviceError::new(kind, error.to_string())
}

impl<T: Target> Cards<T> {
    /// Loads the program, in place of any other.
    pub fn new(mut target: T) -> psxkit_target::Result<Self> {
        target.load(&Program::parse(PROGRAM).map_err(|error| Error::Failed(error.to_string()))?)?;
        Ok(Self { target, port: 0 })
    }

    /// Gives the target back, with the program still on it.
    pub fn into_target(self) -> T {
        self.target
    }

    /// What the card answers to `request`, up to where it stops acknowledging.
    fn exchange(&mut self, request: &[u8]) -> psxkit_target::Result<Vec<u8>> {
        self.target.send_input(&[&[self.port, request.len() as u8], request].concat())?;
        let mut reply = Vec::new();
        for _ in 0..MOST_SILENCES + request.len() {
            match self.target.next_event()? {
                Event::Output(bytes) => reply.extend(bytes),
                Event::Exited(_) | Event::Crashed(_) | Event::Detached => break,
                _ => {}
            }
            if reply.len() > request.len() {
                return Ok(reply[1..].iter().copied().take(request.len().min(reply[0].into())).collect());
            }
        }
        Err(Error::Failed("the console has stopped serving its memory cards; reset it and try again".into()))
    }

    /// Repeats a command until the card ends it well, and `accept` takes the reply.
    fn command<R>(
        &mut self,
        verb: &str,
        frame: u16,
        request: &[u8],
        accept: impl Fn(&[u8]) -> Option<R>,
    ) -> Result<R> {
        let mut is_there = false;
        for _ in 0..TRIES {
            let reply = self.exchange(request).map_err(lost)?;
            is_there = reply.len() > 1;
            if let Some(result) =
                (reply.get(request.len() - 1) == Some(&END_GOOD)).then(|| accept(&reply)).flatten()
            {
                return Ok(result);
            }
        }
        let slot = self.port + 1;
        Err(if is_there {
            let message =
                format!("the card in slot {slot} will not {verb} frame {frame}; clean its contacts");
            DeviceError::new(DeviceErrorKind::BadFrame, message)
        } else {
            DeviceError::new(DeviceErrorKind::NoCard, format!("there is no card in slot {slot}; put one in"))
        })
    }
}

impl<T: Target> Frames for Cards<T> {
    fn read(&mut self, frame: u16) -> Result<Frame> {
        self.command("read", frame, &read_request(frame), |reply| data_of(reply, frame))
    }

    fn write(&mut self, frame: u16, data: &Frame) -> Result<()> {
        self.command("write", frame, &write_request(frame, data), |_| Some(()))
    }
}

impl<T: Target> Reader for Cards<T> {
    fn slots(&self) -> u8 {
        2
    }

    fn select(&mut self, slot: u8) -> Result<()> {
        if !(1..=self.slots()).contains(&slot) {
            return Err(DeviceError::new(DeviceErrorKind::NoCard, "a console has slots 1 and 2; pick one"));
        }
        self.port = slot - 1;
        self.read(0).map(drop)
    }
}
