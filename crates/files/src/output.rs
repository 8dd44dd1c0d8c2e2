//! Writing a file so that it appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::drafts::{self, Tracked};
use crate::paths::{folder_of, follow_links};
use crate::{Error, Result};

/// A file in the making. Its path is untouched until [`Output::commit`]; dropping it leaves no trace.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    sink: Sink,
}

#[derive(Debug)]
enum Sink {
    /// A file beside `destination`, to be renamed over it.
    Sibling { file: NamedTempFile, destination: PathBuf, _tracked: Tracked },
    /// A device or a pipe, such as `/dev/null`, must not be replaced: it gets a copy of this at the end.
    Spool(File),
}

impl Output {
    /// Starts the file. One that is there already passes on its permissions, and a link is followed.
    pub fn create(path: &Path) -> Result<Self> {
        let sink = Sink::create(path).map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { path: path.into(), sink })
    }

    /// Where the file will be.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds `bytes`. Unlike [`Write::write_all`], it names the file when it fails.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.write_all(bytes).map_err(|cause| Error::writing(&self.path, &cause))
    }

    /// Puts the file in its place.
    pub fn commit(self) -> Result<()> {
        self.sink.commit(&self.path).map_err(|cause| Error::writing(&self.path, &cause))
    }

    /// Like [`Self::commit`], but the bytes reach the disk first: for what a power cut must not take.
    pub fn commit_durably(mut self) -> Result<()> {
        self.file().sync_all().map_err(|cause| Error::writing(&self.path, &cause))?;
        self.commit()
    }

    fn file(&mut self) -> &mut File {
        match &mut self.sink {
            Sink::Sibling { file, .. } => file.as_file_mut(),
            Sink::Spool(file) => file,
        }
    }
}

impl Sink {
    fn create(path: &Path) -> io::Result<Self> {
        let existing = path.metadata().ok();
        match &existing {
            Some(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Some(metadata) if !metadata.is_file() => return tempfile::tempfile().map(Self::Spool),
            // A rename would replace even a file that may not be written.
            Some(_) => drop(OpenOptions::new().write(true).open(path)?),
            None if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) => {
                return Err(io::ErrorKind::IsADirectory.into());
            }
            None if path == Path::new("-") => {
                return Err(io::Error::other("it would be a file of that name; write /dev/stdout, or ./-"));
            }
            None => {}
        }
        let destination = follow_links(path);
        let (file, _tracked) = draft_beside(&destination)?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Self::Sibling { file, destination, _tracked })
    }

    fn commit(self, path: &Path) -> io::Result<()> {
        match self {
            Self::Sibling { file, destination, _tracked } => {
                // On Windows `persist` cannot replace a file that is open, as one that is edited in place is.
                let made = file.into_temp_path().keep()?;
                fs::rename(&made, destination).inspect_err(|_| _ = fs::remove_file(&made))
            }
            Self::Spool(mut file) => {
                file.rewind()?;
                io::copy(&mut file, &mut OpenOptions::new().write(true).open(path)?).map(drop)
            }
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file().seek(position)
    }
}

/// Writes a whole file through an [`Output`].
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_together([(path, bytes)])
}

/// Writes files that belong together. None is replaced until the disk has taken them all.
pub fn write_together<'a>(files: impl IntoIterator<Item = (&'a Path, &'a [u8])>) -> Result<()> {
    let mut outputs = Vec::new();
    for (path, bytes) in files {
        let mut output = Output::create(path)?;
        output.append(bytes)?;
        outputs.push(output);
    }
    outputs.into_iter().try_for_each(Output::commit)
}

/// Writes a file durably and replaces nothing: at `path(1)`, or if that is taken at `path(2)`, and so on.
pub fn write_new(path: impl Fn(u32) -> PathBuf, bytes: &[u8]) -> Result<PathBuf> {
    let mut number = 1;
    let first = path(number);
    let failure = |cause| Error::writing(&first, &cause);
    let (mut file, _tracked) = draft_beside(&first).map_err(failure)?;
    file.as_file().write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(failure)?;
    while let Err(refused) = file.persist_noclobber(path(number)) {
        if refused.error.kind() != io::ErrorKind::AlreadyExists {
            return Err(failure(refused.error));
        }
        (file, number) = (refused.file, number + 1);
    }
    Ok(path(number))
}

/// A hidden file with the permissions of any new one. Its errors do not name it: the user never sees it.
fn draft_beside(path: &Path) -> io::Result<(NamedTempFile, Tracked)> {
    Tracked::create(|| {
        let file = tempfile::Builder::new()
            .prefix(drafts::PREFIX)
            .make_in(folder_of(path), |draft| File::create_new(draft))?;
        Ok((file.path().into(), file))
    })
}

/// Finds out before a long job whether its result can be written. Nothing is changed.
pub fn check_writable(path: &Path) -> Result<()> {
    Output::create(path).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::is_same_file;

    #[test]
    fn an_abandoned_output_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        fs::write(&path, "old").unwrap();
        let mut output = Output::create(&path).unwrap();
        output.write_all(b"new").unwrap();
        drop(output);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_survive() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("file", &link).unwrap();
        write(&link, b"new").unwrap();
        assert!(link.is_symlink() && is_same_file(&link, &file));
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }

    #[test]
    fn a_file_that_is_open_is_replaced_and_a_failed_rename_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let (path, blocked) = (folder.path().join("out"), folder.path().join("blocked"));
        fs::write(&path, "old").unwrap();
        let reader = File::open(&path).unwrap();
        write(&path, b"new").unwrap();
        assert_eq!(io::read_to_string(reader).unwrap(), "old");
        assert_eq!(fs::read(&path).unwrap(), b"new");

        let output = Output::create(&blocked).unwrap();
        fs::create_dir_all(blocked.join("inner")).unwrap();
        assert!(output.commit().is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn names_that_differ_in_case_are_one_file_where_the_system_says_so() {
        let folder = tempfile::tempdir().unwrap();
        let (lower, upper) = (folder.path().join("save.mcr"), folder.path().join("SAVE.MCR"));
        fs::write(&lower, "").unwrap();
        assert_eq!(is_same_file(&lower, &upper), upper.exists());
    }

    #[test]
    fn no_file_of_a_set_is_replaced_unless_all_are() {
        let folder = tempfile::tempdir().unwrap();
        let (first, second) = (folder.path().join("first"), folder.path().join("missing/second"));
        fs::write(&first, "old").unwrap();
        write_together([(&*first, &b"new"[..]), (&*second, &b"new"[..])]).unwrap_err();
        assert_eq!(fs::read(&first).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_new_file_takes_the_first_free_number() {
        let folder = tempfile::tempdir().unwrap();
        let path = |number: u32| folder.path().join(number.to_string());
        assert_eq!([b"a", b"b"].map(|bytes| write_new(path, bytes).unwrap()), [path(1), path(2)]);
        assert_eq!([1, 2].map(|number| fs::read(path(number)).unwrap()), [b"a", b"b"]);
    }

    #[test]
    fn a_missing_folder_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let error = check_writable(&folder.path().join("missing/out.png")).unwrap_err();
        assert!(error.to_string().ends_with("its folder does not exist; create that first"), "{error}");
    }
}
