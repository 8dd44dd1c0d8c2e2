//! `psxkit disc`.

mod ls;

use std::path::Path;
use std::sync::Arc;

use clap::{Args, Subcommand};

use super::reply::Reply;
use crate::Result;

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
}

impl Disc {
    pub fn execute(&self) -> Result<Reply> {
        match &self.action {
            Action::Ls(ls) => ls.execute(),
        }
    }
}

/// Opens an image, or a folder as a disc.
fn open(path: &Path) -> Result<Arc<dyn psxkit_disc::Disc>> {
    Ok(crate::Disc::open(path)?.sectors)
}
