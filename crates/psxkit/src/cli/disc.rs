//! `psxkit disc`.

mod build;
mod convert;
mod extract;
mod ls;
mod replace;
mod verify;

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, Subcommand};
use psxkit_master::contents::Findings;

use super::reply::Reply;
use super::terminal;
use crate::formats::DiscChoice;
use crate::{Error, Result};

/// List, extract, check, patch, convert and build disc images
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit disc ls game.cue")]
pub struct Disc {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Ls(ls::Ls),
    Extract(extract::Extract),
    Verify(verify::Verify),
    Replace(replace::Replace),
    Build(build::Build),
    Convert(convert::Convert),
}

impl Disc {
    pub fn execute(&self) -> Result<Reply> {
        match &self.action {
            Action::Ls(ls) => ls.execute(),
            Action::Extract(extract) => extract.execute(),
            Action::Verify(verify) => verify.execute(),
            Action::Replace(replace) => replace.execute(),
            Action::Build(build) => build.execute(),
            Action::Convert(convert) => convert.execute(),
        }
    }
}

/// The disc that a command reads.
#[derive(Args)]
struct Image {
    /// The disc image
    #[arg(value_name = "IMAGE")]
    image: PathBuf,
    #[command(flatten)]
    choice: DiscChoice,
}

impl Image {
    fn open(&self) -> Result<Arc<dyn psxkit_disc::Disc>> {
        Ok(self.choice.open(&self.image)?.sectors)
    }
}

/// Tells the findings on stderr. An error among them fails the command.
fn reply(text: String, result: &impl serde::Serialize, findings: &Findings) -> Result<Reply> {
    findings.warnings.iter().for_each(|warning| terminal::warn(&warning.message));
    findings.errors.iter().for_each(|error| terminal::error(&error.message));
    Ok(Reply::new(text, serde_json::to_value(result).map_err(Error::new)?).judged(findings.errors.is_empty()))
}
