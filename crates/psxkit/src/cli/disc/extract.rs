//! `psxkit disc extract`.

use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::{counted, printable, printable_path};
use psxkit_master::extract::{Options, extract};

use crate::Result;
use crate::cli::progress::Progress;
use crate::cli::reply::Reply;

const AFTER_HELP: &str = "\
Examples:
  psxkit disc extract game.cue -o game
  psxkit disc extract game.chd SYSTEM.CNF '*.STR' -o game";

/// Copy a disc's files, streams, audio tracks and hidden data into a folder
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Extract {
    #[command(flatten)]
    disc: super::Image,
    /// Only these files or directories, in any case; * and ? are wildcards
    #[arg(value_name = "PATH")]
    patterns: Vec<String>,
    /// The folder to write to; `disc build` makes the same image of it again
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Bytes in each sector of an XA or STR file; ffmpeg needs 2352
    #[arg(long, value_name = "BYTES", value_parser = ["2336", "2352"], default_value = "2336")]
    sector_size: String,
    /// Replace files that are there already
    #[arg(short, long)]
    force: bool,
}

impl Extract {
    pub fn execute(&self) -> Result<Reply> {
        let options = Options {
            patterns: self.patterns.clone(),
            raw_streams: self.sector_size == "2352",
            force: self.force,
            inputs: vec![self.disc.image.clone()],
        };
        let disc = self.disc.open()?;
        let done = extract(&*disc, &self.output, &options, &Progress::of_files())?;
        let (count, size) = (done.files.len(), done.files.iter().map(|file| file.size).sum::<u64>());
        let mut text =
            format!("wrote {}, {size} bytes, to {}\n", counted(count, "file"), printable_path(&self.output));
        for file in done.files.iter().filter(|file| file.path.is_none()) {
            text += &format!("from outside the tree: {}\n", printable(file.file.as_bytes()));
        }
        super::reply(text, &done, &done.findings)
    }
}
