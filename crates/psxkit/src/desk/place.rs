//! Which card the words of a command mean.

use std::fmt;
use std::path::{Path, PathBuf};

use psxkit_card::formats::Contents;
use psxkit_card::store;
use psxkit_files::text::{printable, printable_path};

use crate::readers::is_reader;
use crate::{Error, Result};

/// Where a card is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    File(PathBuf),
    Reader { spec: String, slot: u8 },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => f.write_str(&printable_path(path)),
            Self::Reader { spec, slot } => {
                let device = spec.split(',').next().unwrap_or_default();
                write!(f, "slot {slot} of {}", printable(device.as_bytes()))
            }
        }
    }
}

impl Place {
    /// Finds out before a long read that its result can be written, and would not replace this card.
    pub fn check_output(&self, output: &Path) -> Result<()> {
        crate::error::check_output(output, if let Self::File(path) = self { Some(path) } else { None })
    }
}

/// The reader and the slot that `--target` and `--slot` name.
pub struct Places {
    pub target: String,
    pub slot: u8,
}

impl Places {
    /// The card that a word names, or with no word, the one in the reader.
    pub fn named(&self, word: Option<&Path>) -> Result<Place> {
        let Some(word) = word else { return self.in_target(None) };
        let text = word.to_str().filter(|_| !word.exists()).unwrap_or_default();
        match slot_word(text) {
            Some(slot) => self.in_target(Some(slot)),
            None if is_reader(text) => Ok(self.in_reader(text, None)),
            None => Ok(Place::File(word.into())),
        }
    }

    /// The card in a reader that a word names.
    pub fn real(&self, word: Option<&Path>) -> Result<Place> {
        match self.named(word) {
            Ok(Place::File(_)) | Err(_) => Err(Error::usage(
                "this needs a card reader, as in --target datadeck:/dev/ttyUSB0; between files, use `psxkit card convert`",
            )),
            place => place,
        }
    }

    /// Takes CARD from the front of `words`, if it is there. With a reader as the target it may be left out,
    /// so there the first word counts only if it is a card and leaves `least` words.
    pub fn split<'a>(&self, words: &'a [PathBuf], least: usize) -> Result<(Place, &'a [PathBuf])> {
        let (place, rest) = match words.split_first() {
            Some((first, rest)) if !is_reader(&self.target) || self.is_card(first, rest.len(), least) => {
                (self.named(Some(first))?, rest)
            }
            _ => (self.named(None)?, words),
        };
        if rest.len() < least {
            return Err(Error::usage(format!(
                "after the card, {place}, name at least one save; --help has examples"
            )));
        }
        Ok((place, rest))
    }

    fn is_card(&self, word: &Path, following: usize, least: usize) -> bool {
        match self.named(Some(word)) {
            Ok(Place::File(_)) if following < least => false,
            Ok(Place::File(_)) if least > 0 && matches!(store::open(word), Ok(Contents::Save(_))) => false,
            // A card's file that is mistyped or damaged must not send the command to a real card.
            Ok(Place::File(_)) => looks_like_card(word),
            _ => true,
        }
    }

    fn in_target(&self, slot: Option<u8>) -> Result<Place> {
        if !is_reader(&self.target) {
            let advice = "name a card's file, or a reader, as in --target datadeck:/dev/ttyUSB0";
            return Err(Error::usage(advice));
        }
        Ok(self.in_reader(&self.target, slot))
    }

    /// A spec may have its slot among its options, as `slot=2`.
    fn in_reader(&self, spec: &str, slot: Option<u8>) -> Place {
        let (slots, others): (Vec<_>, Vec<_>) =
            spec.split(',').partition(|option| slot_word(option).is_some());
        let slot = slot.or(slots.last().and_then(|option| slot_word(option))).unwrap_or(self.slot);
        Place::Reader { spec: others.join(","), slot }
    }
}

/// Whether a word is a reader's slot, a file that exists, or a name with a card's extension.
pub fn looks_like_card(word: &Path) -> bool {
    let text = word.to_str().unwrap_or_default();
    let has_extension =
        word.extension().is_some() && psxkit_card::formats::CardFormat::for_path(word).is_some();
    is_reader(text) || slot_word(text).is_some() || word.is_file() || has_extension
}

/// `slot1`, `slot:2` and the like.
fn slot_word(word: &str) -> Option<u8> {
    match word.trim().to_lowercase().strip_prefix("slot")?.trim_start_matches([':', '=', '-', ' ']) {
        "1" => Some(1),
        "2" => Some(2),
        _ => None,
    }
}
