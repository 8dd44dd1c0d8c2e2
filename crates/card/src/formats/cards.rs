//! Files that hold a whole card.

use std::path::Path;

use psxkit_files::text::counted;

use super::{Flaw, Signature, crypto, extension};
use crate::entry::{self, Entry, MAGIC, SAVE_BLOCKS};
use crate::save::has_title;
use crate::{BLOCK_SIZE, BLOCKS, CARD_SIZE, Card, Error, FRAME_SIZE, Image, Result, put, until_zero};

const DIRECTORY_SIZE: usize = BLOCKS * FRAME_SIZE;

const GME_CONSTANT: (usize, &[u8]) = (0x10, &[0, 0, 1, 0, 1]);
/// A copy of the first byte of frames 0 to 15.
const GME_STATES: usize = 0x15;
/// A copy of their links.
const GME_LINKS: usize = 0x25;
const GME_COMMENTS: usize = 0x40;
const GME_COMMENT_SIZE: usize = 0x100;
const VGS_CONSTANTS: [u32; 4] = [1, 1, 1, 0x200];
const VMP_SALT: usize = 0x0C;

/// A container for a card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CardFormat {
    /// The 128 KB alone, as most emulators have it.
    Raw,
    /// The DexDrive's, with a comment for each slot.
    Gme,
    /// The Virtual Game Station's.
    Vgs,
    /// The PSP's, signed.
    Vmp,
    /// The Vita's, encrypted.
    Mcx,
    /// PlayStation Magazine's, with a header of 256 bytes.
    Psx,
}

impl CardFormat {
    /// Every format.
    pub const ALL: [Self; 6] = [Self::Raw, Self::Gme, Self::Vgs, Self::Vmp, Self::Mcx, Self::Psx];

    /// What `--format` and JSON call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw-card",
            Self::Gme => "gme",
            Self::Vgs => "vgs",
            Self::Vmp => "vmp",
            Self::Mcx => "mcx",
            Self::Psx => "psx-card",
        }
    }

    /// The format that a path's extension stands for.
    pub fn for_path(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "mcr" | "mcd" | "mc" | "mci" | "srm" | "ddf" | "ps" | "psm" | "vm1" | "vmc" => Self::Raw,
            "" | "bin" | "raw" | "sav" | "img" | "card" => Self::Raw,
            "gme" => Self::Gme,
            "vgs" | "mem" => Self::Vgs,
            "vmp" => Self::Vmp,
            "mcx" => Self::Mcx,
            "psx" => Self::Psx,
            _ => return None,
        })
    }

    fn magic(self) -> &'static [u8] {
        match self {
            Self::Raw | Self::Mcx => b"",
            Self::Gme => b"123-456-STD\0",
            Self::Vgs => b"VgsM",
            Self::Vmp => b"\0PMV",
            Self::Psx => b"PSV\0",
        }
    }

    fn header_size(self) -> usize {
        match self {
            Self::Raw => 0,
            Self::Gme => 0xF40,
            Self::Vgs => 0x40,
            Self::Vmp | Self::Mcx => 0x80,
            Self::Psx => 0x100,
        }
    }

    fn new_header(self) -> Vec<u8> {
        let mut header = vec![0; self.header_size()];
        let words = match self {
            Self::Vgs => &VGS_CONSTANTS[..],
            Self::Vmp => &[header.len() as u32],
            _ => &[],
        };
        let words = words.iter().flat_map(|word| word.to_le_bytes());
        put(&mut header, 0, &self.magic().iter().copied().chain(words).collect::<Vec<_>>());
        header
    }

    /// Its mark, as far as every writer agrees on it.
    fn is_marked(self, bytes: &[u8]) -> bool {
        let magic = self.magic().strip_suffix(b"\0").unwrap_or(self.magic());
        !magic.is_empty() && bytes.starts_with(magic)
    }

    /// Whether `bytes` are such a file, by where the card lies.
    fn holds_card(self, bytes: &[u8]) -> bool {
        let card = bytes.get(self.header_size()..).unwrap_or_default();
        let is_whole = card.len() == CARD_SIZE;
        if has_directory(card) {
            return card.starts_with(MAGIC) || is_whole;
        }
        // A card may be unformatted, or have lost its whole directory.
        let is_erased = [0x00, 0xFF].iter().any(|fill| card.iter().all(|byte| byte == fill));
        let has_saves = card.chunks(BLOCK_SIZE).skip(1).any(has_title);
        is_whole && (card.starts_with(MAGIC) || is_erased || has_saves)
    }
}

