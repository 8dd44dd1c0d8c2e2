//! `psxkit disc ls`.

use std::path::PathBuf;

use clap::Args;

use crate::Result;
use crate::cli::reply::Reply;

/// List a disc's tracks and files, and what lies outside its tree
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit disc ls game.cue")]
pub struct Ls {
    /// The disc image
    image: PathBuf,
}

impl Ls {
    pub fn execute(&self) -> Result<Reply> {
        let listing = psxkit_master::list::list(&*super::open(&self.image)?);
        super::reply(listing.to_string(), &listing, &listing.findings)
    }
}
