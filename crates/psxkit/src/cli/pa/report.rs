//! `psxkit pa report`.

use std::path::PathBuf;

use clap::Args;

use super::{Input, Reply, Window};
use crate::{Error, Result};

const AFTER_HELP: &str = "\
Examples:
  psxkit pa report game.pad -o game.html --symbols game.map
  psxkit pa report game.pad -o detail.html --start 565000 --end 570000";

/// Show a capture as one HTML page that works offline
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Report {
    #[command(flatten)]
    input: Input,
    /// The page to write
    #[arg(short, long, value_name = "HTML")]
    output: PathBuf,
    #[command(flatten)]
    window: Window,
}

impl Report {
    pub fn execute(&self) -> Result<Reply> {
        crate::error::check_extension(&self.output, "html")?;
        self.input.check_output(&self.output)?;
        let capture = self.input.open()?;
        if capture.frames() == 0 {
            return Err(Error::in_file(
                &self.input.file,
                "it has no frames to show; copy or capture it again",
            ));
        }
        let range = self.window.range(&capture)?;
        let title = self.input.file.file_name().unwrap_or_default().to_string_lossy();
        psxkit_files::write(&self.output, capture.report(&title, range.clone())?.as_bytes())?;
        Ok(super::wrote_part(&capture, range, &self.output))
    }
}
