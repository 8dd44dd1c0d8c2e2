//! `card icon`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use psxkit_card::formats::extension;

use super::choose::{self, Among};
use super::desk::Desk;
use super::report::{Report, check_output};
use super::{Failure, Result};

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
    words: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format [default: by the extension]
    #[arg(long, ignore_case = true)]
    format: Option<Picture>,
    /// Take the 32×32 icon that a PocketStation shows
    #[arg(long)]
    pocketstation: bool,
    /// Make each pixel this many times as wide and high
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=32))]
    scale: u8,
    /// Which picture of an animated icon a PNG shows
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    frame: u16,
}

#[derive(Clone, Copy, ValueEnum)]
enum Picture {
    Png,
    Gif,
}

impl Icon {
    pub fn run(&self, desk: &mut Desk) -> Result<Report> {
        let (place, words) = desk.places.split(&self.words, 0)?;
        let format = self.format.or_else(|| Picture::from_str(&extension(&self.output), true).ok());
        let format =
            format.ok_or_else(|| Failure::Usage("name the output .png or .gif, or give --format".into()))?;
        check_output(&self.output, &place)?;
        let (name, icon) = desk.view(&place, |card, _| {
            let chains = choose::saves(card, words, Among::Both)?;
            let chain = choose::one(&chains)?;
            let icon = if self.pocketstation { card.pocketstation_icon(chain)? } else { card.icon(chain)? };
            Ok((chain.name.clone(), icon))
        })?;
        let kind = if self.pocketstation { "PocketStation icon" } else { "icon" };
        let icon = icon.ok_or_else(|| Failure::Failed(format!("{name} has no {kind}")))?;
        let bytes = match format {
            Picture::Png => icon.png(usize::from(self.frame) - 1, self.scale)?,
            Picture::Gif => icon.gif(self.scale)?,
        };
        let mut report = Report::default();
        report.write(&self.output, &bytes, &format!("the {kind} of {name}"))?;
        Ok(report)
    }
}
