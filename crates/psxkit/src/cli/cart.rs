//! `psxkit cart`.

mod chip;
mod flash;

use clap::{Args, Subcommand};

use super::Global;
use super::reply::Reply;
use crate::Result;

/// Read and flash a cheat cart, and work on its ROM images
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart info --target xplorer:/dev/parport0")]
pub struct Cart {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    Info(chip::Info),
    Dump(chip::Dump),
    Flash(flash::Flash),
}

impl Cart {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Info(info) => info.execute(global),
            Action::Dump(dump) => dump.execute(global),
            Action::Flash(flash) => flash.execute(global),
        }
    }
}
