//! What can go wrong with a card.

use psxkit_files::text::counted;

use crate::{DeviceError, Name};

/// A failure, whose text names the cause and the next step.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The card or its reader has failed.
    #[error(transparent)]
    Device(#[from] DeviceError),
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    /// A live save has this name already.
    #[error("the card already has a save named {0}")]
    Exists(Name),
    /// The save does not fit.
    #[error("{name} needs {}, and the card has {free} free; remove a save first", counted(*needed, "block"))]
    Full {
        /// The save.
        name: Name,
        /// Its blocks.
        needed: usize,
        /// The blocks that it could have.
        free: usize,
    },
    /// A file, a name or a card is not as the job needs it.
    #[error("{0}")]
    Invalid(String),
}

/// The result of work on a card.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn invalid(problem: impl Into<String>) -> Self {
        Self::Invalid(problem.into())
    }
}
