//! Which sectors of each track go into an image.

use std::ops::Range;

use crate::{Disc, Lba, Track};

/// A track, and its sectors that are stored. The others are blank, and are only declared.
pub struct Planned<'a> {
    pub track: &'a Track,
    pub stored: Range<Lba>,
}

impl Planned<'_> {
    /// Images begin at sector 0.
    fn first(&self) -> Lba {
        self.track.pregap.max(0)
    }

    pub fn declared_pregap(&self) -> Lba {
        self.stored.start - self.first()
    }

    pub fn stored_pregap(&self) -> Lba {
        self.track.start - self.stored.start
    }

    pub fn postgap(&self) -> Lba {
        self.track.end - self.stored.end
    }

    /// Stores the whole pregap.
    pub fn fill_pregap(&mut self) {
        self.stored.start = self.first();
    }
}

/// The gaps that `disc` only declares stay that way, so that its sectors and their checksums do too.
pub fn plan(disc: &dyn Disc) -> Vec<Planned<'_>> {
    let gap_at = |lba: Lba| disc.gaps().iter().find(|gap| gap.contains(&lba));
    let plan = |track| {
        let &Track { pregap, start, end, .. } = track;
        let first = gap_at(pregap.max(0)).map_or(pregap.max(0), |gap| gap.end.min(start));
        let last = gap_at(end - 1).map_or(end, |gap| gap.start.max(start + 1));
        Planned { track, stored: first..last }
    };
    disc.toc().tracks().iter().map(plan).collect()
}

pub fn ranges(tracks: &[Planned]) -> Vec<Range<Lba>> {
    tracks.iter().map(|track| track.stored.clone()).collect()
}
