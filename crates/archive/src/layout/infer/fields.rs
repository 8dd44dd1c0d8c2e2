//! What the fields of a supposed table could be: offsets, sizes, a count or names.

use super::{COUNT_REACH, Search};
use crate::SECTOR;
use crate::layout::judge::is_name;
use crate::layout::{Count, Field, Layout, MOST_MEMBERS, Name, is_filler, until_zero};

/// The most entries of a table that has neither a count nor rising offsets.
const MOST_OPEN: usize = 4096;

/// The same field of each entry. `field.at` is that of the first, from the start of the file.
#[derive(Clone, Copy)]
pub struct Column {
    pub field: Field,
    /// How many entries could be offsets in rising order, up to the last that is in use.
    pub rising: usize,
    /// The same, with unused entries after it.
    pub ordered: usize,
    /// How many could be offsets in any order.
    pub inside: usize,
    /// How many could be sizes.
    pub fitting: usize,
}

impl Search<'_> {
    /// The field of entry `index`, in bytes. An unused entry gives 0.
    pub(super) fn value(&self, frame: &Layout, field: Field, index: usize) -> Option<u64> {
        let raw = field.raw(self.archive.head.get(index * frame.entry..)?, frame.big_endian)?;
        Some(if raw == field.unused() { 0 } else { raw * field.unit })
    }

    pub(super) fn column(&mut self, frame: &Layout, field: Field) -> Option<Column> {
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
    pub(super) fn counts(&self, frame: &Layout, most: usize) -> Vec<(Count, usize)> {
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

    /// A field with a name in the first of `count` entries, clear of the fields in `taken`.
    pub(super) fn name(&self, frame: &Layout, count: usize, taken: &[Option<Field>]) -> Option<Name> {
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

    /// How many entries come before the first that is blank.
    pub(super) fn until_blank(&mut self, frame: &Layout, most: usize) -> usize {
        let entries = self.archive.head[frame.table..].chunks_exact(frame.entry).take(most.min(MOST_OPEN));
        let count = entries.take_while(|entry| !(is_filler(entry) && matches!(entry[0], 0 | 0xFF))).count();
        self.work += count as u64 / 4;
        count
    }

    /// Where the data could start after a table that ends at `end`, if nothing says so.
    pub(super) fn bases(&self, end: u64) -> Vec<u64> {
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
}
