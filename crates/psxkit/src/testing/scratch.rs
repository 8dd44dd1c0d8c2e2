//! A run's own folder, with copies of whatever its program can change.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use psxkit_files::text::printable_path;
use tempfile::TempDir;

use crate::{Error, Result};

const MOST_BYTES: u64 = 1 << 30;
const MOST_ENTRIES: usize = 100_000;

/// Removed when it is dropped.
pub struct Scratch {
    folder: TempDir,
    copies: usize,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let folder = tempfile::Builder::new().prefix("psxkit-test-").tempdir();
        let folder = folder.map_err(|cause| psxkit_files::Error::writing(&std::env::temp_dir(), &cause))?;
        Ok(Self { folder, copies: 0 })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Copies a file or a folder, under its own name. The copy of what is absent is absent.
    pub fn copy(&mut self, original: &Path) -> Result<PathBuf> {
        self.copies += 1;
        let parent = self.path(&self.copies.to_string());
        let copy = parent.join(original.file_name().unwrap_or("copy".as_ref()));
        let copied = fs::create_dir(&parent).and_then(|()| match original.metadata() {
            Ok(metadata) if metadata.is_dir() => copy_folder(original, &copy),
            // A test must work in a checkout whose files are read-only.
            Ok(metadata) if metadata.is_file() && metadata.len() <= MOST_BYTES => {
                io::copy(&mut fs::File::open(original)?, &mut fs::File::create(&copy)?).map(drop)
            }
            Ok(_) => Err(io::Error::other("it is no ordinary file or folder of at most 1 GB")),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(cause) => Err(cause),
        });
        copied.map_err(|cause| {
            Error::new(format!("cannot copy {} for the test: {cause}", printable_path(original)))
        })?;
        Ok(copy)
    }
}

/// Lists all before it copies any: so it refuses quickly, and never copies its own copy.
fn copy_folder(original: &Path, copy: &Path) -> io::Result<()> {
    let (mut entries, mut unread, mut bytes) = (Vec::new(), vec![PathBuf::new()], 0);
    while let Some(folder) = unread.pop() {
        for entry in fs::read_dir(original.join(&folder))? {
            let entry = entry?;
            let (path, metadata) = (folder.join(entry.file_name()), entry.metadata()?);
            bytes += metadata.len();
            if bytes > MOST_BYTES || entries.len() >= MOST_ENTRIES {
                return Err(io::Error::other(
                    "it has over 1 GB or 100,000 files; give a folder with only what the program needs",
                ));
            }
            unread.extend(metadata.is_dir().then(|| path.clone()));
            entries.push((path, metadata.file_type()));
        }
    }
    fs::create_dir(copy)?;
    for (path, kind) in entries {
        let (from, to) = (original.join(&path), copy.join(&path));
        if kind.is_dir() {
            fs::create_dir(to)?;
        } else if kind.is_file() {
            fs::copy(from, to)?;
        } else if kind.is_symlink() {
            // As a link, so that PCDRV still refuses one that leads out of the folder.
            #[cfg(unix)]
            std::os::unix::fs::symlink(fs::read_link(from)?, to)?;
        }
    }
    Ok(())
}
