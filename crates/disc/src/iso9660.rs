//! The file system (psx-spx, "CDROM ISO Volume Descriptors" and "File and Directory Descriptors").

pub(crate) mod write;

use std::collections::{HashSet, VecDeque};

use crate::sector::DATA_SIZE;
use crate::{Disc, Error, Lba, Result};

/// Where the volume descriptors start, within the data track.
pub(crate) const FIRST_DESCRIPTOR: Lba = 16;
const MOST_DESCRIPTORS: Lba = 16;
const IDENTIFIER: &[u8] = b"CD001\x01";
const PRIMARY_DESCRIPTOR: u8 = 1;
const TERMINATOR: u8 = 0xFF;
/// In the primary descriptor.
const ROOT_RECORD: usize = 0x9C;

/// Offsets in a directory record.
mod record {
    pub const LBA: usize = 0x02;
    pub const SIZE: usize = 0x0A;
    pub const FLAGS: usize = 0x19;
    pub const NAME_LENGTH: usize = 0x20;
    pub const NAME: usize = 0x21;
    /// In the flags.
    pub const DIRECTORY: u8 = 0x02;
    /// The names of a directory's first two records.
    pub const SELF: &[u8] = &[0];
    pub const PARENT: &[u8] = &[1];
}

/// The attributes that CD-XA adds to a record.
#[allow(missing_docs, reason = "each is the bit of that name")]
pub mod attribute {
    /// Anyone may read and execute.
    pub const PERMISSIONS: u16 = 0x0555;
    pub const FORM1: u16 = 0x0800;
    pub const FORM2: u16 = 0x1000;
    pub const INTERLEAVED: u16 = 0x2000;
    pub const CD_DA: u16 = 0x4000;
    pub const DIRECTORY: u16 = 0x8000;
}

/// The most sectors of directories that one call reads: room for about 250,000 files.
const MOST_DIRECTORY_SECTORS: u32 = 8192;
const LONGEST_PATH: usize = 1024;

/// A file or a directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// As recorded, without its version. It is untrusted: not fit for a host path or a terminal.
    pub name: String,
    /// Its first sector.
    pub lba: Lba,
    /// In bytes, with 2048 for each sector of a stream.
    pub size: u32,
    /// Whether it is a directory.
    pub is_directory: bool,
    /// [`attribute`] bits, or 0 on a disc that is not CD-XA.
    pub attributes: u16,
}

impl Entry {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let word = |offset: usize| bytes.get(offset..)?.first_chunk().copied();
        let name_end = record::NAME + usize::from(*bytes.get(record::NAME_LENGTH)?);
        let attributes = match bytes.get(name_end.next_multiple_of(2)..) {
            Some(&[_, _, _, _, high, low, b'X', b'A', ..]) => u16::from_be_bytes([high, low]),
            _ => 0,
        };
        Some(Self {
            name: bare_name(&String::from_utf8_lossy(bytes.get(record::NAME..name_end)?)).into(),
            lba: Lba::from_le_bytes(word(record::LBA)?),
            size: u32::from_le_bytes(word(record::SIZE)?),
            is_directory: bytes[record::FLAGS] & record::DIRECTORY != 0,
            attributes,
        })
    }

    /// How many sectors it takes.
    pub fn sectors(&self) -> u32 {
        self.size.div_ceil(DATA_SIZE as u32)
    }
}

/// A name without its version, or the dot of an empty extension.
fn bare_name(name: &str) -> &str {
    name.split(';').next().unwrap_or(name).trim_end_matches('.')
}

pub(crate) fn is_descriptor(bytes: &[u8]) -> bool {
    bytes.get(1..).is_some_and(|rest| rest.starts_with(IDENTIFIER))
}

fn damaged(problem: String) -> Error {
    Error::FileSystem { problem }
}

/// The file system of a disc's first data track.
#[derive(Debug)]
pub struct Volume<'a> {
    disc: &'a dyn Disc,
    root: Entry,
}

