//! Host files, read a piece at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use cap_std::fs::Dir;

use crate::{Error, Lba, Result};

/// An open file.
#[derive(Debug)]
pub struct Storage {
    /// For messages.
    pub path: PathBuf,
    /// The size when it was opened.
    pub size: u64,
    file: Mutex<File>,
}

impl Storage {
    /// Opens a file that the user has named.
    pub fn open(path: &Path) -> Result<Self> {
        let metadata = path.metadata().map_err(Error::io(path))?;
        Self::new(path.into(), metadata.is_file(), metadata.len(), || File::open(path))
    }

    /// Opens a file at `name` within `folder`.
    pub fn open_in(folder: &Folder, name: &Path) -> Result<Self> {
        let metadata = folder.metadata(name)?;
        let open = || Ok(folder.handle.open(name)?.into_std());
        Self::new(folder.path.join(name), metadata.is_file(), metadata.len(), open)
    }

    fn new(path: PathBuf, is_file: bool, size: u64, open: impl FnOnce() -> io::Result<File>) -> Result<Self> {
        // Opening a pipe would wait for a writer.
        if !is_file {
            return Err(Error::unfit(&path, "it is not an ordinary file"));
        }
        let file = Mutex::new(open().map_err(Error::io(&path))?);
        Ok(Self { path, size, file })
    }

    /// Up to `length` bytes from the start.
    pub fn head(&self, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.size.min(length as u64) as usize];
        self.read_at(0, &mut bytes).map_err(Error::io(&self.path))?;
        Ok(bytes)
    }

    /// Reads the bytes of sector `lba` from `offset`. What lies at or beyond `end` is left alone.
    pub fn read_sector(&self, lba: Lba, offset: u64, end: u64, buffer: &mut [u8]) -> Result<()> {
        let length = end.saturating_sub(offset).min(buffer.len() as u64) as usize;
        self.read_at(offset, &mut buffer[..length]).map_err(|error| Error::Sector {
            path: self.path.clone(),
            lba,
            reason: match error.kind() {
                io::ErrorKind::UnexpectedEof => "the file has become shorter".into(),
                _ => error.to_string(),
            },
        })
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(buffer)
    }
}

/// A host folder that no name or link leads out of.
#[derive(Debug)]
pub struct Folder {
    /// For messages.
    pub path: PathBuf,
    handle: Dir,
}

impl Folder {
    /// An empty path is the current folder.
    pub fn open(path: &Path) -> Result<Self> {
        let handle = Dir::open_ambient_dir(Path::new(".").join(path), cap_std::ambient_authority());
        Ok(Self { path: path.into(), handle: handle.map_err(Error::io(path))? })
    }

    /// Follows links.
    pub fn metadata(&self, name: &Path) -> Result<cap_std::fs::Metadata> {
        self.handle.metadata(name).map_err(|error| {
            let path = self.path.join(name);
            // The refusal is cap-std's own, so it has no number from the system.
            if error.kind() == io::ErrorKind::PermissionDenied && error.raw_os_error().is_none() {
                Error::unfit(&path, "it is a link that leads out of the folder; put a copy there instead")
            } else {
                Error::io(&path)(error)
            }
        })
    }

    /// Whether there is anything of that name, even a broken link.
    pub fn has(&self, name: &Path) -> bool {
        self.handle.symlink_metadata(name).is_ok()
    }

    /// The names in the subfolder `name`, in no order.
    pub fn list(&self, name: &Path) -> Result<impl Iterator<Item = Result<PathBuf>> + use<>> {
        let path = self.path.join(name);
        let entries = self.handle.read_dir(Path::new(".").join(name)).map_err(Error::io(&path))?;
        Ok(entries.map(move |entry| Ok(entry.map_err(Error::io(&path))?.file_name().into())))
    }
}
