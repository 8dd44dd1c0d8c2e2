//! The options for cheats.

use std::path::PathBuf;

use clap::Args;

use crate::cli::cheat::Pick;
use crate::cli::terminal;
use crate::{Error, Result, Session};

#[derive(Args)]
pub struct CheatArgs {
    /// Apply a list's cheats in each frame: those that it marks as on, or all if it marks none
    #[arg(long, value_name = "FILE")]
    pub cheats: Option<PathBuf>,
    #[command(flatten)]
    pick: Pick,
}

impl CheatArgs {
    pub fn apply(&self, session: &mut Session) -> Result<()> {
        match &self.cheats {
            Some(path) => {
                let skipped = session.apply_cheats(&self.pick.open(Some(path))?);
                skipped.map_err(|cause| Error::in_file(path, cause))?.iter().for_each(terminal::note);
                Ok(())
            }
            None if self.pick.is_given() => {
                Err(Error::usage("--cheat, --game and --dialect are about a list; give --cheats FILE"))
            }
            None => Ok(()),
        }
    }
}
