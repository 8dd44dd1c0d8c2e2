//! A file whose format is to be told from its content.

use std::path::Path;

use psxkit_files::text::printable;
use psxkit_program::IDENTIFY_SIZE;

use super::{Facts, Format, Match, Options};
use crate::{Error, Result};

/// A file, and what else the user has given to read it with.
pub struct Input<'a> {
    pub path: &'a Path,
    /// The first 64 KiB. A folder has none.
    pub head: Vec<u8>,
    pub size: u64,
    pub options: &'a Options,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, options: &'a Options) -> Result<Self> {
        let metadata = path.metadata().map_err(|cause| psxkit_files::Error::reading(path, &cause))?;
        if metadata.is_dir() {
            return Ok(Self { path, head: Vec::new(), size: 0, options });
        }
        if !metadata.is_file() {
            return Err(Error::in_file(path, "this is a pipe or a device; save it to a file first"));
        }
        let head = psxkit_files::read_head(path, IDENTIFY_SIZE as u64)?;
        Ok(Self { path, head, size: metadata.len(), options })
    }

    pub fn describe(&self) -> Result<Facts> {
        (self.format()?.describe)(self)
    }

    /// Whether its name has this extension, in any case.
    pub fn is_named(&self, extension: &str) -> bool {
        self.path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
    }

    /// The error for a fault in this file.
    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(self.path, cause)
    }

    /// The format that `--from` names, or else the one that is surest of the file.
    pub fn format(&self) -> Result<&'static Format> {
        let known = || super::all().map(|format| format.name).collect::<Vec<_>>().join(", ");
        if let Some(name) = &self.options.reading.from {
            return super::all().find(|format| format.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
                let name = printable(name.as_bytes());
                Error::usage(format_args!("`{name}` is no format; --from takes one of {}", known()))
            });
        }
        let mut surest = (Match::No, None);
        for format in super::all() {
            match (format.recognises)(self) {
                Match::Certain => return Ok(format),
                verdict if verdict > surest.0 => surest = (verdict, Some(format)),
                _ => {}
            }
        }
        if let Some(explanation) = super::foreign::explain(&self.head, self.size) {
            return Err(self.fault(explanation));
        }
        surest.1.ok_or_else(|| {
            if self.path.is_dir() {
                return self
                    .fault("this is a folder; name a file in it, or look through it with `psxkit scan`");
            }
            let kind = psxkit_program::identify(&self.head).unwrap_or("data of an unknown kind");
            self.fault(format_args!(
                "this is {kind}; name its format with --from ({}), or look inside it with `psxkit scan`",
                known()
            ))
        })
    }
}
