//! What a job has to say, and the files that it writes.

use std::path::{Path, PathBuf};

use psxkit_card::store;
use psxkit_files::text::{counted, printable_path};
use serde_json::Value;

use super::Desk;
use crate::Result;
use crate::user::User;

/// A job's result, for people and for scripts.
#[derive(Debug, Default)]
pub struct Report {
    pub lines: Vec<String>,
    /// The JSON document, if it is not just the other fields.
    pub document: Option<Value>,
    pub files: Vec<PathBuf>,
    pub backup: Option<PathBuf>,
    pub frames_written: usize,
    /// Why the status is 1, though the command ran to its end.
    pub failure: Option<String>,
}

impl Report {
    /// The user is told at once, in case the process does not live to say more.
    pub(super) fn backed_up(&mut self, path: PathBuf, user: &dyn User) {
        user.note(format_args!("backup: {}", printable_path(&path)));
        self.backup = Some(path);
    }
}

impl Desk<'_> {
    pub(super) fn warn_of_comments(&self, place: impl std::fmt::Display, lost: usize) {
        if lost > 0 {
            self.user.warn(format_args!(
                "{place} has no place for {}; only a GME file has",
                counted(lost, "comment")
            ));
        }
    }

    /// Writes a file. If it or the old one holds saves, the old one is kept under a name that nothing has yet.
    pub(super) fn write(&self, report: &mut Report, path: &Path, bytes: &[u8], what: &str) -> Result<()> {
        psxkit_files::check_writable(path)?;
        let old = store::read_existing(path).ok().flatten();
        // Where a card or a save goes, what is there may well be a damaged one.
        let holds_saves = |bytes: &[u8]| store::decode(bytes, path).is_ok();
        if let Some(old) =
            old.filter(|old| !old.is_empty() && old != bytes && (holds_saves(old) || holds_saves(bytes)))
        {
            self.keep(report, path, &old)?;
        }
        store::write_verified(path, bytes)?;
        report.lines.push(format!("wrote {what} to {}", printable_path(path)));
        report.files.push(path.into());
        Ok(())
    }

    /// Keeps what a file holds in `FILE.1.bak`, or the next such name.
    pub(super) fn keep(&self, report: &mut Report, path: &Path, old: &[u8]) -> Result<()> {
        let backup = store::keep(|number| path.with_added_extension(format!("{number}.bak")), old)?;
        report.backed_up(backup, self.user);
        Ok(())
    }
}
