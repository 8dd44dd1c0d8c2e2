//! A volume's tables, changed record by record, so that all else in them stays.

mod path_table;
mod record;

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use psxkit_disc::assembly::{LAST_SECTOR, Piece, Table};
use psxkit_disc::iso9660::attribute;
use psxkit_disc::iso9660::write::{self, Details, Extent};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Disc, Lba, TrackMode};

use super::shifted::Splices;
use super::space::Space;
use path_table::Step;
pub use record::Record;
use record::{Place, records, word};

const DESCRIPTORS: Range<Lba> = 16..32;
const PRIMARY: u8 = 1;
const SUPPLEMENTARY: u8 = 2;
const VOLUME_SIZE: usize = 0x50;
const PATH_TABLE_SIZE: usize = 0x84;
const PATH_TABLES: usize = 0x8C;
/// Of all the directories of one volume together, and of a path table.
const MOST_BYTES: u32 = 16 << 20;
const LONGEST_PATH: usize = 1024;

pub fn sectors_of(extent: Extent) -> Range<Lba> {
    extent.lba..extent.lba.saturating_add_unsigned(extent.size.div_ceil(DATA_SIZE as u32))
}

#[derive(Debug)]
struct Directory {
    /// Where the original has it. A new one has a negative sector of its own, by which records name it.
    old: Extent,
    new: Extent,
    /// In upper case, with a slash after it.
    path: String,
    records: Vec<Record>,
    is_changed: bool,
}

/// The tree under one descriptor.
#[derive(Debug)]
pub struct Volume {
    lba: Lba,
    descriptor: Vec<u8>,
    /// The submode of the descriptor's sector.
    submode: u8,
    directories: Vec<Directory>,
    /// Each directory's place, by its old sector.
    places: HashMap<Lba, usize>,
    removed: HashSet<Lba>,
    old_steps: Vec<Step>,
    steps: Vec<Step>,
    /// Their places and their bytes, once they have changed.
    path_tables: Vec<(Lba, Vec<u8>)>,
}

impl Volume {
    /// The primary volume of the track at `start`, and then any others, such as Joliet's.
    /// What cannot be read of them is left as it is.
    pub fn all(disc: &dyn Disc, start: Lba) -> Vec<Self> {
        let sectors =
            DESCRIPTORS.map_while(|index| Some((start + index, disc.read_sector(start + index).ok()?)));
        let mut volumes: Vec<_> = sectors
            .take_while(|(_, sector)| sector.data()[1..].starts_with(b"CD001"))
            .filter(|(_, sector)| [PRIMARY, SUPPLEMENTARY].contains(&sector.data()[0]))
            .filter_map(|(lba, sector)| {
                Self::read(disc, lba, sector.data(), sector.subheader().unwrap_or_default().submode)
            })
            .collect();
        volumes.sort_by_key(|volume| volume.descriptor[0]);
        volumes
    }

    fn read(disc: &dyn Disc, lba: Lba, descriptor: &[u8], submode: u8) -> Option<Self> {
        let (mut descriptor, mut budget) = (descriptor.to_vec(), 2 * MOST_BYTES);
        let mut read = |extent: Extent| {
            let sectors = sectors_of(extent);
            let is_within =
                extent.size <= MOST_BYTES && sectors.start >= 0 && sectors.end <= disc.toc().lead_out();
            budget = budget.checked_sub(is_within.then(|| sectors.len() * DATA_SIZE)? as u32)?;
            let sectors = sectors.map(|lba| Some(disc.read_sector(lba).ok()?.data().to_vec()));
            Some(sectors.collect::<Option<Vec<_>>>()?.concat())
        };
        let table =
            Extent { lba: word(&descriptor, PATH_TABLES) as Lba, size: word(&descriptor, PATH_TABLE_SIZE) };
        let steps = read(table).map_or(Vec::new(), |bytes| path_table::parse(&bytes[..table.size as usize]));
        let mut pending = vec![(Record::parse(write::root_record(&mut descriptor))?.extent(), String::new())];
        let (mut directories, mut places) = (Vec::new(), HashMap::new());
        while let Some((old, path)) = pending.pop() {
            let is_new = !places.contains_key(&old.lba) && path.len() <= LONGEST_PATH;
            let Some(records) = is_new.then(|| records(&read(old)?)).flatten() else { continue };
            let below = records.iter().filter(|record| record.is_directory() && !record.is_dots());
            pending.extend(below.map(|record| (record.extent(), format!("{path}{}/", record.name()))));
            places.insert(old.lba, directories.len());
            directories.push(Directory { old, new: old, path, records, is_changed: false });
        }
        let (removed, old_steps, path_tables) = (HashSet::new(), steps.clone(), Vec::new());
        let volume =
            Self { lba, descriptor, submode, directories, places, removed, old_steps, steps, path_tables };
        (!volume.directories.is_empty()).then_some(volume)
    }

