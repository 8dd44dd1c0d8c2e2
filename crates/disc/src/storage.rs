//! Host files, read a piece at a time.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::Dir;

use crate::packed::{Blocks, Packed};
use crate::{Error, Lba, Result};

/// An open file, or what a packed one unpacks to.
#[derive(Debug)]
pub struct Storage {
    /// For messages.
    pub path: PathBuf,
    /// The size when it was opened.
    pub size: u64,
    source: Source,
}

#[derive(Debug)]
enum Source {
    File(File),
    Packed(Packed),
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
        let source = Source::File(open().map_err(Error::io(&path))?);
        Ok(Self { path, size, source })
    }

    /// The `size` bytes that `blocks` unpack to.
    pub(crate) fn packed(path: &Path, size: u64, blocks: impl Blocks + 'static) -> Self {
        Self { path: path.into(), size, source: Source::Packed(Packed::new(size, Box::new(blocks))) }
    }

    /// Whether its offsets are not those of the file.
    pub fn is_packed(&self) -> bool {
        matches!(self.source, Source::Packed(_))
    }

    /// Up to `length` bytes from the start.
    pub fn head(&self, length: usize) -> Result<Vec<u8>> {
        self.part(0, length)
    }

    /// Up to `length` bytes from `offset`.
    pub fn part(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; self.size.saturating_sub(offset).min(length as u64) as usize];
        self.read_at(offset, &mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::InvalidData => Error::damaged(&self.path, error),
            _ => Error::io(&self.path)(error),
        })?;
        Ok(bytes)
    }

    /// Exactly `length` bytes from `offset`, where the file should have `what`.
    pub(crate) fn field(&self, offset: u64, length: usize, what: &str) -> Result<Vec<u8>> {
        if offset.checked_add(length as u64).is_none_or(|end| end > self.size) {
            return Err(Error::damaged(&self.path, format_args!("it ends before {what} does")));
        }
        self.part(offset, length)
    }

    /// Reads the bytes of sector `lba` from `offset`. What lies at or beyond `end` is left alone.
    pub fn read_sector(&self, lba: Lba, offset: u64, end: u64, buffer: &mut [u8]) -> Result<()> {
        let length = end.saturating_sub(offset).min(buffer.len() as u64) as usize;
        self.read_at(offset, &mut buffer[..length]).map_err(|error| {
            let reason = match error.kind() {
                io::ErrorKind::InvalidData => return Error::damaged(&self.path, error),
                io::ErrorKind::UnexpectedEof => "the file has become shorter".into(),
                _ => error.to_string(),
            };
            Error::Sector { path: self.path.clone(), lba, reason }
        })
    }

    /// Fills `buffer`. Any number of threads can read at once.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match &self.source {
            Source::File(file) => read_exact_at(file, offset, buffer),
            Source::Packed(packed) => packed.read_at(offset, buffer),
        }
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    let mut done = 0;
    while done < buffer.len() {
        match std::os::windows::fs::FileExt::seek_read(file, &mut buffer[done..], offset + done as u64)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => done += count,
        }
    }
    Ok(())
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
