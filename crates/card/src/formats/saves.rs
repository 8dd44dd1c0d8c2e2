//! Files that hold one save.

use std::path::Path;

use super::cards::has_directory;
use super::{CardFormat, Signature, crypto, extension};
use crate::entry::{Entry, MAGIC, Part, State};
use crate::save::has_title;
use crate::{BLOCK_SIZE, CARD_SIZE, Error, FRAME_SIZE, Icon, Name, Result, Save, put, word};

const PSV_MAGIC: &[u8] = b"\0VSP";
const PSV_SALT: usize = 0x08;
const PSV_CONSOLE: usize = 0x3C;
const PSV_SIZE: usize = 0x40;
const PSV_SIZE_AGAIN: usize = 0x5C;
const PSV_NAME: usize = 0x64;
const PSV_HEADER: usize = 0x84;
const PSV_PS1: u32 = 1;
/// The words that are the same in every PS1 save, by offset.
const PSV_CONSTANTS: [(usize, u32); 5] =
    [(0x38, 0x14), (PSV_CONSOLE, PSV_PS1), (0x44, PSV_HEADER as u32), (0x48, 0x200), (0x60, 0x9003)];

/// Where a title frame has the entry point of a PocketStation program.
const POCKET_ENTRY: usize = 0x5C;

const PSX_TITLE: usize = 0x15;
const PSX_HEADER: usize = 0x36;

/// A container for one save.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SaveFormat {
    /// The directory entry, then the blocks.
    Mcs,
    /// The PlayStation 3's, signed.
    Psv,
    /// The Xploder's and the Action Replay's, with a header of 54 bytes.
    Psx,
    /// The blocks alone. The file's name is the save's.
    Raw,
}

impl SaveFormat {
    /// Every format.
    pub const ALL: [Self; 4] = [Self::Mcs, Self::Psv, Self::Psx, Self::Raw];

    /// What `--format` and JSON call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mcs => "mcs",
            Self::Psv => "psv",
            Self::Psx => "psx-save",
            Self::Raw => "raw-save",
        }
    }

    /// The format that a path's extension stands for.
    pub fn for_path(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "mcs" | "ps1" => Self::Mcs,
            "psv" => Self::Psv,
            "psx" | "mcb" | "mcx" | "pda" => Self::Psx,
            "" | "raw" | "bin" | "srm" | "sav" => Self::Raw,
            _ => return None,
        })
    }

    /// The usual name for a save's file. It stays in its folder, whatever the save is called.
    pub fn file_name(self, name: &Name) -> String {
        match self {
            Self::Mcs => name.file_stem() + ".mcs",
            Self::Psv => name.psv_file_name(),
            Self::Psx => name.file_stem() + ".psx",
            Self::Raw => name.file_stem(),
        }
    }

    /// The name that a raw save has in a file at `path`.
    pub fn raw_name(path: &Path) -> Result<Name> {
        let has_extension = Self::for_path(path).is_some() || CardFormat::for_path(path).is_some();
        let stem = if has_extension { path.file_stem() } else { path.file_name() };
        Name::from_stem(stem.unwrap_or_default().as_encoded_bytes())
    }

    pub(super) fn identify(bytes: &[u8], path: &Path) -> Option<Self> {
        if bytes.starts_with(PSV_MAGIC) {
            return Some(Self::Psv);
        }
        if bytes.len() >= CARD_SIZE
            || (bytes.starts_with(MAGIC) && bytes.get(2) == Some(&0) && has_directory(bytes))
        {
            return None;
        }
        let state = Entry(*bytes.first_chunk()?).state();
        let is_after = |header: usize| bytes.len() > BLOCK_SIZE && bytes.len() % BLOCK_SIZE == header;
        let names_game = || Self::raw_name(path).is_ok_and(|name| name.serial().is_some());
        if is_after(PSX_HEADER) && (has_title(&bytes[PSX_HEADER..]) || Name::stored(bytes).is_plain()) {
            Some(Self::Psx)
        } else if matches!(state, Some(State::Live(Part::First) | State::Deleted(Part::First))) {
            Some(Self::Mcs)
        } else {
            (has_title(bytes) || (bytes.len().is_multiple_of(BLOCK_SIZE) && names_game()))
                .then_some(Self::Raw)
        }
    }

    /// The file for a save.
    pub fn encode(self, save: &Save) -> Vec<u8> {
        let mut bytes = match self {
            Self::Mcs => {
                let blocks: Vec<usize> = (1..=save.blocks()).collect();
                Entry::unused().linked(&blocks, 0).with_name(&save.name).0.to_vec()
            }
            Self::Psv => {
                let mut header = vec![0; PSV_HEADER];
                put(&mut header, 0, PSV_MAGIC);
                let sizes = [PSV_SIZE, PSV_SIZE_AGAIN].map(|offset| (offset, save.data().len() as u32));
                for (offset, value) in PSV_CONSTANTS.into_iter().chain(sizes) {
                    put(&mut header, offset, &value.to_le_bytes());
                }
                put(&mut header, PSV_NAME, save.name.as_bytes());
                header
            }
            Self::Psx => {
                let mut header = vec![0; PSX_HEADER];
                put(&mut header, 0, save.name.as_bytes());
                let title = save.title().plain();
                let ascii = title.chars().map(|letter| if letter.is_ascii() { letter as u8 } else { b'?' });
                put(&mut header, PSX_TITLE, &ascii.take(PSX_HEADER - PSX_TITLE - 1).collect::<Vec<_>>());
                header
            }
            Self::Raw => Vec::new(),
        };
        bytes.extend(save.data());
        if self == Self::Psv {
            crypto::sign(&mut bytes, PSV_SALT);
        }
        bytes
    }
}

