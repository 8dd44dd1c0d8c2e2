//! The files that hold a card or a single save (psx-spx, "Memory Card Images").

mod cards;
mod crypto;
mod saves;

use std::path::Path;

pub use cards::{CardFile, CardFormat};
pub use saves::{SaveFile, SaveFormat};

use crate::{CARD_SIZE, Card, Error, Image, Result};

/// The state of the signature or hash in a file that has a place for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    /// It matches the content.
    Valid,
    /// The file was changed after it was signed.
    Invalid,
    /// It is all zeros.
    Absent,
}

impl Signature {
    /// One word for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Invalid => "invalid",
            Self::Absent => "absent",
        }
    }

    /// What is wrong with it, if anything.
    pub fn flaw(self) -> Option<Flaw> {
        match self {
            Self::Valid => None,
            Self::Invalid => Some(Flaw::damage("the signature does not match the content")),
            Self::Absent => Some(Flaw::quirk("the file is not signed, so Sony's consoles refuse it")),
        }
    }
}

/// Something unusual about a file, as opposed to the card in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// Whether it is more than a habit of some tool.
    pub is_damage: bool,
    /// What it is.
    pub text: String,
}

impl Flaw {
    fn damage(text: impl Into<String>) -> Self {
        Self { is_damage: true, text: text.into() }
    }

    fn quirk(text: impl Into<String>) -> Self {
        Self { is_damage: false, text: text.into() }
    }
}

/// What a file holds.
#[derive(Clone, Debug)]
pub enum Contents {
    /// A whole card.
    Card(CardFile),
    /// One save.
    Save(SaveFile),
}

impl Contents {
    /// The card, or a new card with the save.
    pub fn image(&self) -> Result<Image> {
        match self {
            Self::Card(file) => Ok(file.image.clone()),
            Self::Save(file) => {
                let mut image = Image::blank();
                let mut card = Card::new(&mut image);
                card.import(&file.save, false)?;
                card.commit()?;
                Ok(image)
            }
        }
    }

    /// The state of the file's signature, if it has a place for one.
    pub fn signature(&self) -> Option<Signature> {
        match self {
            Self::Card(file) => file.signature(),
            Self::Save(file) => file.signature,
        }
    }

    /// What is unusual about the file.
    pub fn flaws(&self) -> Vec<Flaw> {
        match self {
            Self::Card(file) => file.flaws().to_vec(),
            Self::Save(file) => file.signature.and_then(Signature::flaw).into_iter().collect(),
        }
    }
}

/// Reads a file by its content. `path` serves only to name a raw save.
pub fn decode(bytes: &[u8], path: &Path) -> Result<Contents> {
    if let Some(format) = SaveFormat::identify(bytes, path) {
        return SaveFile::decode(bytes, format, path).map(Contents::Save);
    }
    if let Some(file) = CardFile::decode(bytes)? {
        return Ok(Contents::Card(file));
    }
    Err(Error::invalid(match bytes.len() {
        _ if bytes.starts_with(b"PK\x03\x04") => "it is a ZIP archive; unpack it first".into(),
        CARD_SIZE => {
            "it has neither a memory card's header nor its directory; check that it is the right file".into()
        }
        length => format!(
            "it is {length} bytes long, and no memory card or save of a known format; check that it is the right file"
        ),
    }))
}

/// A path's extension in lower case; empty if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
