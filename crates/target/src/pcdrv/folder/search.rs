//! Find first and find next: the names that match a DOS pattern, in order.

use std::collections::VecDeque;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::manage::{attribute, attributes_of};
use super::{HostFolder, OpenError, dos_path, host_name, is_forbidden, is_slash, without_drive};
use crate::pcdrv::DosTime;

/// DOS has no call that ends a search, so the one left alone the longest makes room.
const MAX_SEARCHES: usize = 32;
/// As many as a FAT folder holds.
const MAX_MATCHES: usize = 65536;
const MAX_NAME_LENGTH: usize = 255;

/// A file or folder that a search has found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// What [`HostFolder::find_next`] takes to go on.
    pub search: u32,
    /// Its name as the host spells it, without a path: at most 255 bytes.
    pub name: Vec<u8>,
    /// Its [`attribute`] bits.
    pub attributes: u8,
    /// Its bytes, up to 7FFFFFFFh; 0 for a folder.
    pub size: u32,
    /// When it was last written.
    pub time: DosTime,
}

/// A search, and how far it has got.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    number: u32,
    folder: Vec<u8>,
    pattern: Vec<u8>,
    with_folders: bool,
    last: Vec<u8>,
}

impl Search {
    pub fn folder(&self) -> &[u8] {
        &self.folder
    }
}

/// The unfinished searches, the last used last. Each has its remaining names in reverse, once listed.
#[derive(Debug, Default)]
pub struct Searches {
    open: VecDeque<(Search, Option<Vec<Vec<u8>>>)>,
    last_number: u32,
}

impl HostFolder {
    /// Starts a search, whose last step may have wildcards. Folders are found only if `attributes` has
    /// [`attribute::DIRECTORY`]. Names come in alphabetical order, without `.` and `..`.
    pub fn find_first(&mut self, pattern: &[u8], attributes: u8) -> Result<Option<Entry>, OpenError> {
        let pattern = without_drive(pattern);
        let (folder, pattern) = pattern.split_at(pattern.iter().rposition(is_slash).map_or(0, |at| at + 1));
        if pattern.len() > MAX_NAME_LENGTH {
            return Err(OpenError::InvalidName);
        }
        let folder = self.locate(folder)?;
        self.require_folder(&folder)?;
        let number = self.searches.last_number.wrapping_add(1);
        self.resume(Search {
            number,
            folder: dos_path(&folder),
            pattern: pattern.to_vec(),
            with_folders: attributes & attribute::DIRECTORY != 0,
            last: Vec::new(),
        });
        self.find_next(number)
    }

    /// The next match of a search. After `None`, the search is over.
    pub fn find_next(&mut self, number: u32) -> Result<Option<Entry>, OpenError> {
        let open = &mut self.searches.open;
        let found = open.iter().position(|(search, _)| search.number == number);
        let Some((mut search, names)) = found.and_then(|index| open.remove(index)) else {
            return Err(OpenError::Forbidden("that search has ended, or 32 newer ones have replaced it"));
        };
        let folder = self.locate(&search.folder)?;
        let mut names = names.map_or_else(|| self.list(&folder, &search), Ok)?;
        while let Some(name) = names.pop() {
            // What has gone since, leads outside or is no file cannot be opened, so it is not shown.
            let Ok(metadata) = self.root.metadata(folder.join(host_name(&name)?)) else { continue };
            let Ok(attributes) = attributes_of(&metadata) else { continue };
            if metadata.is_dir() && !search.with_folders {
                continue;
            }
            let size = if metadata.is_dir() { 0 } else { metadata.len().min(i32::MAX as u64) as u32 };
            let time = metadata.modified()?.into_std().into();
            search.last.clone_from(&name);
            self.searches.open.push_back((search, Some(names)));
            return Ok(Some(Entry { search: number, name, attributes, size, time }));
        }
        Ok(None)
    }

    pub(in crate::pcdrv) fn searches(&self) -> impl Iterator<Item = &Search> {
        self.searches.open.iter().map(|(search, _)| search)
    }

    pub(in crate::pcdrv) fn resume(&mut self, search: Search) {
        if self.searches.open.len() == MAX_SEARCHES {
            self.searches.open.pop_front();
        }
        self.searches.last_number = self.searches.last_number.max(search.number);
        self.searches.open.push_back((search, None));
    }

    fn list(&self, folder: &Path, search: &Search) -> Result<Vec<Vec<u8>>, OpenError> {
        let order = |name: &[u8]| (name.to_ascii_uppercase(), name.to_vec());
        let last = order(&search.last);
        let mut names = Vec::new();
        for entry in self.root.read_dir(folder)? {
            let name = entry?.file_name().into_encoded_bytes();
            let is_valid = name.len() <= MAX_NAME_LENGTH
                && !name.iter().any(|byte| is_forbidden(byte) || is_slash(byte));
            if is_valid && order(&name) > last && matches(&search.pattern, &name) {
                names.push(name);
            }
            if names.len() > MAX_MATCHES {
                return Err(OpenError::Forbidden("over 65536 names match; use a narrower pattern"));
            }
        }
        names.sort_by_cached_key(|name| std::cmp::Reverse(order(name)));
        Ok(names)
    }
}

/// `*` is any run of characters. `?` is one, or none before a dot or the end. A name without an
/// extension also matches as if it ended in a dot, so `*.*` finds everything.
fn matches(pattern: &[u8], name: &[u8]) -> bool {
    let letters = |text| String::from_utf8_lossy(text).to_lowercase().chars().collect::<Vec<_>>();
    let (pattern, mut name) = (letters(pattern), letters(name));
    let length = name.len();
    if !name.contains(&'.') {
        name.push('.');
    }
    // Whether the pattern so far can cover the first so many letters.
    let mut covers = vec![false; name.len() + 1];
    covers[0] = true;
    for wanted in pattern {
        let before = covers.clone();
        for end in 0..=name.len() {
            let letter = end.checked_sub(1).filter(|&start| before[start]).map(|start| name[start]);
            covers[end] = match wanted {
                '*' => before[end] || (end > 0 && covers[end - 1]),
                '?' => {
                    letter.is_some_and(|letter| letter != '.' || name.len() == length)
                        || (before[end] && matches!(name.get(end), None | Some('.')))
                }
                _ => letter == Some(wanted),
            };
        }
    }
    covers[length] || covers[name.len()]
}
