//! The files that belong with an image: those that a descriptor names, and those of the same name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::formats::ecm;
use crate::storage::{Folder, Storage};
use crate::{Error, Result};

/// Where a descriptor's files come from.
#[derive(Debug)]
pub enum Files<'a> {
    /// Its folder. `given` is the file that the user has named, which is used wherever it could be meant.
    Beside { descriptor: &'a Path, folder: Folder, given: Option<Arc<Storage>> },
    /// The container that holds the descriptor too.
    Within(Arc<Storage>),
}

impl<'a> Files<'a> {
    pub fn beside(descriptor: &'a Path, given: Option<Arc<Storage>>) -> Result<Self> {
        Ok(Self::Beside { descriptor, folder: folder_of(descriptor)?, given })
    }

    /// The file to name in a message about the descriptor.
    pub fn descriptor(&self) -> &Path {
        match self {
            Self::Beside { descriptor, .. } => descriptor,
            Self::Within(file) => &file.path,
        }
    }

    /// The descriptor's name with another extension.
    pub fn namesake(&self, extension: &str) -> String {
        format!("{}.{extension}", self.descriptor().file_stem().unwrap_or_default().to_string_lossy())
    }

    /// Opens the file `name` or its ECM form, unpacked. `refuse` makes the error for a name that finds none.
    pub fn open(&self, name: &str, refuse: impl Fn(String) -> Error) -> Result<Arc<Storage>> {
        let (folder, given) = match self {
            Self::Beside { folder, given, .. } => (folder, given),
            Self::Within(file) => return Ok(file.clone()),
        };
        let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
        let mut found = Vec::new();
        for candidate in [name.into(), format!("{name}.ecm"), format!("{stem}.ecm")] {
            found.extend(find(folder, &candidate, |problem| refuse(format!("{name:?} {problem}")))?);
            match (given, found.last()) {
                (Some(given), Some(last)) if given.path == folder.path.join(last) => return Ok(given.clone()),
                (None, Some(_)) => break,
                _ => {}
            }
        }
        let missing =
            || refuse(format!("{name:?} is not in the same folder; put it there, or correct the name"));
        Ok(Arc::new(ecm::unpack_if_packed(Storage::open_in(folder, found.first().ok_or_else(missing)?)?)?))
    }
}

fn folder_of(path: &Path) -> Result<Folder> {
    Folder::open(path.parent().unwrap_or(Path::new("")))
}

/// The exact name if it exists, and else the one that differs only in case.
fn find(folder: &Folder, name: &str, refuse: impl Fn(&str) -> Error) -> Result<Option<PathBuf>> {
    let mut parts: Vec<_> = name.split(['/', '\\']).collect();
    // A full path is where the file was on the computer that made the descriptor.
    if parts[0].is_empty() || parts[0].ends_with(':') {
        parts.drain(..parts.len() - 1);
    }
    if parts.contains(&"..") {
        return Err(refuse("is outside the image's folder; move the file into it, and correct the name"));
    }
    let mut path = PathBuf::new();
    for part in parts {
        if folder.has(&path.join(part)) {
            path.push(part);
            continue;
        }
        let wanted = part.to_lowercase();
        let mut matches =
            folder.list(&path)?.flatten().filter(|name| name.to_string_lossy().to_lowercase() == wanted);
        match (matches.next(), matches.next()) {
            (Some(name), None) => path.push(name),
            (None, _) => return Ok(None),
            _ => return Err(refuse("matches several files that differ only in case; give the exact name")),
        }
    }
    Ok(Some(path))
}

/// The files beside `path` that have one of `stems` and one of `extensions`, in any case, best first.
pub fn namesakes(path: &Path, stems: &[String], extensions: &[&str]) -> Vec<Storage> {
    let Ok(folder) = folder_of(path) else { return Vec::new() };
    let rank = |name: &Path| {
        let (stem, extension) = (name.file_stem()?.to_string_lossy(), name.extension()?);
        let kind = extensions.iter().position(|wanted| extension.eq_ignore_ascii_case(wanted))?;
        let place = stems.iter().position(|wanted| wanted.to_lowercase() == stem.to_lowercase())?;
        Some((place, kind, stems[place] != stem))
    };
    let names = folder.list(Path::new("")).into_iter().flatten().flatten();
    let mut ranked: Vec<_> = names.filter_map(|name| Some((rank(&name)?, name))).collect();
    ranked.sort();
    let opened = ranked.into_iter().filter_map(|(_, name)| Storage::open_in(&folder, &name).ok());
    opened.filter(|file| file.path != path).collect()
}

/// The names that files of the same disc could have: `a (Track 1).bin.ecm` gives itself, `a (Track 1).bin`,
/// `a (Track 1)` and `a`.
pub fn stems(path: &Path) -> Vec<String> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let unpacked = name.rsplit_once('.').filter(|(_, end)| end.eq_ignore_ascii_case("ecm")).map(|cut| cut.0);
    let stem = Path::new(unpacked.unwrap_or(&name)).file_stem().unwrap_or_default().to_string_lossy();
    let whole_disc = stem.to_ascii_lowercase().rfind("(track").map(|end| stem[..end].trim_end());
    [Some(&*name), unpacked, Some(&*stem), whole_disc].into_iter().flatten().map(String::from).collect()
}