    fn path_table_extents(&self) -> [Extent; 4] {
        [0, 1, 2, 3].map(|index| {
            let place = word(&self.descriptor, PATH_TABLES + 4 * index);
            let lba = if index < 2 { place } else { place.swap_bytes() } as Lba;
            Extent { lba, size: if lba == 0 { 0 } else { word(&self.descriptor, PATH_TABLE_SIZE) } }
        })
    }

    /// The sectors of its tables.
    pub fn tables(&self) -> impl Iterator<Item = Range<Lba>> {
        let directories = self.directories.iter().map(|directory| directory.old);
        directories.chain(self.path_table_extents()).map(sectors_of).chain(std::iter::once(0..self.lba + 2))
    }

    /// The old sector of the top directory.
    pub fn root(&self) -> Lba {
        self.directories[0].old.lba
    }

    /// Shows `change` the path and the record of each file, and drops those that it answers with false.
    pub fn retain_files(&mut self, mut change: impl FnMut(&str, &mut Record) -> bool) {
        for directory in &mut self.directories {
            let old = directory.records.clone();
            directory.records.retain_mut(|record| {
                record.is_directory() || change(&format!("{}{}", directory.path, record.name()), record)
            });
            directory.is_changed |= directory.records != old;
        }
    }

    /// Moves the records that still name a sector of the original, which ends at `lead_out`.
    pub fn follow(&mut self, splices: &Splices, lead_out: Lba) {
        self.retain_files(|_, record| {
            let extent = record.extent();
            if record.1 == Place::Original && extent.lba < lead_out && extent.size != 0 {
                record.set_extent(Extent { lba: splices.moved(extent.lba), ..extent });
            }
            true
        });
    }

    /// Takes the directories at these sectors out of the tree.
    pub fn remove_directories(&mut self, removed: HashSet<Lba>) {
        for directory in &mut self.directories {
            let count = directory.records.len();
            let is_gone = |record: &Record| record.is_directory() && removed.contains(&record.extent().lba);
            directory.records.retain(|record| record.is_dots() || !is_gone(record));
            directory.is_changed |= directory.records.len() != count;
        }
        self.removed = removed;
    }

