//! The command FIFO, as time alone: when each word would leave it, and when the GPU falls idle.

use serde::{Deserialize, Serialize};

use super::cost::{CYCLE, Cost};
use crate::scheduler::{CYCLES_PER_SECOND, Cycles};

const DEPTH: usize = 16;
/// The host draws at once, so a program that could get further ahead than this could keep it busy for good.
pub const LONGEST_BACKLOG: Cycles = CYCLES_PER_SECOND;

/// The GPU's backlog. Moments are in the unit of [`Cost`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fifo {
    /// When each of the last [`DEPTH`] words is taken out, as a ring.
    departures: [u64; DEPTH],
    /// The ring's oldest entry, modulo [`DEPTH`].
    oldest: u8,
    busy_until: u64,
    /// When all the work that [`Self::clear`] has dropped would be done, one piece after another.
    #[serde(default)]
    dropped_until: u64,
}

impl Fifo {
    /// Drops the backlog, unless more than [`LONGEST_BACKLOG`] of dropped work is still ahead of the clock.
    pub fn clear(&mut self, now: Cycles) {
        if self.dropped_until / CYCLE <= now + LONGEST_BACKLOG {
            let dropped = self.busy_until.saturating_sub(now * CYCLE);
            *self = Self { dropped_until: self.dropped_until.max(now * CYCLE) + dropped, ..Self::default() };
        }
    }

    /// Queues `count` words, each of which occupies the GPU for `each`.
    #[inline]
    pub fn push(&mut self, count: usize, each: Cost, now: Cycles) {
        let recorded = count.min(DEPTH);
        self.work((count - recorded) as u64 * each, now);
        let (oldest, first) = (usize::from(self.oldest), self.busy_until);
        for n in 0..recorded {
            self.departures[(oldest + n) % DEPTH] = first + n as u64 * each;
        }
        self.oldest = self.oldest.wrapping_add(recorded as u8);
        self.busy_until += recorded as u64 * each;
    }

    /// Adds work behind all that is queued.
    #[inline]
    pub fn work(&mut self, cost: Cost, now: Cycles) {
        self.busy_until = self.busy_until.max(now * CYCLE) + cost;
    }

    /// From when another word fits.
    pub fn has_room_at(&self) -> Cycles {
        self.departures[usize::from(self.oldest) % DEPTH] / CYCLE
    }

    /// Whether one of `count` words, which come a cycle apart from `now` on, finds no room behind the
    /// words that are queued.
    pub fn overflows(&self, count: usize, now: Cycles) -> bool {
        let has_room_at = |index| self.departures[(usize::from(self.oldest) + index) % DEPTH] / CYCLE;
        (0..count.min(DEPTH)).any(|index| has_room_at(index) > now + index as Cycles)
    }

    /// When the last word is taken out. Its command may still be drawing.
    pub fn empty_at(&self) -> Cycles {
        self.departures[usize::from(self.oldest.wrapping_sub(1)) % DEPTH] / CYCLE
    }

    /// Whether every word has left and all work is done by `moment`.
    pub fn is_done_by(&self, moment: Cycles) -> bool {
        self.departures.iter().chain([&self.busy_until]).all(|time| time / CYCLE <= moment)
    }

    /// When all work is done.
    pub fn idle_at(&self) -> Cycles {
        self.busy_until / CYCLE
    }
}
