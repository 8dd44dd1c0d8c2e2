//! Proposing tables whose entries all have one size.

use super::fields::Column;
use super::{ALIGNMENTS, COUNT_REACH, Search};
use crate::SECTOR;
use crate::layout::judge::{self, is_name};
use crate::layout::{Count, Field, Layout};

pub const LARGEST_NAMELESS: usize = 32;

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
    /// Tables with entries of one size, which start up to `reach` bytes after `first.table`.
    pub(super) fn tables(&mut self, first: Layout, reach: usize) {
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
}
