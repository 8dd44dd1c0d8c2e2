//! The structures of a CD-XA file system, as bytes.

use super::{IDENTIFIER, PRIMARY_DESCRIPTOR, ROOT_RECORD, TERMINATOR, attribute, record};
use crate::Lba;
use crate::assembly::HostFile;
use crate::sector::DATA_SIZE;

/// What follows the name of a file.
pub const VERSION: &[u8] = b";1";
const NO_DATE: &[u8] = b"0000000000000000";
const ROOT_RECORD_SIZE: usize = 34;

/// Offsets in the primary volume descriptor.
mod volume {
    pub const SYSTEM: usize = 0x008;
    pub const NAME: usize = 0x028;
    pub const NAME_END: usize = 0x048;
    pub const SECTORS: usize = 0x050;
    pub const SET_SIZE: usize = 0x078;
    pub const PATH_TABLE_SIZE: usize = 0x084;
    pub const SET_NAME: usize = 0x0BE;
    pub const PUBLISHER: usize = 0x13E;
    pub const PREPARER: usize = 0x1BE;
    pub const APPLICATION: usize = 0x23E;
    pub const COPYRIGHT: usize = 0x2BE;
    pub const ABSTRACT: usize = 0x2E3;
    pub const DATES: usize = 0x32D;
    pub const DATE_SIZE: usize = 17;
    pub const STRUCTURE_VERSION: usize = 0x371;
    pub const XA_SIGNATURE: usize = 0x400;
}

/// A local time to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// In full.
    pub year: u16,
    /// The month, day, hour, minute, second and hundredth.
    pub rest: [u8; 6],
    /// Quarters of an hour east of Greenwich.
    pub zone: i8,
}

/// The first of January 2000, so that a disc depends on nothing but its files.
impl Default for Stamp {
    fn default() -> Self {
        Self { year: 2000, rest: [1, 1, 0, 0, 0, 0], zone: 0 }
    }
}

impl Stamp {
    fn in_record(self) -> [u8; 7] {
        let [month, day, hour, minute, second, _] = self.rest;
        [self.year.saturating_sub(1900).min(255) as u8, month, day, hour, minute, second, self.zone as u8]
    }

    fn in_descriptor(self) -> Vec<u8> {
        let rest = self.rest.map(|part| format!("{:02}", part % 100)).concat();
        [format!("{:04}{rest}", self.year % 10_000).as_bytes(), &[self.zone as u8]].concat()
    }
}

/// Where a file or a directory lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Extent {
    /// Its first sector.
    pub lba: Lba,
    /// In bytes.
    pub size: u32,
}

/// What a record says, apart from the name and the extent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Details {
    /// When it was recorded.
    pub date: Stamp,
    /// Whether listings should pass it over.
    pub is_hidden: bool,
    /// [`attribute`] bits.
    pub attributes: u16,
    /// The owner's group.
    pub group: u16,
    /// The owner.
    pub user: u16,
    /// The file number in its subheaders.
    pub file_number: u8,
}

impl Details {
    /// For that kind of [`attribute`], with the usual permissions.
    pub fn of(kind: u16) -> Self {
        Self { attributes: kind | attribute::PERMISSIONS, ..Self::default() }
    }

    /// The usual ones for `file`.
    pub fn of_file(file: &HostFile) -> Self {
        Self { file_number: file.subheader.file, ..Self::of(file.attributes()) }
    }
}

/// The texts and dates of a volume. A text that is too long for its field is cut.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each is the descriptor's field of that name")]
pub struct Identifiers {
    pub system: String,
    pub volume: String,
    pub volume_set: String,
    pub publisher: String,
    pub preparer: String,
    pub application: String,
    pub copyright: String,
    pub created: Option<Stamp>,
    pub modified: Option<Stamp>,
}

impl Default for Identifiers {
    fn default() -> Self {
        Self {
            system: "PLAYSTATION".into(),
            volume: "PSXKIT".into(),
            volume_set: String::new(),
            publisher: String::new(),
            preparer: String::new(),
            application: "PLAYSTATION".into(),
            copyright: String::new(),
            created: Some(Stamp::default()),
            modified: None,
        }
    }
}

fn both_ways_16(value: u16) -> Vec<u8> {
    [value.to_le_bytes(), value.to_be_bytes()].concat()
}

fn both_ways_32(value: u32) -> Vec<u8> {
    [value.to_le_bytes(), value.to_be_bytes()].concat()
}

fn put(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..][..field.len()].copy_from_slice(field);
}

