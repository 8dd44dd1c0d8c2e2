//! Finding a layout: propose all that the first entries allow, and keep the one that is judged best.

use std::cmp::Reverse;

use super::judge::{self, ENOUGH, is_name};
use super::{Archive, Chunks, Count, Field, Layout, MOST_MEMBERS, Name, is_filler, until_zero};
use crate::SECTOR;

/// The sizes of entries. Those over [`LARGEST_NAMELESS`] need a name.
const ENTRIES: [usize; 27] = [
    4, 8, 12, 16, 2, 6, 20, 24, 28, 32, 10, 14, 18, 22, 25, 36, 40, 44, 48, 52, 56, 64, 72, 80, 96, 128, 144,
];
const LARGEST_NAMELESS: usize = 32;
const LARGEST_HEADER: usize = 64;
/// The count lies within this many bytes of the start.
const COUNT_REACH: usize = 32;
/// The most entries of a table that has neither a count nor rising offsets.
const MOST_OPEN: usize = 4096;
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

/// The same field of each entry. `field.at` is that of the first, from the start of the file.
#[derive(Clone, Copy)]
struct Column {
    field: Field,
    /// How many entries could be offsets in rising order, up to the last that is in use.
    rising: usize,
    /// The same, with unused entries after it.
    ordered: usize,
    /// How many could be offsets in any order.
    inside: usize,
    /// How many could be sizes.
    fitting: usize,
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

/// Whether games have such tables. Among all the others, chance finds one that fits almost any file.
fn is_usual(layout: &Layout) -> bool {
    let header = layout.table % SECTOR as usize;
    let is_placed = match layout.count {
        Count::Field(count) => header.is_multiple_of(4) || header == count.at + count.width,
        _ => header.is_multiple_of(4) && header <= COUNT_REACH,
    };
    // 16 bits of bytes serve small archives, with small entries and a count just before them.
    let is_narrow = |field: &Field| field.width == 2 && field.unit == 1;
    let is_small = layout.entry <= 6 && layout.table <= 8 && matches!(layout.count, Count::Field(_));
    is_placed && (is_small || !layout.offset.or(layout.size).as_ref().is_some_and(is_narrow))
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

    /// The field of entry `index`, in bytes. An unused entry gives 0.
    fn value(&self, frame: &Layout, field: Field, index: usize) -> Option<u64> {
        let raw = field.raw(self.archive.head.get(index * frame.entry..)?, frame.big_endian)?;
        Some(if raw == field.unused() { 0 } else { raw * field.unit })
    }

    fn column(&mut self, frame: &Layout, field: Field) -> Option<Column> {
        const LONGEST_PAUSE: usize = 64;
        /// A column that could be sizes this far is taken to go on.
        const SAMPLES: usize = 256;
        let mut column = Column { field, rising: 0, ordered: 0, inside: 0, fitting: 0 };
        let (total, mut sum, mut highest, mut pause) = (self.archive.body.size(), 0, 0, 0);
        for index in 0..MOST_MEMBERS {
            let Some(value) = self.value(frame, field, index).filter(|&value| value <= total) else { break };
            if index == SAMPLES {
                for run in
                    [&mut column.fitting, &mut column.inside].into_iter().filter(|run| **run == SAMPLES)
                {
                    *run = MOST_MEMBERS;
                }
            }
            self.work += u64::from(index % 4 == 0);
            (sum, pause) = (sum + value, if value == 0 { pause + 1 } else { 0 });
            if column.ordered == index && (value >= highest || value == 0) {
                column.ordered += 1;
                if value > 0 {
                    (column.rising, highest) = (index + 1, value);
                }
            }
            let is_sample = index < SAMPLES;
            column.fitting += usize::from(is_sample && sum <= total);
            column.inside += usize::from(is_sample && field.width == 4);
            let goes_on = column.ordered > index || is_sample && column.fitting.max(column.inside) > index;
            if !goes_on || pause > if sum == 0 { 2 } else { LONGEST_PAUSE } {
                break;
            }
        }
        (sum > 0).then_some(column)
    }

    /// The fields before a table that could be its count, with their values.
    fn counts(&self, frame: &Layout, most: usize) -> Vec<(Count, usize)> {
        let mut counts: Vec<(Count, usize)> = Vec::new();
        let sector = frame.table - frame.table % SECTOR as usize;
        let places = (0..COUNT_REACH).step_by(2).chain((sector > 0).then_some(sector));
        for (width, at) in [4, 2].into_iter().flat_map(|width| places.clone().map(move |at| (width, at))) {
            let field = Field { at, width, unit: 1 };
            let count = field.raw(&self.archive.head, frame.big_endian).unwrap_or(0) as usize;
            let is_inside = frame.table + count * frame.entry <= self.archive.head.len();
            let is_new = is_inside && counts.iter().all(|&(_, known)| known != count);
            if at % width == 0 && at + width <= frame.table && (1..=most).contains(&count) && is_new {
                counts.push((Count::Field(field), count));
            }
        }
        counts
    }

    /// Tables with entries of one size, which start up to `reach` bytes after `first.table`.
    fn tables(&mut self, first: Layout, reach: usize) {
        let start = self.archive.head.iter().skip(first.table).take(reach + first.entry);
        if first.entry > LARGEST_NAMELESS && !Vec::from_iter(start.copied()).windows(3).any(is_name) {
            return;
        }
        let mut columns = Vec::new();
        for at in first.table..first.table + reach + first.entry {
            for (width, unit) in [(4, 1), (4, SECTOR), (2, 1), (2, SECTOR), (3, 1), (3, SECTOR)] {
                let is_usual = if width == 3 { first.entry <= 8 } else { at % 2 == 0 };
                if is_usual && width <= first.entry && !self.is_spent() {
                    columns.extend(self.column(&first, Field { at, width, unit }));
                }
            }
        }
        for table in (first.table..=first.table + reach).step_by(2).filter(|_| !columns.is_empty()) {
            let frame = Layout { table, ..first };
            let is_inside = |Field { at, width, .. }| at >= table && at + width <= table + frame.entry;
            let is_aligned = |Field { at, width, .. }| {
                width != 4 || (at - table) % 4 == 0 || !frame.entry.is_multiple_of(4)
            };
            let fits = |column: &Column| is_inside(column.field) && is_aligned(column.field);
            let columns: Vec<_> = columns.iter().copied().filter(fits).collect();
            let Some(most) = columns.iter().map(|one| one.ordered.max(one.inside).max(one.fitting)).max()
            else {
                continue;
            };
            let entry = self.archive.head.get(table..table + frame.entry).unwrap_or_default();
            let has_name = entry.windows(3).any(is_name)
                && [2, 1].iter().any(|&count| self.name(&frame, count, &[]).is_some());
            if frame.entry > LARGEST_NAMELESS && !has_name {
                continue;
            }
            let counts = self.counts(&frame, most);
            for column in &columns {
                if self.is_spent() {
                    return;
                }
                self.work += 1 + counts.len() as u64;
                self.with_offsets(frame, column, &columns, &counts, has_name);
                self.with_sizes(frame, column, &counts, has_name);
            }
        }
    }

    /// A field with a name in the first of `count` entries, clear of the fields in `taken`.
    fn name(&self, frame: &Layout, count: usize, taken: &[Option<Field>]) -> Option<Name> {
        const SAMPLES: usize = 256;
        let is_text = |byte: &&u8| matches!(byte, b' '..=b'~');
        let taken = || taken.iter().flatten();
        let entries =
            self.archive.head.get(frame.table..)?.chunks_exact(frame.entry).take(count.min(SAMPLES));
        let sample = entries.clone().find(|entry| !is_filler(entry))?;
        let try_at = |at: usize| {
            if !is_text(&&sample[at]) || taken().any(|field| (field.at..field.at + field.width).contains(&at))
            {
                return None;
            }
            let end = taken().map(|field| field.at).filter(|&next| next > at).min().unwrap_or(frame.entry);
            let (mut longest, mut letters, mut names, mut first, mut differ) = (0, 0, 0, None, false);
            for entry in entries.clone().filter(|entry| !is_filler(entry)) {
                let field = &entry[at..end];
                let name = &field[..field.iter().take_while(is_text).count()];
                let is_ended = name.len() >= 8 || name == until_zero(field);
                (is_name(name) && is_ended).then_some(())?;
                differ |= *first.get_or_insert(name) != name;
                (longest, letters, names) = (longest.max(name.len()), letters + name.len(), names + 1);
            }
            // A field that always has its zero may hold a longer name in a later entry.
            let is_cut =
                entries.clone().any(|entry| entry[at..end].get(longest).is_some_and(|&next| next > b'~'));
            let is_full = is_cut && entries.clone().any(|entry| until_zero(&entry[at..end]).len() > longest);
            let width = if is_full { longest } else { end - at };
            (names > 0 && letters >= 3 * names && (differ || count == 1 && letters > 4))
                .then_some(Name::Fixed { at, width })
        };
        let even = (0..frame.entry.saturating_sub(3)).step_by(2).find_map(try_at)?;
        let Name::Fixed { at, .. } = even else { return None };
        at.checked_sub(1).filter(|_| count > 2).and_then(try_at).or(Some(even))
    }

    /// Proposes a table of `count` entries, with its names if it has any.
    fn propose_table(&mut self, layout: Layout, count: usize, has_name: bool, needs_name: bool) {
        if !is_usual(&layout) || self.is_beaten(&layout, count, has_name) {
            return;
        }
        self.work += if has_name { (layout.entry + count.min(64)) as u64 } else { 0 };
        if let Some(name) =
            has_name.then(|| self.name(&layout, count, &[layout.offset, layout.size])).flatten()
        {
            self.propose(Layout { name: Some(name), ..layout });
        } else if !needs_name && layout.entry <= LARGEST_NAMELESS {
            self.propose(layout);
        }
    }

    /// How many entries come before the first that is blank.
    fn until_blank(&mut self, frame: &Layout, most: usize) -> usize {
        let entries = self.archive.head[frame.table..].chunks_exact(frame.entry).take(most.min(MOST_OPEN));
        let count = entries.take_while(|entry| !(is_filler(entry) && matches!(entry[0], 0 | 0xFF))).count();
        self.work += count as u64 / 4;
        count
    }

    /// Where the data could start after a table that ends at `end`, if nothing says so.
    fn bases(&self, end: u64) -> Vec<u64> {
        const LONGEST_PADDING: usize = 64 << 10;
        let rest = self.archive.head.get(end as usize..).unwrap_or_default();
        let blocks =
            rest.chunks_exact(64).take(LONGEST_PADDING / 64).take_while(|block| *block == [0; 64]).count();
        let zeros = blocks * 64 + rest[blocks * 64..].iter().take(64).take_while(|&&byte| byte == 0).count();
        let padded = end + zeros as u64;
        let mut bases =
            vec![end, end.next_multiple_of(4), end.next_multiple_of(16), end.next_multiple_of(SECTOR)];
        bases.extend([padded - padded % 4, padded - padded % SECTOR].into_iter().filter(|&base| base > end));
        bases.sort_unstable();
        bases.dedup();
        bases
    }

    fn with_offsets(
        &mut self,
        frame: Layout,
        offsets: &Column,
        all: &[Column],
        counts: &[(Count, usize)],
        has_name: bool,
    ) {
        let is_apart = self.archive.is_apart;
        let (first, total) = (self.value(&frame, offsets.field, 0).unwrap_or(0), self.archive.body.size());
        // Offsets must be able to reach most of the file.
        if offsets.field.unused() * offsets.field.unit * 2 < total {
            return;
        }
        let local = |column: &Column| Some(Field { at: column.field.at - frame.table, ..column.field });
        let room = match first {
            1.. if !is_apart => (first as usize).saturating_sub(frame.table) / frame.entry,
            _ => usize::MAX,
        };
        let unordered = if has_name { self.until_blank(&frame, offsets.inside.min(room)) } else { 0 };
        let open = [offsets.rising.min(room), if unordered > offsets.ordered { unordered } else { 0 }];
        let open = open.into_iter().filter(|&count| count > 1).map(|count| (Count::Fixed(count), count));
        let most = if has_name { offsets.ordered.max(offsets.inside) } else { offsets.ordered };
        for (count, entries) in counts.iter().copied().filter(|&(_, entries)| entries <= most).chain(open) {
            let frame = Layout { count, offset: local(offsets), ..frame };
            let (end, is_ordered) =
                ((frame.table + entries * frame.entry) as u64, entries <= offsets.ordered);
            if !is_usual(&frame) {
                continue;
            }
            let at_best = Layout { size: frame.offset, ..frame };
            if entries > 1 && offsets.rising < 2 && is_ordered || self.is_beaten(&at_best, entries, has_name)
            {
                continue;
            }
            let is_clear = |Field { at, width, .. }| {
                at >= offsets.field.at + offsets.field.width || at + width <= offsets.field.at
            };
            self.work += all.len() as u64 + 8;
            let (is_counted, last) =
                (matches!(count, Count::Field(_)), entries.min(offsets.rising.max(1)) - 1);
            let is_partner = |sizes: &&Column| {
                is_clear(sizes.field)
                    && (offsets.field.width != 3 && sizes.field.width != 3 || is_counted || frame.table == 0)
                    && sizes.fitting.max(sizes.inside) >= entries
                    && (!is_ordered || self.steps_match(&frame, offsets.field, sizes.field, entries))
            };
            let partners: Vec<_> = all.iter().filter(is_partner).collect();
            let is_short = frame.entry <= 16 && offsets.field.width != 3 && (is_counted || frame.table <= 16);
            // Small rising numbers are common. With no sizes beside them, they need a count or a place.
            let is_anchored = first > 0
                || is_apart
                || offsets.field.width == 4 && (is_counted || has_name && offsets.field.unit == 1);
            let stands_alone = is_ordered
                && is_anchored
                && entries > 1
                && (is_short || has_name)
                && !self.is_beaten(&frame, entries, has_name);
            if partners.is_empty() && !stands_alone {
                continue;
            }
            let bases = match first {
                _ if is_apart => vec![0],
                0 => self.bases(end),
                _ if frame.table > 0 && offsets.field.unit == 1 => vec![0, frame.table as u64],
                _ => vec![0],
            };
            for base in bases {
                let Some(start) = self.archive.start_points(end, base + first) else { continue };
                let frame = Layout { base: Some(base), ..frame };
                for sizes in &partners {
                    let ends =
                        [offsets, sizes].map(|column| self.value(&frame, column.field, last).unwrap_or(0));
                    let reach = base + ends[0] + ends[1];
                    if is_ordered && !judge::reaches_far(self.archive, reach) {
                        continue;
                    }
                    self.propose_table(
                        Layout { size: local(sizes), ..frame },
                        entries,
                        has_name,
                        !is_ordered,
                    );
                }
                if start > 0 && stands_alone {
                    self.propose_table(frame, entries, has_name, !is_short);
                }
            }
        }
    }

    /// Whether the first sizes are the steps between the first offsets, but for padding.
    fn steps_match(&self, frame: &Layout, offsets: Field, sizes: Field, count: usize) -> bool {
        let value = |field, index| self.value(frame, field, index).unwrap_or(0);
        let mut has_size = count == 1;
        let all_fit = (1..count.min(8)).all(|next| {
            let (step, size) =
                (value(offsets, next).saturating_sub(value(offsets, next - 1)), value(sizes, next - 1));
            has_size |= size > 0;
            step == 0 || size == 0 || size <= step && step - size <= SECTOR
        });
        all_fit && has_size
    }

    fn with_sizes(&mut self, frame: Layout, sizes: &Column, counts: &[(Count, usize)], has_name: bool) {
        let Field { at, width, .. } = sizes.field;
        if sizes.fitting < 2
            || width == 3 && at % 3 != frame.table % 3
            || width < 4 && frame.entry > 6 && !has_name
        {
            return;
        }
        let open = if frame.table <= 16 { self.until_blank(&frame, sizes.fitting + 1) } else { 0 };
        let total = self.archive.body.size();
        for (count, entries) in counts.iter().copied().chain([(Count::Fixed(open), open)]) {
            if !(2..=sizes.fitting).contains(&entries) || self.is_beaten(&frame, entries, has_name) {
                continue;
            }
            let mut sum = 0;
            let values = (0..entries).map_while(|index| self.value(&frame, sizes.field, index));
            let values = Vec::from_iter(values.take_while(|size| {
                sum += size;
                sum <= total
            }));
            self.work += values.len() as u64;
            if values.len() < entries || sum + (entries as u64 + 32) * SECTOR < total {
                continue;
            }
            // A table with no count is followed by its blank entry.
            let listed = entries + usize::from(count == Count::Fixed(entries));
            let end = (frame.table + listed * frame.entry) as u64;
            let bases = if self.archive.is_apart { vec![0] } else { self.bases(end) };
            for align in ALIGNMENTS {
                let last = values[entries - 1];
                let span =
                    values[..entries - 1].iter().map(|size| size.next_multiple_of(align)).sum::<u64>() + last;
                let ends_well = |base: &&u64| {
                    let is_end = |unit| (*base + span).next_multiple_of(unit) == total;
                    base.is_multiple_of(align) && [1, align, 4, SECTOR].into_iter().any(is_end)
                };
                for &base in bases.iter().filter(ends_well) {
                    let size = Some(Field { at: at - frame.table, ..sizes.field });
                    let layout = Layout { count, size, base: Some(base), align, ..frame };
                    self.propose_table(layout, entries, has_name, false);
                }
            }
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
