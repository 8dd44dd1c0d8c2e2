//! Finding a layout: propose all that the first entries allow, and keep the one that is judged best.

mod fields;
mod tables;

use std::cmp::Reverse;

use super::judge::{self, ENOUGH, is_name};
use super::{Archive, Chunks, Count, Field, Layout, MOST_MEMBERS, Name, is_filler, until_zero};
use crate::SECTOR;

/// The sizes of entries. Those over [`tables::LARGEST_NAMELESS`] need a name.
const ENTRIES: [usize; 27] = [
    4, 8, 12, 16, 2, 6, 20, 24, 28, 32, 10, 14, 18, 22, 25, 36, 40, 44, 48, 52, 56, 64, 72, 80, 96, 128, 144,
];
const LARGEST_HEADER: usize = 64;
/// The count lies within this many bytes of the start.
const COUNT_REACH: usize = 32;
const ALIGNMENTS: [u64; 6] = [1, 4, SECTOR, 2, 8, 16];
/// Entries that are read for one kind of layout, and for all. These bound the time on any file.
const WORK_OF_A_KIND: u64 = 1_500_000;
const MOST_WORK: u64 = 24_000_000;
/// What the look at a candidate's padding and content costs, in entries.
const WORK_OF_JUDGING: u64 = 100;

/// Of layouts with equal points, the better has less padding in its members, fewer entries, and less header.
type Rank = (i64, Reverse<(u64, usize, usize)>);

struct Search<'a> {
    archive: &'a Archive<'a>,
    is_known: &'a dyn Fn(&[u8]) -> bool,
    best: Option<(Rank, Layout)>,
    work: u64,
    limit: u64,
}

pub fn best(archive: &Archive, is_known: &dyn Fn(&[u8]) -> bool) -> Option<Layout> {
    let mut search = Search { archive, is_known, best: None, work: 0, limit: 0 };
    // A header may fill a sector of its own.
    let has_header_sector = archive.head.get(LARGEST_HEADER..SECTOR as usize).is_some_and(is_filler);
    for big_endian in [false, true] {
        let plain = Layout { big_endian, ..Layout::PLAIN };
        search.start_kind();
        search.varying_names(plain);
        for entry in ENTRIES {
            search.start_kind();
            search.tables(Layout { entry, ..plain }, LARGEST_HEADER);
            if has_header_sector {
                search.tables(Layout { entry, table: SECTOR as usize, ..plain }, 4);
            }
        }
        if !archive.is_apart {
            search.start_kind();
            search.chunks(plain);
        }
    }
    // A layout with no number of this very file in it serves the game's other files too.
    let (_, mut layout) = search.best?;
    let members = |layout: Layout| layout.list(archive, &mut 0).ok().map(|listing| listing.members);
    let found = members(layout);
    if matches!(layout.count, Count::Fixed(_)) && members(Layout { count: Count::Open, ..layout }) == found {
        layout.count = Count::Open;
    }
    let aligns = if layout.offset.is_some() { &ALIGNMENTS[..] } else { &[layout.align] };
    let mut relative = aligns.iter().map(|&align| Layout { base: None, align, ..layout });
    let is_absolute = layout.base == Some(0) && layout.offset.is_some();
    Some(relative.find(|&other| !is_absolute && members(other) == found).unwrap_or(layout))
}

impl Search<'_> {
    fn start_kind(&mut self) {
        self.limit = MOST_WORK.min(self.work + WORK_OF_A_KIND);
    }

    fn is_spent(&self) -> bool {
        self.work > self.limit
    }

    fn is_beaten(&self, layout: &Layout, count: usize, has_name: bool) -> bool {
        self.best.is_some_and(|((points, _), _)| points > judge::most_points(layout, count, has_name))
    }

    fn propose(&mut self, layout: Layout) {
        if self.is_spent() {
            return;
        }
        self.work += 4;
        let Ok(listing) = layout.list(self.archive, &mut self.work) else { return };
        self.work += WORK_OF_JUDGING;
        let Some(points) = judge::points(&layout, &listing, self.archive, self.is_known) else { return };
        let covered = listing.members.iter().map(|member| layout.size.map_or(0, |_| member.size)).sum();
        let entries = listing.members.iter().rfind(|member| member.size > 0).map_or(0, |last| last.index);
        let rank = (points, Reverse((covered, entries, layout.table)));
        if points >= ENOUGH && self.best.is_none_or(|(best, _)| rank > best) {
            self.best = Some((rank, layout));
        }
    }

    /// Entries with two numbers, and a name of any length before or after them.
    fn varying_names(&mut self, plain: Layout) {
        for table in (0..=COUNT_REACH).step_by(2) {
            for (width, name_at) in [(4, 0), (4, 8), (3, 6)] {
                let name = self.archive.head.get(table + name_at..).unwrap_or_default();
                let name = until_zero(&name[..name.len().min(super::LONGEST_NAME + 1)]);
                if !(2..=super::LONGEST_NAME).contains(&name.len()) || !is_name(name) {
                    continue;
                }
                let frame = Layout { table, entry: 2 * width, ..plain };
                let counts = self.counts(&frame, MOST_MEMBERS).into_iter().map(|(count, _)| count);
                for count in counts.chain([Count::Open]) {
                    for (align, unit, at) in [1, 4].into_iter().flat_map(|align| {
                        [(1, 0), (1, width), (SECTOR, 0), (SECTOR, width)].map(|(unit, at)| (align, unit, at))
                    }) {
                        let (offset, size) =
                            (Field { at, width, unit }, Field { at: width - at, width, unit: 1 });
                        let name = Some(Name::Varying { at: name_at, align });
                        self.propose(Layout { count, name, offset: Some(offset), size: Some(size), ..frame });
                    }
                }
            }
        }
    }

    fn chunks(&mut self, plain: Layout) {
        let head = &self.archive.head;
        for (table, entry) in
            (0..=16).step_by(4).flat_map(|table| (4..=32).step_by(4).map(move |entry| (table, entry)))
        {
            for at in (0..entry).step_by(4) {
                let size = Field { at, width: 4, unit: 1 };
                let first = head.get(table..).and_then(|header| size.raw(header, plain.big_endian));
                if !first.is_some_and(|first| (1..self.archive.body.size()).contains(&first)) {
                    continue;
                }
                let place = if at == 0 { 4..entry } else { 0..at };
                let text =
                    head.get(table + place.start..table + place.end).map(until_zero).unwrap_or_default();
                let name = (text.len() > 2 && is_name(text))
                    .then_some(Name::Fixed { at: place.start, width: place.len() });
                let frame = Layout { table, entry, size: Some(size), base: None, ..plain };
                // A size that counts the header does not tell how long that is.
                let whole = (at + 4 == entry).then_some(Chunks::Whole);
                for chunks in [Chunks::Data].into_iter().chain(whole).map(Some) {
                    for align in [1, 2, 4, SECTOR] {
                        self.propose(Layout { chunks, align, ..frame });
                        if name.is_some() {
                            self.propose(Layout { chunks, align, name, ..frame });
                        }
                    }
                }
            }
        }
    }
}
