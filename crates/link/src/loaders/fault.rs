//! What can go wrong with a loader.

use std::fmt::Display;

use psxkit_target::Error;

/// Why an exchange with a loader failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The wire itself has failed.
    #[error(transparent)]
    Wire(#[from] psxkit_wire::Error),
    /// The loader of this name cannot be found.
    #[error(
        "{0} does not answer; check the cable, reset the console so that {0} is running, and see what \
         `psxkit probe PORT` finds"
    )]
    Absent(&'static str),
    /// It has stopped in the middle of a command.
    #[error("the console stopped answering part of the way through; it was reset, or the cable is loose")]
    Silent,
    /// A check has failed.
    #[error("the data is damaged on the way each time; check the cable, and try the usual rate")]
    Damaged,
    /// Reads do not agree with each other, or with what was written.
    #[error("it does not read back the same; if that memory is in use, add `verify=off` to the target")]
    Unsteady,
    /// The loader has said no.
    #[error("{0}")]
    Refused(&'static str),
    /// The loader has no command for this.
    #[error("the loader has no command for that")]
    Lacking,
    /// Anything else, with its cause and the next step.
    #[error(transparent)]
    Other(#[from] Error),
}

impl Fault {
    /// Whether noise or a reset can cause this, and another try can mend it.
    pub(crate) fn may_pass(&self) -> bool {
        matches!(self, Fault::Silent | Fault::Damaged)
    }

    /// The error for the user, with the step that failed.
    pub(crate) fn during(self, step: impl Display) -> Error {
        Error::Failed(format!("{step}: {self}"))
    }
}

/// The result of an exchange with a loader.
pub type Attempt<T = ()> = Result<T, Fault>;
