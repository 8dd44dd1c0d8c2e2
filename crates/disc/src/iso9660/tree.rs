//! Every directory of a volume, as far as damage lets them be read.

use std::collections::HashSet;

use super::{Entry, MOST_DIRECTORY_SECTORS, Volume, record};
use crate::sector::DATA_SIZE;

const MOST_ENTRIES: usize = 100_000;
const LONGEST_PATH: usize = 1024;
/// In all the paths together.
const MOST_PATH_BYTES: usize = 16 << 20;

/// The directories of a volume.
#[derive(Debug, Default)]
pub struct Tree {
    /// Level by level, from the root.
    pub directories: Vec<Directory>,
    /// What kept a part from being read.
    pub problems: Vec<String>,
}

/// A directory and its records.
#[derive(Debug)]
pub struct Directory {
    /// With no slash at either end, so the root's is empty.
    pub path: String,
    /// Its record in its parent.
    pub entry: Entry,
    /// The parent's index in the tree. The root is its own.
    pub parent: usize,
    /// Its records of itself and of its parent.
    pub dots: Vec<Entry>,
    /// The other records, in their order.
    pub entries: Vec<Entry>,
}

impl Directory {
    pub(super) fn new(path: String, entry: Entry, parent: usize) -> Self {
        Self { path, entry, parent, dots: Vec::new(), entries: Vec::new() }
    }

    /// The path of one of its entries. A slash in a name becomes `_`, as does an empty name.
    pub fn path_of(&self, entry: &Entry) -> String {
        let name = if entry.name.is_empty() { "_".into() } else { entry.name.replace(['/', '\\'], "_") };
        if self.path.is_empty() { name } else { format!("{}/{name}", self.path) }
    }

    /// Its path for a message.
    pub fn title(&self) -> String {
        if self.path.is_empty() { "the root directory".into() } else { format!("directory {:?}", self.path) }
    }

    /// Reads its records, out of a `budget` of sectors. What is wrong goes to `problems`.
    pub(super) fn read(&mut self, volume: &Volume, budget: &mut u32, problems: &mut Vec<String>) {
        let (extent, lead_out) = (self.entry.extents[0], volume.disc.toc().lead_out());
        let mut sectors = extent.sectors();
        if !extent.fits(lead_out) {
            problems
                .push(format!("{} reaches past the end of the disc; is the image complete?", self.title()));
            // If only the size is wrong, the first sector is still good.
            sectors = (0..lead_out).contains(&extent.lba).into();
        } else if sectors > *budget {
            problems.push(format!("directories take more than {MOST_DIRECTORY_SECTORS} sectors"));
            sectors = 1;
        }
        sectors = sectors.min(*budget);
        *budget -= sectors;
        for lba in extent.runs().flatten().take(sectors as usize) {
            match volume.disc.read_sector(lba) {
                Ok(sector) if self.add_records(sector.data(), lba).is_some() => {}
                Ok(_) => {
                    return problems
                        .push(format!("a record in {} is cut short, in sector {lba}", self.title()));
                }
                Err(cause) => return problems.push(format!("{} cannot be read: {cause}", self.title())),
            }
        }
    }

    /// No record crosses into the next sector: a length of zero pads this one.
    fn add_records(&mut self, mut rest: &[u8], lba: crate::Lba) -> Option<()> {
        while let Some(&length @ 1..) = rest.first() {
            let place = (lba, DATA_SIZE - rest.len());
            let entry = Entry::parse(rest.split_off(..length.into())?, place)?;
            match self.entries.last_mut() {
                _ if [record::SELF, record::PARENT].contains(&&*entry.identifier) => self.dots.push(entry),
                Some(last) if last.continues && last.identifier == entry.identifier => last.append(entry),
                _ => self.entries.push(entry),
            }
        }
        Some(())
    }
}

impl Tree {
    pub(super) fn read(volume: &Volume) -> Self {
        let mut directories = vec![Directory::new(String::new(), volume.root().clone(), 0)];
        let (mut problems, mut seen) = (Vec::new(), HashSet::from([volume.root().lba]));
        let (mut budget, mut entries, mut path_bytes) = (MOST_DIRECTORY_SECTORS, 0, 0);
        let mut index = 0;
        while let Some(directory) = directories.get_mut(index) {
            directory.read(volume, &mut budget, &mut problems);
            entries += directory.entries.len() + directory.dots.len().saturating_sub(2);
            path_bytes += directory.entries.len() * directory.path.len();
            if entries > MOST_ENTRIES || path_bytes > MOST_PATH_BYTES {
                let megabytes = MOST_PATH_BYTES >> 20;
                problems.push(format!("there are over {MOST_ENTRIES} records, or {megabytes} MiB of paths"));
                directories.truncate(index);
                break;
            }
            let mut children = Vec::new();
            for entry in directory.entries.iter().filter(|entry| entry.is_directory) {
                let path = directory.path_of(entry);
                if path.len() > LONGEST_PATH {
                    problems.push(format!("a path has more than {LONGEST_PATH} characters"));
                } else if !seen.insert(entry.lba) {
                    problems
                        .push(format!("{path:?} leads to a directory that is also elsewhere, as in a loop"));
                } else {
                    children.push(Directory::new(path, entry.clone(), index));
                }
            }
            directories.append(&mut children);
            index += 1;
        }
        problems.dedup();
        Self { directories, problems }
    }
}
