//! The byte layers of the cheat carts: an Xplorer's parallel pins, and a Datel cart's swap.
//!
//! No layer has a check of its own. Each repeats a write that seems lost, and notes that in [`Pins::is_noisy`].

mod channel;
pub(crate) mod parallel;
mod swap;
mod turbo;
mod xplorer;

use std::time::Duration;

use psxkit_wire::{Bus, Step, Wire};

use crate::shared_bus::SharedBus;

/// How long a byte may take, until [`Pins::set_patience`].
pub const PATIENCE: Duration = Duration::from_secs(2);
/// Bytes in one round trip. A cart that stalls in a batch costs a tenth of a second for each.
const BATCH: usize = 32;

/// What joins the PC to the cart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cable {
    /// A parallel port and an Xplorer.
    Xplorer,
    /// The Comms Link ISA card and a Datel cart.
    CommsLink,
    /// A parallel port and a Datel cart with the FiveWire mod.
    FiveWire,
}

impl Cable {
    /// The I/O ports of either a parallel port or a Comms Link.
    pub const PORTS: u16 = 3;

    /// Whether the console sees a Datel cart's ports, on which each byte is a swap.
    pub fn is_datel(self) -> bool {
        self != Cable::Xplorer
    }

    /// Tells an Xplorer from a Comms Link, by reads alone. At offset 1 a parallel port has its status, and a
    /// Comms Link has nothing, or its data again.
    pub fn detect(bus: &mut dyn Bus) -> psxkit_wire::Result<Self> {
        const LOOKS: usize = 3;
        let mut votes = 0;
        for _ in 0..LOOKS {
            let (data, status) = (bus.read8(parallel::DATA)?, bus.read8(parallel::STATUS)?);
            votes += usize::from(![0x00, 0xFF, data].contains(&status));
        }
        Ok(if 2 * votes > LOOKS { Cable::Xplorer } else { Cable::CommsLink })
    }
}

/// Why bytes did not pass.
#[derive(Debug, thiserror::Error)]
pub enum Stall {
    /// The wire itself has failed.
    #[error(transparent)]
    Wire(#[from] psxkit_wire::Error),
    /// The cart did not do its half of a handshake.
    #[error("the cart did not {0} in time; check the cable, and that the console is on")]
    Silent(&'static str),
}

impl From<Stall> for psxkit_target::Error {
    fn from(stall: Stall) -> Self {
        Self::Failed(stall.to_string())
    }
}

/// The result of moving bytes.
pub type Passed<T = ()> = Result<T, Stall>;

/// Bytes to and from a cart. A clone reaches the same wire.
#[derive(Clone)]
pub struct Pins {
    bus: SharedBus,
    cable: Cable,
    patience: Duration,
    noisy: bool,
    careful: bool,
    /// Whether the data register gives back what was written, once that is known.
    reads_back: Option<bool>,
    xplorer: xplorer::State,
}

impl Pins {
    /// Takes a wire, and sends nothing yet.
    pub fn new(bus: Box<dyn Bus>, cable: Cable) -> Self {
        Self {
            bus: SharedBus::new(bus),
            cable,
            patience: PATIENCE,
            noisy: false,
            careful: false,
            reads_back: None,
            xplorer: xplorer::State::default(),
        }
    }

    /// What joins the PC to the cart.
    pub fn cable(&self) -> Cable {
        self.cable
    }

    /// The wire, for its time and its remarks.
    pub fn wire(&mut self) -> &mut dyn Wire {
        &mut self.bus
    }

    /// The wire, for another user of it.
    pub(crate) fn bus(&self) -> Box<dyn Bus> {
        Box::new(self.bus.clone())
    }

    /// Whether the wire itself has failed or been interrupted, so that trying again is pointless.
    pub fn has_failed(&self) -> bool {
        self.bus.has_failed()
    }

    /// Sets how long each handshake may take, and returns what it was. The least is one poll of the wire.
    pub fn set_patience(&mut self, patience: Duration) -> Duration {
        std::mem::replace(&mut self.patience, patience)
    }

    /// Whether an access has been seen to go wrong.
    pub fn is_noisy(&self) -> bool {
        self.noisy
    }

    /// Says that a check above this layer has failed.
    pub fn note_noise(&mut self) {
        self.noisy = true;
    }

    /// Does `work` as on a noisy wire: no batches, each status read twice, each data byte read back.
    pub fn carefully<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.careful, true);
        let result = work(self);
        self.careful = before;
        result
    }

