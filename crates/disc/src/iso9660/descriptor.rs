//! The primary volume descriptor (ECMA-119, 8.4) and the path tables (9.4).

use super::entry::{decode, is_mirrored, word};
use super::{Date, Entry, ROOT_RECORD};
use crate::Lba;

const SECTORS: usize = 0x050;
const BLOCK_SIZE: usize = 0x080;
const PATH_TABLE_SIZE: usize = 0x084;
const PATH_TABLES: usize = 0x08C;
const CREATED: usize = 0x32D;
const XA_SIGNATURE: usize = 0x400;

/// What a volume says about itself. Its texts are untrusted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each text is the identifier of that name")]
pub struct Descriptor {
    pub system: String,
    pub name: String,
    pub set: String,
    pub publisher: String,
    pub preparer: String,
    pub application: String,
    pub copyright: String,
    pub created: Option<Date>,
    /// The length of the volume. On most discs it counts the audio tracks.
    pub sectors: u32,
    /// Bytes in a logical block.
    pub block_size: u16,
    /// Whether it has the CD-XA signature.
    pub is_xa: bool,
    /// Two little-endian tables and two big-endian ones. The second of each may be absent.
    pub path_tables: Vec<PathTable>,
    /// The top directory.
    pub root: Entry,
    /// Whether each number's big-endian copy is the same.
    pub copies_agree: bool,
}

impl Descriptor {
    /// `bytes` are the data of sector `lba`.
    pub(super) fn parse(bytes: &[u8], lba: Lba) -> Option<Self> {
        let text = |offset: usize, length: usize| {
            decode(&bytes[offset..][..length]).trim_end_matches([' ', '\0']).to_owned()
        };
        let root = Entry::parse(&bytes[ROOT_RECORD..], (lba, ROOT_RECORD))?;
        let table = |index: usize| {
            let (place, is_big_endian) = (word(bytes, PATH_TABLES + 4 * index), index >= 2);
            let lba = if is_big_endian { place.swap_bytes() } else { place } as Lba;
            (lba != 0).then_some(PathTable { lba, size: word(bytes, PATH_TABLE_SIZE), is_big_endian })
        };
        let fields = [(SECTORS, 8), (BLOCK_SIZE, 4), (PATH_TABLE_SIZE, 8)];
        Some(Self {
            system: text(0x008, 32),
            name: text(0x028, 32),
            set: text(0x0BE, 128),
            publisher: text(0x13E, 128),
            preparer: text(0x1BE, 128),
            application: text(0x23E, 128),
            copyright: text(0x2BE, 37),
            created: Date::of_descriptor(&bytes[CREATED..]),
            sectors: word(bytes, SECTORS),
            block_size: word(bytes, BLOCK_SIZE) as u16,
            is_xa: bytes[XA_SIGNATURE..].starts_with(b"CD-XA001"),
            path_tables: (0..4).filter_map(table).collect(),
            copies_agree: root.copies_agree
                && fields.iter().all(|&(offset, length)| is_mirrored(&bytes[offset..][..length])),
            root: Entry { name: String::new(), is_directory: true, ..root },
        })
    }
}

/// A list of every directory, by which the console finds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PathTable {
    /// Its first sector.
    pub lba: Lba,
    /// In bytes.
    pub size: u32,
    /// The order of the bytes in its numbers.
    pub is_big_endian: bool,
}

/// A directory in a path table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathRecord {
    /// Its name, as it is recorded.
    pub identifier: Vec<u8>,
    /// The first sector of its records.
    pub lba: Lba,
    /// The number of its parent's record, from 1.
    pub parent: u16,
}

impl PathTable {
    /// The records in the table's bytes, up to the first that is empty or cut short.
    pub(super) fn parse(&self, mut bytes: &[u8]) -> Vec<PathRecord> {
        let mut records = Vec::new();
        while let &[length @ 1..=u8::MAX, attribute_sectors, a, b, c, d, e, f, ref rest @ ..] = bytes
            && let Some(identifier) = rest.get(..length.into())
        {
            let (lba, parent) = if self.is_big_endian {
                (Lba::from_be_bytes([a, b, c, d]), u16::from_be_bytes([e, f]))
            } else {
                (Lba::from_le_bytes([a, b, c, d]), u16::from_le_bytes([e, f]))
            };
            let lba = lba.saturating_add(attribute_sectors.into());
            records.push(PathRecord { identifier: identifier.into(), lba, parent });
            bytes = rest.get(identifier.len().next_multiple_of(2)..).unwrap_or_default();
        }
        records
    }
}
