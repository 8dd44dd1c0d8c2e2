//! What a project says of itself, with no need for its sources.

use std::path::Path;

use super::xml::Element;
use crate::build::Result;

/// One disc of a project. Its text is the file's, so it is not fit for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline {
    /// The `image_name`.
    pub image: Option<String>,
    /// The volume's name.
    pub volume: Option<String>,
    /// Data and audio tracks. A `da` file that names no track makes one of its own.
    pub tracks: usize,
    /// The files of its tree.
    pub files: usize,
}

/// Whether a file that starts with this text is a project.
pub fn is_project(text: &str) -> bool {
    text.to_ascii_lowercase().contains("<iso_project")
}

/// The discs of the project at `path`.
pub fn outline(path: &Path) -> Result<Vec<Outline>> {
    Ok(super::read(path, &[])?.iter().map(of_disc).collect())
}

fn of_disc(project: &Element) -> Outline {
    let is_track = |element: &Element| match &*element.name {
        "file" => element.word("type").as_deref() == Some("da") && element.text("trackid").is_none(),
        name => name == "track",
    };
    let identifiers = project.children.iter().find_map(|track| track.child("identifiers"));
    Outline {
        image: project.text("image_name").map(String::from),
        volume: identifiers.and_then(|identifiers| identifiers.text("volume")).map(String::from),
        tracks: count(project, &is_track),
        files: count(project, &|element| element.name == "file"),
    }
}

fn count(element: &Element, counts: &dyn Fn(&Element) -> bool) -> usize {
    usize::from(counts(element)) + element.children.iter().map(|child| count(child, counts)).sum::<usize>()
}
