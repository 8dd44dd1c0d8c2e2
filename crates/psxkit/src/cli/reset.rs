//! `psxkit reset`.

use clap::{Args, ValueEnum};
use psxkit_link::BootMode;
use serde_json::json;

use super::Global;
use super::reply::Reply;
use crate::Result;
use crate::targets::using;

/// Reset a console on a link, and wait for it to boot
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit reset --mode cd --target deci:0x1340")]
pub struct Reset {
    /// What to boot
    #[arg(long, default_value = "debug", ignore_case = true)]
    mode: Mode,
}

/// The numbers are those of Sony's RESETPS.
#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    /// The disc in the drive
    #[value(alias = "0")]
    Cd,
    /// The stub that `run` and `mem` talk to
    #[value(alias = "1")]
    Debug,
    /// The ROM monitor, for `psxkit console`
    #[value(alias = "2")]
    Console,
}

impl Reset {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let mode = match self.mode {
            Mode::Cd => BootMode::Cd,
            Mode::Debug => BootMode::Debug,
            Mode::Console => BootMode::Console,
        };
        let codes = using(global.link("reset")?, |link| Ok(link.reset(mode)?))?;
        let post: String = codes.iter().map(|code| format!(" {code:02X}")).collect();
        let text = format!("reset into {mode} mode{}{post}\n", if codes.is_empty() { "" } else { "; POST" });
        Ok(Reply::new(text, json!({ "mode": mode.to_string(), "post_codes": codes })))
    }
}
