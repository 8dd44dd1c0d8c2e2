//! One save, apart from any card.

use std::ops::Range;

use encoding_rs::SHIFT_JIS;
use psxkit_files::text::printable;
use unicode_normalization::UnicodeNormalization;

use crate::entry::SAVE_BLOCKS;
use crate::{BLOCK_SIZE, Error, Name, Result, until_zero};

const TITLE: Range<usize> = 0x04..0x44;

/// A name and 1 to 15 blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Save {
    /// What its game looks for.
    pub name: Name,
    data: Vec<u8>,
}

impl Save {
    /// A save of whole blocks.
    pub fn new(name: Name, data: Vec<u8>) -> Result<Self> {
        if !data.len().is_multiple_of(BLOCK_SIZE) || !SAVE_BLOCKS.contains(&(data.len() / BLOCK_SIZE)) {
            return Err(Error::invalid(format!(
                "the save has {} bytes, and not 1 to 15 blocks of {BLOCK_SIZE}; it is cut short or altered, so find another copy",
                data.len()
            )));
        }
        Ok(Self { name, data })
    }

    /// Its blocks, in order.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// How many blocks it takes.
    pub fn blocks(&self) -> usize {
        self.data.len() / BLOCK_SIZE
    }

    /// What the console's menu calls it.
    pub fn title(&self) -> Title {
        Title::of(&self.data)
    }
}

/// Whether `data` begins with a title frame. Mega Man X4 writes its mark in lower case.
pub(crate) fn has_title(data: &[u8]) -> bool {
    data.starts_with(b"SC") || data.starts_with(b"sc")
}

/// The title of a save; empty if it has no title frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Title(String);

impl Title {
    /// Decodes the Shift-JIS in a save's first frame.
    pub(crate) fn of(data: &[u8]) -> Self {
        let field = data.get(TITLE).filter(|_| has_title(data)).unwrap_or_default();
        Self(SHIFT_JIS.decode_without_bom_handling(until_zero(field)).0.into())
    }

    /// As the game wrote it, mostly in full-width letters. It may hold control characters.
    pub fn exact(&self) -> &str {
        &self.0
    }

    /// For reading and searching: ordinary letters, single spaces, and safe to print.
    pub fn plain(&self) -> String {
        Self::fold(&self.0)
    }

    /// Any text, as [`Self::plain`] would have it.
    pub fn fold(text: &str) -> String {
        printable(text.nfkc().collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ").as_bytes())
    }
}
