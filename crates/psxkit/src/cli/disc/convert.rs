//! `psxkit disc convert`.

use std::path::PathBuf;

use clap::Args;
use psxkit_disc::write::Format;

use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::formats::{DiscChoice, DiscOptions};
use crate::{Error, Result};

const AFTER_HELP: &str = "\
Reads CUE, BIN, ISO, CHD, ECM, PBP, CCD, MDS, NRG, CDI and CDZ. Subchannel data goes into a CHD, or into \
an SBI or SUB file beside the output.

Examples:
  psxkit disc convert game.cue game.chd
  psxkit disc convert game.chd game.cue --split
  psxkit disc convert EBOOT.PBP disc2.cue --disc-number 2";

/// Write a disc image in another format
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Convert {
    /// The image to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The image to write: .cue or .bin (both are written), .chd, .ecm or .iso
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The output's format, whatever its extension
    #[arg(long, visible_alias = "format", value_name = "FORMAT")]
    to: Option<String>,
    #[command(flatten)]
    options: DiscOptions,
    #[command(flatten)]
    choice: DiscChoice,
}

impl Convert {
    pub fn execute(&self) -> Result<Reply> {
        let format = self.to.as_deref().map_or_else(|| Format::of_path(&self.output), Format::from_extension);
        let advice =
            "discs are written as cue, bin, chd, ecm or iso; use such an extension, or name one with --to";
        let format = format.ok_or_else(|| Error::misnamed(&self.output, advice))?;
        let progress = Progress::of_files();
        let converted =
            self.options.convert((&self.input, &self.choice), (&self.output, format), &progress)?;
        drop(progress);
        Ok(crate::cli::convert::report(&converted, &self.output))
    }
}
