//! Matching the records of a volume with the files of an extraction.

use std::collections::HashMap;

use psxkit_disc::iso9660::write::Extent;

use crate::residue::Part;
use crate::restore::original::Original;
use crate::restore::tables::Record;

/// Finds the file that a record stands for.
pub struct Finder<'a> {
    by_path: HashMap<(String, u32), Vec<(usize, &'a Part)>>,
    /// For a name that is spelt otherwise, as in Joliet or Shift-JIS.
    by_extent: HashMap<Extent, usize>,
}

impl<'a> Finder<'a> {
    pub fn new(original: &'a Original) -> Self {
        let mut finder = Self { by_path: HashMap::new(), by_extent: HashMap::new() };
        for (place, file) in original.manifest.files.iter().enumerate() {
            if let Some((path, size)) = &file.part.entry {
                finder
                    .by_path
                    .entry((path.to_ascii_uppercase(), *size))
                    .or_default()
                    .push((place, &file.part));
                finder.by_extent.entry(Extent { lba: file.part.first, size: *size }).or_insert(place);
            }
        }
        finder
    }

    pub fn find(&self, path: &str, record: &Record) -> Option<usize> {
        let extent = record.extent();
        match self.by_path.get(&(path.into(), extent.size)) {
            Some(named) => {
                named.iter().find(|(_, part)| part.first == extent.lba).or(named.first()).map(|found| found.0)
            }
            None => self.by_extent.get(&extent).copied(),
        }
    }
}
