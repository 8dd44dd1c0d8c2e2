//! Cards and saves on disk: backed up before they change, and read back after.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use psxkit_files::Output;
use psxkit_files::text::printable_path;

use crate::formats::{self, Contents};
use crate::{Error, Result};

/// Added to a card's name for the copy of what it held before.
const BACKUP_SUFFIX: &str = ".previous";
/// No card file of any format is larger, even with the pages of an oversized card.
const LARGEST_FILE: u64 = 4 << 20;

/// A problem with the file at `path`.
pub fn refusal(path: &Path, problem: impl std::fmt::Display) -> Error {
    Error::invalid(format!("{}: {problem}", printable_path(path)))
}

/// The bytes of a card's or a save's file.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(psxkit_files::read(path, LARGEST_FILE, "a PlayStation 1 memory card")?)
}

/// Reads a card or a save.
pub fn open(path: &Path) -> Result<Contents> {
    decode(&read(path)?, path)
}

/// [`formats::decode`], with the path in its errors.
pub fn decode(bytes: &[u8], path: &Path) -> Result<Contents> {
    formats::decode(bytes, path).map_err(|problem| refusal(path, problem))
}

/// What a file that is to be edited holds, or `None` if there is no such file.
pub fn read_existing(path: &Path) -> Result<Option<Vec<u8>>> {
    match path.metadata() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(metadata) if !metadata.is_file() => {
            Err(refusal(path, "this is not a plain file; name a card's file"))
        }
        _ => read(path).map(Some),
    }
}

/// Where the backup of a card goes.
pub fn backup_path(card: &Path) -> PathBuf {
    let mut name = card.as_os_str().to_owned();
    name.push(BACKUP_SUFFIX);
    name.into()
}

/// Puts `bytes` at the card's [`backup_path`], in place of the last backup.
pub fn back_up(card: &Path, bytes: &[u8]) -> Result<PathBuf> {
    let backup = backup_path(card);
    write_verified(&backup, bytes)?;
    // Some file systems have no permissions to copy, and the backup is good without them.
    _ = fs::metadata(card).and_then(|card| fs::set_permissions(&backup, card.permissions()));
    Ok(backup)
}

/// Writes a backup that replaces nothing: at `path(1)`, or if that is taken at `path(2)`, and so on.
pub fn keep(path: impl Fn(u32) -> PathBuf, bytes: &[u8]) -> Result<PathBuf> {
    let path = psxkit_files::write_new(path, bytes)?;
    verify(&path, bytes).map(|()| path)
}

/// Replaces a file whole, waits for the disk, and reads it back.
pub fn write_verified(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.append(bytes)?;
    output.commit_durably()?;
    // What goes into a pipe cannot be read back.
    if path.is_file() { verify(path, bytes) } else { Ok(()) }
}

fn verify(path: &Path, bytes: &[u8]) -> Result<()> {
    if read(path)? == bytes {
        return Ok(());
    }
    Err(refusal(path, "it does not read back as written; check the disk, and what else uses the file"))
}
