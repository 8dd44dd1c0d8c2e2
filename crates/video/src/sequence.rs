//! Numbered picture files, as the frames of a movie.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// A name as the text before its last digits, and their value.
fn split(path: &Path) -> (String, Option<u64>) {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let prefix = stem.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (prefix.into(), stem[prefix.len()..].parse().ok())
}

/// The PNG files of a folder, in the order of their names and then of their numbers.
pub fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut files: Vec<_> = (entries.map_err(|cause| Error::reading(folder, &cause))?.iter())
        // macOS leaves a hidden twin of each file on foreign disks.
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("png")) && path.is_file())
        .collect();
    files.sort_by_cached_key(|path| (split(path), path.clone()));
    Ok(files)
}

/// The frames that a folder holds or a picture starts, and what is odd about their names.
pub fn frames(path: &Path) -> Result<(Vec<PathBuf>, Vec<String>)> {
    let files = if path.is_dir() {
        in_folder(path)?
    } else if let (prefix, Some(first)) = split(path) {
        let folder = psxkit_files::folder_of(path);
        let is_later =
            |file: &PathBuf| matches!(split(file), (its, Some(number)) if its == prefix && number > first);
        [path.into()].into_iter().chain(in_folder(folder)?.into_iter().filter(is_later)).collect()
    } else {
        vec![path.into()]
    };
    let names: Vec<_> = files.iter().map(|file| split(file)).collect();
    let leaps = names.windows(2).zip(&files).filter(|(pair, _)| match pair {
        [(a, Some(this)), (b, Some(next))] => a != b || next.wrapping_sub(*this) != 1,
        _ => true,
    });
    let warning = |(_, file): (_, &PathBuf)| {
        let name = psxkit_files::text::printable_path(file);
        format!("the numbering breaks after {name}; the pictures follow in the order of their names")
    };
    let warnings = leaps.take(1).map(warning).collect();
    Ok((files, warnings))
}