/// A directory record.
pub fn record(name: &[u8], extent: Extent, details: &Details, is_xa: bool) -> Vec<u8> {
    let &Details { date, is_hidden, attributes, group, user, file_number } = details;
    let kind = if attributes & attribute::DIRECTORY != 0 { record::DIRECTORY } else { 0 };
    let flags = kind | if is_hidden { record::HIDDEN } else { 0 };
    let mut bytes = vec![0; record::SIZE + 8];
    set_extent(&mut bytes, extent);
    bytes.extend(
        [&date.in_record()[..], &[flags, 0, 0], &both_ways_16(1), &[name.len() as u8], name].concat(),
    );
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    if is_xa {
        bytes.extend([group, user, attributes].map(u16::to_be_bytes).as_flattened());
        bytes.extend([b'X', b'A', file_number, 0, 0, 0, 0, 0]);
    }
    bytes[0] = bytes.len() as u8;
    bytes
}

/// Changes where a record leads.
pub fn set_extent(record: &mut [u8], extent: Extent) {
    put(record, record::LBA, &both_ways_32(extent.lba as u32));
    put(record, record::SIZE, &both_ways_32(extent.size));
}

/// The sectors of a directory. No record crosses into the next, and none ends a sector unless it `may_fill` it.
pub fn directory(records: impl Iterator<Item = impl AsRef<[u8]>>, may_fill: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for record in records {
        if bytes.len() % DATA_SIZE + record.as_ref().len() + usize::from(!may_fill) > DATA_SIZE {
            bytes.resize(bytes.len().next_multiple_of(DATA_SIZE), 0);
        }
        bytes.extend(record.as_ref());
    }
    bytes.resize(bytes.len().next_multiple_of(DATA_SIZE), 0);
    bytes
}

/// A path table: each directory's name, sector and parent's number. The root, number 1, has no name.
pub fn path_table<'a>(directories: impl Iterator<Item = (&'a [u8], Lba, u16)>, big_endian: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (name, lba, parent) in directories {
        let name = if name.is_empty() { record::SELF } else { name };
        bytes.extend([name.len() as u8, 0]);
        bytes.extend(if big_endian { lba.to_be_bytes() } else { lba.to_le_bytes() });
        bytes.extend(if big_endian { parent.to_be_bytes() } else { parent.to_le_bytes() });
        bytes.extend(name);
        bytes.resize(bytes.len().next_multiple_of(2), 0);
    }
    bytes
}

/// One that still lacks its size, its path tables and its root.
pub fn primary_descriptor(identifiers: &Identifiers, is_xa: bool) -> Vec<u8> {
    let mut bytes = descriptor(PRIMARY_DESCRIPTOR);
    for (field, text) in [
        (volume::SYSTEM..volume::NAME, identifiers.system.as_str()),
        (volume::NAME..volume::NAME_END, &identifiers.volume),
        (volume::SET_NAME..volume::PUBLISHER, &identifiers.volume_set),
        (volume::PUBLISHER..volume::PREPARER, &identifiers.publisher),
        (volume::PREPARER..volume::APPLICATION, &identifiers.preparer),
        (volume::APPLICATION..volume::COPYRIGHT, &identifiers.application),
        (volume::COPYRIGHT..volume::ABSTRACT, &identifiers.copyright),
        (volume::ABSTRACT..volume::DATES, ""),
    ] {
        let padded = text.bytes().chain(std::iter::repeat(b' '));
        bytes[field].iter_mut().zip(padded).for_each(|(byte, letter)| *byte = letter);
    }
    // The volumes in the set, this one's number, and the size of a block.
    put(&mut bytes, volume::SET_SIZE, &[1, 1, DATA_SIZE as u16].map(both_ways_16).concat());
    for (index, date) in [identifiers.created, identifiers.modified, None, None].into_iter().enumerate() {
        let date = date.map_or(NO_DATE.into(), Stamp::in_descriptor);
        put(&mut bytes, volume::DATES + index * volume::DATE_SIZE, &date);
    }
    put(&mut bytes, volume::STRUCTURE_VERSION, &[1]);
    if is_xa {
        put(&mut bytes, volume::XA_SIGNATURE, b"CD-XA001");
    }
    bytes
}

/// Sets how many sectors a descriptor's volume has.
pub fn set_volume_size(descriptor: &mut [u8], sectors: Lba) {
    put(descriptor, volume::SECTORS, &both_ways_32(sectors as u32));
}

/// `places` are those of two little-endian tables and two big-endian ones.
pub fn set_path_tables(descriptor: &mut [u8], places: [Lba; 4], size: u32) {
    let [a, b, c, d] = places;
    let places = [a.to_le_bytes(), b.to_le_bytes(), c.to_be_bytes(), d.to_be_bytes()];
    put(descriptor, volume::PATH_TABLE_SIZE, &[both_ways_32(size), places.concat()].concat());
}

/// The record for the root within a descriptor.
pub fn root_record(descriptor: &mut [u8]) -> &mut [u8] {
    &mut descriptor[ROOT_RECORD..][..ROOT_RECORD_SIZE]
}

/// The descriptor that ends the set.
pub fn terminator() -> Vec<u8> {
    descriptor(TERMINATOR)
}

fn descriptor(kind: u8) -> Vec<u8> {
    let mut bytes = [&[kind], IDENTIFIER].concat();
    bytes.resize(DATA_SIZE, 0);
    bytes
}
