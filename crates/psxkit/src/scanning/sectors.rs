//! A file on a disc, as bytes that can be read at any place.

use std::cell::Cell;

use psxkit_archive::Source;
use psxkit_archive::scan::Shape;
use psxkit_disc::sector::{DATA_SIZE, MODE2_SIZE, SUBHEADER};
use psxkit_disc::{Disc, Lba, Sector};
use psxkit_master::contents::Item;

const BATCH: usize = 128;

/// Which bytes of each sector are searched, and for what.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// The data, for everything.
    Data,
    /// All from the subheader on, for movies with their sound.
    Movies,
    /// The data of a file that also has sectors of sound, for all but movies.
    AmongSound,
}

impl View {
    /// The bytes that a sector gives.
    pub fn size(self) -> u64 {
        if self == Self::Movies { MODE2_SIZE as u64 } else { DATA_SIZE as u64 }
    }

    pub fn shows(self, shape: Shape) -> bool {
        self == Self::Data || (self == Self::Movies) == (shape == Shape::Stream)
    }
}

pub struct Sectors<'a> {
    disc: &'a dyn Disc,
    lbas: Vec<Lba>,
    pub view: View,
    unreadable: Cell<Option<Lba>>,
}

impl<'a> Sectors<'a> {
    pub fn new(disc: &'a dyn Disc, item: &Item, view: View) -> Self {
        Self { disc, lbas: item.runs().flatten().collect(), view, unreadable: Cell::default() }
    }

    /// With the slack in its last sector, where remains of other files can lie.
    pub fn size(&self) -> u64 {
        self.lbas.len() as u64 * self.view.size()
    }

    pub fn lba_at(&self, offset: u64) -> Option<Lba> {
        self.lbas.get((offset / self.view.size()) as usize).copied()
    }

    /// The first sector that could not be read.
    pub fn unreadable(&self) -> Option<Lba> {
        self.unreadable.get()
    }

    fn read_batch(&self, lbas: &[Lba], sectors: &mut [Sector]) {
        if self.disc.read_sectors(lbas[0], sectors).is_ok() {
            return;
        }
        for (&lba, sector) in lbas.iter().zip(sectors) {
            *sector = self.disc.read_sector(lba).unwrap_or_else(|_| {
                self.unreadable.set(self.unreadable.get().or(Some(lba)));
                Sector::default()
            });
        }
    }
}

impl Source for Sectors<'_> {
    fn read_at(&self, offset: u64, mut buffer: &mut [u8]) -> std::io::Result<()> {
        let size = self.view.size() as usize;
        let (first, mut skipped) = (offset as usize / size, offset as usize % size);
        let lbas = &self.lbas[first..first + (skipped + buffer.len()).div_ceil(size)];
        let mut sectors = vec![Sector::default(); lbas.len().min(BATCH)];
        for batch in lbas.chunk_by(|one, next| one + 1 == *next).flat_map(|run| run.chunks(BATCH)) {
            self.read_batch(batch, &mut sectors[..batch.len()]);
            for sector in &sectors[..batch.len()] {
                let bytes = if self.view == View::Movies { &sector.0[SUBHEADER..] } else { sector.data() };
                let bytes = &bytes[std::mem::take(&mut skipped)..size];
                let (filled, rest) = buffer.split_at_mut(bytes.len().min(buffer.len()));
                filled.copy_from_slice(&bytes[..filled.len()]);
                buffer = rest;
            }
        }
        Ok(())
    }
}
