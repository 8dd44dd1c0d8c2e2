//! What went wrong with a file, and what to do about it.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::text;

/// The result of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;

/// A file that cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {path}: {problem}")]
pub struct Error {
    action: &'static str,
    path: String,
    problem: String,
}

impl Error {
    pub(crate) fn new(action: &'static str, path: &Path, problem: impl Into<String>) -> Self {
        Self { action, path: text::printable_path(path), problem: problem.into() }
    }

    /// A failure to read `path`, with advice.
    pub fn reading(path: &Path, cause: &io::Error) -> Self {
        let problem = match cause.kind() {
            ErrorKind::NotFound if path == Path::new("-") => {
                "there is no such file; for stdin, write /dev/stdin".into()
            }
            ErrorKind::NotFound => "there is no such file; check the path".into(),
            _ => advise(cause),
        };
        Self::new("read", path, problem)
    }

    /// A failure to write `path`, with advice.
    pub fn writing(path: &Path, cause: &io::Error) -> Self {
        let problem = match cause.kind() {
            ErrorKind::NotFound => "its folder does not exist; create that first".into(),
            _ => advise(cause),
        };
        Self::new("write", path, problem)
    }

    /// A failure to print, with advice.
    pub fn printing(cause: &io::Error) -> Self {
        Self::new("write to", Path::new("stdout"), advise(cause))
    }
}

fn advise(cause: &io::Error) -> String {
    let advice = match cause.kind() {
        ErrorKind::IsADirectory => "it is a folder; name a file",
        ErrorKind::NotADirectory => "a folder in its path is a file; check the path",
        ErrorKind::InvalidFilename => "the name is too long, or not allowed here; check the path",
        ErrorKind::PermissionDenied => "permission is denied; check who owns it and its folder",
        ErrorKind::ReadOnlyFilesystem => "the disk is read-only; use a folder on another",
        ErrorKind::StorageFull => "the disk is full; free some space and try again",
        ErrorKind::QuotaExceeded => "your disk quota is used up; free some space and try again",
        ErrorKind::FileTooLarge => {
            "it is larger than the file system or `ulimit -f` allows; use another disk, or raise the limit"
        }
        ErrorKind::ExecutableFileBusy | ErrorKind::ResourceBusy => "it is in use; close what uses it",
        ErrorKind::OutOfMemory => "it does not fit into memory; check that it is the right file",
        _ => return cause.to_string(),
    };
    advice.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disk_that_takes_no_more_has_a_next_step() {
        for (kind, advice) in [
            (ErrorKind::StorageFull, "full; free some space"),
            (ErrorKind::QuotaExceeded, "used up; free some space"),
            (ErrorKind::ReadOnlyFilesystem, "read-only; use a folder"),
        ] {
            assert!(Error::writing(Path::new("a"), &kind.into()).to_string().contains(advice));
        }
    }
}
