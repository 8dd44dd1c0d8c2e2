//! The DTL-H2700's Performance Analyzer (psx-spx, "PA Port Map" to "PA Capture Flow").
//!
//! It has two ports of its own, so it works whatever the board's CPU is doing. This driver has met no real one.

mod addressing;
mod completion;
mod readout;
mod trigger;

use std::sync::Arc;
use std::time::Duration;

pub use completion::Completion;
use psxkit_target::Error;
use psxkit_wire::Bus;
pub use trigger::Trigger;

use crate::Observer;

/// The frames that its memory holds.
pub const CAPACITY: u32 = 4 << 20;
/// The bytes of a frame.
pub const FRAME_SIZE: usize = 16;

mod port {
    pub const CONTROL: u8 = 0xC;
    pub const DATA: u8 = 0xE;
}

/// What is written to [`port::CONTROL`].
mod control {
    pub const START: u16 = 0x01;
    pub const CANCEL: u16 = 0x02;
    pub const BANK_SHIFT: u16 = 4;
    pub const TEST: u16 = 1 << 15;
}

/// What is read from it.
mod status {
    pub const SIGNATURE_MASK: u16 = 0xFF00;
    pub const SIGNATURE: u16 = 0x1000;
    pub const TEST_ECHO: u16 = 1 << 7;
}

mod bank {
    pub const STATE: u16 = 0;
    pub const FIRST_TRIGGER: u16 = 1;
    pub const POINTERS: [u16; 3] = [1, 2, 3];
    pub const ADDRESS_LOW: u16 = 0xB;
    pub const ADDRESS_HIGH: u16 = 0xC;
}

const STATE_MASK: u16 = 3;
const POINTER_HIGH_MASK: u16 = 0x3F;
/// What a port reads when nothing drives the bus.
const FLOATING: u16 = 0xFFFF;
/// The wire has no checksum, so this many looks in a row at a register must agree, out of so many.
const WITNESSES: usize = 3;
const MOST_LOOKS: usize = 40;

/// Why the analyzer gave no capture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The wire itself has failed.
    #[error(transparent)]
    Wire(#[from] psxkit_wire::Error),
    /// The presence test failed.
    #[error(
        "no Performance Analyzer answers; only a DTL-H2700 has one, and `psxkit probe` tells which board is \
         at this address"
    )]
    Absent,
    /// It passed the presence test before, and does so no more.
    #[error("the analyzer has stopped answering; check the board and the wire, and capture again")]
    Gone,
    /// Reads of one place do not agree.
    #[error(
        "the analyzer does not read the same twice; check the wire with `psxkit probe --selftest`, or add \
         `verify=off` to the target"
    )]
    Unsteady,
    /// The pointers have moved since the capture seemed complete.
    #[error("the analyzer began to write over its trace, as noise on the wire can make it; capture again")]
    Restarted,
    /// The capture was not seen to end.
    #[error(
        "the capture was not complete after {seconds} s, and is cancelled; raise --timeout, check the \
         trigger, or give --done-state {state} if your board shows that state at the end"
    )]
    Unfinished {
        /// How long was waited.
        seconds: f64,
        /// The last state.
        state: u8,
    },
}

impl Fault {
    /// The error for the user, with the step that failed.
    pub fn during(self, step: &str) -> Error {
        Error::Failed(format!("{step}: {self}"))
    }
}

/// The result of an exchange with the analyzer.
pub type Attempt<T = ()> = Result<T, Fault>;

/// Where a capture lies in the analyzer's memory, which is a ring. Both count frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointers {
    /// Its first frame.
    pub capture: u32,
    /// The place after its last.
    pub end: u32,
}

impl Pointers {
    /// The frames of a complete capture. That is never empty, so equal pointers mean a full ring.
    pub fn frames(self) -> u32 {
        (self.end + CAPACITY - self.capture - 1) % CAPACITY + 1
    }
}

/// The presence test, once.
pub(crate) fn is_present(bus: &mut dyn Bus) -> psxkit_wire::Result<bool> {
    bus.remark(format_args!("look for the analyzer"));
    bus.write16(port::CONTROL, control::TEST)?;
    let set = bus.read16(port::CONTROL)?;
    bus.write16(port::CONTROL, 0)?;
    let clear = bus.read16(port::CONTROL)?;
    let is_signed = set & status::SIGNATURE_MASK == status::SIGNATURE;
    Ok(is_signed && set & status::TEST_ECHO != 0 && clear & status::TEST_ECHO == 0)
}

