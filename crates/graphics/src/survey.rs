//! Sony's other 2D and 3D formats, which are described and not converted.

pub mod scenes;
pub mod sprites;
pub mod text;

use serde_json::Value;

use crate::{Error, Result};

/// The figures of a file.
#[derive(Debug, Default)]
pub struct Survey {
    /// Names and values. A string may be the file's own text.
    pub figures: Vec<(&'static str, Value)>,
    /// Where the file disagrees with itself.
    pub warnings: Vec<String>,
    /// Whether its structure accounts for all of it but padding. That rules out chance.
    pub is_exact: bool,
}

impl Survey {
    fn add(&mut self, name: &'static str, value: impl Into<Value>) {
        self.figures.push((name, value.into()));
    }

    /// The figure with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.figures.iter().find(|(found, _)| *found == name).map(|(_, value)| value)
    }
}

/// Whether only padding follows `end`.
fn ends_at(bytes: &[u8], end: usize) -> bool {
    let is_padding =
        |rest: &[u8]| rest.len() < 4 || rest.len() < 2048 && rest.iter().all(|byte| [0, 0xFF].contains(byte));
    bytes.get(end..).is_some_and(is_padding)
}

/// The first `N` bytes, if they are those of `format`.
fn header<const N: usize>(bytes: &[u8], format: &str, fits: fn(&[u8]) -> bool) -> Result<[u8; N]> {
    let header = bytes.first_chunk().ok_or_else(|| Error::cut_short("its header"))?;
    if fits(header) { Ok(*header) } else { Err(unlike(format)) }
}

fn unlike(format: &str) -> Error {
    Error::new(format_args!("this is no {format} file; leave out --from to have its format told"))
}