    /// Adds a record to the directory whose old sector is `parent`. Gives the cause if it cannot.
    pub fn add(
        &mut self,
        parent: Lba,
        name: &[u8],
        extent: Extent,
        details: &Details,
    ) -> Result<(), &'static str> {
        let is_file = details.attributes & attribute::DIRECTORY == 0;
        let record = self.record(
            parent,
            &[name, if is_file { write::VERSION } else { b"" }].concat(),
            extent,
            details,
        )?;
        let (directory, name) = (&mut self.directories[self.places[&parent]], record.name());
        // New names come in order, so the search from the end is short in a new directory.
        let before = directory.records.iter().rposition(|other| other.is_dots() || other.name() <= name);
        if before.is_some_and(|place| directory.records[place].name() == name) {
            return Err("its directory has that name already; rename it");
        }
        directory.records.insert(before.map_or(0, |place| place + 1), record);
        directory.is_changed = true;
        Ok(())
    }

    /// Gives the number that stands for the new directory's old sector.
    pub fn add_directory(&mut self, parent: Lba, name: &[u8]) -> Result<Lba, &'static str> {
        let details = Details::of(attribute::DIRECTORY | attribute::FORM1);
        let old = Extent { lba: -(self.directories.len() as Lba), size: 0 };
        self.add(parent, name, old, &details)?;
        let above = self.directories[self.places[&parent]].old;
        let records =
            vec![self.record(parent, &[0], old, &details)?, self.record(parent, &[1], above, &details)?];
        let step =
            self.steps.iter().position(|step| step.lba == parent).ok_or("the path table lacks its parent")?;
        if self.steps.len() >= usize::from(u16::MAX) {
            return Err("the path table is full");
        }
        self.steps.push(Step { name: name.into(), lba: old.lba, parent: step });
        self.places.insert(old.lba, self.directories.len());
        self.directories.push(Directory { old, new: old, path: String::new(), records, is_changed: true });
        Ok(old.lba)
    }

    /// A record in the manner of its directory's own, and with that date.
    fn record(
        &self,
        parent: Lba,
        name: &[u8],
        extent: Extent,
        details: &Details,
    ) -> Result<Record, &'static str> {
        let model = self.places.get(&parent).and_then(|&place| self.directories[place].records.first());
        let mut model = model.ok_or("its directory on the disc is damaged")?.clone();
        let mut record = write::record(name, extent, details, model.xa().is_some());
        record[Record::DATE].copy_from_slice(&model.0[Record::DATE]);
        Ok(Record(record, Place::New))
    }

    /// Finds room for the tables that have grown. `None` if there is none.
    pub fn place(&mut self, space: &mut Space) -> Option<()> {
        let mut fit = |old: Extent, size: usize| {
            let (had, needs) = (sectors_of(old), size.div_ceil(DATA_SIZE) as u64);
            let more = needs.saturating_sub(had.len() as u64);
            if more == 0 || !had.is_empty() && space.claim(had.end, more).is_some() {
                Some(old.lba)
            } else {
                space.allocate(needs)
            }
        };
        for directory in self.directories.iter_mut().filter(|directory| directory.is_changed) {
            let size = directory.bytes().len();
            if size > directory.old.size as usize {
                directory.new = Extent { lba: fit(directory.old, size)?, size: size as u32 };
            }
        }
        let moves = self.directories.iter().filter(|directory| directory.new != directory.old);
        let moves: HashMap<_, _> = moves.map(|directory| (directory.old.lba, directory.new)).collect();
        for directory in &mut self.directories {
            for record in directory.records.iter_mut().filter(|record| record.is_directory()) {
                if let Some(&extent) = moves.get(&record.extent().lba) {
                    record.set_extent(extent);
                    directory.is_changed = true;
                }
            }
        }
        if let Some(&extent) = moves.get(&self.root()) {
            write::set_extent(write::root_record(&mut self.descriptor), extent);
        }
        let has_moved = |step: &Step| moves.get(&step.lba).is_some_and(|new| new.lba != step.lba);
        if self.steps == self.old_steps
            && !self.steps.iter().any(|step| has_moved(step) || self.removed.contains(&step.lba))
        {
            return Some(());
        }
        let steps = path_table::ordered(&self.steps, &self.removed);
        let table = |is_big_endian| {
            let entries = steps.iter().map(|&(step, parent)| {
                (&step.name[..], moves.get(&step.lba).map_or(step.lba, |new| new.lba), parent)
            });
            write::path_table(entries, is_big_endian)
        };
        let (tables, mut places) = ([table(false), table(true)], [0; 4]);
        for (index, old) in self.path_table_extents().into_iter().enumerate().filter(|(_, old)| old.lba != 0)
        {
            places[index] = fit(old, tables[0].len())?;
            self.path_tables.push((places[index], tables[index / 2].clone()));
        }
        write::set_path_tables(&mut self.descriptor, places, tables[0].len() as u32);
        Some(())
    }

    /// The tables that have changed. `resize` turns the volume's old length into the new one.
    pub fn pieces(mut self, disc: &dyn Disc, mode: TrackMode, resize: impl Fn(Lba) -> Lba) -> Vec<Piece> {
        let old_size = word(&self.descriptor, VOLUME_SIZE) as Lba;
        if resize(old_size) != old_size {
            write::set_volume_size(&mut self.descriptor, resize(old_size));
        }
        let table = |lba, bytes| Table { bytes, mode, last: LAST_SECTOR }.at(lba);
        let changed = self
            .directories
            .iter()
            .filter(|directory| directory.is_changed && !self.removed.contains(&directory.old.lba));
        let mut pieces: Vec<_> =
            changed.map(|directory| table(directory.new.lba, directory.bytes())).collect();
        pieces.extend(self.path_tables.into_iter().map(|(lba, bytes)| table(lba, bytes)));
        if !disc.read_sector(self.lba).is_ok_and(|old| old.data() == self.descriptor) {
            pieces.push(Table { bytes: self.descriptor, mode, last: self.submode }.at(self.lba));
        }
        pieces
    }
}

impl Directory {
    /// It keeps the sectors that it had, even if they are empty now.
    fn bytes(&self) -> Vec<u8> {
        let mut bytes = write::directory(self.records.iter().map(|record| &record.0), true);
        let used = bytes.len() - bytes.iter().rev().take_while(|&&byte| byte == 0).count();
        // Some programs count a directory's size in bytes, not in whole sectors.
        let last = self
            .records
            .last()
            .map_or(0, |record| record.0.iter().rev().take_while(|&&byte| byte == 0).count());
        if used + last <= self.old.size as usize {
            bytes.resize(self.old.size as usize, 0);
        }
        bytes
    }
}
