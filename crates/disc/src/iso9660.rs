//! The file system (psx-spx, "CDROM ISO Volume Descriptors" and "File and Directory Descriptors").

mod descriptor;
mod entry;
mod tree;

pub mod layout;
pub mod write;

use std::ops::Range;

pub use descriptor::{Descriptor, PathRecord, PathTable};
use entry::bare_name;
pub use entry::{Date, Entry, Extent};
pub use tree::{Directory, Tree};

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
    pub const ATTRIBUTE_SECTORS: usize = 0x01;
    pub const LBA: usize = 0x02;
    pub const SIZE: usize = 0x0A;
    pub const DATE: usize = 0x12;
    pub const FLAGS: usize = 0x19;
    pub const UNIT_SIZE: usize = 0x1A;
    pub const GAP_SIZE: usize = 0x1B;
    pub const NAME_LENGTH: usize = 0x20;
    pub const NAME: usize = 0x21;
    /// In the flags.
    pub const HIDDEN: u8 = 0x01;
    pub const DIRECTORY: u8 = 0x02;
    pub const MULTI_EXTENT: u8 = 0x80;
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

/// The most sectors of directories that one call reads.
const MOST_DIRECTORY_SECTORS: u32 = 8192;
/// Room for as many directories as a path table can number.
const LARGEST_PATH_TABLE: usize = 4 << 20;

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
    descriptor: Descriptor,
}

impl<'a> Volume<'a> {
    /// Finds the primary volume descriptor.
    pub fn open(disc: &'a dyn Disc) -> Result<Self> {
        let first = disc.toc().data_track().ok_or(Error::NoFileSystem)?.start + FIRST_DESCRIPTOR;
        for lba in first..first + MOST_DESCRIPTORS {
            match disc.read_sector(lba)?.data() {
                data if !is_descriptor(data) || data[0] == TERMINATOR => break,
                data if data[0] == PRIMARY_DESCRIPTOR => {
                    let descriptor = Descriptor::parse(data, lba).ok_or(Error::NoFileSystem)?;
                    return Ok(Self { disc, descriptor });
                }
                _ => {}
            }
        }
        Err(Error::NoFileSystem)
    }

    /// What the volume says about itself.
    pub fn descriptor(&self) -> &Descriptor {
        &self.descriptor
    }

    /// The sectors of all the volume descriptors, and whether the last of them ends the set as it should.
    pub fn descriptor_set(&self) -> (Range<Lba>, bool) {
        let first = self.disc.toc().data_track().map_or(0, |track| track.start) + FIRST_DESCRIPTOR;
        for lba in first..first + MOST_DESCRIPTORS {
            match self.disc.read_sector(lba).ok().filter(|sector| is_descriptor(sector.data())) {
                Some(sector) if sector.data()[0] == TERMINATOR => return (first..lba + 1, true),
                Some(_) => {}
                None => return (first..lba, false),
            }
        }
        (first..first + MOST_DESCRIPTORS, false)
    }

    /// The top directory.
    pub fn root(&self) -> &Entry {
        &self.descriptor.root
    }

    /// What `directory` holds, apart from itself and its parent.
    pub fn list(&self, directory: &Entry) -> Result<Vec<Entry>> {
        self.list_within(directory, &mut { MOST_DIRECTORY_SECTORS })
    }

    /// Looks up a path, with either kind of slash, in any case, with or without `;1`.
    pub fn find(&self, path: &str) -> Result<Option<Entry>> {
        let (mut current, mut budget) = (self.root().clone(), MOST_DIRECTORY_SECTORS);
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

    /// Every directory that can be read, and what is wrong with the others.
    pub fn tree(&self) -> Tree {
        Tree::read(self)
    }

    /// Every file and directory with its path, level by level. Any damage is an error.
    pub fn walk(&self) -> Result<Vec<(String, Entry)>> {
        let Tree { directories, problems } = self.tree();
        if let Some(problem) = problems.into_iter().next() {
            return Err(damaged(problem));
        }
        let entries = directories.iter().flat_map(|directory| {
            directory.entries.iter().map(|entry| (directory.path_of(entry), entry.clone()))
        });
        Ok(entries.collect())
    }

    /// Up to `limit` bytes from the start of a file, 2048 from each sector.
    pub fn read(&self, file: &Entry, limit: usize) -> Result<Vec<u8>> {
        self.read_extents(&file.extents, &file.name, limit)
    }

    /// The directories that a path table lists.
    pub fn path_records(&self, table: &PathTable) -> Result<Vec<PathRecord>> {
        let mut extent = Extent::of(table.lba..table.lba);
        extent.size = table.size;
        Ok(table.parse(&self.read_extents(&[extent], "path table", LARGEST_PATH_TABLE)?))
    }

    fn read_extents(&self, extents: &[Extent], name: &str, limit: usize) -> Result<Vec<u8>> {
        if !extents.iter().all(|extent| extent.fits(self.disc.toc().lead_out())) {
            return Err(damaged(format!(
                "{name:?} reaches past the end of the disc; is the image complete?"
            )));
        }
        let mut bytes = Vec::new();
        for extent in extents {
            let end = limit.min(bytes.len() + extent.size as usize);
            for lba in extent.runs().flatten().take((end - bytes.len()).div_ceil(DATA_SIZE)) {
                bytes.extend_from_slice(self.disc.read_sector(lba)?.data());
            }
            bytes.truncate(end);
        }
        Ok(bytes)
    }

    fn list_within(&self, entry: &Entry, budget: &mut u32) -> Result<Vec<Entry>> {
        let (mut directory, mut problems) =
            (Directory::new(entry.name.clone(), entry.clone(), 0), Vec::new());
        directory.read(self, budget, &mut problems);
        problems.into_iter().next().map_or(Ok(directory.entries), |problem| Err(damaged(problem)))
    }
}
