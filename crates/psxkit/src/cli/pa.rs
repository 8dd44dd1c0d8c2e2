//! `psxkit pa`.

mod capture;
mod export;
mod info;
mod report;

use std::ops::{Bound, Range};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::reply::Reply;
use super::{Global, terminal};
use crate::{Capture, Result, values};

/// Work with captures of the DTL-H2700's Performance Analyzer
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit pa info TUTO3.PAD")]
pub struct Pa {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Capture(Box<capture::Capture>),
    Info(info::Info),
    Report(report::Report),
    Export(export::Export),
}

impl Pa {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Capture(capture) => capture.execute(global),
            Action::Info(info) => info.execute(),
            Action::Report(report) => report.execute(),
            Action::Export(export) => export.execute(),
        }
    }
}

// A capture, and the files to read it with.
#[derive(Args)]
struct Input {
    /// A PAD file, or a raw dump of 16-byte frames
    #[arg(value_name = "PAD")]
    file: PathBuf,
    /// Name addresses from this ELF, SYM or MAP file; may be repeated
    #[arg(long, value_name = "FILE")]
    symbols: Vec<PathBuf>,
    /// Take the file as raw frames, whatever it looks like
    #[arg(long)]
    raw: bool,
}

impl Input {
    fn open(&self) -> Result<Capture> {
        self.complete(Capture::read(&self.file, self.raw)?)
    }

    /// Faster, for a command that writes no file.
    fn map(&self) -> Result<Capture> {
        self.complete(Capture::map(&self.file, self.raw)?)
    }

    fn complete(&self, mut capture: Capture) -> Result<Capture> {
        self.symbols.iter().try_for_each(|path| capture.load_symbols(path))?;
        capture.warnings().iter().for_each(terminal::warn);
        Ok(capture)
    }

    fn check_output(&self, output: &Path) -> Result<()> {
        crate::error::check_output(output, self.symbols.iter().chain([&self.file]))
    }
}

// A part of a capture.
#[derive(Args)]
struct Window {
    /// Start at this frame of the capture; a frame is one CPU clock, and the first is 0
    #[arg(long, value_name = "FRAME", value_parser = frame_number)]
    start: Option<usize>,
    /// Stop before this frame [default: the end]
    #[arg(long, value_name = "FRAME", value_parser = frame_number)]
    end: Option<usize>,
}

impl Window {
    fn range(&self, capture: &Capture) -> Result<Range<usize>> {
        capture.range((
            Bound::Included(self.start.unwrap_or(0)),
            self.end.map_or(Bound::Unbounded, Bound::Excluded),
        ))
    }
}

/// The reply of a command that has written these `frames` of a capture to a file.
fn wrote_part(capture: &Capture, frames: Range<usize>, output: &Path) -> Reply {
    let Range { start, end } = frames;
    let json = json!({ "start": start, "end": end, "frames": end - start, "warnings": capture.warnings() });
    Reply::new("", json).wrote([output])
}

fn frame_number(text: &str) -> std::result::Result<usize, &'static str> {
    values::whole(text).ok_or("give the number of a frame, such as 4096 or 0x1000")
}