    /// Sends bytes. On a Datel cart, what comes back is dropped.
    pub fn send(&mut self, bytes: &[u8]) -> Passed {
        match self.cable {
            Cable::Xplorer => self.transmit(bytes),
            _ => self.swap_all(&mut bytes.to_vec()),
        }
    }

    /// Receives bytes. On a Datel cart, zeros go the other way.
    pub fn receive(&mut self, bytes: &mut [u8]) -> Passed {
        if self.cable == Cable::Xplorer {
            return self.take(bytes);
        }
        bytes.fill(0);
        self.swap_all(bytes)
    }

    /// Receives a fixed number of bytes.
    pub fn receive_array<const N: usize>(&mut self) -> Passed<[u8; N]> {
        let mut bytes = [0; N];
        self.receive(&mut bytes).map(|()| bytes)
    }

    /// Sends a byte and receives one: at once on a Datel cart, and one after the other on an Xplorer.
    pub fn swap(&mut self, byte: u8) -> Passed<u8> {
        if self.cable == Cable::Xplorer {
            self.transmit(&[byte])?;
            return self.receive_array().map(|[reply]| reply);
        }
        self.offer(byte)?;
        self.insist("swap a byte", Self::collect)
    }

    /// Swaps a byte with a cart that may be in the middle of something else. An Xplorer may then send no
    /// reply, or have a byte of its own to send first, and there is `None`.
    pub(crate) fn hail(&mut self, byte: u8) -> Passed<Option<u8>> {
        if self.cable.is_datel() {
            return self.swap(byte).map(Some);
        }
        if self.is_offering(true)? {
            return self.take(&mut [0]).map(|()| None);
        }
        self.carefully(|pins| pins.transmit(&[byte]))?;
        self.reply_if_any()
    }

    fn is_careful(&self) -> bool {
        self.careful || self.noisy
    }

    /// Repeats `look`, which waits for a moment, until it finds something or patience is out.
    fn insist<T>(
        &mut self,
        action: &'static str,
        mut look: impl FnMut(&mut Self) -> Passed<Option<T>>,
    ) -> Passed<T> {
        let deadline = self.bus.now() + self.patience;
        loop {
            match look(self)? {
                Some(found) => return Ok(found),
                None if self.bus.now() >= deadline => return Err(Stall::Silent(action)),
                None => {}
            }
        }
    }

    /// Polls once. A poll that gives up early was misread. Over TCP that cannot be told, as the far end may be
    /// a simulation that is faster than this clock.
    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Passed<Option<u8>> {
        let start = self.bus.now();
        let byte = self.bus.poll(offset, mask, want)?;
        let matches = byte & mask == want;
        self.noisy |=
            !matches && !self.bus.is_real_time() && self.bus.now() - start < psxkit_wire::POLL_TIME / 2;
        Ok(matches.then_some(byte))
    }

    /// Reads a port until it gives the same twice running, as lines that are changing do not.
    fn steady(&mut self, offset: u8, mut last: u8) -> Passed<u8> {
        const MOST_READS: usize = 8;
        for _ in 0..MOST_READS {
            let byte = self.bus.read8(offset)?;
            if std::mem::replace(&mut last, byte) == byte {
                break;
            }
        }
        Ok(last)
    }

    /// Takes `steps` in one round trip, if the wire can and is clean.
    fn batch(&mut self, steps: &[Step]) -> Passed<Option<Vec<u8>>> {
        if self.is_careful() {
            return Ok(None);
        }
        let Some(replies) = self.bus.batch(steps)? else { return Ok(None) };
        if steps.iter().filter(|step| step.has_reply()).zip(&replies).all(|(step, &byte)| step.accepts(byte))
        {
            return Ok(Some(replies));
        }
        self.noisy = true;
        Err(Stall::Silent("keep up with a run of bytes"))
    }
}
