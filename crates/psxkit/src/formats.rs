//! The families of files that `info` and `convert` know. A new family is a module and a row.

mod captures;
mod programs;
mod symbols;

use std::path::{Path, PathBuf};

use psxkit_program::IDENTIFY_SIZE;
use serde_json::{Map, Value};

use crate::{Error, Result};

/// The first that recognises a file takes it.
const FAMILIES: [&Family; 3] = [&programs::FAMILY, &captures::FAMILY, &symbols::FAMILY];

/// Formats that hold the same kind of thing.
struct Family {
    /// Its members, for a message.
    name: &'static str,
    /// Whether a file that starts with these bytes is one.
    recognises: fn(&[u8]) -> bool,
    describe: fn(&Input) -> Result<Facts>,
    /// The formats that its members become, or what to say of them instead.
    outputs: std::result::Result<&'static [Output], &'static str>,
}

/// A format that can be written.
struct Output {
    /// The extensions of its files, which `--to` takes too. The usual one comes first.
    names: &'static [&'static str],
    write: fn(&Input) -> Result<Converted>,
}

/// A file, and what else the user has given to read it with.
pub struct Input<'a> {
    pub path: &'a Path,
    pub symbols: Option<&'a Path>,
}

/// What a file holds, for people and for scripts.
#[derive(Default)]
pub struct Facts {
    /// Labels and values. Safe to print.
    pub rows: Vec<(&'static str, String)>,
    pub json: Map<String, Value>,
    pub warnings: Vec<String>,
}

impl Facts {
    fn add(&mut self, name: &'static str, text: impl ToString, json: impl Into<Value>) {
        self.rows.push((name, text.to_string()));
        self.json.insert(name.into(), json.into());
    }

    fn address(&mut self, name: &'static str, address: u32) {
        self.add(name, format!("{address:08X}"), address);
    }

    /// A row for each of `items`, and an array under `name`.
    fn list(&mut self, name: &'static str, items: impl Iterator<Item = (String, Value)>) {
        let (texts, values): (Vec<_>, Vec<_>) = items.unzip();
        self.rows.extend([name].into_iter().chain(std::iter::repeat("")).zip(texts));
        self.json.insert(name.into(), values.into());
    }
}

/// A file in its new format.
pub struct Converted {
    pub format: String,
    pub bytes: Vec<u8>,
    /// The files that it was made from.
    pub sources: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Input<'_> {
    pub fn describe(&self) -> Result<Facts> {
        (self.family()?.describe)(self)
    }

    /// Makes the format with this name or extension.
    pub fn convert(&self, wanted: &str) -> Result<Converted> {
        let family = self.family()?;
        let refuse = |advice: &str| Error::in_file(self.path, format_args!("{} {advice}", family.name));
        let outputs = family.outputs.map_err(refuse)?;
        let is_wanted = |output: &&Output| output.names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
        if let Some(output) = outputs.iter().find(is_wanted) {
            return (output.write)(self);
        }
        let names = outputs.iter().map(|output| output.names[0]).collect::<Vec<_>>().join(", ");
        Err(refuse(&format!(
            "become one of {names}; give the output such an extension, or name it with --to"
        )))
    }

    fn family(&self) -> Result<&'static Family> {
        let head = psxkit_files::read_head(self.path, IDENTIFY_SIZE as u64)?;
        if !self.path.is_file() {
            return Err(Error::in_file(self.path, "this is a pipe or a device; save it to a file first"));
        }
        FAMILIES.into_iter().find(|family| (family.recognises)(&head)).ok_or_else(|| {
            let kind = psxkit_program::identify(&head).unwrap_or("data of an unknown kind");
            let known = FAMILIES.map(|family| family.name).join(", ");
            Error::in_file(self.path, format_args!("this is {kind}; the command takes {known}"))
        })
    }
}
