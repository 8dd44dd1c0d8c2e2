//! What came of a run.

use std::borrow::Cow;

use psxkit_target::run::{self, Ending, Host, Input};

use crate::Finding;

/// Of more TTY output than this in one run, only the end is kept.
const MOST_OUTPUT: usize = 8 << 20;
const MOST_NOTICES: usize = 1000;

/// Why a run ended.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// # let mut session = psxkit::Session::new(&psxkit::Settings::new())?;
/// # session.load(&psxkit::Program::open("examples/hello.exe")?)?;
/// match session.run(&psxkit::RunOptions::new().frames(60))?.reason() {
///     psxkit::Reason::Exit(code) => assert_eq!(code, 0),
///     other => panic!("it did not exit: {other:?}"),
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The program exited with this code.
    Exit(i32),
    /// A line matched [`RunOptions::until`](crate::RunOptions::until).
    Until,
    /// The frames are up.
    Frames,
    /// The frames are up, and no line matched [`RunOptions::until`](crate::RunOptions::until).
    UntilUnmet,
    /// A line matched [`RunOptions::fail_on`](crate::RunOptions::fail_on).
    FailOn,
    /// The run would have been a success, but it has [`Outcome::findings`].
    Check,
    /// The host's time is up.
    Timeout,
    /// The program is in a loop that nothing can end.
    Stuck,
    /// The program crashed; [`Outcome::message`] has the report.
    Crash,
    /// The user stopped the run.
    Stopped,
    /// A link has started the program, and can hear no more of it.
    Detached,
}

/// How a run ended, and what the program printed in it.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// # let mut session = psxkit::Session::new(&psxkit::Settings::new())?;
/// # session.load(&psxkit::Program::open("examples/hello.exe")?)?;
/// let outcome = session.run(&psxkit::RunOptions::new().frames(60))?;
/// assert_eq!(outcome.status(), 0, "{:?}", outcome.message());
/// assert!(outcome.text().starts_with("Hello"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) ending: Ending,
    pub(crate) transcript: Transcript,
    pub(crate) findings: Vec<Finding>,
}

impl Outcome {
    /// Why the run ended.
    pub fn reason(&self) -> Reason {
        match self.ending.reason {
            run::Reason::Exit(code) => Reason::Exit(code),
            run::Reason::Until => Reason::Until,
            run::Reason::Frames => Reason::Frames,
            run::Reason::UntilUnmet => Reason::UntilUnmet,
            run::Reason::FailOn => Reason::FailOn,
            run::Reason::Check => Reason::Check,
            run::Reason::Timeout => Reason::Timeout,
            run::Reason::Stuck => Reason::Stuck,
            run::Reason::Crash => Reason::Crash,
            run::Reason::Detached => Reason::Detached,
            run::Reason::Closed | run::Reason::Interrupted | run::Reason::OutputClosed => Reason::Stopped,
        }
    }

    /// The exit status that `psxkit run` would have: 0 for success.
    pub fn status(&self) -> u8 {
        self.ending.reason.status()
    }

    /// What went wrong, in words: for a crash, the cause, the registers and a backtrace.
    pub fn message(&self) -> Option<&str> {
        self.ending.message.as_deref()
    }

    /// The program's TTY output; of more than 8 MiB, the last 8.
    pub fn tty(&self) -> &[u8] {
        self.transcript.output()
    }

    /// [`Self::tty`] as text. Bytes that are not UTF-8 become U+FFFD.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.tty())
    }

    /// The faults that [`Settings::check`](crate::Settings::check) has found in this run, each once.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// psxkit's remarks on the run, such as an unknown kernel call or a file that was refused.
    pub fn notices(&self) -> &[String] {
        &self.transcript.notices
    }
}

/// A host that keeps what it is given, within bounds, and has no input.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transcript {
    output: Vec<u8>,
    notices: Vec<String>,
}

impl Transcript {
    pub fn output(&self) -> &[u8] {
        &self.output[self.output.len().saturating_sub(MOST_OUTPUT)..]
    }
}

impl Host for Transcript {
    fn output(&mut self, bytes: &[u8]) {
        if self.output.len() + bytes.len() > 2 * MOST_OUTPUT {
            self.output.drain(..self.output.len().saturating_sub(MOST_OUTPUT));
        }
        self.output.extend_from_slice(bytes);
    }

    fn input(&mut self) -> Input {
        Input::Closed
    }

    fn notice(&mut self, text: &str) {
        if self.notices.len() < MOST_NOTICES {
            self.notices.push(text.into());
        }
    }
}
