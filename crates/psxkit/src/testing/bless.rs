//! Making what a test did the thing that it expects.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use psxkit_files::is_same_file;

use super::case::{Case, folder_of};
use super::manifest;
use super::text::Text;
use crate::{Error, Result};

/// Guards the writing of expectation files.
#[derive(Default)]
pub struct Blesser {
    /// The files that are right for an earlier test, and that test's name.
    claimed: HashMap<PathBuf, String>,
}

impl Blesser {
    /// Makes sure that `case` may replace the file at `path`, and that its folder is there.
    pub fn prepare(&self, case: &Case, path: &Path) -> Result<()> {
        let refuse = |problem: &str| Err(Error::in_file(path, format_args!("not blessed: {problem}")));
        let real = resolve(path);
        if let Some(name) = self.claimed.get(&real) {
            return refuse(&format!("the test `{name}` needs it as it is; give each test its own file"));
        }
        let climbs = real.components().any(|part| part == Component::ParentDir);
        if climbs || !real.starts_with(resolve(folder_of(case.source()))) {
            return refuse("it is outside the test's folder; move it there");
        }
        if case.inputs().any(|input| is_same_file(input, path)) {
            return refuse("the test reads that file; give the expected result another name");
        }
        fs::create_dir_all(folder_of(&real))
            .map_err(|cause| psxkit_files::Error::writing(path, &cause).into())
    }

    /// Keeps later tests from changing a file that is right for `case`.
    pub fn claim(&mut self, case: &Case, path: &Path) {
        self.claimed.entry(resolve(path)).or_insert_with(|| case.name.clone());
    }
}

/// Where a path leads, though its end may not exist yet. A link to nothing leads nowhere.
fn resolve(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    let existing = path.ancestors().find(|start| start.symlink_metadata().is_ok());
    let real = |start: &Path| {
        Some(start.canonicalize().ok()?.join(path.strip_prefix(start).ok()?).components().collect())
    };
    existing.and_then(real).unwrap_or_default()
}

/// Replaces the `output` of a manifest's test. Every other byte of the file stays.
pub fn rewrite_output(path: &Path, index: usize, output: &Text) -> Result<()> {
    let bytes = psxkit_files::read(path, manifest::LARGEST_FILE, "a test manifest")?;
    let refuse = |advice| Error::in_file(path, format_args!("not blessed: {advice}, or use `output-file`"));
    let mut text = String::from_utf8(bytes).unwrap_or_default();
    let span = manifest::output_span(&text, index).ok_or_else(|| refuse("save it as plain UTF-8"))?;
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    text.replace_range(span, &quote(output.as_str()).replace('\n', line_end));
    if text.len() as u64 > manifest::LARGEST_FILE {
        return Err(refuse("it would be over 4 MB; print less"));
    }
    Ok(psxkit_files::write(path, text.as_bytes())?)
}

/// `text`, which has no controls but tabs and line ends, as a TOML string.
fn quote(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    match text.lines().count() {
        0 | 1 => format!("\"{}\"", escaped.trim_end_matches('\n')),
        _ => format!("\"\"\"\n{escaped}\"\"\""),
    }
}
