//! `psxkit pa export`.

use std::path::PathBuf;

use clap::Args;

use super::{Input, Reply, Window};
use crate::Result;
use crate::analyzer::Format;
use crate::cli::progress::Progress;

const AFTER_HELP: &str = "\
Examples:
  psxkit pa export game.pad -o game.vcd
  psxkit pa export game.pad -o timeline.json --start 565000 --end 1130000 --symbols game.map";

/// Write a capture as VCD, CSV or a Perfetto trace, or cut out a part of it
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Export {
    #[command(flatten)]
    input: Input,
    /// The file to write: .vcd, .csv, .json for Perfetto, .pad or .raw
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format, whatever the extension
    #[arg(long, visible_alias = "to", ignore_case = true)]
    format: Option<Format>,
    #[command(flatten)]
    window: Window,
}

impl Export {
    pub fn execute(&self) -> Result<Reply> {
        let format = self.format.map_or_else(|| Format::of(&self.output), Ok)?;
        self.input.check_output(&self.output)?;
        let capture = self.input.open()?;
        let range = self.window.range(&capture)?;
        capture.export_as(&self.output, format, range.clone(), &Progress::new(false))?;
        Ok(super::wrote_part(&capture, range, &self.output))
    }
}
