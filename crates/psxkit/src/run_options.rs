//! When a run ends.

use std::time::Duration;

use psxkit_target::run::Limits;
use regex::bytes::Regex;

use crate::{Error, Result};

/// When to end a run. By default, only when the program exits, crashes or is stuck for good.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// # let mut session = psxkit::Session::new(&psxkit::Settings::new())?;
/// # session.load(&psxkit::Program::open("examples/hello.exe")?)?;
/// let options = psxkit::RunOptions::new().until("Hello").fail_on("panic").frames(600);
/// assert_eq!(session.run(&options)?.reason(), psxkit::Reason::Until);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    frames: Option<u64>,
    until: Option<String>,
    fail_on: Option<String>,
    timeout: Option<Duration>,
}

impl RunOptions {
    /// No limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the run after this many more frames.
    #[must_use]
    pub fn frames(self, frames: u64) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Ends the run with success when a line of TTY output matches a regular expression.
    #[must_use]
    pub fn until(self, regex: impl Into<String>) -> Self {
        Self { until: Some(regex.into()), ..self }
    }

    /// Ends the run with failure when a line of TTY output matches a regular expression.
    #[must_use]
    pub fn fail_on(self, regex: impl Into<String>) -> Self {
        Self { fail_on: Some(regex.into()), ..self }
    }

    /// Ends the run after this much of the host's time.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    pub(crate) fn limits(&self) -> Result<Limits> {
        let compile =
            |pattern: &Option<String>| pattern.as_deref().map(Regex::new).transpose().map_err(Error::new);
        Ok(Limits {
            frames: self.frames,
            until: compile(&self.until)?,
            fail_on: compile(&self.fail_on)?,
            timeout: self.timeout,
            attended: false,
        })
    }
}
