//! Where a path leads.

use std::fs;
use std::path::{Path, PathBuf};

/// Links to links are followed this far.
const MOST_LINKS: usize = 40;

/// Whether writing to one path would replace the file at the other, be it there yet or not.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolve = |path: &Path| {
        let path = follow_links(path);
        let replaceable = path.metadata().map_or(true, |metadata| metadata.is_file());
        // Only the file system knows whether the case of a name counts.
        let planned = || Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(planned).filter(|_| replaceable)
    };
    resolve(a).is_some_and(|a| Some(a) == resolve(b))
}

pub(crate) fn follow_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_path_buf()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

/// The folder that a file is in. Unlike [`Path::parent`] it can be opened: a bare name is in `.`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
