//! What comes before a real card or cart is written: the user's consent, and a backup.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use super::terminal;
use crate::{Error, Result};

/// Asks on the terminal before the `deed` is done to a `thing`.
pub fn confirm(deed: &str, thing: &str) -> Result<()> {
    if !io::stdin().is_terminal() {
        return Err(Error::new(format!("this would {deed}; add --yes to go ahead")));
    }
    terminal::announce(format_args!("This will {deed}, after a backup. Go ahead? [y/N]"));
    let answer = io::stdin().lines().next().and_then(io::Result::ok).unwrap_or_default();
    match answer.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Error::new(format!("not confirmed; the {thing} is unchanged"))),
    }
}

/// The folder for backups of a `thing`: in `XDG_DATA_HOME`, or else where the system keeps a user's data.
pub fn backup_folder(thing: &str) -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || match env::consts::OS {
        "windows" => variable("APPDATA"),
        "macos" => Some(env::home_dir()?.join("Library/Application Support")),
        _ => Some(env::home_dir()?.join(".local/share")),
    };
    Some(variable("XDG_DATA_HOME").or_else(usual)?.join("psxkit").join(format!("{thing}-backups")))
}

/// Writes a backup under a new name that has the time in it, and reads it back.
pub fn keep(folder: &Path, thing: &str, extension: &str, bytes: &[u8]) -> psxkit_card::Result<PathBuf> {
    let time = jiff::Timestamp::now().strftime("%Y-%m-%dT%H%M%SZ").to_string();
    psxkit_card::store::keep(|number| folder.join(format!("{thing}-{time}-{number}.{extension}")), bytes)
}
