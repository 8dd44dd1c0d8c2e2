//! `psxkit cart`.

mod chip;
mod flash;
mod rom;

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
    Decrypt(rom::Decrypt),
    Encrypt(rom::Encrypt),
    Cheats(rom::Cheats),
}

impl Cart {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        match &self.action {
            Action::Info(info) => info.execute(global),
            Action::Dump(dump) => dump.execute(global),
            Action::Flash(flash) => flash.execute(global),
            Action::Decrypt(decrypt) => decrypt.execute(),
            Action::Encrypt(encrypt) => encrypt.execute(),
            Action::Cheats(cheats) => cheats.execute(),
        }
    }
}
