//! The PlayStation's sound and music files.

mod adpcm;
mod pcm;
pub mod sectors;
pub mod seq;
pub mod spu;
pub mod vab;
pub mod vag;
pub mod wav;
pub mod xa;

use std::fmt::Display;
use std::io;
use std::path::Path;

pub use pcm::Pcm;

/// Why a sound cannot be read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A fault in the input, which the caller names.
    #[error("{0}")]
    Invalid(String),
    /// A fault in a file that this crate has opened.
    #[error("{path}: {cause}")]
    InFile {
        /// Safe to print.
        path: String,
        /// The fault and the next step.
        cause: String,
    },
    /// A file that cannot be opened or read.
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    /// The caller's source has failed.
    #[error("cannot read the sound: {0}")]
    Read(io::Error),
    /// The caller's sink has failed.
    #[error("cannot write the sound: {0}")]
    Write(io::Error),
    /// The user has stopped the job.
    #[error(transparent)]
    Interrupted(#[from] psxkit_files::Interrupted),
}

impl Error {
    fn invalid(cause: impl Display) -> Self {
        Self::Invalid(cause.to_string())
    }

    /// Names the file, unless the error names one already.
    fn in_file(self, path: &Path) -> Self {
        match self {
            Self::Invalid(cause) => Self::InFile { path: psxkit_files::text::printable_path(path), cause },
            Self::Read(cause) => psxkit_files::Error::reading(path, &cause).into(),
            other => other,
        }
    }
}

/// The result of reading or writing a sound.
pub type Result<T> = std::result::Result<T, Error>;

/// The `N` bytes at `offset`, with zeros for those past the end.
fn field<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes.get(offset + index).copied().unwrap_or(0))
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
