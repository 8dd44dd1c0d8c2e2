//! The arguments of the commands on single saves.

use std::path::PathBuf;

use clap::Args;

use crate::desk::Format;

/// Write saves to files of their own
#[derive(Args)]
#[command(
    override_usage = "psxkit card export [OPTIONS] [CARD] [SAVE]... [-o FILE_OR_FOLDER]",
    after_help = "Examples:
  psxkit card export saves.gme 3 -o ff7.mcs
  psxkit card export saves.gme --format psv -o usb/PS3/EXPORT/PSV/
  psxkit card export suikoden -o suikoden.mcs --target dexdrive:/dev/ttyS0"
)]
pub struct Export {
    /// The card, then each save: a slot number, a name, or part of a name or title [default: all]
    #[arg(value_name = "CARD SAVE")]
    pub words: Vec<PathBuf>,
    /// The file, or a folder in which each save gets its usual name; end a new folder in /
    #[arg(short, long, value_name = "FILE_OR_FOLDER", default_value = ".")]
    pub output: PathBuf,
    /// The format [default: by the extension; mcs in a folder]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    pub format: Option<Format>,
}

/// Put saves from files on a card; an absent card is made
#[derive(Args)]
#[command(
    override_usage = "psxkit card import [OPTIONS] [CARD] <FILE>...",
    after_help = "Examples:
  psxkit card import emulator.mcr ff7.mcs BASLUS-009584753322D37.PSV
  psxkit card import emulator.mcr download.bin --name BASLUS-00561
  psxkit card import ff7.mcs --force --target datadeck:/dev/ttyUSB0"
)]
pub struct Import {
    /// The card, then the files
    #[arg(value_name = "CARD FILE", required = true)]
    pub words: Vec<PathBuf>,
    /// Give the save this name. Without it, a raw save is named after its file
    #[arg(long)]
    pub name: Option<String>,
    /// Replace a save of the same name
    #[arg(short, long, visible_alias = "replace")]
    pub force: bool,
}

/// Copy saves from one card to another; an absent card is made
#[derive(Args)]
#[command(
    override_usage = "psxkit card copy [OPTIONS] <FROM> [SAVE]... [TO]",
    after_help = "With no SAVE, all are copied. With no TO, they go to the card in the reader.

Examples:
  psxkit card copy old.gme 3 'gt replay' new.mcr
  psxkit card copy old.gme 3 --target datadeck:/dev/ttyUSB0
  psxkit card copy slot1 3 slot2 --target datadeck:/dev/ttyUSB0"
)]
pub struct Copy {
    /// The card to read
    pub from: PathBuf,
    /// The saves, and before or after them the card to write
    #[arg(value_name = "SAVE TO")]
    pub words: Vec<PathBuf>,
    /// Replace a save of the same name
    #[arg(short, long, visible_alias = "replace")]
    pub force: bool,
}

/// Delete saves; they can be undeleted until their blocks are needed
#[derive(Args)]
#[command(
    override_usage = "psxkit card rm [OPTIONS] [CARD] <SAVE>...",
    after_help = "Example:\n  psxkit card rm saves.mcr 3 BASCUS-94194RT"
)]
pub struct Rm {
    /// The card, then each save: a slot number, a name, or part of a name or title
    #[arg(value_name = "CARD SAVE", required = true)]
    pub words: Vec<PathBuf>,
}

/// Bring deleted saves back
#[derive(Args)]
#[command(
    override_usage = "psxkit card undelete [OPTIONS] [CARD] <SAVE>...",
    after_help = "Example:\n  psxkit card undelete saves.mcr 3"
)]
pub struct Undelete {
    /// The card, then each save: a slot number, a name, or part of a name or title
    #[arg(value_name = "CARD SAVE", required = true)]
    pub words: Vec<PathBuf>,
}
