//! How well a layout accounts for a file. Each thing that chance would seldom bring about earns points.

use super::{Archive, Count, Layout, Listing, Member, is_filler};
use crate::SECTOR;

/// The least that an archive earns.
pub const ENOUGH: i64 = 20;
/// Members whose first bytes and padding are looked at.
const SAMPLES: usize = 6;
/// Padding up to this is too short to tell anything by its content.
const SMALL_ALIGNMENT: u64 = 16;

/// A member that starts where the table or the member before it ends.
const JOINED: i64 = 10;
/// The same, after padding of one value.
const PADDED: i64 = 8;
/// The same, after anything up to the end of a sector.
const SAME_SECTOR: i64 = 3;
const ENDS_THE_FILE: i64 = 12;
const NAMED: i64 = 6;
const KNOWN_CONTENT: i64 = 6;

pub fn is_name(name: &[u8]) -> bool {
    name.iter().all(|byte| matches!(byte, b' '..=b'~')) && name.iter().any(u8::is_ascii_alphanumeric)
}

impl Archive<'_> {
    /// Whether the first sector's worth of that stretch of the body has one value.
    pub fn is_padding(&self, start: u64, end: u64) -> bool {
        let end = end.min(start + SECTOR);
        match self.head.get(start as usize..end as usize).filter(|_| !self.is_apart) {
            Some(bytes) => is_filler(bytes),
            None => self.body.bytes(start, end - start).is_ok_and(|bytes| is_filler(&bytes)),
        }
    }

    /// Points for data that starts at `first`, after a table that ends at `end`. `None` if they overlap.
    pub fn start_points(&self, end: u64, first: u64) -> Option<i64> {
        if self.is_apart {
            return Some(if first == 0 { JOINED } else { 0 });
        }
        let gap = first.checked_sub(end)?;
        Some(if gap == 0 || gap < 4 && first.is_multiple_of(2) {
            JOINED
        } else if self.is_padding(end, first) && self.is_padding(first - gap.min(SECTOR), first) {
            if gap > 1 { PADDED } else { 0 }
        } else if first == end.next_multiple_of(SECTOR) || first == end.next_multiple_of(SMALL_ALIGNMENT) {
            SAME_SECTOR
        } else {
            0
        })
    }

    fn end_points(&self, end: u64) -> i64 {
        let total = self.body.size();
        let is_rounded = |unit| total == end.next_multiple_of(unit);
        if end == total {
            ENDS_THE_FILE
        } else if self.is_padding(end, total) && self.is_padding(total - (total - end).min(SECTOR), total) {
            match total - end {
                _ if is_rounded(4) => ENDS_THE_FILE,
                4.. if is_rounded(SMALL_ALIGNMENT) || is_rounded(SECTOR) => ENDS_THE_FILE,
                4.. => PADDED,
                _ => 0,
            }
        } else if is_rounded(4) {
            PADDED
        } else if is_rounded(SECTOR) {
            SAME_SECTOR
        } else {
            0
        }
    }
}

/// Whether members that end there leave little of the file over, or only padding.
pub fn reaches_far(archive: &Archive, end: u64) -> bool {
    let total = archive.body.size();
    end <= total && (end.next_multiple_of(SECTOR) * 2 >= total || archive.end_points(end) > 0)
}

/// No table of `count` entries in that layout earns more.
pub fn most_points(layout: &Layout, count: usize, has_name: bool) -> i64 {
    let each =
        if layout.offset.and(layout.size).is_some() { JOINED } else { 4 } + if has_name { NAMED } else { 0 };
    8 + JOINED + ENDS_THE_FILE + each * count as i64 + KNOWN_CONTENT * count.min(SAMPLES) as i64
}

