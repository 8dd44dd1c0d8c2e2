//! What there is to search: a file, a disc, or those in a folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::Disc;
use psxkit_master::contents::{Contents, Item, Kind};

use crate::Result;
use crate::unpacking::Opened;

/// A sheet or a descriptor that names a disc's other files is smaller.
const LARGEST_SHEET: u64 = 1 << 20;

pub enum Input {
    File(Opened),
    Disc { disc: Arc<dyn Disc>, items: Vec<Item>, problems: Vec<String> },
}

pub fn open(path: &Path) -> Result<Input> {
    let file = Opened::open(path)?;
    if !psxkit_disc::is_disc(path) {
        return Ok(Input::File(file));
    }
    let disc = match crate::Disc::open(path) {
        Ok(disc) => disc.sectors,
        Err(error) => {
            // Raw sectors are worth a search as they are. Of a sheet or a packed image, nothing is.
            let is_raw = psxkit_files::read_head(path, 12)? == psxkit_disc::sector::SYNC;
            return if is_raw { Ok(Input::File(file)) } else { Err(error) };
        }
    };
    let contents = Contents::read(&*disc);
    let items = contents.items(&*disc);
    // A movie's file of whole sectors passes for a disc, but should come out as it is.
    if contents.volume.is_none()
        && disc.format() == "BIN"
        && items.iter().any(|item| item.kind == Kind::Stream)
    {
        return Ok(Input::File(file));
    }
    Ok(Input::Disc { disc, items, problems: contents.problems })
}

/// `input` itself, or the files under it with their names there. Links in a folder are not followed,
/// and neither is the `output` folder.
pub fn list(
    input: &Path,
    output: Option<&Path>,
    warnings: &mut Vec<String>,
) -> Result<Vec<(PathBuf, Option<String>)>> {
    if !input.is_dir() {
        return Opened::open(input).map(|_| vec![(input.into(), None)]);
    }
    let real = |path: &Path| path.canonicalize().ok();
    let (mut files, mut folders, output) = (Vec::new(), vec![input.to_owned()], output.and_then(real));
    while let Some(folder) = folders.pop() {
        let entries = match folder.read_dir().map_err(|cause| psxkit_files::Error::reading(&folder, &cause)) {
            Ok(entries) => entries,
            Err(error) if folder == input => return Err(error.into()),
            Err(error) => {
                warnings.push(error.to_string());
                continue;
            }
        };
        for entry in entries.flatten() {
            match entry.file_type() {
                Ok(kind) if kind.is_dir() && real(&entry.path()) != output => folders.push(entry.path()),
                Ok(kind) if kind.is_file() => files.push(entry.path()),
                _ => {}
            }
        }
    }
    files.sort();
    // A disc's tracks are searched once, through its sheet.
    let mut tracks = HashSet::new();
    for sheet in
        files.iter().filter(|file| file.metadata().is_ok_and(|metadata| metadata.len() < LARGEST_SHEET))
    {
        if let Some(disc) = psxkit_disc::is_disc(sheet).then(|| psxkit_disc::open(sheet).ok()).flatten()
            && real(sheet).is_some_and(|sheet| !tracks.contains(&sheet))
        {
            tracks.extend(
                disc.image_files()
                    .iter()
                    .filter_map(|file| real(file))
                    .filter(|file| Some(file) != real(sheet).as_ref()),
            );
        }
    }
    files.retain(|file| tracks.is_empty() || real(file).is_none_or(|file| !tracks.contains(&file)));
    let name = |path: &Path| path.strip_prefix(input).ok().map(|name| name.to_string_lossy().into_owned());
    Ok(files.into_iter().map(|path| (path.clone(), name(&path))).collect())
}
