//! What can go wrong with a wire itself. A device that is merely silent is its driver's business.

/// A failure of a wire. Each text is safe to print, and gives the cause and the next step.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It cannot be opened.
    #[error("{0}")]
    Open(String),
    /// It was there, and is gone. Trying again is of no use.
    #[error("{0}")]
    Lost(String),
    /// The user has pressed Ctrl-C.
    #[error("interrupted")]
    Interrupted,
}

/// The result of an operation on a wire.
pub type Result<T> = std::result::Result<T, Error>;
