//! The files that go with a file. They come from DOS and from discs, so letter case means nothing.

use std::path::{Path, PathBuf};

use crate::Result;

/// The plain files of a folder, in order of name.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().map_err(|cause| psxkit_files::Error::reading(folder, &cause))?;
    let mut files: Vec<_> =
        entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    files.sort();
    Ok(files)
}

/// The file in the folder of `file` that has the last name of `name`.
pub fn find(file: &Path, name: &str) -> Option<PathBuf> {
    let name = name.rsplit(['/', '\\', ':']).next()?;
    let mut files = files_in(psxkit_files::folder_of(file)).ok()?;
    files.retain(|path| path.file_name().is_some_and(|found| found.eq_ignore_ascii_case(name)));
    files.into_iter().max_by_key(|path| path.ends_with(name))
}
