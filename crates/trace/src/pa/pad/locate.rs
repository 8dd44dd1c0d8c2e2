//! Finding the frames behind a header that cannot be read through.
//!
//! Tags have no length, and an undecoded section or a frame can hold any bytes, those of a tag too. So
//! every place that looks like the frame count is a candidate, and the one with the best evidence wins.

use super::tags::{self, COUNT, END, FRAMES, HAS_FRAMES};
use crate::pa::{CAPACITY, Frame};

/// Sony's viewer moves frames in chunks of this many. Whether it fills up the last is not known.
pub const CHUNK: usize = 1024;

/// The documented tags after the frames: three of 16 bits.
const LONGEST_TRAILER: usize = 3 * (tags::SIZE + 2) + tags::SIZE;

/// Bounds on the search in a file that is made of tags.
const MOST_STARTS: usize = 1 << 16;
const NEAREST_STARTS: usize = 16;

/// Half of the documented tags of the count's section.
const CONVINCING_NEIGHBOURS: usize = 10;

/// Where a file has its frames.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// The offset of the count's value.
    pub count_at: usize,
    /// What the header says.
    pub count: usize,
    /// The offset of the first frame. `None` if the capture was saved without them.
    pub start: Option<usize>,
    pub fit: Fit,
}

/// How well what follows the frames agrees with their count, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// They are followed by no tag.
    Stray,
    /// The file ends within them.
    Cut,
    /// A tag follows, or as much of one as the file has room for.
    Tagged,
    /// The last chunk is filled up, and the trailer follows.
    Padded,
    /// The trailer follows and ends the file.
    Exact,
}

/// What speaks for a layout, the weightiest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Evidence {
    /// The count is reached by reading tags from the start of the file.
    is_certain: bool,
    ends_the_file: bool,
    /// So many documented tags surround the count that it is no accident.
    is_in_its_section: bool,
    /// Documented tags lead from the count to the frames.
    is_chained: bool,
    is_exact: bool,
    fits_the_analyzer: bool,
    /// Documented tags around the count.
    neighbours: usize,
    fit: Fit,
}

pub fn locate(file: &[u8], header: usize) -> Option<Layout> {
    let certain = tags::walk(file, header).find(|entry| entry.tag == COUNT).map(|entry| entry.value_offset());
    let mut search = Search { file, trailers: trailers(file), starts: None };
    let mut best: Option<(Evidence, Layout)> = None;
    for at in memchr::memmem::find_iter(file, &COUNT.to_le_bytes()) {
        let count_at = at + tags::SIZE;
        let Some((evidence, layout)) = search.judge(count_at, certain == Some(count_at)) else { continue };
        if best.is_none_or(|(best, _)| evidence > best) {
            best = Some((evidence, layout));
        }
        if evidence.is_certain || certain.is_none() && evidence.is_exact && evidence.is_chained {
            break;
        }
    }
    best.map(|(_, layout)| layout)
}

/// The offsets from which documented tags run to an end marker that ends the file, earliest first.
pub fn trailers(file: &[u8]) -> Vec<usize> {
    let ends = |&at: &usize| tags::walk(file, at).any(|entry| entry.tag == END && entry.end == file.len());
    (file.len().saturating_sub(LONGEST_TRAILER)..file.len()).filter(ends).collect()
}

struct Search<'a> {
    file: &'a [u8],
    trailers: Vec<usize>,
    /// The offsets after all that looks like the frames' tag, once they have been needed.
    starts: Option<Vec<usize>>,
}

impl Search<'_> {
    fn judge(&mut self, count_at: usize, is_certain: bool) -> Option<(Evidence, Layout)> {
        let count = tags::word(self.file, count_at)? as usize;
        let (mut neighbours, mut has_frames, mut last) = (self.tags_before(count_at), true, None);
        for entry in tags::walk(self.file, count_at + 4) {
            if entry.tag == COUNT {
                return None;
            }
            has_frames &= entry.tag != HAS_FRAMES || entry.value != [0, 0];
            neighbours += 1;
            last = Some(entry);
        }
        let chain = last.filter(|entry| entry.tag == FRAMES || entry.tag == END);
        let (start, fit) = match chain {
            Some(entry) if entry.tag == END => {
                (None, if entry.end == self.file.len() { Fit::Exact } else { Fit::Stray })
            }
            Some(entry) if has_frames => (Some(entry.end), self.fit(entry.end, count)),
            Some(entry) => (None, self.fit(entry.end, 0)),
            None if !has_frames => (None, Fit::Stray),
            None => {
                let start = self.counted_back(count_at, count).or_else(|| self.likeliest(count_at, count))?;
                (Some(start), self.fit(start, count))
            }
        };
        let evidence = Evidence {
            is_certain,
            ends_the_file: fit >= Fit::Padded,
            is_in_its_section: neighbours >= CONVINCING_NEIGHBOURS,
            is_chained: chain.is_some(),
            is_exact: fit == Fit::Exact,
            fits_the_analyzer: count <= CAPACITY,
            neighbours,
            fit,
        };
        Some((evidence, Layout { count_at, count, start, fit }))
    }

    /// How many of the two 32-bit fields that come before the count are there.
    fn tags_before(&self, count_at: usize) -> usize {
        let tag = |back: usize| tags::word(self.file, count_at.checked_sub(tags::SIZE + 8 * back)?);
        (1..=2).take_while(|&back| tag(back) == Some(COUNT - back as u32)).count()
    }

    fn fit(&self, start: usize, count: usize) -> Fit {
        let [end, padded_end] = sizes(count).map(|size| start.saturating_add(size));
        let is_tag = |word: u32| word == END || (1..=0xF).contains(&(word >> 16)) && word & 0xFFFF < 0x100;
        match () {
            () if self.trailers.contains(&end) => Fit::Exact,
            () if self.trailers.contains(&padded_end) => Fit::Padded,
            () if end > self.file.len() => Fit::Cut,
            () if tags::word(self.file, end).is_none_or(is_tag) => Fit::Tagged,
            () => Fit::Stray,
        }
    }

    /// The start of `count` frames that lie between their tag and the trailer.
    fn counted_back(&self, count_at: usize, count: usize) -> Option<usize> {
        let starts = |size| self.trailers.iter().filter_map(move |trailer| trailer.checked_sub(size));
        let is_tagged = |&start: &usize| {
            start >= count_at + 8 && tags::word(self.file, start - tags::SIZE) == Some(FRAMES)
        };
        sizes(count).into_iter().flat_map(starts).find(is_tagged)
    }

    /// The start that fits best, of the first few after the count that have the frames' tag.
    fn likeliest(&mut self, count_at: usize, count: usize) -> Option<usize> {
        let file = self.file;
        let starts = self.starts.get_or_insert_with(|| {
            memchr::memmem::find_iter(file, &FRAMES.to_le_bytes())
                .map(|at| at + tags::SIZE)
                .take(MOST_STARTS)
                .collect()
        });
        let first = starts.partition_point(|&start| start < count_at + 8);
        let nearest: Vec<_> = starts[first..].iter().copied().take(NEAREST_STARTS).collect();
        nearest.into_iter().rev().max_by_key(|&start| self.fit(start, count))
    }
}

/// The bytes of `count` frames: as they are, and in whole chunks.
fn sizes(count: usize) -> [usize; 2] {
    [count, count.div_ceil(CHUNK).saturating_mul(CHUNK)].map(|count| count.saturating_mul(Frame::SIZE))
}
