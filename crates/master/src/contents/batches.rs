//! Reading many sectors, past any that cannot be read.

use std::ops::Range;

use psxkit_disc::sector::{Subheader, submode};
use psxkit_disc::{Disc, Lba, ReadError, Sector, TrackMode};

/// Enough to spread the cost of a read, and few enough to stay in the processor's cache.
pub const BATCH: usize = 128;

/// Consecutive sectors. The buffer serves one read after another.
#[derive(Debug, Default)]
pub struct Batch {
    pub first: Lba,
    buffer: Vec<Sector>,
    length: usize,
    /// Each of these is blank in the batch.
    pub unreadable: Vec<(Lba, ReadError)>,
}

impl Batch {
    pub fn read(&mut self, disc: &dyn Disc, range: Range<Lba>) {
        (self.first, self.length) = (range.start, range.len());
        self.unreadable.clear();
        self.buffer.resize(self.buffer.len().max(self.length), Sector::default());
        let sectors = &mut self.buffer[..self.length];
        if disc.read_sectors(range.start, sectors).is_err() {
            for (lba, sector) in range.zip(sectors) {
                *sector = disc.read_sector(lba).unwrap_or_else(|cause| {
                    self.unreadable.push((lba, cause));
                    match disc.toc().track_at(lba).mode {
                        // A gap's Form 2 would make a stream of the file.
                        TrackMode::Mode2 => Sector::mode2(lba, Subheader::of_submode(submode::DATA), &[]),
                        _ => disc.toc().blank_sector(lba),
                    }
                });
            }
        }
    }

    pub fn sectors(&self) -> &[Sector] {
        &self.buffer[..self.length]
    }

    /// Each sector with its number.
    pub fn numbered(&self) -> impl Iterator<Item = (Lba, &Sector)> {
        (self.first..).zip(self.sectors())
    }
}

/// `range` in pieces of at most `size`.
pub fn pieces(range: Range<Lba>, size: usize) -> impl Iterator<Item = Range<Lba>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start.saturating_add(size as Lba)))
}
