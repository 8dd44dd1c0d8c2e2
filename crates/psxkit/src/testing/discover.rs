//! Finding the tests that some paths hold.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use psxkit_files::text::decode;
use psxkit_program::{Format, IDENTIFY_SIZE, identify};

use super::case::{Case, name_of};
use super::manifest;
use super::options::Vocabulary;
use crate::{Disc, Error, Result};

/// CMake builds programs here to try the compiler out.
const CMAKE_SCRATCH: &str = "CMakeFiles";
/// It has `[[test]]` tables of its own.
const CARGO_MANIFEST: &str = "Cargo.toml";

/// The tests, in an order that is the same on every machine. None comes twice.
pub fn find(paths: &[PathBuf], vocabulary: &Vocabulary, screenshots: bool) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for path in paths {
        if path.is_dir() {
            cases.extend(search(path, vocabulary, screenshots)?);
        } else if is_meant_as_manifest(path)? {
            cases.extend(manifest::open(path, vocabulary)?);
        } else {
            cases.push(Case::bare(path, screenshots));
        }
    }
    let mut seen = HashSet::new();
    cases
        .retain(|case| seen.insert((real(case.source()), case.manifest.as_ref().map(|_| case.name.clone()))));
    // Names are unique only within a manifest.
    if cases.iter().any(|case| case.source() != cases[0].source()) {
        for case in cases.iter_mut().filter(|case| case.manifest.is_some()) {
            case.name = format!("{}: {}", name_of(case.source()), case.name);
        }
    }
    Ok(cases)
}

/// Of a file that the user has named. Any other is left to `run`, which says what it is.
fn is_meant_as_manifest(path: &Path) -> Result<bool> {
    let head = psxkit_files::read_head(path, IDENTIFY_SIZE as u64)?;
    let is_runnable = Format::detect(&head).is_some() || psxkit_disc::is_disc(path);
    Ok(!is_runnable && (is_toml(path) || !decode(&head).contains('\0')))
}

/// The tests of a folder's manifests, and then each program and disc that those do not use.
fn search(folder: &Path, vocabulary: &Vocabulary, screenshots: bool) -> Result<Vec<Case>> {
    let mut files = Vec::new();
    list(folder, &mut files)?;
    let (mut cases, mut programs, mut used) = (Vec::new(), Vec::new(), HashSet::new());
    for file in files {
        let head = psxkit_files::read_head(&file, IDENTIFY_SIZE as u64)?;
        if Format::detect(&head).is_some() {
            // Not object files, or the host's own programs.
            programs.extend(identify(&head).is_none().then_some(file));
        } else if is_manifest(&file, &head) {
            cases.extend(manifest::open(&file, vocabulary)?);
        } else if let Some(tracks) = tracks_of_boot_disc(&file) {
            used.extend(tracks.iter().map(|track| real(track)).filter(|track| *track != real(&file)));
            programs.push(file);
        }
    }
    used.extend(cases.iter().flat_map(Case::inputs).map(real));
    // A manifest that serves the folder being searched does not hide all else in it.
    let root = real(folder);
    used.retain(|path| !root.starts_with(path));
    programs.retain(|program| !real(program).ancestors().any(|path| used.contains(path)));
    cases.extend(programs.iter().map(|program| Case::bare(program, screenshots)));
    if cases.is_empty() {
        return Err(Error::in_file(
            folder,
            "it holds no PS1 program, disc or test manifest; build them first",
        ));
    }
    Ok(cases)
}

/// Adds the files at any depth, by name. Hidden ones, and links to folders, are left out.
fn list(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|cause| psxkit_files::Error::reading(folder, &cause))?;
    entries.sort_by_cached_key(fs::DirEntry::file_name);
    for entry in entries {
        let (name, path) = (entry.file_name(), entry.path());
        if name.as_encoded_bytes().starts_with(b".") || name == CMAKE_SCRATCH {
            continue;
        }
        if path.is_file() {
            files.push(path);
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            list(&path, files)?;
        }
    }
    Ok(())
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// A page of documentation can quote a manifest, so here the name counts too.
fn is_manifest(path: &Path, head: &[u8]) -> bool {
    let begins_test = |line: &str| line.replace([' ', '\t'], "").to_lowercase().starts_with("[[test");
    is_toml(path) && !path.ends_with(CARGO_MANIFEST) && decode(head).lines().any(begins_test)
}

fn tracks_of_boot_disc(path: &Path) -> Option<Vec<PathBuf>> {
    let disc = psxkit_disc::is_disc(path).then(|| Disc::open(path))?;
    // A damaged image is a test that fails; a sound one with nothing to boot is data.
    let Ok(disc) = disc else { return Some(Vec::new()) };
    disc.boot_program().is_ok().then(|| disc.sectors.image_files().into_iter().collect())
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}
