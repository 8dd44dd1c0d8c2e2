//! A save's icon, as a picture.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use psxkit_card::formats::extension;

use super::Desk;
use super::choose::{self, Among};
use super::report::Report;
use crate::{Error, Result};

/// Which icon to write, and how.
pub struct IconOptions {
    /// With none, the extension tells.
    pub format: Option<IconFormat>,
    pub pocketstation: bool,
    pub scale: u8,
    /// For a PNG, from 0.
    pub frame: usize,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum IconFormat {
    Png,
    Gif,
}

impl Desk<'_> {
    /// Writes the icon of the save that `words` name.
    pub fn icon(&mut self, words: &[PathBuf], output: &Path, options: &IconOptions) -> Result<Report> {
        let (place, words) = self.places.split(words, 0)?;
        let format = options.format.or_else(|| IconFormat::from_str(&extension(output), true).ok());
        let format = format.ok_or_else(|| Error::usage("name the output .png or .gif, or give --format"))?;
        place.check_output(output)?;
        let (name, icon) = self.view(&place, |card, _| {
            let chains = choose::saves(card, words, Among::Both)?;
            let chain = choose::one(&chains)?;
            let icon =
                if options.pocketstation { card.pocketstation_icon(chain)? } else { card.icon(chain)? };
            Ok((chain.name.clone(), icon))
        })?;
        let kind = if options.pocketstation { "PocketStation icon" } else { "icon" };
        let icon = icon.ok_or_else(|| {
            Error::new(format!("{name} has no {kind}; `psxkit card html` shows those that there are"))
        })?;
        let bytes = match format {
            IconFormat::Png => icon.png(options.frame, options.scale)?,
            IconFormat::Gif => icon.gif(options.scale)?,
        };
        let mut report = Report::default();
        self.write(&mut report, output, &bytes, &format!("the {kind} of {name}"))?;
        Ok(report)
    }
}
