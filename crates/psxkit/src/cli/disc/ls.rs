//! `psxkit disc ls`.

use clap::Args;

use crate::Result;
use crate::cli::reply::Reply;

/// List a disc's tracks and files, and what lies outside its tree
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit disc ls game.cue")]
pub struct Ls {
    #[command(flatten)]
    disc: super::Image,
}

impl Ls {
    pub fn execute(&self) -> Result<Reply> {
        let listing = psxkit_master::list::list(&*self.disc.open()?);
        super::reply(listing.to_string(), &listing, &listing.findings)
    }
}