/// `None` if the layout cannot be right.
pub fn points(
    layout: &Layout,
    listing: &Listing,
    archive: &Archive,
    is_known: &dyn Fn(&[u8]) -> bool,
) -> Option<i64> {
    let mut filled: Vec<_> = listing.members.iter().filter(|member| member.size > 0).collect();
    filled.sort_by_key(|member| member.offset);
    filled.dedup_by_key(|member| (member.offset, member.size));
    let (first, last, count) = (filled.first()?, filled.last()?, filled.len() as i64);
    let covered: u64 = filled.iter().map(|member| member.size).sum();
    let is_wide = layout.offset.or(layout.size)?.width == 4;
    let is_named = layout.name.is_some();
    // Tables of small numbers, and runs of one value, describe heaps of tiny members.
    if covered < 8 * count as u64 && !is_named || filled.len() * 8 < listing.members.len() {
        return None;
    }
    let (is_counted, entries) = (matches!(layout.count, Count::Field(_)), listing.members.last()?.index + 1);
    // A few members prove little, so they must fill their table, and have a count or all their figures.
    let is_full =
        layout.offset.zip(layout.size).is_some_and(|(offset, size)| offset.width.min(size.width) == 4);
    if count < 8 && entries > filled.len() * 3 / 2 || count < 3 && !is_counted && !is_full && layout.entry > 4
    {
        return None;
    }
    let mut points = match layout.count {
        Count::Field(_) if count == 1 => 2,
        Count::Field(field) => 4 + field.width as i64,
        _ => 0,
    };
    if is_named {
        let has_name = |member: &&Member| member.name.as_ref().is_some_and(|name| is_name(name.as_bytes()));
        filled.iter().all(has_name).then_some(())?;
        points += NAMED * count;
    }
    let start = archive.start_points(listing.end, first.offset)?;
    // Data that is placed after the table by rule proves nothing by being there.
    let is_placed =
        layout.base != Some(0) && layout.base != Some(layout.table as u64) || layout.offset.is_none();
    points += match start {
        _ if !is_placed => start,
        PADDED => 4,
        _ => start / 3,
    };
    let end = archive.end_points(last.offset + last.size);

    points += match (layout.chunks, layout.offset, layout.size) {
        (Some(_), ..) => (count >= 2 && end >= PADDED).then_some(end + 3 * (count - 1))?,
        (_, Some(_), Some(_)) => {
            let is_most = reaches_far(archive, last.offset + last.size)
                && (count > 3 || is_counted || start + end >= PADDED + ENDS_THE_FILE);
            (is_most && (count > 1 || start >= PADDED && end >= PADDED && is_full && !is_placed))
                .then_some(())?;
            let joints = joint_points(&filled, archive)?;
            let least = if is_counted || is_named { 1 } else { JOINED / 2 };
            (joints >= least * (count - 1) && (count > 3 && end + start > 0 || end > 0 && start > 0))
                .then_some(end + joints)?
        }
        (_, Some(_), None) => {
            let has_end_mark = listing.members.last()?.offset == archive.body.size();
            let each = if is_wide { 4 } else { 2 };
            // Numbers that rise in even steps and stop short of the end are some other table.
            let is_even = filled[..filled.len() - 1].iter().all(|member| member.size == first.size);
            let is_ramp = count > 2 && is_even && last.size > 2 * first.size + SECTOR && !is_named;
            let is_anchored = start >= PADDED || start > 0 && (is_named || is_counted);
            // The last member is only what is left over. It proves nothing, unless the table is the plainest.
            let is_plain = layout.entry <= 4 && layout.table <= 8 || is_named && count > 3;
            let is_lopsided = !is_plain
                && (last.size > covered - covered / 8 || count < 4 && layout.entry > 8 && !is_named);
            (count >= 2 && is_anchored && !is_ramp && !is_lopsided)
                .then_some(each * count + if has_end_mark { JOINED } else { 0 })?
        }
        _ => {
            let is_clean = has_clean_gaps(&filled, archive);
            let is_next = archive.is_apart || first.offset == listing.end.next_multiple_of(layout.align);
            let is_sure = end == ENDS_THE_FILE && is_clean && (is_wide || is_next)
                || is_wide && end > 0 && (is_named || points > PADDED);
            let each = i64::from(is_wide) + i64::from(is_clean);
            (count >= 2 && is_sure).then_some(end + each * count - if is_wide { 0 } else { 4 })?
        }
    };
    let starts_well = |member: &&&Member| {
        archive.body.bytes(member.offset, member.size.min(16)).is_ok_and(|head| is_known(&head))
    };
    Some(points + KNOWN_CONTENT * filled.iter().take(SAMPLES).filter(starts_well).count() as i64)
}

fn has_clean_gaps(members: &[&Member], archive: &Archive) -> bool {
    let gaps = members.windows(2).map(|pair| (pair[0].offset + pair[0].size, pair[1].offset));
    gaps.filter(|(start, end)| start < end).take(SAMPLES).all(|(start, end)| archive.is_padding(start, end))
}

/// Points for members that follow one another. `None` if two overlap.
fn joint_points(members: &[&Member], archive: &Archive) -> Option<i64> {
    let is_clean = has_clean_gaps(members, archive);
    members.windows(2).try_fold(0, |points, pair| {
        let (size, next) = (pair[0].size, pair[1].offset);
        let gap = next.checked_sub(pair[0].offset + size)?;
        let is_aligned =
            gap < SECTOR && (next - members[0].offset).is_multiple_of((gap + 1).next_power_of_two());
        Some(
            points
                + match gap {
                    0 => JOINED,
                    _ if is_aligned && is_clean => JOINED,
                    _ if (is_aligned || gap <= SMALL_ALIGNMENT) && gap < size => JOINED - 1,
                    _ if is_clean || next.is_multiple_of(SECTOR) => 2,
                    _ => -JOINED,
                },
        )
    })
}
