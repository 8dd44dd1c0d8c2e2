//! The host files that a project may name.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use psxkit_files::text::printable_path;

use super::xml::unfilled;
use crate::build::Options;

/// What a project may call its outputs, so that it cannot replace a script or a source file.
const IMAGE_EXTENSIONS: [&str; 4] = ["bin", "iso", "img", "cue"];

#[derive(Debug)]
pub struct Reach {
    /// The project's folder.
    base: PathBuf,
    /// Folders that are open, but for what is hidden in them.
    near: Vec<PathBuf>,
    /// Folders that the user has named.
    named: Vec<PathBuf>,
    /// The names in each folder that was searched, by their lower case. `None` stands for several.
    listed: HashMap<PathBuf, HashMap<OsString, Option<OsString>>>,
}

impl Reach {
    pub fn new(project: &Path, options: &Options) -> Self {
        let base = project.parent().unwrap_or(Path::new("")).to_owned();
        let mut near: Vec<_> = [&base, Path::new("")].into_iter().filter_map(real).collect();
        // A home folder that is kept in Git is not one project's.
        let home = std::env::home_dir().and_then(|home| real(&home));
        let repository = real(&base)
            .and_then(|base| Some(base.ancestors().find(|folder| folder.join(".git").exists())?.to_owned()));
        near.extend(repository.filter(|top| !home.is_some_and(|home| home.starts_with(top))));
        let defined =
            options.defines.iter().filter(|(_, value)| !value.is_empty()).map(|(_, value)| value.as_ref());
        let named = options.allowed.iter().map(PathBuf::as_path).chain(defined).filter_map(real).collect();
        Self { base, near, named, listed: HashMap::new() }
    }

    /// Finds a file or a folder from the project's folder, or else from the current one.
    pub fn source(&mut self, name: &str) -> Result<PathBuf, String> {
        let (path, bases) = (PathBuf::from(name.replace('\\', "/")), [self.base.clone(), PathBuf::new()]);
        let exact = bases.iter().map(|base| base.join(&path)).find(|path| path.exists());
        let found = exact.or_else(|| bases.iter().find_map(|base| self.in_any_case(base, &path)));
        let Some(found) = found.as_deref().and_then(real) else {
            let place = printable_path(&self.base.join(path));
            return Err(unfilled(name)
                .unwrap_or_else(|| format!("there is no {place}; make it, or correct the path")));
        };
        self.check(name, &found).map(|()| found)
    }

    /// Places an output, from the current folder.
    pub fn output(&self, name: &str) -> Result<PathBuf, String> {
        let path = PathBuf::from(name.replace('\\', "/"));
        let extension = path.extension().unwrap_or_default();
        if let Some(advice) = unfilled(name) {
            return Err(format!("{advice}, or name the image with -o"));
        } else if !IMAGE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) {
            return Err(format!(
                "a project may only write .bin, .iso, .img and .cue files, not {name}; use -o"
            ));
        }
        let folder = path
            .parent()
            .and_then(real)
            .ok_or_else(|| format!("the folder of {name} does not exist; make it"))?;
        let place = folder.join(path.file_name().unwrap_or_default());
        if place.is_symlink() {
            return Err(format!("{name} is a link; remove it, or name the image with -o"));
        }
        self.check(name, &place).map(|()| path)
    }

    fn check(&self, name: &str, path: &Path) -> Result<(), String> {
        let is_hidden = |rest: &Path| rest.iter().any(|part| part.as_encoded_bytes().starts_with(b"."));
        if self.near.iter().any(|top| path.strip_prefix(top).is_ok_and(|rest| !is_hidden(rest)))
            || self.named.iter().any(|top| path.starts_with(top))
        {
            return Ok(());
        }
        let folder = printable_path(path.parent().unwrap_or(path));
        Err(format!(
            "{name} is hidden, or outside the project's folder, its repository and the current folder; \
            if you trust the project, add --allow {folder}"
        ))
    }

    /// Projects from Windows spell their files in any case.
    fn in_any_case(&mut self, base: &Path, path: &Path) -> Option<PathBuf> {
        path.components().try_fold(base.to_owned(), |folder, part| match part {
            Component::Normal(name) if !folder.join(name).exists() => {
                let names = self.listed.entry(real(&folder)?).or_insert_with_key(|folder| {
                    let mut names = HashMap::new();
                    for name in
                        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name())
                    {
                        names
                            .entry(name.to_ascii_lowercase())
                            .and_modify(|only| *only = None)
                            .or_insert(Some(name));
                    }
                    names
                });
                Some(folder.join(names.get(&name.to_ascii_lowercase())?.as_ref()?))
            }
            _ => Some(folder.join(part)),
        })
    }
}

/// In full, and without links.
fn real(path: &Path) -> Option<PathBuf> {
    Path::new(".").join(path).canonicalize().ok()
}
