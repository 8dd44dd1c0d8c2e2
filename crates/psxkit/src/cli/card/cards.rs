//! The arguments of the commands on whole cards.

use std::path::PathBuf;

use clap::Args;

use crate::desk;

/// Make a new, empty card, or empty one
#[derive(Args)]
#[command(
    visible_alias = "new",
    after_help = "Examples:\n  psxkit card format new.mcr\n  psxkit card format --target datadeck:/dev/ttyUSB0 --slot 2"
)]
pub struct Format {
    /// The card
    pub card: Option<PathBuf>,
    /// The file's format [default: the one it has, else by the extension]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    pub format: Option<desk::Format>,
}

/// Write a card or a save in another format
#[derive(Args)]
#[command(after_help = "Examples:
  psxkit card convert saves.gme saves.mcr
  psxkit card convert saves.mcr SCEVMC0.VMP
  psxkit card convert ff7.psv ff7.mcs")]
pub struct Convert {
    /// A card or a single save
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT")]
    pub output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    pub format: Option<desk::Format>,
}

/// Mend a card's header, checksums, chains and broken-frame list, and say what changed
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card repair saves.mcr")]
pub struct Repair {
    /// The card
    pub card: Option<PathBuf>,
}

/// Copy the card in a reader to a file; an interrupted read goes on where it stopped
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card read -o backup.mcr --target datadeck:/dev/ttyUSB0 --slot 2")]
pub struct Read {
    /// The reader, in place of --target
    pub card: Option<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    pub format: Option<desk::Format>,
    /// Read only the blocks in use. The others, deleted saves too, are zeros in the file
    #[arg(long)]
    pub quick: bool,
}

/// Replace all of the card in a reader with a file
#[derive(Args)]
#[command(
    override_usage = "psxkit card write [OPTIONS] [CARD] <FILE>",
    after_help = "Examples:
  psxkit card write saves.gme --target datadeck:/dev/ttyUSB0
  psxkit card write slot1 --slot 2 --target datadeck:/dev/ttyUSB0     # clones a card"
)]
pub struct Write {
    /// The reader, if there is no --target; then the card to copy
    #[arg(value_name = "CARD FILE", required = true, num_args = 1..=2)]
    pub words: Vec<PathBuf>,
    /// Write any file of 128 KB, even one that looks like no card
    #[arg(long, alias = "force")]
    pub headerless: bool,
}
