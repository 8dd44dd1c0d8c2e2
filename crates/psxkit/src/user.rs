//! Whoever has asked for a long job, and hears how it goes.

use std::fmt::Display;

use psxkit_files::Progress;
use psxkit_link::Observer;

use crate::Result;

/// What a job needs of the command line.
pub(crate) trait User: Progress + Observer {
    /// Asks before the `deed` is done to a `thing`.
    fn confirm(&self, deed: &str, thing: &str) -> Result<()>;
}

impl dyn User + '_ {
    pub fn note(&self, text: impl Display) {
        self.notice(&text.to_string());
    }

    pub fn warn(&self, text: impl Display) {
        self.note(format_args!("warning: {text}"));
    }
}