/// Whether `bytes` begin with 16 frames, some of which are plainly directory entries.
pub(super) fn has_directory(bytes: &[u8]) -> bool {
    let frames = bytes.as_chunks().0.get(SAVE_BLOCKS).unwrap_or_default();
    frames.iter().any(|&frame| Entry(frame).state().is_some() && entry::is_sealed(&frame))
}

/// A card with all that its file holds besides.
#[derive(Clone, Debug)]
pub struct CardFile {
    /// The card.
    pub image: Image,
    format: CardFormat,
    /// Kept for its comments, its salt and any bytes of unknown meaning.
    header: Vec<u8>,
    /// What follows the card, such as the other pages of an oversized one.
    trailer: Vec<u8>,
    signature: Option<Signature>,
    misplaced: bool,
    flaws: Vec<Flaw>,
}

impl CardFile {
    /// A new file for a card.
    pub fn new(format: CardFormat, image: Image) -> Self {
        let (header, trailer, flaws) = (format.new_header(), Vec::new(), Vec::new());
        Self { image, format, header, trailer, signature: None, misplaced: false, flaws }
    }

    /// `None` if `bytes` are no card's file.
    pub(super) fn decode(bytes: &[u8]) -> Result<Option<Self>> {
        if let Some(format) = CardFormat::ALL.into_iter().find(|format| format.is_marked(bytes)) {
            return Self::unwrap(format, bytes).map(Some);
        }
        if bytes.len() == CardFormat::Mcx.header_size() + CARD_SIZE + crypto::MCX_HASH {
            let (plain, signature) = crypto::open_mcx(bytes);
            if signature == Signature::Valid || CardFormat::Mcx.holds_card(&plain) {
                let mut file = Self::unwrap(CardFormat::Mcx, &plain)?;
                file.signature = Some(signature);
                file.flaws.extend(signature.flaw());
                return Ok(Some(file));
            }
        }
        // The DexDrive's own software leaves some files with a header of zeros.
        let unmarked = [CardFormat::Raw, CardFormat::Gme].into_iter().find(|format| format.holds_card(bytes));
        unmarked.map(|format| Self::unwrap(format, bytes)).transpose()
    }

    fn unwrap(format: CardFormat, bytes: &[u8]) -> Result<Self> {
        let usual = format.header_size();
        let is_card_at = |start: &usize| {
            bytes.get(*start..).is_some_and(|card| card.starts_with(MAGIC) && has_directory(card))
        };
        // Some files have a header of the wrong length, and the card whole at the end.
        let found = [usual].into_iter().chain(bytes.len().checked_sub(CARD_SIZE)).find(is_card_at);
        let start = found.unwrap_or(usual);
        let Some(card) = bytes.get(start..).filter(|card| card.len() >= DIRECTORY_SIZE) else {
            return Err(Error::invalid(format!(
                "it is a {} file that ends before the card's directory does; find another copy",
                format.name()
            )));
        };
        let mut file = Self::new(format, Image::from_bytes(card));
        file.trailer = card.get(CARD_SIZE..).unwrap_or_default().into();
        if start != usual {
            file.misplaced = true;
            file.flaws.push(Flaw::damage(format!("the header has {start} bytes, and should have {usual}")));
            return Ok(file);
        }
        file.header = bytes[..usual].into();
        if format == CardFormat::Vmp {
            let signature = crypto::verify(bytes, VMP_SALT);
            file.signature = Some(signature);
            file.flaws.extend(signature.flaw());
        }
        if format == CardFormat::Gme && !format.is_marked(bytes) {
            file.flaws.push(Flaw::quirk("the header lacks the mark of a GME file"));
        }
        if !file.trailer.is_empty() {
            file.flaws.push(Flaw::quirk(format!(
                "the card is followed by {}",
                counted(file.trailer.len(), "byte")
            )));
        }
        if card.len() < CARD_SIZE {
            file.note_shortness(card.len())?;
        }
        Ok(file)
    }

