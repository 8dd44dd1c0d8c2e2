//! The library's one error type.

use std::fmt;
use std::path::Path;

use psxkit_files::text::printable_path;

/// A failure of psxkit or of what it was given. Its text names the cause and the next step.
///
/// A PS1 program that fails is no error: see [`Outcome`](crate::Outcome).
#[derive(Debug)]
pub struct Error {
    message: String,
}

/// The result of anything in this library that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { message: cause.to_string() }
    }

    /// Something is wrong with what a file holds.
    pub(crate) fn in_file(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(format_args!("{}: {cause}", printable_path(path)))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<psxkit_files::Error> for Error {
    fn from(cause: psxkit_files::Error) -> Self {
        Self::new(cause)
    }
}

#[doc(hidden)]
impl From<psxkit_files::Interrupted> for Error {
    fn from(cause: psxkit_files::Interrupted) -> Self {
        Self::new(cause)
    }
}

#[doc(hidden)]
impl From<psxkit_wire::Error> for Error {
    fn from(cause: psxkit_wire::Error) -> Self {
        Self::new(cause)
    }
}

#[doc(hidden)]
impl From<psxkit_target::Error> for Error {
    fn from(cause: psxkit_target::Error) -> Self {
        Self::new(cause)
    }
}

#[doc(hidden)]
impl From<psxkit_card::Error> for Error {
    fn from(cause: psxkit_card::Error) -> Self {
        Self::new(cause)
    }
}

#[doc(hidden)]
impl From<psxkit_cheat::Error> for Error {
    fn from(cause: psxkit_cheat::Error) -> Self {
        Self::new(cause)
    }
}
