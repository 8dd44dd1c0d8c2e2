//! The one table of the formats that `info`, `convert` and `scan` know.
//!
//! A family is a module. To add a format, add a [`Format`] to its family's `FAMILY`, and a
//! [`Conversion`] for each thing that it becomes.

mod archives;
mod captures;
mod discs;
mod facts;
mod input;
mod job;
mod models;
mod movies;
mod options;
mod pictures;
mod programs;
mod sounds;
mod symbols;

pub use facts::Facts;
pub use input::Input;
pub use job::{Converted, Job};
pub use options::{Options, Reading};

use crate::{Picture, Result};

/// Of two formats that are equally sure of a file, the first takes it.
const FAMILIES: &[&Family] = &[
    &programs::FAMILY,
    &captures::FAMILY,
    &symbols::FAMILY,
    &discs::FAMILY,
    &pictures::FAMILY,
    &models::FAMILY,
    &movies::FAMILY,
    &sounds::FAMILY,
    &archives::FAMILY,
];

/// Formats that hold the same kind of thing.
struct Family {
    formats: &'static [Format],
    /// Their sources may be of any family.
    conversions: &'static [Conversion],
}

/// A kind of file.
pub struct Format {
    /// What `--from` takes, in any case.
    pub name: &'static str,
    recognises: fn(&Input) -> Match,
    describe: fn(&Input) -> Result<Facts>,
    /// What to do with such a file, if `convert` makes nothing of it.
    advice: &'static str,
    pub finder: Option<Finder>,
}

impl Format {
    const fn new(
        name: &'static str,
        recognises: fn(&Input) -> Match,
        describe: fn(&Input) -> Result<Facts>,
    ) -> Self {
        Self { name, recognises, describe, advice: "`psxkit info` says what it holds", finder: None }
    }
}

/// How sure a format is of a file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    No,
    /// It has no mark, and only its figures fit.
    Possible,
    /// It has a short mark, or one that other formats share.
    Likely,
    Certain,
}

impl Match {
    fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}

/// How `scan` finds a format within other data.
pub struct Finder {
    /// A file starts with one of these.
    pub signatures: &'static [&'static [u8]],
    pub extension: &'static str,
    /// The length of the file that these bytes start with, if they do. Strict, and quick to say no.
    pub measure: fn(&[u8]) -> Option<usize>,
    /// A few words on a file that was found, such as its size in pixels.
    pub summary: fn(&[u8]) -> String,
    /// A picture of it for the contact sheet.
    pub preview: fn(&[u8]) -> Option<Picture>,
}

/// A way to make one format from others.
struct Conversion {
    /// [`Format::name`]s.
    from: &'static [&'static str],
    /// The extensions of its files, which `--to` takes too. The usual one comes first.
    to: &'static [&'static str],
    /// The long names of the options that it heeds. Any other is refused.
    options: &'static [&'static str],
    run: fn(&mut Job) -> Result<Converted>,
}

/// Every format, in the order of the table.
pub fn all() -> impl Iterator<Item = &'static Format> {
    FAMILIES.iter().flat_map(|family| family.formats)
}

fn conversions(from: &Format) -> impl Iterator<Item = &'static Conversion> {
    let all = FAMILIES.iter().flat_map(|family| family.conversions);
    all.filter(|conversion| conversion.from.contains(&from.name))
}
