//! The PlayStation's movie files: BS pictures, STR movies, and the Y4M files that other programs exchange.

pub mod bs;
pub mod encode;
pub mod movie;
mod planes;
mod reconstruct;
pub mod sequence;
mod source;
pub mod still;
mod units;
pub mod y4m;

use std::fmt::Display;
use std::path::Path;

pub use planes::Planes;
use psxkit_files::text::printable_path;
pub use reconstruct::Precision;
pub use source::Source;
pub use units::{Rate, Size};

/// Why a movie cannot be read or made. The text names the cause and the next step.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file cannot be opened or read.
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    /// The user has stopped the job.
    #[error(transparent)]
    Interrupted(#[from] psxkit_files::Interrupted),
    /// A file holds something wrong, or the settings cannot be met.
    #[error("{0}")]
    Refused(String),
}

impl Error {
    fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Refused(format!("{}: {cause}", printable_path(path)))
    }

    fn reading(path: &Path, cause: &std::io::Error) -> Self {
        psxkit_files::Error::reading(path, cause).into()
    }
}

/// The result of reading or making a movie.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The little-endian halfword at `offset`, or zero past the end.
fn halfword(data: &[u8], offset: usize) -> u16 {
    data.get(offset..).and_then(<[u8]>::first_chunk).map_or(0, |&bytes| u16::from_le_bytes(bytes))
}
