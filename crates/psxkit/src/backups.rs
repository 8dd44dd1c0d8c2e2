//! Where the old contents of real cards and carts are kept.

use std::env;
use std::path::{Path, PathBuf};

/// The folder for backups of a `thing`: in `XDG_DATA_HOME`, or else where the system keeps a user's data.
pub fn folder(thing: &str) -> Option<PathBuf> {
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
