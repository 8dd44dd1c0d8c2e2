//! `psxkit disc verify`.

use clap::Args;
use psxkit_master::verify::verify;

use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::{Error, Result};

/// Check a disc's sectors, file system and boot files; show its serial, region and hashes
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit disc verify game.cue")]
pub struct Verify {
    #[command(flatten)]
    disc: super::Image,
    /// Fail on warnings too, such as a disc that would not boot
    #[arg(long)]
    strict: bool,
}

impl Verify {
    pub fn execute(&self) -> Result<Reply> {
        let report = verify(&*self.disc.open()?, &Progress::of_files()).map_err(Error::new)?;
        let has_passed = report.ok && (!self.strict || report.findings.warnings.is_empty());
        Ok(Reply::new(report.to_string(), serde_json::to_value(&report).map_err(Error::new)?)
            .judged(has_passed))
    }
}
