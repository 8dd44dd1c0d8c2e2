//! `cart flash`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_card::count;
use psxkit_cheat::rom::{self, Cipher};
use psxkit_files::text::{printable, printable_path};
use psxkit_link::Link;
use psxkit_link::flash::{self, Cart, Failure, Programmer, Written, header};
use serde_json::json;

use super::chip;
use crate::cli::progress::Progress;
use crate::cli::reply::Reply;
use crate::cli::{Global, safeguards, terminal};
use crate::targets::using;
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

/// The cart as it was.
struct Backup {
    path: PathBuf,
    has_header: bool,
}

impl Flash {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let image = self.image()?;
        let link = chip::open(global, "flash", Some(&self.rom))?;
        if !self.yes {
            safeguards::confirm(
                &format!("replace the cart's firmware with {}", printable_path(&self.rom)),
                "cart",
            )?;
        }
        let folder = safeguards::backup_folder("cart").ok_or_else(|| {
            unchanged(Error::new("there is no folder for the cart's backup; set XDG_DATA_HOME to one"))
        })?;
        fs::create_dir_all(&folder)
            .map_err(|cause| unchanged(psxkit_files::Error::writing(&folder, &cause)))?;
        // The account of the cart matters more than a wire that then fails to close.
        let mut reply = None;
        let closed = using(link, |link| {
            reply = Some(write(link, &image, &folder, global).map_err(unchanged)?);
            Ok(())
        });
        match (reply, closed) {
            (None, closed) => Err(closed.expect_err("the work has failed")),
            (Some(reply), Ok(())) => Ok(reply),
            (Some(reply), Err(cause)) => {
                terminal::error(cause);
                Ok(reply.judged(false))
            }
        }
    }

    fn image(&self) -> Result<Vec<u8>> {
        let image = psxkit_files::read(&self.rom, flash::LARGEST as u64, "any cart's flash")?;
        let image = match rom::decrypt(&image) {
            Some((plain, Some(Cipher::Fcd))) => {
                terminal::note("the image is an encrypted FCD file, and is written in its plain form");
                plain
            }
            // Datel's ciphers are known less well, and a header that comes out right does not prove the rest.
            Some((_, Some(_))) => {
                return Err(Error::in_file(
                    &self.rom,
                    "it is encrypted in Datel's way; run `psxkit cart decrypt`, check the result, and flash that",
                ));
            }
            _ => image,
        };
        if header::is_present(&image) && image.len() >= header::SIZE || self.headerless && !image.is_empty() {
            return Ok(image);
        }
        Err(Error::in_file(
            &self.rom,
            "it has no boot header, so no console would start it; check that it is a cart's ROM image, and not an \
             archive or an upgrade program",
        ))
    }
}

/// An error means that nothing was written.
fn write(link: &mut dyn Link, image: &[u8], folder: &Path, global: &Global) -> Result<Reply> {
    if let Some(programmer) = link.programmer() {
        return program(programmer, image, folder, global, "Unirom, if it is still running,");
    }
    let progress = Progress::new(global.verbose > 0);
    let mut cart = Cart::open(link, &progress).map_err(Error::new)?;
    let reply = program(&mut cart, image, folder, global, "the flash stub in its RAM");
    match &reply {
        Ok(reply) if reply.json["error"].is_null() => chip::leave(cart),
        Ok(_) => {}
        // A stub that cannot be ended has a cause that is told already.
        Err(_) => _ = cart.leave(),
    }
    reply
}

/// `lifeline` is what can still write the cart after a failure.
fn program(
    cart: &mut dyn Programmer,
    image: &[u8],
    folder: &Path,
    global: &Global,
    lifeline: &str,
) -> Result<Reply> {
    let (old, backup) = back_up(cart, image, folder)?;
    let mut json = json!({ "backup": backup.as_ref().map(|backup| backup.path.to_string_lossy()) });
    match cart.write(&old, image) {
        Ok(Written { pages, erases }) => {
            json["pages_written"] = pages.into();
            json["chips_erased"] = erases.into();
            let text = match &backup {
                None => "the cart holds this image already\n".into(),
                Some(backup) => format!(
                    "wrote {} and verified all {} KB\nthe old contents are in {}\n",
                    count(pages, "page"),
                    old.len().max(image.len()) >> 10,
                    printable_path(&backup.path)
                ),
            };
            Ok(Reply::new(text, json))
        }
        Err(failure) => {
            let account = account(&failure, backup.as_ref(), &global.target, lifeline);
            terminal::error(&account);
            json["error"] = account.into();
            json["condition"] = failure.condition.name().into();
            json["bootable"] = failure.condition.is_bootable().into();
            Ok(Reply::new("", json).judged(false))
        }
    }
}

/// Reads the cart, and keeps what it holds unless the image would change nothing.
fn back_up(cart: &mut dyn Programmer, image: &[u8], folder: &Path) -> Result<(Vec<u8>, Option<Backup>)> {
    cart.check_fit(image.len())?;
    let old = cart.read()?;
    if old.starts_with(image) {
        return Ok((old, None));
    }
    let path = safeguards::keep(folder, "cart", "rom", &old)?;
    // Said now, in case this process does not live to say more.
    terminal::note(format_args!("backed up to {}; keep the console on", printable_path(&path)));
    let has_header = header::is_present(&old);
    Ok((old, Some(Backup { path, has_header })))
}

fn unchanged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("{cause}\nThe cart is unchanged."))
}

fn account(failure: &Failure, backup: Option<&Backup>, target: &str, lifeline: &str) -> String {
    let mut account = format!("{failure}\n{}", failure.condition);
    let Some(backup) = backup else { return account };
    if failure.condition.is_bootable() != Some(true) {
        account += &format!("\nDO NOT switch off or reset the console: {lifeline} can still write the cart.");
    }
    let path = printable_path(&backup.path);
    account += "\nRun the command again to finish, or ";
    account += &if backup.has_header {
        format!(
            "put the cart back as it was with:\n  psxkit cart flash \"{path}\" --target {}",
            printable(target.as_bytes())
        )
    } else {
        format!("flash an earlier backup. The latest, {path}, has no boot header either.")
    };
    account
}
