//! How a run ended, as the user and as scripts are told.

use std::path::Path;

use psxkit_target::run::{Reason, STATUS_ERROR};
use serde::Serialize;

use super::check::FindingJson;
use crate::Error;
use crate::cli::reply::{self, STATUS_FAILURE, STATUS_USAGE};
use crate::cli::terminal::{Terminal, interrupted};

/// The document of `--report` and `--json`. Scripts rely on its fields: add, but never change.
#[derive(Serialize)]
pub struct Report {
    status: u8,
    reason: &'static str,
    pub frames: Option<u64>,
    pub cycles: Option<u64>,
    /// The program's own code, with all its bits.
    exit_code: Option<i32>,
    message: Option<String>,
    /// The message of a failure of psxkit's own, where every other command has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    post: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub findings: Option<Vec<FindingJson>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tty: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<serde_json::Value>,
}

impl Default for Report {
    /// That of a run that could not start.
    fn default() -> Self {
        Self {
            status: STATUS_ERROR,
            reason: "error",
            frames: Some(0),
            cycles: Some(0),
            exit_code: None,
            message: None,
            error: None,
            post: None,
            findings: None,
            tty: None,
            profile: None,
        }
    }
}

impl Report {
    /// Records the ending of the run, and tells the user what the status does not.
    pub fn end(&mut self, reason: Reason, message: Option<String>, terminal: &mut Terminal) {
        (self.status, self.reason) = (reason.status(), reason.name());
        if let Reason::Exit(code) = reason {
            self.exit_code = Some(code);
        }
        message.iter().for_each(|message| terminal.say(message));
        self.message = message;
    }

    /// Whether psxkit itself could not go on.
    pub fn has_failed(&self) -> bool {
        self.reason == "error"
    }

    /// Records that a frame was too slow. That fails a run which has not failed otherwise.
    pub fn miss_budget(&mut self, message: String, terminal: &mut Terminal) {
        terminal.say(&message);
        if self.status == 0 {
            (self.status, self.reason, self.message) = (STATUS_FAILURE, "budget", Some(message));
        }
    }

    /// Records a failure of psxkit's own, which outweighs any ending.
    pub fn fail(&mut self, error: &Error, terminal: &mut Terminal) {
        terminal.say(format_args!("error: {error}"));
        let status = if error.is_usage() { STATUS_USAGE } else { STATUS_ERROR };
        (self.status, self.reason, self.message) = (status, "error", Some(error.to_string()));
        self.error = self.message.clone();
    }

    /// Records an error that has cut the run short. On a link, Ctrl-C comes as one.
    pub fn abort(&mut self, error: &Error, terminal: &mut Terminal) {
        match interrupted() {
            true => self.end(Reason::Interrupted, Some(error.to_string()), terminal),
            false => self.fail(error, terminal),
        }
    }

    /// Writes the document to `path`, and to stdout if that is kept for it. Returns the exit status.
    pub fn publish(mut self, path: Option<&Path>, terminal: &mut Terminal) -> u8 {
        self.post = terminal.post;
        if let Some(Err(error)) = path.map(|path| psxkit_files::write(path, &self.json())) {
            self.fail(&error.into(), terminal);
        }
        if let Some(transcript) = terminal.transcript.take() {
            self.tty = Some(String::from_utf8_lossy(transcript.output()).into_owned());
            // With --watch each run has a document, so this one is printed even if none is due.
            reply::claim_document();
            match reply::print(&self.json()) {
                Ok(()) => {}
                Err(STATUS_FAILURE) => return STATUS_ERROR,
                Err(status) => return status,
            }
        }
        self.status
    }

    fn json(&self) -> Vec<u8> {
        let mut json = serde_json::to_vec_pretty(self).expect("numbers and strings always serialise");
        json.push(b'\n');
        json
    }
}
