//! A folder of the host that a PS1 program sees as a DOS drive, and cannot leave.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, OpenOptions};

use crate::text::printable;

/// Names of the file server that programs put before a path.
const DEVICES: [&[u8]; 3] = [b"pcdrv", b"sim", b"host"];

/// What a program wants to do with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Access {
    /// Read an existing file.
    Read,
    /// Write into an existing file, keeping what is not overwritten.
    Write,
    /// Read and write an existing file.
    ReadWrite,
    /// Make an empty file, in place of any that has the name, to read and write.
    Create,
}

/// Why a file was not opened.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// `..` or a link leads out of the folder.
    #[error("the path leads outside the folder")]
    Outside,
    /// The path is empty, or has a character that DOS forbids.
    #[error("that is not a valid file name")]
    InvalidName,
    /// No name matches, in any letter case.
    #[error("there is no such file or folder")]
    NotFound,
    /// Several names match, and none exactly.
    #[error("it could mean \"{0}\" or \"{1}\"; match the letter case of one, or rename the other")]
    Ambiguous(String, String),
    /// The name is that of a folder, a pipe or a device.
    #[error("it is not a regular file")]
    NotAFile,
    /// The host refused.
    #[error("{0}")]
    Host(io::Error),
}

impl From<io::Error> for OpenError {
    fn from(error: io::Error) -> OpenError {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => OpenError::NotFound,
            // cap-std's own refusals carry no error number of the system.
            io::ErrorKind::PermissionDenied if error.raw_os_error().is_none() => OpenError::Outside,
            _ => OpenError::Host(error),
        }
    }
}

/// A folder whose files are named as in DOS: with either slash, and in any letter case.
///
/// The folder is the root of every drive, so `C:\A.TIM`, `/A.TIM` and `a.tim` are one file.
#[derive(Debug)]
pub struct HostFolder {
    root: Dir,
}

impl HostFolder {
    /// Opens the folder at `path`.
    pub fn new(path: &Path) -> io::Result<HostFolder> {
        Ok(HostFolder { root: Dir::open_ambient_dir(path, cap_std::ambient_authority())? })
    }

    /// Opens the regular file that a program calls `name`.
    pub fn open(&self, name: &[u8], access: Access) -> Result<File, OpenError> {
        let mut path = PathBuf::from(".");
        for component in components(name)? {
            let component = self.spelling(&path, host_name(component)?)?;
            path.push(component);
        }
        // Opening a pipe would wait for its other end, so look first.
        match self.root.metadata(&path).map_err(OpenError::from) {
            Ok(metadata) if !metadata.is_file() => return Err(OpenError::NotAFile),
            Err(OpenError::NotFound) | Ok(_) => {}
            Err(error) => return Err(error),
        }
        let create = access == Access::Create;
        let mut options = OpenOptions::new();
        options.read(access != Access::Write).write(access != Access::Read).create(create).truncate(create);
        Ok(self.root.open_with(&path, &options)?.into_std())
    }

    /// How `folder` spells `name`: exactly so, or else in one other letter case. A new name stays as it is.
    fn spelling(&self, folder: &Path, name: &OsStr) -> Result<OsString, OpenError> {
        if self.root.symlink_metadata(folder.join(name)).is_ok() {
            return Ok(name.into());
        }
        if !self.root.metadata(folder)?.is_dir() {
            return Err(OpenError::NotFound);
        }
        let wanted = fold_case(name);
        let mut matches = Vec::new();
        for entry in self.root.read_dir(folder)? {
            matches.extend(Some(entry?.file_name()).filter(|found| fold_case(found) == wanted));
        }
        matches.sort();
        let show = |name: &OsString| printable(name.as_encoded_bytes());
        match matches.as_slice() {
            [] => Ok(name.into()),
            [only] => Ok(only.clone()),
            [first, second, ..] => Err(OpenError::Ambiguous(show(first), show(second))),
        }
    }
}

fn fold_case(name: &OsStr) -> OsString {
    name.to_str().map_or_else(|| name.to_ascii_lowercase(), |text| text.to_lowercase().into())
}

/// The steps from the root to `name`. As in DOS, `..` cancels the step before it, whatever that is.
fn components(name: &[u8]) -> Result<Vec<&[u8]>, OpenError> {
    let is_device = |prefix: &[u8]| DEVICES.iter().any(|device| device.eq_ignore_ascii_case(prefix));
    let is_drive = |prefix: &[u8]| matches!(prefix, [letter] if letter.is_ascii_alphabetic());
    let mut steps = Vec::new();
    for step in strip(strip(name, is_device), is_drive).split(|byte| b"/\\".contains(byte)) {
        match step {
            b"" | b"." => {}
            b".." => _ = steps.pop().ok_or(OpenError::Outside)?,
            _ if step.iter().any(|byte| byte.is_ascii_control() || b":*?\"<>|".contains(byte)) => {
                return Err(OpenError::InvalidName);
            }
            _ => steps.push(step),
        }
    }
    if steps.is_empty() { Err(OpenError::InvalidName) } else { Ok(steps) }
}

/// What follows the first colon, if `accept` takes what comes before it.
fn strip(name: &[u8], accept: impl Fn(&[u8]) -> bool) -> &[u8] {
    match name.iter().position(|&byte| byte == b':') {
        Some(colon) if accept(&name[..colon]) => &name[colon + 1..],
        _ => name,
    }
}

fn host_name(bytes: &[u8]) -> Result<&OsStr, OpenError> {
    #[cfg(unix)]
    let name = Some(std::os::unix::ffi::OsStrExt::from_bytes(bytes));
    #[cfg(not(unix))]
    let name = str::from_utf8(bytes).ok().map(OsStr::new);
    name.ok_or(OpenError::InvalidName)
}
