//! Reading a log, a line at a time.

use std::path::Path;

use psxkit_files::text::printable_path;

use super::entry::Entry;
use super::{Medium, SIGNATURE, VERSION};
use crate::error::quoted;
use crate::{Error, Result};

const MOST_BYTES: u64 = 256 << 20;
const MOST_LINE_BYTES: usize = 64 << 10;

/// A place in the text of a log whose every line is known to be sound.
pub(super) struct Cursor {
    text: String,
    position: usize,
    /// The number of the line last read, from 1.
    pub line: usize,
}

impl Cursor {
    /// Reads and checks a log, and stops before its first event.
    pub fn open(path: &Path, medium: Medium) -> Result<Self> {
        Ok(Self::open_either(path, &[medium])?.0)
    }

    /// The same for a log of any of `media`. Also gives the one that it is.
    pub fn open_either(path: &Path, media: &[Medium]) -> Result<(Self, Medium)> {
        let text = psxkit_files::read_text(path, MOST_BYTES, "a wire log");
        let mut cursor =
            Self { text: text.map_err(|error| Error::Open(error.to_string()))?, position: 0, line: 0 };
        let medium = cursor
            .read_header(media)
            .and_then(|medium| cursor.check_events().map(|()| medium))
            .map_err(|problem| Error::Open(format!("cannot replay {}: {problem}", printable_path(path))))?;
        Ok((cursor, medium))
    }

    pub fn next_entry(&mut self) -> Option<Entry> {
        self.next_line().and_then(Entry::parse)
    }

    /// The next line that is not blank or a remark.
    fn next_line(&mut self) -> Option<&str> {
        self.text[self.position..].split_inclusive('\n').find_map(|line| {
            self.position += line.len();
            self.line += 1;
            Some(line.trim()).filter(|line| !line.is_empty() && !line.starts_with('#'))
        })
    }

    /// The next line in lower case, with single spaces and no remark.
    fn next_words(&mut self) -> Option<String> {
        let line = self.next_line()?.split('#').next()?;
        let words: Vec<_> = line[..line.floor_char_boundary(MOST_LINE_BYTES)].split_whitespace().collect();
        Some(words.join(" ").to_ascii_lowercase())
    }

    /// Whatever stands before the signature, such as the text of a mail, is passed over.
    fn read_header(&mut self, media: &[Medium]) -> std::result::Result<Medium, String> {
        let version = std::iter::from_fn(|| self.next_words())
            .find_map(|line| Some(line.strip_prefix(SIGNATURE)?.trim().to_owned()))
            .ok_or(format!("it has no line \"{SIGNATURE} {VERSION}\"; name a file that --record wrote"))?;
        if version != VERSION {
            return Err(format!(
                "its version is {}, not {VERSION}; unless that line is damaged, use a newer psxkit",
                quoted(&version)
            ));
        }
        let found = self.next_words().unwrap_or_default();
        media.iter().copied().find(|medium| medium.name() == found).ok_or_else(|| {
            let (found, wanted) = (quoted(&found), media[0].name());
            format!("its wire is {found}, not \"{wanted}\"; use the target that it was recorded with")
        })
    }

    fn check_events(&mut self) -> std::result::Result<(), String> {
        let start = (self.position, self.line);
        while let Some(line) = self.next_line() {
            if line.len() > MOST_LINE_BYTES || Entry::parse(line).is_none() {
                let shown = quoted(line);
                return Err(format!(
                    "line {} is not an event: {shown}; if the log came by mail, ask for it as an attachment",
                    self.line
                ));
            }
        }
        (self.position, self.line) = start;
        Ok(())
    }
}