    /// Tools leave out free blocks at the end; a failed download leaves out more.
    fn note_shortness(&mut self, length: usize) -> Result<()> {
        self.flaws.push(Flaw::quirk(format!("the file has only the card's first {length} bytes")));
        for chain in Card::new(&mut self.image).directory()?.live() {
            if chain.blocks.iter().any(|block| (block + 1) * BLOCK_SIZE > length) {
                let text = format!("the file ends before {} does, whose rest reads as zeros", chain.name);
                self.flaws.push(Flaw::damage(text));
            }
        }
        Ok(())
    }

    /// The whole file, signed afresh.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = [&self.header[..], self.image.as_bytes(), &self.trailer].concat();
        match self.format {
            CardFormat::Gme => {
                put(&mut bytes, 0, self.format.magic());
                put(&mut bytes, GME_CONSTANT.0, GME_CONSTANT.1);
                for (index, frame) in self.image.frames()[..BLOCKS].iter().enumerate() {
                    (bytes[GME_STATES + index], bytes[GME_LINKS + index]) = (frame[0], frame[entry::NEXT]);
                }
            }
            CardFormat::Vmp => crypto::sign(&mut bytes, VMP_SALT),
            CardFormat::Mcx => crypto::seal_mcx(&mut bytes),
            CardFormat::Raw | CardFormat::Vgs | CardFormat::Psx => {}
        }
        bytes
    }

    /// The card in another container, and what that has no place for.
    pub fn convert(&self, format: CardFormat) -> (Self, Vec<String>) {
        if format == self.format {
            return (self.clone(), Vec::new());
        }
        let comments = SAVE_BLOCKS.filter(|&slot| !self.comment(slot).is_empty()).count();
        let losses = [(comments, "comment"), (self.trailer.len(), "trailing byte")];
        let losses = losses.into_iter().filter(|loss| loss.0 > 0).map(|(number, noun)| counted(number, noun));
        (Self::new(format, self.image.clone()), losses.collect())
    }

    /// The container.
    pub fn format(&self) -> CardFormat {
        self.format
    }

    /// The state of the signature when the file was read, if it has a place for one.
    pub fn signature(&self) -> Option<Signature> {
        self.signature
    }

    /// Whether the card was not where its container has it. Other tools see only noise in such a file.
    pub fn is_misplaced(&self) -> bool {
        self.misplaced
    }

    /// What was unusual about the file when it was read.
    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    /// The comment on a slot, in an unknown encoding; empty if there is none.
    pub fn comment(&self, slot: usize) -> &[u8] {
        self.comment_field(slot).map_or(&[], |field| until_zero(&self.header[field]))
    }

    /// Sets the comment on a slot. Returns `false` if the container has no place for it.
    pub fn set_comment(&mut self, slot: usize, comment: &[u8]) -> bool {
        let Some(field) = self.comment_field(slot).filter(|field| comment.len() <= field.len()) else {
            return comment.is_empty();
        };
        self.header[field.clone()].fill(0);
        put(&mut self.header, field.start, comment);
        true
    }

    fn comment_field(&self, slot: usize) -> Option<std::ops::Range<usize>> {
        (self.format == CardFormat::Gme && SAVE_BLOCKS.contains(&slot)).then(|| {
            let start = GME_COMMENTS + (slot - 1) * GME_COMMENT_SIZE;
            start..start + GME_COMMENT_SIZE
        })
    }
}
