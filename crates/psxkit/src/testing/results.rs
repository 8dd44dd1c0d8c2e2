//! The folder where a test leaves what it printed and drew. It exists only if there is something to keep.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::case::{Case, View};
use super::text::Text;
use crate::{Error, Picture, Result};

/// Of a longer name the end is kept, which tells tests apart best.
const LONGEST_NAME: usize = 100;
/// What the files of each side of a failed check are called, and the picture of both.
pub const ACTUAL: &str = "";
pub const OTHER: &str = "-other";
pub const DIFFERENCE: &str = "-difference";

pub struct Results(PathBuf);

impl Results {
    /// A folder in `root` for each test. No two are the same, even where letter case does not count.
    pub fn for_each(root: &Path, cases: &[Case]) -> Vec<Self> {
        let mut taken = HashSet::new();
        let folder = |(index, case): (usize, &Case)| {
            let words = case.name.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
            let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
            let name = &name[name.len().saturating_sub(LONGEST_NAME)..];
            // No word has a dot, so a numbered name is never another test's.
            let is_free = !name.is_empty() && taken.insert(name.to_lowercase());
            Self(root.join(if is_free { name.into() } else { format!("{name}.{}", index + 1) }))
        };
        cases.iter().enumerate().map(folder).collect()
    }

    /// Removes what an earlier failure left, and nothing else.
    pub fn clear(&self) {
        for side in [ACTUAL, OTHER, DIFFERENCE] {
            let pictures = View::ALL.map(|view| picture_name(view, side));
            for name in pictures.into_iter().chain([text_name(side)]) {
                _ = fs::remove_file(self.0.join(name));
            }
        }
        _ = fs::remove_dir(&self.0);
    }

    /// The place for a file with the last name in `name`.
    pub fn place(&self, name: &Path) -> Result<PathBuf> {
        let name = name.file_name().ok_or_else(|| Error::in_file(name, "give the output a file's name"))?;
        fs::create_dir_all(&self.0).map_err(|cause| psxkit_files::Error::writing(&self.0, &cause))?;
        Ok(self.0.join(name))
    }

    pub fn keep_text(&self, side: &str, text: &Text) -> Result<PathBuf> {
        let path = self.place(text_name(side).as_ref())?;
        psxkit_files::write(&path, text.as_str().as_bytes())?;
        Ok(path)
    }

    pub fn keep_picture(&self, view: View, side: &str, picture: &Picture) -> Result<PathBuf> {
        let path = self.place(picture_name(view, side).as_ref())?;
        picture.save_png(&path)?;
        Ok(path)
    }
}

fn text_name(side: &str) -> String {
    format!("output{side}.txt")
}

fn picture_name(view: View, side: &str) -> String {
    format!("{}{side}.png", view.name())
}
