//! The user's files: inputs of bounded size, text as people save it, and outputs that appear whole.

mod drafts;
mod folder;
mod input;
mod names;
mod output;
mod progress;
pub mod text;

use std::io;
use std::path::Path;

pub use drafts::{Tracked, discard_drafts};
pub use folder::{FolderFile, OutputFolder};
pub use input::{read, read_head, read_text};
pub use names::Names;
pub use output::{Output, check_writable, is_same_file, write};
pub use progress::{Interrupted, Progress, Silent};

/// A file that cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {path}: {problem}")]
pub struct Error {
    action: &'static str,
    path: String,
    problem: String,
}

impl Error {
    fn new(action: &'static str, path: &Path, problem: impl Into<String>) -> Self {
        Self { action, path: text::printable_path(path), problem: problem.into() }
    }

    /// A failure to read `path`, with advice.
    pub fn reading(path: &Path, cause: &io::Error) -> Self {
        let problem = match cause.kind() {
            io::ErrorKind::NotFound => "there is no such file; check the path".into(),
            _ => advise(cause),
        };
        Self::new("read", path, problem)
    }

    /// A failure to write `path`, with advice.
    pub fn writing(path: &Path, cause: &io::Error) -> Self {
        let problem = match cause.kind() {
            io::ErrorKind::NotFound => "its folder does not exist; create that first".into(),
            _ => advise(cause),
        };
        Self::new("write", path, problem)
    }
}

fn advise(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::IsADirectory => "it is a folder; name a file".into(),
        io::ErrorKind::PermissionDenied => "permission is denied; check who owns it and its folder".into(),
        io::ErrorKind::StorageFull => "the disk is full; free some space and try again".into(),
        _ => cause.to_string(),
    }
}

/// The result of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;
