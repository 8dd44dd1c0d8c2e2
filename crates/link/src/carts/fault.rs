//! What can go wrong with a cart.

use std::fmt::Display;

use psxkit_target::Error;

use crate::pins::Stall;

/// Why an exchange with a cart failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Bytes did not pass.
    #[error(transparent)]
    Stall(#[from] Stall),
    /// The firmware does not answer. The text says what to try.
    #[error("the cart does not answer; {0}")]
    Absent(&'static str),
    /// A check has failed.
    #[error("{0} was damaged on the way; try a shorter cable, and run `psxkit probe --selftest`")]
    Damaged(&'static str),
    /// The firmware has said no, or is in no state to be asked.
    #[error("{0}")]
    Refused(&'static str),
    /// The firmware has no command for this.
    #[error("the cart's firmware has no command for that")]
    Lacking,
    /// Reads of one range do not agree.
    #[error("it does not read the same twice; if that memory is in use, add `verify=off` to the target")]
    Unsteady,
    /// A write's address or length was changed on the way, or the memory is not writable.
    #[error(
        "data for {0:08X}h did not arrive as it was sent, and may have changed other memory; check the \
         cable, reset the console and load again what you need"
    )]
    Astray(u32),
}

impl From<psxkit_wire::Error> for Fault {
    fn from(error: psxkit_wire::Error) -> Self {
        Self::Stall(error.into())
    }
}

impl Fault {
    /// Whether noise on the wire can cause this, and another try can mend it.
    pub(crate) fn may_pass(&self) -> bool {
        self.is_silence() || matches!(self, Fault::Damaged(_) | Fault::Unsteady)
    }

    pub(crate) fn is_silence(&self) -> bool {
        matches!(self, Fault::Stall(Stall::Silent(_)))
    }

    /// The error for the user, with the step that failed.
    pub(crate) fn during(self, step: impl Display) -> Error {
        Error::Failed(format!("{step}: {self}"))
    }
}

/// The result of an exchange with a cart.
pub type Attempt<T = ()> = Result<T, Fault>;