/// An analyzer, or the place for one.
pub struct Analyzer {
    bus: Box<dyn Bus>,
    /// Whether reads are repeated.
    verifies: bool,
    /// Two reads of one thing have differed.
    is_noisy: bool,
    observer: Arc<dyn Observer>,
}

impl Analyzer {
    /// Takes a board's wire, and sends nothing yet.
    pub fn new(bus: Box<dyn Bus>, verifies: bool, observer: Arc<dyn Observer>) -> Self {
        Self { bus, verifies, is_noisy: false, observer }
    }

    /// The wire's time.
    pub fn now(&mut self) -> Duration {
        self.bus.now()
    }

    /// Lets some of it pass.
    pub fn pause(&mut self, duration: Duration) -> Attempt {
        Ok(self.bus.pause(duration)?)
    }

    /// Fails unless there is an analyzer. Noise can spoil the test, but hardly pass it.
    pub fn detect(&mut self) -> Attempt {
        for _ in 0..2 * WITNESSES {
            if is_present(&mut *self.bus)? {
                return Ok(());
            }
            self.is_noisy = true;
        }
        Err(Fault::Absent)
    }

    /// Writes banks 1 to 10. They cannot be read back.
    pub fn configure(&mut self, trigger: &Trigger) -> Attempt {
        self.bus.remark(format_args!("analyzer: trigger {trigger}"));
        (bank::FIRST_TRIGGER..).zip(trigger.0).try_for_each(|(bank, value)| self.write_bank(bank, value))
    }

    /// Starts a capture.
    pub fn start(&mut self) -> Attempt {
        self.bus.remark(format_args!("analyzer: start"));
        Ok(self.bus.write16(port::CONTROL, control::START)?)
    }

    /// Ends a capture that is not complete.
    pub fn cancel(&mut self) -> Attempt {
        self.bus.remark(format_args!("analyzer: cancel"));
        let mut cancel = || self.bus.write16(port::CONTROL, control::CANCEL).and_then(|()| self.bus.flush());
        // The Ctrl-C that is the reason may not have failed its one operation yet.
        Ok(cancel().or_else(|_| cancel())?)
    }

    /// The capture's state, 0 to 3. [`Completion`] makes sense of it.
    pub fn state(&mut self) -> Attempt<u8> {
        let word = self.confirm(false, |analyzer| {
            let word = analyzer.read_bank(bank::STATE)?;
            Ok(if word == FLOATING { word } else { word & STATE_MASK })
        })?;
        if word == FLOATING {
            self.check_presence()?;
        }
        Ok((word & STATE_MASK) as u8)
    }

    /// The pointers of a capture that is over.
    pub fn pointers(&mut self) -> Attempt<Pointers> {
        self.bus.remark(format_args!("analyzer: pointers"));
        self.confirm(true, |analyzer| {
            let mut words = [0; 3];
            for (word, bank) in words.iter_mut().zip(bank::POINTERS) {
                *word = analyzer.read_bank(bank)?;
            }
            let [capture, end, high] = words;
            let join = |low, high| u32::from(high & POINTER_HIGH_MASK) << 16 | u32::from(low);
            Ok(Pointers { capture: join(capture, high), end: join(end, high >> 8) })
        })
    }

    /// Looks until enough looks in a row agree. For a thing that `is_steady`, a difference is noise.
    fn confirm<T: PartialEq>(&mut self, is_steady: bool, look: fn(&mut Self) -> Attempt<T>) -> Attempt<T> {
        let (mut seen, mut times) = (look(self)?, 1);
        for _ in 0..MOST_LOOKS {
            if times == WITNESSES || !self.verifies {
                return Ok(seen);
            }
            let next = look(self)?;
            self.is_noisy |= is_steady && next != seen;
            times = if next == seen { times + 1 } else { 1 };
            seen = next;
        }
        Err(Fault::Unsteady)
    }

    fn check_presence(&mut self) -> Attempt {
        self.detect().map_err(|fault| if matches!(fault, Fault::Absent) { Fault::Gone } else { fault })
    }

    fn read_bank(&mut self, bank: u16) -> Attempt<u16> {
        self.bus.write16(port::CONTROL, bank << control::BANK_SHIFT)?;
        Ok(self.bus.read16(port::DATA)?)
    }

    fn write_bank(&mut self, bank: u16, value: u16) -> Attempt {
        self.bus.write16(port::CONTROL, bank << control::BANK_SHIFT)?;
        Ok(self.bus.write16(port::DATA, value)?)
    }
}
