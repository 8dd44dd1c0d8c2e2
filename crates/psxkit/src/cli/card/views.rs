//! The arguments of the commands that show a card.

use std::path::PathBuf;

use clap::Args;

use crate::desk::IconFormat;
use crate::values::number;

/// List a card's saves, deleted ones too
#[derive(Args)]
#[command(
    after_help = "Examples:\n  psxkit card ls saves.gme\n  psxkit card ls --target datadeck:COM3 --slot 2 --json"
)]
pub struct Ls {
    /// A card or a single save
    pub card: Option<PathBuf>,
}

/// Look for damage; the status is 1 if there is any
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card check saves.mcr || psxkit card repair saves.mcr")]
pub struct Check {
    /// A card or a single save
    pub card: Option<PathBuf>,
}

/// Write a save's icon as a PNG, or as an animated GIF
#[derive(Args)]
#[command(
    override_usage = "psxkit card icon [OPTIONS] [CARD] [SAVE] -o <FILE>",
    after_help = "Examples:
  psxkit card icon saves.gme 3 -o icon.gif --scale 8
  psxkit card icon grandia.mcs --pocketstation -o pocket.png"
)]
pub struct Icon {
    /// The card, then the save, unless there is only one
    #[arg(value_name = "CARD SAVE")]
    pub words: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, visible_alias = "to", ignore_case = true)]
    pub format: Option<IconFormat>,
    /// Take the 32×32 icon that a PocketStation shows
    #[arg(long)]
    pub pocketstation: bool,
    /// Make each pixel this many times as wide and high
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = number::<u8>(1..=32))]
    pub scale: u8,
    /// Which picture of an animated icon a PNG shows
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = number::<u16>(1..))]
    pub frame: u16,
}

/// Write a web page that shows a card, or a folder of cards and saves, with the icons
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit card html ~/saves -o saves.html")]
pub struct Html {
    /// Cards, single saves, and folders to search for them
    #[arg(value_name = "CARD_OR_FOLDER")]
    pub cards: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
}
