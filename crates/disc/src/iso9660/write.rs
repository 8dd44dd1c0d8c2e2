//! The structures of a CD-XA file system, as bytes. Every date is the same, so that a disc depends on
//! nothing but its files.

use super::{IDENTIFIER, PRIMARY_DESCRIPTOR, ROOT_RECORD, TERMINATOR, attribute, record};
use crate::Lba;
use crate::sector::DATA_SIZE;

/// The first of January 2000, in a record's form and in a descriptor's.
const RECORD_DATE: [u8; 7] = [100, 1, 1, 0, 0, 0, 0];
const VOLUME_DATE: &[u8] = b"2000010100000000";
const NO_DATE: &[u8] = b"0000000000000000";

/// Offsets in the primary volume descriptor.
mod volume {
    pub const SYSTEM: usize = 0x008;
    pub const NAME: usize = 0x028;
    pub const NAME_END: usize = 0x048;
    pub const SECTORS: usize = 0x050;
    pub const SET_SIZE: usize = 0x078;
    pub const PATH_TABLE_SIZE: usize = 0x084;
    pub const SET_NAME: usize = 0x0BE;
    pub const APPLICATION: usize = 0x23E;
    pub const DATES: usize = 0x32D;
    pub const DATE_SIZE: usize = 17;
    pub const STRUCTURE_VERSION: usize = 0x371;
    pub const XA_SIGNATURE: usize = 0x400;
}

/// What a directory record says, apart from the name.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub lba: Lba,
    pub size: u32,
    /// [`attribute`] bits, without the permissions.
    pub attributes: u16,
    /// The file number in its subheaders.
    pub file_number: u8,
}

fn both_ways_16(value: u16) -> Vec<u8> {
    [value.to_le_bytes(), value.to_be_bytes()].concat()
}

fn both_ways_32(value: u32) -> Vec<u8> {
    [value.to_le_bytes(), value.to_be_bytes()].concat()
}

/// A record without CD-XA's addition, and with its length left to be set.
fn plain_record(name: &[u8], extent: Extent) -> Vec<u8> {
    let flags = if extent.attributes & attribute::DIRECTORY != 0 { record::DIRECTORY } else { 0 };
    let mut bytes = [
        &[0, 0][..],
        &both_ways_32(extent.lba as u32),
        &both_ways_32(extent.size),
        &RECORD_DATE,
        &[flags, 0, 0],
        &both_ways_16(1),
        &[name.len() as u8],
        name,
    ]
    .concat();
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    bytes
}

/// The sectors of a directory. `entries` are in order of name.
pub fn directory<'a>(
    own: Extent,
    parent: Extent,
    entries: impl Iterator<Item = (&'a [u8], Extent)>,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (name, extent) in [(record::SELF, own), (record::PARENT, parent)].into_iter().chain(entries) {
        let [high, low] = (extent.attributes | attribute::PERMISSIONS).to_be_bytes();
        let mut record = plain_record(name, extent);
        record.extend([0, 0, 0, 0, high, low, b'X', b'A', extent.file_number, 0, 0, 0, 0, 0]);
        record[0] = record.len() as u8;
        // A zero after the last record tells the kernel where a sector's records end.
        if bytes.len() % DATA_SIZE + record.len() >= DATA_SIZE {
            bytes.resize(bytes.len().next_multiple_of(DATA_SIZE), 0);
        }
        bytes.extend(record);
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

/// `path_tables` are two little-endian ones and two big-endian ones.
pub fn primary_descriptor(
    sectors: Lba,
    root: Extent,
    path_tables: [Lba; 4],
    path_table_size: u32,
) -> Vec<u8> {
    let mut bytes = descriptor(PRIMARY_DESCRIPTOR);
    bytes[volume::SYSTEM..volume::NAME_END].fill(b' ');
    bytes[volume::SET_NAME..volume::DATES].fill(b' ');
    let mut put = |offset: usize, field: &[u8]| bytes[offset..][..field.len()].copy_from_slice(field);
    put(volume::SYSTEM, b"PLAYSTATION");
    put(volume::NAME, b"PSXKIT");
    put(volume::SECTORS, &both_ways_32(sectors as u32));
    // The volumes in the set, this one's number, and the size of a block.
    put(volume::SET_SIZE, &[1, 1, DATA_SIZE as u16].map(both_ways_16).concat());
    let [a, b, c, d] = path_tables;
    let places = [a.to_le_bytes(), b.to_le_bytes(), c.to_be_bytes(), d.to_be_bytes()];
    put(volume::PATH_TABLE_SIZE, &[both_ways_32(path_table_size), places.concat()].concat());
    let mut root = plain_record(record::SELF, root);
    root[0] = root.len() as u8;
    put(ROOT_RECORD, &root);
    put(volume::APPLICATION, b"PLAYSTATION");
    for (index, date) in [VOLUME_DATE, NO_DATE, NO_DATE, NO_DATE].into_iter().enumerate() {
        put(volume::DATES + index * volume::DATE_SIZE, date);
    }
    put(volume::STRUCTURE_VERSION, &[1]);
    put(volume::XA_SIGNATURE, b"CD-XA001");
    bytes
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