/// A save, and the file that it came in.
#[derive(Clone, Debug)]
pub struct SaveFile {
    /// The save.
    pub save: Save,
    /// The container.
    pub format: SaveFormat,
    /// The state of its signature, if it has a place for one.
    pub signature: Option<Signature>,
    /// Whether the save's name is known. A raw save in a file whose name is no save's gets a stand-in.
    pub is_named: bool,
}

impl SaveFile {
    pub(super) fn decode(bytes: &[u8], format: SaveFormat, path: &Path) -> Result<Self> {
        let (mut signature, mut is_named) = (None, true);
        let (name, data) = match format {
            SaveFormat::Mcs => {
                let (entry, data) = bytes.split_first_chunk::<FRAME_SIZE>().ok_or_else(cut_short)?;
                if Entry(*entry).blocks().is_some_and(|blocks| blocks * BLOCK_SIZE > data.len()) {
                    return Err(cut_short());
                }
                (Entry(*entry).name(), data.to_vec())
            }
            SaveFormat::Psv => {
                if word(bytes, PSV_CONSOLE).ok_or_else(cut_short)? != PSV_PS1 {
                    return Err(Error::invalid("it is a PlayStation 2 save; use a tool for that console"));
                }
                let size = word(bytes, PSV_SIZE).ok_or_else(cut_short)? as usize;
                let data = bytes.get(PSV_HEADER..).filter(|data| data.len() >= size).ok_or_else(cut_short)?;
                signature = Some(crypto::verify(bytes, PSV_SALT));
                (Name::stored(&bytes[PSV_NAME..]), data.to_vec())
            }
            SaveFormat::Psx => (Name::stored(bytes), bytes[PSX_HEADER..].to_vec()),
            SaveFormat::Raw => {
                let mut data = bytes.to_vec();
                // Tools for the PocketStation do not fill a program's last block.
                if Icon::is_for_pocketstation(bytes) && word(bytes, POCKET_ENTRY) != Some(0) {
                    data.resize(data.len().next_multiple_of(BLOCK_SIZE), 0);
                }
                let name = SaveFormat::raw_name(path);
                is_named = name.is_ok();
                (name.unwrap_or_else(|_| Name::stored(b"UNNAMED")), data)
            }
        };
        Ok(Self { save: Save::new(name, data)?, format, signature, is_named })
    }
}

fn cut_short() -> Error {
    Error::invalid("the file ends before its save does; find another copy")
}
