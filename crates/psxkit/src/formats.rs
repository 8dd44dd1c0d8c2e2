//! The one table of the formats that `info`, `convert` and `scan` know.
//!
//! A family is a module. To add a format, add a [`Format`] to its family's `FAMILY`, and a
//! [`Conversion`] for each thing that it becomes.

mod archives;
mod captures;
mod cards;
mod cheats;
mod discs;
mod facts;
mod foreign;
mod input;
mod job;
mod models;
mod movies;
mod options;
mod pictures;
mod programs;
mod records;
mod roms;
mod sounds;
mod symbols;

pub use discs::{DiscChoice, Options as DiscOptions};
pub use facts::Facts;
pub use input::Input;
pub use job::{Converted, Job};
pub use options::{Options, Reading};

use psxkit_archive::scan::Shape;

use crate::{Picture, Result};

/// Of two formats that are equally sure of a file, the first takes it.
const FAMILIES: &[&Family] = &[
    &programs::FAMILY,
    &captures::FAMILY,
    &records::FAMILY,
    &symbols::FAMILY,
    &discs::FAMILY,
    &pictures::FAMILY,
    &models::FAMILY,
    &movies::FAMILY,
    &sounds::FAMILY,
    &roms::FAMILY,
    &cards::FAMILY,
    &cheats::FAMILY,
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
    /// A file has one of these marks.
    pub signatures: &'static [&'static [u8]],
    /// Where in these bytes the file would start that has its mark at that place.
    pub start: fn(&[u8], usize) -> usize,
    pub shape: Shape,
    pub extension: &'static str,
    /// The length of the file that these bytes start with, if they do. Strict, and quick to say no.
    pub measure: fn(&[u8]) -> Option<usize>,
    /// A few words on a file that was found, such as its size in pixels.
    pub summary: fn(&[u8]) -> String,
    /// A picture of it for the contact sheet.
    pub preview: fn(&[u8]) -> Option<Picture>,
}

impl Finder {
    /// For a file that starts with its mark, holds no others and has no picture.
    const fn new(
        extension: &'static str,
        signatures: &'static [&'static [u8]],
        measure: fn(&[u8]) -> Option<usize>,
        summary: fn(&[u8]) -> String,
    ) -> Self {
        Self {
            signatures,
            start: |_, mark| mark,
            shape: Shape::Solid,
            extension,
            measure,
            summary,
            preview: |_| None,
        }
    }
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use clap::{Args, Command};

    use super::*;

    #[test]
    fn the_table_is_consistent() {
        let mut names = HashSet::new();
        all().for_each(|format| assert!(names.insert(format.name.to_lowercase()), "{} twice", format.name));
        let command = Options::augment_args(Command::new("convert"));
        let options: Vec<_> = command.get_arguments().filter_map(|option| option.get_long()).collect();
        assert_eq!(options.len(), HashSet::<_>::from_iter(&options).len(), "{options:?}");
        let mut ways = HashSet::new();
        for conversion in FAMILIES.iter().flat_map(|family| family.conversions) {
            for from in conversion.from {
                assert!(all().any(|format| format.name == *from), "{from} is no format");
                conversion.to.iter().for_each(|to| assert!(ways.insert((from, to)), "{from} to {to} twice"));
            }
            conversion.options.iter().for_each(|option| assert!(options.contains(option), "--{option}"));
        }
        for finder in all().filter_map(|format| format.finder.as_ref()) {
            assert!(finder.signatures.iter().all(|mark| mark.len() >= 2), "{}", finder.extension);
        }
    }
}
