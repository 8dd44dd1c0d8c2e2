//! A profile as text, as JSON, and in the formats of other tools.

mod firefox;
mod folded;
mod json;
mod perfetto;
mod pprof;
mod text;

use std::io::{self, Write};
use std::path::Path;

use psxkit_trace::profile::{CLOCK, Profile};

pub use json::json;
pub use text::{over_budget, text};

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// The report for a browser.
    Html,
    /// That of [`json`].
    Json,
    /// For `pprof`.
    Pprof,
    /// For the Firefox Profiler.
    Firefox,
    /// For flame graph tools.
    Folded,
    /// For Perfetto.
    Perfetto,
    /// That of [`text`], with every row.
    Text,
}

/// How the names of files end. The first that fits counts.
const ENDINGS: [(&str, Format); 12] = [
    (".html", Format::Html),
    (".htm", Format::Html),
    (".firefox.json", Format::Firefox),
    (".perfetto.json", Format::Perfetto),
    (".trace.json", Format::Perfetto),
    (".json", Format::Json),
    (".pprof", Format::Pprof),
    (".pb.gz", Format::Pprof),
    (".pprof.gz", Format::Pprof),
    (".folded", Format::Folded),
    (".collapsed", Format::Folded),
    (".txt", Format::Text),
];

impl Format {
    /// The format that a file's name asks for. With no extension, that is the report.
    pub fn of(path: &Path) -> Result<Self, &'static str> {
        if path.extension().is_none() {
            return Ok(Format::Html);
        }
        let name = format!(".{}", path.file_name().unwrap_or_default().to_string_lossy().to_lowercase());
        ENDINGS.iter().find(|(ending, _)| name.ends_with(ending)).map(|&(_, format)| format).ok_or(
            "its name does not tell the format; end it in .html, .pprof, .firefox.json, .perfetto.json, \
             .folded, .json or .txt",
        )
    }

    /// Writes `profile`. Give it a buffered output.
    pub fn write(self, profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Format::Html => out.write_all(psxkit_report::profile(profile).as_bytes()),
            Format::Json => writeln!(out, "{}", json(profile)),
            Format::Pprof => pprof::write(profile, out),
            Format::Firefox => firefox::write(profile, out),
            Format::Folded => folded::write(profile, out),
            Format::Perfetto => perfetto::write(profile, out),
            Format::Text => out.write_all(text(profile, usize::MAX).as_bytes()),
        }
    }
}

fn nanoseconds(cycles: u64) -> u64 {
    (u128::from(cycles) * 1_000_000_000 / u128::from(CLOCK)) as u64
}

fn milliseconds(cycles: u64) -> f64 {
    cycles as f64 * 1000.0 / CLOCK as f64
}

/// The function of the stack at `index`, then its callers.
fn chain(profile: &Profile, index: usize) -> impl Iterator<Item = usize> {
    let stacks = std::iter::successors(Some(index), |&index| profile.stacks[index].parent);
    stacks.map(|index| profile.stacks[index].function)
}
