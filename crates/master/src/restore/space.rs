//! Which sectors of the file system's track are free.

use std::ops::Range;

use psxkit_disc::address::LAST_LBA;
use psxkit_disc::folder::POSTGAP;
use psxkit_disc::{Lba, Track};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// It has always been. A program may count on that, so only a neighbour that grows takes it.
    Blank,
    /// Its file has left.
    Vacated,
    Taken,
}

/// The track has no end here: [`Space::growth`] tells afterwards how much longer it has to be.
#[derive(Debug)]
pub struct Space {
    sectors: Vec<Use>,
    /// The track's old end.
    end: Lba,
    /// The sector after all that the track used to hold.
    tail: Lba,
    /// The sector after all that was claimed.
    reached: Lba,
    /// No sector before it is vacated.
    first_vacated: usize,
}

impl Space {
    pub fn new(track: &Track) -> Self {
        let mut space = Self {
            sectors: vec![Use::Blank; LAST_LBA as usize],
            end: track.end,
            tail: 0,
            reached: 0,
            first_vacated: 0,
        };
        space.mark(0..track.start, Use::Taken);
        space
    }

    /// Notes what the original has in `range`. Being taken counts for more than being vacated.
    pub fn mark(&mut self, range: Range<Lba>, usage: Use) {
        let range = range.start.max(0)..range.end.min(self.end).min(LAST_LBA);
        if !range.is_empty() {
            self.tail = self.tail.max(range.end);
            let sectors = &mut self.sectors[range.start as usize..range.end as usize];
            sectors.iter_mut().filter(|old| **old != Use::Taken).for_each(|old| *old = usage);
        }
    }

    /// Takes `count` sectors at `lba`, if they are free.
    pub fn claim(&mut self, lba: Lba, count: u64) -> Option<Lba> {
        let sectors =
            self.sectors.get_mut(usize::try_from(lba).ok()?..)?.get_mut(..usize::try_from(count).ok()?)?;
        (!sectors.contains(&Use::Taken)).then(|| {
            sectors.fill(Use::Taken);
            self.reached = self.reached.max(lba + count as Lba);
            lba
        })
    }

    /// Takes the first room that a file has left, or else what follows everything. `None` if no disc is that long.
    pub fn allocate(&mut self, count: u64) -> Option<Lba> {
        let last = self.tail.max(self.reached) as usize;
        self.first_vacated +=
            self.sectors[self.first_vacated..last].iter().take_while(|usage| **usage != Use::Vacated).count();
        let mut start = self.first_vacated;
        for run in self.sectors[start..last].chunk_by(|a, b| a == b) {
            if run[0] == Use::Vacated && (run.len() as u64 >= count || start + run.len() == last) {
                break;
            }
            start += run.len();
        }
        self.claim(start as Lba, count)
    }

    /// Where to put sectors in, and how many, so that the track still ends with its gap.
    pub fn growth(&self) -> (Lba, Lba) {
        let gap = (self.end - self.tail).min(POSTGAP as Lba);
        (self.tail, (self.reached + gap - self.end).max(0))
    }

    pub fn reached(&self) -> Lba {
        self.reached
    }
}