impl<'a> Volume<'a> {
    /// Finds the primary volume descriptor.
    pub fn open(disc: &'a dyn Disc) -> Result<Self> {
        let first = disc.toc().data_track().ok_or(Error::NoFileSystem)?.start + FIRST_DESCRIPTOR;
        for lba in first..first + MOST_DESCRIPTORS {
            match disc.read_sector(lba)?.data() {
                data if !is_descriptor(data) || data[0] == TERMINATOR => break,
                data if data[0] == PRIMARY_DESCRIPTOR => {
                    let root = Entry::parse(&data[ROOT_RECORD..]).ok_or(Error::NoFileSystem)?;
                    return Ok(Self {
                        disc,
                        root: Entry { name: String::new(), is_directory: true, ..root },
                    });
                }
                _ => {}
            }
        }
        Err(Error::NoFileSystem)
    }

    /// The top directory.
    pub fn root(&self) -> &Entry {
        &self.root
    }

    /// What `directory` holds, apart from itself and its parent.
    pub fn list(&self, directory: &Entry) -> Result<Vec<Entry>> {
        self.list_within(directory, &mut { MOST_DIRECTORY_SECTORS })
    }

    /// Looks up a path, with either kind of slash, in any case, with or without `;1`.
    pub fn find(&self, path: &str) -> Result<Option<Entry>> {
        let (mut current, mut budget) = (self.root.clone(), MOST_DIRECTORY_SECTORS);
        for part in path.split(['/', '\\']).filter(|part| !part.is_empty()) {
            let entries =
                if current.is_directory { self.list_within(&current, &mut budget)? } else { Vec::new() };
            match entries.into_iter().find(|entry| entry.name.eq_ignore_ascii_case(bare_name(part))) {
                Some(entry) => current = entry,
                None => return Ok(None),
            }
        }
        Ok(Some(current))
    }

    /// Every file and directory with its path, level by level.
    pub fn walk(&self) -> Result<Vec<(String, Entry)>> {
        let (mut found, mut seen, mut budget) = (Vec::new(), HashSet::new(), MOST_DIRECTORY_SECTORS);
        let mut pending = VecDeque::from([(String::new(), self.root.clone())]);
        while let Some((prefix, directory)) = pending.pop_front() {
            if !seen.insert(directory.lba) {
                return Err(damaged(format!("{prefix:?} leads to a directory that is also elsewhere")));
            }
            if prefix.len() > LONGEST_PATH {
                return Err(damaged(format!("a path has more than {LONGEST_PATH} characters")));
            }
            for entry in self.list_within(&directory, &mut budget)? {
                let path = format!("{prefix}{}", entry.name);
                if entry.is_directory {
                    pending.push_back((format!("{path}/"), entry.clone()));
                }
                found.push((path, entry));
            }
        }
        Ok(found)
    }

    /// Up to `limit` bytes from the start of a file, 2048 from each sector.
    pub fn read(&self, file: &Entry, limit: usize) -> Result<Vec<u8>> {
        self.check_extent(file)?;
        let (length, mut bytes) = (limit.min(file.size as usize), Vec::new());
        for lba in (file.lba..).take(length.div_ceil(DATA_SIZE)) {
            bytes.extend_from_slice(self.disc.read_sector(lba)?.data());
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    fn check_extent(&self, entry: &Entry) -> Result<()> {
        let end = i64::from(entry.lba) + i64::from(entry.sectors());
        if entry.size != 0 && (entry.lba < 0 || end > self.disc.toc().lead_out().into()) {
            let name = if entry.name.is_empty() { "/" } else { &entry.name };
            return Err(damaged(format!(
                "{name:?} reaches past the end of the disc; is the image complete?"
            )));
        }
        Ok(())
    }

    fn list_within(&self, directory: &Entry, budget: &mut u32) -> Result<Vec<Entry>> {
        *budget = budget
            .checked_sub(directory.sectors())
            .ok_or_else(|| damaged(format!("directories take more than {MOST_DIRECTORY_SECTORS} sectors")))?;
        let mut entries = Vec::new();
        // No record crosses into the next sector: a length of zero pads this one.
        for mut rest in self.read(directory, usize::MAX)?.chunks(DATA_SIZE) {
            while let Some(&length @ 1..) = rest.first() {
                let entry = rest.split_off(..length.into()).and_then(Entry::parse);
                let entry =
                    entry.ok_or_else(|| damaged(format!("a record in {:?} is cut short", directory.name)))?;
                if ![record::SELF, record::PARENT].contains(&entry.name.as_bytes()) {
                    entries.push(entry);
                }
            }
        }
        Ok(entries)
    }
}
