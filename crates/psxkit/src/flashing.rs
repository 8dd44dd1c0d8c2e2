//! Reading a cheat cart's flash, and writing it after a backup.

use std::fs;
use std::path::{Path, PathBuf};

use psxkit_cheat::rom::{self, Cipher};
use psxkit_files::text::{printable, printable_path};
use psxkit_link::Link;
use psxkit_link::flash::{self, Board, Cart, Failure, Layout, Programmer, Unreached, Written, header};

use crate::user::User;
use crate::{Error, Result, backups};

/// What was learnt of a cart. With no stub, there is no layout.
pub struct Look {
    pub board: Board,
    pub layout: Option<Layout>,
    pub rom: Vec<u8>,
}

/// The cart as it was.
pub struct Backup {
    pub path: PathBuf,
    has_header: bool,
}

/// What came of a write that was begun.
pub struct Flashed {
    /// There is none if the cart held the image already.
    pub backup: Option<Backup>,
    /// The bytes that were compared afterwards.
    pub size: usize,
    pub result: std::result::Result<Written, Failure>,
    /// What can still write the cart after a failure.
    lifeline: &'static str,
}

/// Ends the stub if that is safe. The work is done by now, so a failure is only worth a note.
fn leave(cart: Cart, user: &dyn User) {
    match cart.leave() {
        Ok(true) => {}
        Ok(false) => user.note(
            "the flash stub is left running, since the cart may not boot; keep the console on until \
             `psxkit cart flash` has written a whole firmware",
        ),
        Err(cause) => user.note(format_args!("the console was not restarted: {cause}")),
    }
}

/// Reads the boot header, or the `whole` flash.
pub fn look(link: &mut dyn Link, whole: bool, user: &dyn User) -> Result<Look> {
    if let Some(programmer) = link.programmer() {
        let rom = if whole { programmer.read()? } else { programmer.header()? };
        return Ok(Look { board: programmer.board()?, layout: None, rom });
    }
    match Cart::open(link, user) {
        Ok(mut cart) => {
            let rom = if whole { cart.read()? } else { cart.header()? };
            let layout = cart.layout().clone();
            leave(cart, user);
            Ok(Look { board: layout.board, layout: Some(layout), rom })
        }
        Err(Unreached { cause, board: Some(board) }) => {
            let size = if whole { flash::LARGEST } else { header::SIZE };
            let Ok(rom) = flash::read_by_firmware(link, board, size) else {
                return Err(cause.into());
            };
            user.note(format_args!(
                "{cause}\nThe firmware's own read was used, which cannot tell the chips."
            ));
            Ok(Look { board, layout: None, rom })
        }
        Err(Unreached { cause, .. }) => Err(cause.into()),
    }
}

/// Reads an image that is fit to flash. With `headerless`, one that no console starts will do.
pub fn read_image(path: &Path, headerless: bool, user: &dyn User) -> Result<Vec<u8>> {
    let image = psxkit_files::read(path, flash::LARGEST as u64, "any cart's flash")?;
    let image = match rom::decrypt(&image) {
        Some((plain, Some(Cipher::Fcd))) => {
            user.note("the image is an encrypted FCD file, and is written in its plain form");
            plain
        }
        // Datel's ciphers are known less well, and a header that comes out right does not prove the rest.
        Some((_, Some(_))) => {
            return Err(Error::in_file(
                path,
                "it is encrypted in Datel's way; run `psxkit cart decrypt`, check the result, and flash that",
            ));
        }
        _ => image,
    };
    if header::is_present(&image) && image.len() >= header::SIZE || headerless && !image.is_empty() {
        return Ok(image);
    }
    Err(Error::in_file(
        path,
        "it has no boot header, so no console would start it; check that it is a cart's ROM image, and not an \
             archive or an upgrade program",
    ))
}

/// Backs the cart up, and writes `image`. An error means that nothing was written.
pub fn write(link: &mut dyn Link, image: &[u8], user: &dyn User) -> Result<Flashed> {
    attempt(link, image, user).map_err(|cause| Error::new(format!("{cause}\nThe cart is unchanged.")))
}

fn attempt(link: &mut dyn Link, image: &[u8], user: &dyn User) -> Result<Flashed> {
    let folder = backups::folder("cart")
        .ok_or_else(|| Error::new("there is no folder for the cart's backup; set XDG_DATA_HOME to one"))?;
    fs::create_dir_all(&folder).map_err(|cause| psxkit_files::Error::writing(&folder, &cause))?;
    let program = |cart: &mut dyn Programmer, lifeline| -> Result<Flashed> {
        let (old, backup) = back_up(cart, image, &folder, user)?;
        Ok(Flashed { backup, size: old.len().max(image.len()), result: cart.write(&old, image), lifeline })
    };
    if let Some(programmer) = link.programmer() {
        return program(programmer, "Unirom, if it is still running,");
    }
    let mut cart = Cart::open(link, user).map_err(Error::new)?;
    let flashed = program(&mut cart, "the flash stub in its RAM");
    match &flashed {
        Ok(Flashed { result: Ok(_), .. }) => leave(cart, user),
        Ok(_) => {}
        // A stub that cannot be ended has a cause that is told already.
        Err(_) => _ = cart.leave(),
    }
    flashed
}

/// Reads the cart, and keeps what it holds unless the image would change nothing.
fn back_up(
    cart: &mut dyn Programmer,
    image: &[u8],
    folder: &Path,
    user: &dyn User,
) -> Result<(Vec<u8>, Option<Backup>)> {
    cart.check_fit(image.len())?;
    let old = cart.read()?;
    if old.starts_with(image) {
        return Ok((old, None));
    }
    let path = backups::keep(folder, "cart", "rom", &old)?;
    // Said now, in case this process does not live to say more.
    user.note(format_args!("backed up to {}; keep the console on", printable_path(&path)));
    let has_header = header::is_present(&old);
    Ok((old, Some(Backup { path, has_header })))
}

impl Flashed {
    /// What has become of the cart at `target` in a `failure`, and what to do now.
    pub fn account(&self, failure: &Failure, target: &str) -> String {
        let Self { backup, lifeline, .. } = self;
        let mut account = format!("{failure}\n{}", failure.condition);
        let Some(backup) = backup else { return account };
        if failure.condition.is_bootable() != Some(true) {
            account +=
                &format!("\nDO NOT switch off or reset the console: {lifeline} can still write the cart.");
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
}
