//! Which lines and functions a run reached, and how two runs differ.

mod lcov;

use std::collections::{BTreeMap, BTreeSet};

pub use lcov::Error;

/// Ends the name of the stand-in source file of the functions that have no lines.
pub const LISTING_SUFFIX: &str = ".functions";

/// The counts of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// By path. Paths and names are untrusted text.
    pub files: BTreeMap<String, Source>,
    /// The functions that have no lines, by name. Their `line` means nothing.
    pub unplaced: BTreeMap<String, Function>,
}

/// The counts in a source file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Source {
    /// By name.
    pub functions: BTreeMap<String, Function>,
    /// How often each line that has code ran.
    pub lines: BTreeMap<u32, u64>,
}

/// The count of a function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Function {
    /// Where it starts.
    pub line: u32,
    /// How often it was entered.
    pub calls: u64,
}

impl Coverage {
    /// How many lines ran, and how many there are.
    pub fn line_totals(&self) -> (usize, usize) {
        let counts = self.files.values().flat_map(|source| source.lines.values());
        (counts.clone().filter(|&&count| count > 0).count(), counts.count())
    }

    /// Each function's name and calls. A name that several files have is followed by its file's.
    pub fn calls(&self) -> BTreeMap<String, u64> {
        self.calls_with(&self.shared_names())
    }

    /// Each function whose calls differ, with those here and those in `other`.
    pub fn difference(&self, other: &Coverage) -> Vec<(String, [u64; 2])> {
        let shared = &self.shared_names() | &other.shared_names();
        let mut both = BTreeMap::<String, [u64; 2]>::new();
        for (side, run) in [self, other].into_iter().enumerate() {
            for (name, calls) in run.calls_with(&shared) {
                both.entry(name).or_default()[side] = calls;
            }
        }
        both.into_iter().filter(|(_, [first, second])| first != second).collect()
    }

    /// Each function with the last part of its path: builds in two folders are still the same program.
    fn functions(&self) -> impl Iterator<Item = (&str, Option<&str>, u64)> {
        let files = self.files.iter().map(|(path, source)| (Some(file_name(path)), &source.functions));
        files.chain([(None, &self.unplaced)]).flat_map(|(file, functions)| {
            functions.iter().map(move |(name, function)| (name.as_str(), file, function.calls))
        })
    }

    fn shared_names(&self) -> BTreeSet<&str> {
        let mut seen = BTreeSet::new();
        self.functions().map(|(name, ..)| name).filter(|name| !seen.insert(*name)).collect()
    }

    fn calls_with(&self, shared: &BTreeSet<&str>) -> BTreeMap<String, u64> {
        let mut all = BTreeMap::new();
        for (name, file, calls) in self.functions() {
            let name =
                file.filter(|_| shared.contains(name)).map_or(name.into(), |file| format!("{name} ({file})"));
            add(all.entry(name).or_default(), calls);
        }
        all
    }
}

/// It may follow the name of each of its functions, so it is cut to what a file system allows.
fn file_name(path: &str) -> &str {
    const LONGEST: usize = 255;
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    &name[..name.floor_char_boundary(LONGEST)]
}

fn add(total: &mut u64, count: u64) {
    *total = total.saturating_add(count);
}
