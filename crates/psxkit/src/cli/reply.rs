//! How a command other than `run` tells its result.

use std::io::{self, ErrorKind, Write};

use psxkit_target::run::Reason;
use serde_json::{Value, json};

use super::{Global, terminal};
use crate::Result;

pub const STATUS_FAILURE: u8 = 1;

/// A result, for people and for scripts.
pub struct Reply {
    pub text: String,
    pub json: Value,
    pub status: u8,
}

impl Reply {
    pub fn new(text: impl Into<String>, json: Value) -> Self {
        Self { text: text.into(), json, status: 0 }
    }

    /// The same, with a failing status unless it has `passed`.
    pub fn judged(self, passed: bool) -> Self {
        Self { status: if passed { 0 } else { STATUS_FAILURE }, ..self }
    }
}

/// Prints a result on stdout, or an error on stderr. Returns the exit status.
pub fn publish(result: Result<Reply>, global: &Global) -> u8 {
    let reply = result.unwrap_or_else(|error| {
        terminal::error(&error);
        Reply::new("", json!({ "error": error.to_string() })).judged(false)
    });
    let text = if global.json { format!("{:#}\n", reply.json) } else { reply.text };
    match io::stdout().write_all(text.as_bytes()) {
        Ok(()) if reply.status != 0 && terminal::interrupted() => Reason::Interrupted.status(),
        Ok(()) => reply.status,
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Reason::OutputClosed.status(),
        Err(cause) => {
            terminal::error(format_args!("cannot write to stdout: {cause}"));
            STATUS_FAILURE
        }
    }
}
