//! Parts of a program that take turns at the same addresses, and which of them is there now.

use std::ops::Range;

use crate::address::physical;

/// More overlays than this are left out: each is compared with every other.
pub const MAX_OVERLAYS: usize = 512;
/// How many words of an overlay are looked at, besides those that set it apart. Each may be a trip over a link.
const SAMPLES: usize = 16;

/// A part of a program that is loaded when it is needed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Overlay {
    /// Its section, or its number in a SYM file: untrusted text.
    pub name: String,
    /// Where it runs.
    pub address: u32,
    /// Its size in bytes.
    pub size: u32,
    /// As much of its start as the file of symbols tells: all of it, its number, or nothing.
    pub bytes: Vec<u8>,
}

impl Overlay {
    pub(super) fn covers(&self, address: u32) -> bool {
        physical(address).wrapping_sub(physical(self.address)) < self.size
    }

    fn overlaps(&self, other: &Overlay) -> bool {
        self.covers(other.address) || other.covers(self.address)
    }

    /// Its words with their addresses, from `start` on.
    fn words(&self, start: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
        let start = start.max(physical(self.address)).checked_next_multiple_of(4).unwrap_or(u32::MAX);
        let skip = start - physical(self.address);
        let words = self.bytes.get(skip as usize..).unwrap_or_default().as_chunks().0;
        let first = self.address.wrapping_add(skip);
        (0..)
            .zip(words)
            .map(move |(index, word): (u32, _)| (first.wrapping_add(4 * index), u32::from_le_bytes(*word)))
    }

    /// Words from all over it, and the first in which it differs from each rival. Zeros prove nothing.
    fn telltales(&self, all: &[&Overlay]) -> Vec<(u32, u32)> {
        let filled = self.words(0).filter(|&(_, word)| word != 0);
        let step = filled.clone().count().div_ceil(SAMPLES).max(1);
        let rivals = all.iter().filter(|&&rival| !std::ptr::eq(rival, self) && rival.overlaps(self));
        let differences = rivals.filter_map(|rival| {
            let mut pairs = self.words(physical(rival.address)).zip(rival.words(physical(self.address)));
            pairs.find(|(own, theirs)| own.1 != theirs.1).map(|(own, _)| own)
        });
        let mut words: Vec<_> = filled.step_by(step).chain(differences).collect();
        words.sort_unstable();
        words.dedup();
        words
    }
}

/// The indices of the overlays in memory.
///
/// Variables change and debuggers plant breakpoints, so most of the words are enough. Of those that share
/// addresses the best match wins, and a tie is no answer.
pub fn resident(all: &[&Overlay], read_word: &mut dyn FnMut(u32) -> Option<u32>) -> Vec<usize> {
    let mut score = |overlay: &&Overlay| {
        let words = overlay.telltales(all);
        let matches = words.iter().filter(|&&(address, word)| read_word(address) == Some(word)).count();
        matches as f32 / words.len().max(1) as f32
    };
    let scores: Vec<_> = all.iter().map(&mut score).collect();
    let beats = |index: usize, other: usize| {
        other == index || !all[index].overlaps(all[other]) || scores[index] > scores[other]
    };
    (0..all.len())
        .filter(|&index| scores[index] > 0.5 && (0..all.len()).all(|other| beats(index, other)))
        .collect()
}

/// For each of a linker's sections, whether it shares addresses with another.
pub fn shared(ranges: &[Range<u32>]) -> Vec<bool> {
    let mut order: Vec<_> = (0..ranges.len()).filter(|&index| !ranges[index].is_empty()).collect();
    order.sort_by_key(|&index| ranges[index].start);
    let mut shared = vec![false; ranges.len()];
    let mut furthest: Option<usize> = None;
    for index in order {
        if let Some(earlier) = furthest.filter(|&earlier| ranges[earlier].end > ranges[index].start) {
            (shared[earlier], shared[index]) = (true, true);
        }
        furthest = furthest.filter(|&earlier| ranges[earlier].end > ranges[index].end).or(Some(index));
    }
    shared
}
