//! What can go wrong with a disc.

use std::io;
use std::path::{Path, PathBuf};

use crate::{Lba, ReadError};

/// The result of anything that reads a disc.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a disc cannot be opened or read. Names are quoted, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields are")]
pub enum Error {
    #[error("{message}")]
    Io { path: PathBuf, message: String },
    #[error("cannot read sector {lba} from {path:?}: {reason}; was the file changed while in use?")]
    Sector { path: PathBuf, lba: Lba, reason: String },
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(
        "{path:?} is not a disc image; give a CUE, BIN, ISO, CHD, ECM, PBP, CCD, MDS, NRG or CDI file, or a folder"
    )]
    NotADisc { path: PathBuf },
    #[error("{path:?} is damaged: {problem}; get another copy, or dump the disc again")]
    Damaged { path: PathBuf, problem: String },
    #[error("cannot use {path:?}: {problem}")]
    Unusable { path: PathBuf, problem: String },
    #[error("{0}")]
    Write(String),
    /// The output needs another name.
    #[error("{0}")]
    Misnamed(String),
    #[error("{}", psxkit_files::Interrupted)]
    Interrupted,
    #[error("line {line} of the CUE sheet: {problem}")]
    Cue { line: usize, problem: String },
    #[error("{path:?} cannot go on a disc: {problem}")]
    Unfit { path: PathBuf, problem: String },
    #[error("the disc has no ISO 9660 file system")]
    NoFileSystem,
    #[error("the disc's file system is damaged: {problem}")]
    FileSystem { problem: String },
    #[error("the disc has nothing to boot: {problem}")]
    NothingToBoot { problem: String },
}

impl Error {
    /// The file that the message names.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Io { path, .. }
            | Self::Sector { path, .. }
            | Self::NotADisc { path }
            | Self::Damaged { path, .. }
            | Self::Unusable { path, .. }
            | Self::Unfit { path, .. } => Some(path),
            _ => None,
        }
    }

    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        |error| Self::Io {
            path: path.into(),
            message: psxkit_files::Error::reading(path, &error).to_string(),
        }
    }

    pub(crate) fn unfit(path: &Path, problem: impl Into<String>) -> Self {
        Self::Unfit { path: path.into(), problem: problem.into() }
    }

    pub(crate) fn damaged(path: &Path, problem: impl ToString) -> Self {
        Self::Damaged { path: path.into(), problem: problem.to_string() }
    }

    pub(crate) fn unusable(path: &Path, problem: impl ToString) -> Self {
        Self::Unusable { path: path.into(), problem: problem.to_string() }
    }

    pub(crate) fn cue(line: usize, problem: impl Into<String>) -> Self {
        Self::Cue { line, problem: problem.into() }
    }
}

impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}
