//! `cart flash`.

use std::path::PathBuf;

use clap::Args;
use psxkit_files::text::{counted, printable_path};
use psxkit_link::flash::Written;
use serde_json::json;

use super::chip;
use crate::cli::Global;
use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::flashing::{self, Flashed};
use crate::user::User;
use crate::{Error, Result};

/// Back a cart up, write a ROM image to its flash, verify it, and restart the console
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart flash firmware.rom --target xplorer:/dev/parport0")]
pub struct Flash {
    /// The image: plain, or an Xplorer's encrypted FCD file
    rom: PathBuf,
    /// Do not ask first
    #[arg(short, long)]
    yes: bool,
    /// Take an image with no boot header, which no console will start
    #[arg(long)]
    headerless: bool,
}

impl Flash {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let user = Progress::new(global.verbose > 0).consenting(self.yes);
        let image = flashing::read_image(&self.rom, self.headerless, &user)?;
        let mut link = chip::open(global, "flash", Some(&self.rom))?;
        user.confirm(&format!("replace the cart's firmware with {}", printable_path(&self.rom)), "cart")?;
        let flashed = flashing::write(&mut *link, &image, &user);
        let closed = link.close();
        // The account of the cart matters more than a wire that then fails to close.
        let mut reply = reply(&flashed?, &global.target);
        let error = reply.error.take().or(closed.err().map(Error::from));
        Ok(reply.despite(error))
    }
}

fn reply(flashed: &Flashed, target: &str) -> Reply {
    let backup = flashed.backup.as_ref().map(|backup| &backup.path);
    let mut json = json!({ "backup": backup.map(|path| path.to_string_lossy()) });
    match flashed.result {
        Ok(Written { pages, erases }) => {
            (json["pages_written"], json["chips_erased"]) = (pages.into(), erases.into());
            let text = backup.map_or("the cart holds this image already\n".into(), |backup| {
                let (pages, size, backup) =
                    (counted(pages, "page"), flashed.size >> 10, printable_path(backup));
                format!("wrote {pages} and verified all {size} KB\nthe old contents are in {backup}\n")
            });
            Reply::new(text, json)
        }
        Err(ref failure) => {
            json["condition"] = failure.condition.name().into();
            json["bootable"] = failure.condition.is_bootable().into();
            Reply::new("", json).despite(Some(Error::new(flashed.account(failure, target))))
        }
    }
}
