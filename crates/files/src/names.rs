//! Host names for the members of a disc or an archive, whose own names are untrusted.

use std::collections::HashMap;
use std::path::PathBuf;

/// File systems allow 255 bytes; the rest is room for a number and an extension.
const LONGEST_PART: usize = 200;
/// Windows opens a device for these, whatever the extension.
const DEVICES: [&str; 4] = ["CON", "PRN", "AUX", "NUL"];
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];

/// Gives out relative paths that any host can store, that lead nowhere else, and that differ even
/// where letter case does not count.
#[derive(Debug, Default)]
pub struct Names {
    /// In lower case, each with the last number that was tried after it.
    taken: HashMap<String, u32>,
    /// By the path as it was given.
    folders: HashMap<String, PathBuf>,
}

impl Names {
    /// A new path for a file. Either slash divides `path`; a name that is taken gets `~2`, `~3` and so on.
    pub fn file(&mut self, path: &str) -> PathBuf {
        let (folder, name) = path.rsplit_once(['/', '\\']).unwrap_or(("", path));
        let folder = self.folder(folder);
        self.claim(folder, name)
    }

    /// The path of a folder: the same each time that it is asked for.
    pub fn folder(&mut self, path: &str) -> PathBuf {
        let (mut given, mut host) = (String::new(), PathBuf::new());
        for part in path.split(['/', '\\']).filter(|part| !part.is_empty()) {
            given.extend([part, "/"]);
            host = match self.folders.get(&given) {
                Some(known) => known.clone(),
                None => {
                    let claimed = self.claim(host, part);
                    self.folders.insert(given.clone(), claimed.clone());
                    claimed
                }
            };
        }
        host
    }

    fn claim(&mut self, folder: PathBuf, name: &str) -> PathBuf {
        let name = harmless(name);
        let key = |name: &str| folder.join(name).to_string_lossy().to_lowercase();
        let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
        let mut chosen = name.clone();
        while self.taken.contains_key(&key(&chosen)) {
            let number = self.taken.entry(key(&name)).or_default();
            *number += 1;
            chosen = format!("{stem}~{number}{extension}");
        }
        self.taken.insert(key(&chosen), 1);
        folder.join(chosen)
    }
}

fn harmless(name: &str) -> String {
    let is_unfit = |letter: char| letter.is_control() || "<>:\"|?*".contains(letter);
    let mut name = name[..name.floor_char_boundary(LONGEST_PART)].replace(is_unfit, "_");
    // Windows drops a last dot or space. This also disarms `.` and `..`.
    if name.is_empty() || name.ends_with(['.', ' ']) {
        name.pop();
        name.push('_');
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let unnumbered = stem.strip_suffix(|digit: char| digit.is_ascii_digit());
    if DEVICES.contains(&&*stem) || unnumbered.is_some_and(|stem| NUMBERED_DEVICES.contains(&stem)) {
        name.insert(0, '_');
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_inside_and_apart() {
        let mut names = Names::default();
        for (given, host) in [
            ("DATA/A.TIM", "DATA/A.TIM"),
            ("DATA\\a.tim", "DATA/a~2.tim"),
            ("DATA", "DATA~2"),
            ("../../x", "._/._/x"),
            ("/etc/x", "etc/x"),
            ("C:\\x\x1B", "C_/x_"),
            ("nul.txt", "_nul.txt"),
            ("", "_"),
        ] {
            assert_eq!(names.file(given), PathBuf::from(host));
        }
    }
}
