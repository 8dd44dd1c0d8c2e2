//! How a command tells its result.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use psxkit_target::run::Reason;
use serde_json::{Value, json};

use super::terminal;
use crate::{Error, Result};

pub const STATUS_FAILURE: u8 = 1;
pub const STATUS_USAGE: u8 = 2;

/// `--json` is given, and its one document is not printed yet.
static DOCUMENT_IS_DUE: AtomicBool = AtomicBool::new(false);

/// A result, for people and for scripts.
pub struct Reply {
    pub text: String,
    pub json: Value,
    pub status: u8,
    /// Why it has failed, though it has a result to print first.
    pub error: Option<Error>,
}

impl Reply {
    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json, status: 0, error: None }
    }

    /// That of a command which has printed all that it has.
    pub fn told(status: u8) -> Self {
        Self { status, ..Self::new("", Value::Null) }
    }

    /// The same, for a command that has written these files.
    pub fn wrote(mut self, files: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let names = files.into_iter().map(|file| file.as_ref().to_string_lossy().into_owned());
        self.json["written"] = names.collect();
        self
    }

    /// The same, with a failing status unless it has `passed`.
    pub fn judged(self, passed: bool) -> Self {
        Self { status: if passed { 0 } else { STATUS_FAILURE }, ..self }
    }

    /// The same, as a failure if there is an `error`.
    pub fn despite(self, error: Option<Error>) -> Self {
        let passed = self.status == 0 && error.is_none();
        Self { error, ..self }.judged(passed)
    }
}

/// Says whether stdout is for a JSON document.
pub fn expect_document(is_due: bool) {
    DOCUMENT_IS_DUE.store(is_due, Ordering::Relaxed);
}

/// Whether a document is due. The caller is then the one to print it.
pub fn claim_document() -> bool {
    DOCUMENT_IS_DUE.swap(false, Ordering::Relaxed)
}

/// Prints a result on stdout, or an error on stderr. Returns the exit status.
pub fn publish(result: Result<Reply>) -> u8 {
    let reply = result.unwrap_or_else(|error| Reply {
        status: if error.is_usage() { STATUS_USAGE } else { STATUS_FAILURE },
        error: Some(error),
        ..Reply::told(0)
    });
    let Reply { mut text, mut json, status, error } = reply;
    if claim_document() {
        error.iter().for_each(|error| json["error"] = error.to_string().into());
        text = format!("{json:#}\n");
    }
    let printed = print(text.as_bytes());
    error.into_iter().for_each(terminal::error);
    match printed {
        Ok(()) if status != 0 && terminal::interrupted() => Reason::Interrupted.status(),
        Ok(()) => status,
        Err(status) => status,
    }
}

/// For a process that is about to end with no [`publish`]: prints the document, if one is due.
pub fn abandon(cause: &str) {
    if claim_document() {
        _ = print(format!("{:#}\n", json!({ "error": cause })).as_bytes());
    }
}

/// Writes to stdout. The error is the status to end with.
pub fn print(bytes: &[u8]) -> std::result::Result<(), u8> {
    if bytes.is_empty() {
        return Ok(());
    }
    io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()).map_err(|cause| {
        if cause.kind() == ErrorKind::BrokenPipe {
            return Reason::OutputClosed.status();
        }
        terminal::error(psxkit_files::Error::printing(&cause));
        STATUS_FAILURE
    })
}
