//! Writing many files into one folder, and nowhere else.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use cap_std::fs::{Dir, OpenOptions};

use crate::drafts::{PREFIX, Tracked};
use crate::{Error, Result};

/// A folder that no name or link leads out of. Take the names from [`Names`](crate::Names).
#[derive(Debug)]
pub struct OutputFolder {
    path: PathBuf,
    handle: Dir,
    force: bool,
    drafts: AtomicU64,
}

impl OutputFolder {
    /// Makes the folder if need be. Without `force`, no file in it is replaced.
    pub fn open(path: &Path, force: bool) -> Result<Self> {
        if path.exists() && !path.is_dir() {
            return Err(Error::new("write to", path, "it is a file; name a folder"));
        }
        let handle = std::fs::create_dir_all(path)
            .and_then(|()| Dir::open_ambient_dir(path, cap_std::ambient_authority()))
            .map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { path: path.into(), handle, force, drafts: AtomicU64::new(0) })
    }

    /// The folder, as the user has named it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fails if `name` is there and may not be replaced. Check every name before writing the first.
    pub fn check(&self, name: &Path) -> Result<()> {
        if self.force || self.handle.symlink_metadata(name).is_err() {
            return Ok(());
        }
        let problem = "it is there already; name another folder, or add --force to replace it";
        Err(Error::new("write", &self.path.join(name), problem))
    }

    /// Makes a subfolder, and those above it.
    pub fn create_folder(&self, name: &Path) -> Result<()> {
        self.handle.create_dir_all(name).map_err(|cause| self.failure(name, &cause))
    }

    /// Starts a file, and makes the folders above it.
    pub fn create(&self, name: &Path) -> Result<FolderFile<'_>> {
        self.check(name)?;
        if let Some(parent) = name.parent().filter(|parent| !parent.as_os_str().is_empty()) {
            self.create_folder(parent)?;
        }
        loop {
            let number = self.drafts.fetch_add(1, Ordering::Relaxed);
            let draft = name.with_file_name(format!("{PREFIX}{}-{number}", std::process::id()));
            let open = || self.handle.open_with(&draft, OpenOptions::new().write(true).create_new(true));
            match Tracked::create(|| Ok((self.path.join(&draft), open()?))) {
                Ok((file, _tracked)) => {
                    let (name, draft) = (name.into(), Draft { folder: self, name: Some(draft) });
                    return Ok(FolderFile { name, file: file.into_std(), draft, _tracked });
                }
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                Err(cause) => return Err(self.failure(name, &cause)),
            }
        }
    }

    /// Writes a whole file.
    pub fn write(&self, name: &Path, bytes: &[u8]) -> Result<()> {
        let mut file = self.create(name)?;
        file.write_all(bytes).map_err(|cause| self.failure(name, &cause))?;
        file.commit()
    }

    /// The error for a write to `name` that has failed.
    pub fn failure(&self, name: &Path, cause: &io::Error) -> Error {
        let path = self.path.join(name);
        // That refusal is cap-std's own, so it has no number from the system.
        if cause.kind() == io::ErrorKind::PermissionDenied && cause.raw_os_error().is_none() {
            return Error::new(
                "write",
                &path,
                "a link leads out of the folder; remove it, or name another folder",
            );
        }
        Error::writing(&path, cause)
    }
}

/// A file in the making. It has its name only after [`FolderFile::commit`]; dropping it leaves no trace.
#[derive(Debug)]
pub struct FolderFile<'a> {
    name: PathBuf,
    // Before the draft, since Windows removes no open file.
    file: File,
    draft: Draft<'a>,
    _tracked: Tracked,
}

#[derive(Debug)]
struct Draft<'a> {
    folder: &'a OutputFolder,
    name: Option<PathBuf>,
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            // There is no one left to tell of a failure.
            let _ = self.folder.handle.remove_file(name);
        }
    }
}

impl FolderFile<'_> {
    /// Puts the file in its place. A link that is there is replaced, not followed.
    pub fn commit(self) -> Result<()> {
        let Self { name, file, mut draft, _tracked } = self;
        drop(file);
        let folder = draft.folder;
        if let Some(from) = &draft.name {
            folder
                .handle
                .rename(from, &folder.handle, &name)
                .map_err(|cause| folder.failure(&name, &cause))?;
        }
        draft.name = None;
        Ok(())
    }
}

impl Write for FolderFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for FolderFile<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_is_replaced_only_by_force_and_only_whole() {
        let root = tempfile::tempdir().unwrap();
        let (name, folder) = (Path::new("a/b"), OutputFolder::open(root.path(), false).unwrap());
        folder.write(name, b"old").unwrap();
        assert!(folder.write(name, b"new").unwrap_err().to_string().contains("--force"));
        let folder = OutputFolder::open(root.path(), true).unwrap();
        folder.create(name).unwrap().write_all(b"abandoned").unwrap();
        assert_eq!(fs::read(root.path().join(name)).unwrap(), b"old");
        folder.write(name, b"new").unwrap();
        assert_eq!(fs::read(root.path().join(name)).unwrap(), b"new");
        assert_eq!(fs::read_dir(root.path().join("a")).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn no_link_leads_out() {
        let (root, outside) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(outside.path(), root.path().join("folder")).unwrap();
        std::os::unix::fs::symlink(outside.path().join("x"), root.path().join("file")).unwrap();
        let folder = OutputFolder::open(root.path(), true).unwrap();
        assert!(folder.write(Path::new("folder/x"), b"x").is_err());
        folder.write(Path::new("file"), b"x").unwrap();
        assert_eq!(fs::read_dir(outside.path()).unwrap().count(), 0);
    }
}
