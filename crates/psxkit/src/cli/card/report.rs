//! What a command has to say, and the files that it writes.

use std::path::{Path, PathBuf};

use psxkit_card::store;
use psxkit_files::text::printable_path;
use serde_json::{Value, json};

use super::place::Place;
use super::{Failure, Result};
use crate::cli::reply::Reply;
use crate::cli::terminal;

/// A command's result, for people and for scripts.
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
    pub fn into_reply(self) -> Reply {
        let json = self.document.unwrap_or_else(|| {
            json!({
                "changes": self.lines,
                "files": self.files.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
                "backup": self.backup.as_deref().map(Path::to_string_lossy),
                "frames_written": self.frames_written,
            })
        });
        let text: String = self.lines.iter().map(|line| format!("{line}\n")).collect();
        Reply::new(text, json).judged(self.failure.is_none())
    }

    pub fn backed_up(&mut self, path: PathBuf) {
        terminal::note(format_args!("backup: {}", printable_path(&path)));
        self.backup = Some(path);
    }

    /// Writes a file. A card or a save that it replaces is kept, under a name that nothing has yet.
    pub fn write(&mut self, path: &Path, bytes: &[u8], what: &str) -> Result<()> {
        psxkit_files::check_writable(path)?;
        let old = store::read_existing(path).ok().flatten();
        if let Some(old) = old.filter(|old| old != bytes && store::decode(old, path).is_ok()) {
            self.keep(path, &old)?;
        }
        store::write_verified(path, bytes)?;
        self.lines.push(format!("wrote {what} to {}", printable_path(path)));
        self.files.push(path.into());
        Ok(())
    }

    /// Keeps what a file holds in `FILE.1.bak`, or the next such name.
    pub fn keep(&mut self, path: &Path, old: &[u8]) -> Result<()> {
        self.backed_up(store::keep(|number| path.with_added_extension(format!("{number}.bak")), old)?);
        Ok(())
    }
}

/// Finds out before a long read that its result can be written, and would not replace its source.
pub fn check_output(path: &Path, source: &Place) -> Result<()> {
    if matches!(source, Place::File(input) if psxkit_files::is_same_file(input, path)) {
        let path = printable_path(path);
        return Err(Failure::Usage(format!("{path} is the input too; give the output another name")));
    }
    Ok(psxkit_files::check_writable(path)?)
}

pub fn warn(text: impl std::fmt::Display) {
    terminal::note(format_args!("warning: {text}"));
}
