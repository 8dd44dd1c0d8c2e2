//! `psxkit disc replace`.

use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::printable;
use psxkit_master::replace::{Request, replace};

use crate::Result;
use crate::cli::progress::Progress;
use crate::cli::reply::Reply;

const AFTER_HELP: &str = "\
Examples:
  psxkit disc replace game.cue DATA/FONT.TIM font.tim
  psxkit disc replace game.chd INTRO.STR intro.str -o patched.chd";

/// Give a file on a disc new contents, and mend its sectors
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Replace {
    #[command(flatten)]
    disc: super::Image,
    /// The file on the disc, as `disc ls` shows it
    path: String,
    /// The new contents: whole sectors for an XA or STR file, a WAV file for CD audio
    file: PathBuf,
    /// Write a new image and leave this one as it is; needed if it is compressed, or has to grow
    #[arg(short, long, value_name = "IMAGE")]
    output: Option<PathBuf>,
}

impl Replace {
    pub fn execute(&self) -> Result<Reply> {
        let Self { disc, path, file, output } = self;
        let request = Request { image: &disc.image, path, file, output: output.as_deref() };
        let done = replace(&disc.open()?, request, &Progress::of_files())?;
        let (path, size, lba) = (printable(done.path.as_bytes()), done.size, done.lba);
        super::reply(format!("replaced {path}: {size} bytes from sector {lba}\n"), &done, &done.findings)
    }
}
