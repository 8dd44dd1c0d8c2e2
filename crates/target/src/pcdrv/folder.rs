//! A folder of the host that a PS1 program sees as a DOS drive, and cannot leave.

mod manage;
mod search;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, OpenOptions};

use crate::text::printable;
pub use manage::attribute;
pub use search::{Entry, Search};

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

/// Why a name could not be used.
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
    /// The name is not that of a folder.
    #[error("it is not a folder")]
    NotAFolder,
    /// A new name is taken, in some letter case.
    #[error("that name is taken")]
    Exists,
    /// The file has the read-only attribute.
    #[error("the file is read-only")]
    ReadOnly,
    /// DOS, or a limit of the server, forbids it.
    #[error("{0}")]
    Forbidden(&'static str),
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
    /// The steps from the root to the current directory, as the host spells them.
    current: Vec<Vec<u8>>,
    searches: search::Searches,
}

impl HostFolder {
    /// Opens the folder at `path`.
    pub fn new(path: &Path) -> io::Result<HostFolder> {
        let root = Dir::open_ambient_dir(path, cap_std::ambient_authority())?;
        Ok(HostFolder { root, current: Vec::new(), searches: search::Searches::default() })
    }

    /// The name that means the same as `name` from any current directory.
    pub fn absolute(&self, name: &[u8]) -> Result<Vec<u8>, OpenError> {
        Ok(dos_path(&self.locate(name)?))
    }

    /// The host's path of `name`, which may be the root. Only its last step need not exist.
    fn locate(&self, name: &[u8]) -> Result<PathBuf, OpenError> {
        let mut path = PathBuf::from(".");
        for component in components(&self.current, name)? {
            let component = self.spelling(&path, host_name(component)?)?;
            path.push(component);
        }
        Ok(path)
    }

    /// The same, for something inside the root.
    fn locate_inside(&self, name: &[u8]) -> Result<PathBuf, OpenError> {
        let path = self.locate(name)?;
        if path.file_name().is_some() { Ok(path) } else { Err(OpenError::InvalidName) }
    }

    /// Opens the regular file that a program calls `name`.
    pub fn open(&self, name: &[u8], access: Access) -> Result<File, OpenError> {
        let path = self.locate_inside(name)?;
        // Opening a pipe would wait for its other end, so look first.
        match self.root.metadata(&path).map_err(OpenError::from) {
            Ok(metadata) if !metadata.is_file() => return Err(OpenError::NotAFile),
            Ok(metadata) if access != Access::Read && metadata.permissions().readonly() => {
                return Err(OpenError::ReadOnly);
            }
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

fn is_slash(byte: &u8) -> bool {
    b"/\\".contains(byte)
}

fn is_forbidden(byte: &u8) -> bool {
    byte.is_ascii_control() || b":*?\"<>|".contains(byte)
}

/// The steps of a path from [`HostFolder::locate`].
fn steps(path: &Path) -> Vec<Vec<u8>> {
    path.iter().skip(1).map(|step| step.as_encoded_bytes().to_vec()).collect()
}

fn dos_path(path: &Path) -> Vec<u8> {
    [b"\\".to_vec(), steps(path).join(&b'\\')].concat()
}

fn without_drive(name: &[u8]) -> &[u8] {
    let is_device = |prefix: &[u8]| DEVICES.iter().any(|device| device.eq_ignore_ascii_case(prefix));
    let is_drive = |prefix: &[u8]| matches!(prefix, [letter] if letter.is_ascii_alphabetic());
    strip(strip(name, is_device), is_drive)
}

/// The steps from the root to `name`. As in DOS, `..` cancels the step before it, whatever that is.
fn components<'a>(current: &'a [Vec<u8>], name: &'a [u8]) -> Result<Vec<&'a [u8]>, OpenError> {
    let name = without_drive(name);
    let start = if name.first().is_some_and(is_slash) { &[] } else { current };
    let mut steps: Vec<_> = start.iter().map(Vec::as_slice).collect();
    for step in name.split(is_slash) {
        match step {
            b"" | b"." => {}
            b".." => _ = steps.pop().ok_or(OpenError::Outside)?,
            _ if step.iter().any(is_forbidden) => return Err(OpenError::InvalidName),
            _ => steps.push(step),
        }
    }
    Ok(steps)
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
