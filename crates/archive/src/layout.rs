//! Where the members of an archive lie: a table of entries, or a header before each member.

mod chunks;
mod infer;
mod judge;
mod text;

use crate::{Data, Error, Result, number};

/// The most entries in an archive.
pub const MOST_MEMBERS: usize = 1 << 16;
/// A table lies within this many bytes of its file's start.
const LARGEST_TABLE: u64 = 4 << 20;
const LONGEST_NAME: usize = 255;

/// The description of an archive. Its text form is what `--layout` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Where the first entry is.
    table: usize,
    /// The size of an entry, without a name of varying length.
    entry: usize,
    count: Count,
    name: Option<Name>,
    offset: Option<Field>,
    size: Option<Field>,
    /// What offsets count from, or where the first member is. `None` is the end of the table.
    base: Option<u64>,
    /// Of members that have no offset, and of the end of the table.
    align: u64,
    big_endian: bool,
    chunks: Option<Chunks>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Count {
    /// The table ends at a blank entry, at one that makes no sense, or where the data starts.
    Open,
    Fixed(usize),
    Field(Field),
}

/// What the size in a chunk's header counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Chunks {
    Data,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Field {
    at: usize,
    width: usize,
    unit: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Name {
    Fixed {
        at: usize,
        width: usize,
    },
    /// It ends with a zero and padding, and the rest of the entry follows.
    Varying {
        at: usize,
        align: usize,
    },
}

/// A file in an archive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// The number of its entry, from 0.
    pub index: usize,
    /// As the archive has it, and so untrusted.
    pub name: Option<String>,
    /// Where its data starts.
    pub offset: u64,
    /// In bytes.
    pub size: u64,
}

/// The files of an archive, and the start of the one with the table.
struct Archive<'a> {
    head: Vec<u8>,
    body: Data<'a>,
    /// Whether the table has a file of its own.
    is_apart: bool,
}

impl<'a> Archive<'a> {
    fn open(body: Data<'a>, table: Option<Data>) -> Result<Self> {
        Ok(Self { head: table.unwrap_or(body).bytes(0, LARGEST_TABLE)?, body, is_apart: table.is_some() })
    }
}

impl Field {
    /// `None` past the end of `bytes`.
    fn raw(self, bytes: &[u8], big_endian: bool) -> Option<u64> {
        Some(number(bytes.get(self.at..self.at + self.width)?, big_endian))
    }

    /// All ones mark an entry that is not in use.
    fn unused(self) -> u64 {
        (1 << (8 * self.width)) - 1
    }
}

fn until_zero(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

fn name_of(bytes: &[u8]) -> Option<String> {
    Some(String::from_utf8_lossy(until_zero(bytes)).trim().to_owned()).filter(|name| !name.is_empty())
}

fn is_filler(bytes: &[u8]) -> bool {
    bytes.split_first().is_none_or(|(_, rest)| rest == &bytes[..rest.len()])
}

/// What a table says.
struct Listing {
    members: Vec<Member>,
    /// Where the table ends.
    end: u64,
}

impl Layout {
    const PLAIN: Self = Self {
        table: 0,
        entry: 0,
        count: Count::Open,
        name: None,
        offset: None,
        size: None,
        base: Some(0),
        align: 1,
        big_endian: false,
        chunks: None,
    };

    /// The layout that accounts best for `body`, if any does so well enough.
    ///
    /// `table` is the file with the table, if that is another. `is_known` says whether some bytes are
    /// the start of a known kind of file.
    pub fn infer(body: Data, table: Option<Data>, is_known: &dyn Fn(&[u8]) -> bool) -> Result<Option<Self>> {
        Ok(infer::best(&Archive::open(body, table)?, is_known))
    }

    /// The members, in the order of their entries. Those with neither name nor data are left out.
    pub fn members(&self, body: Data, table: Option<Data>) -> Result<Vec<Member>> {
        let mut members = self.list(&Archive::open(body, table)?, &mut 0)?.members;
        members.retain(|member| member.size > 0 || member.name.is_some());
        Ok(members)
    }

    /// What its entries hold, in words.
    pub fn kind(&self) -> &'static str {
        match (self.chunks, self.name.is_some(), self.offset.is_some(), self.size.is_some()) {
            (Some(_), ..) => "chunks",
            (_, true, true, true) => "names, offsets and sizes",
            (_, true, true, false) => "names and offsets",
            (_, true, false, _) => "names and sizes",
            (_, false, true, true) => "offsets and sizes",
            (_, false, true, false) => "offsets",
            (_, false, false, _) => "sizes",
        }
    }

    /// Whether its names are only the types of chunks, such as `BODY`.
    pub(crate) fn has_tags(&self) -> bool {
        self.chunks.is_some() && matches!(self.name, Some(Name::Fixed { width: ..=4, .. }))
    }

    /// Adds the entries that it reads to `work`.
    fn list(&self, archive: &Archive, work: &mut u64) -> Result<Listing> {
        let count = match self.count {
            Count::Open => None,
            Count::Fixed(count) => Some(count),
            Count::Field(field) => {
                let count = field.raw(&archive.head, self.big_endian);
                Some(count.ok_or_else(|| unfit("the count lies past the end of the file"))? as usize)
            }
        };
        if let Some(count) = count.filter(|&count| count > MOST_MEMBERS) {
            return Err(unfit(format_args!(
                "{count} entries are more than the {MOST_MEMBERS} that psxkit takes"
            )));
        }
        if self.chunks.is_some() {
            return chunks::list(self, archive, count, work);
        }
        let mut listing = self.entries(archive, count, work)?;
        let after_table = if archive.is_apart { 0 } else { listing.end.next_multiple_of(self.align) };
        let (base, total) = (self.base.unwrap_or(after_table), archive.body.size());
        let mut next = base;
        for member in &mut listing.members {
            member.offset = if self.offset.is_some() { base + member.offset } else { next };
            if member.size == 0 && self.size.is_some() {
                member.offset = member.offset.min(total);
            } else if member.offset + member.size > total {
                return Err(past_the_end(member, total));
            }
            next = (member.offset + member.size).next_multiple_of(self.align);
        }
        if self.size.is_none() {
            measure_by_offsets(&mut listing.members, total);
        }
        Ok(listing)
    }

    /// The entries in use, with their offsets still from the base.
    fn entries(&self, archive: &Archive, count: Option<usize>, work: &mut u64) -> Result<Listing> {
        let (mut members, mut position, mut fixed) = (Vec::new(), self.table, Vec::new());
        let (total, mut data_start) = (archive.body.size(), u64::MAX);
        for index in 0..count.unwrap_or(MOST_MEMBERS) {
            *work += 1;
            let Some((name, next)) = self.entry_at(&archive.head, position, &mut fixed) else {
                if count.is_none() {
                    break;
                }
                return Err(unfit(format_args!("entry {index} lies past the end of the table's file")));
            };
            let raw = |field: Option<Field>| {
                field.and_then(|field| Some((field.raw(&fixed, self.big_endian)?, field)))
            };
            let value = |field| raw(field).map_or(0, |(raw, field)| raw * field.unit);
            let (offset, size) = (value(self.offset), value(self.size));
            let is_unused = raw(self.offset).is_some_and(|(raw, field)| raw == field.unused())
                || self.offset.is_some()
                    && offset == 0
                    && size == 0
                    && index > 0
                    && (name.is_none() || self.size.is_none());
            let is_blank = name.is_none() && (is_unused || self.offset.is_none() && size == 0);
            if count.is_none() && (is_blank || next as u64 > data_start || offset + size > total) {
                break;
            }
            if let Some(base) = self.base.filter(|base| !archive.is_apart && base + offset > 0 && !is_unused)
            {
                data_start = data_start.min(base + offset);
            }
            if !is_unused {
                members.push(Member { index, name, offset, size });
            }
            position = next;
        }
        Ok(Listing { members, end: position as u64 })
    }

    /// The name in an entry, and where the next entry is. `fixed` gets the part that has the numbers.
    fn entry_at(&self, head: &[u8], position: usize, fixed: &mut Vec<u8>) -> Option<(Option<String>, usize)> {
        let rest = head.get(position..)?;
        fixed.clear();
        let Some(Name::Varying { at, align }) = self.name else {
            fixed.extend_from_slice(rest.get(..self.entry)?);
            return Some((self.fixed_name(fixed), position + self.entry));
        };
        let length = rest.get(at..)?.iter().take(LONGEST_NAME + 1).position(|&byte| byte == 0)?;
        let after = (position + at + length + 1).next_multiple_of(align);
        fixed.extend_from_slice(&rest[..at]);
        fixed.extend_from_slice(head.get(after..after + self.entry - at)?);
        Some((name_of(&rest[at..at + length]), after + self.entry - at))
    }

    fn fixed_name(&self, entry: &[u8]) -> Option<String> {
        let Some(Name::Fixed { at, width }) = self.name else { return None };
        name_of(&entry[at..at + width])
    }
}

/// Each member reaches to the next. Of those at one offset, the last has the data.
fn measure_by_offsets(members: &mut [Member], mut end: u64) {
    let mut by_offset: Vec<_> = members.iter_mut().collect();
    by_offset.sort_by_key(|member| member.offset);
    for member in by_offset.into_iter().rev() {
        (member.size, end) = (end - member.offset, member.offset);
    }
}

fn unfit(problem: impl std::fmt::Display) -> Error {
    Error::Unfit(format!("{problem}; check the layout, and that the file is whole"))
}

fn past_the_end(Member { index, offset, size, .. }: &Member, total: u64) -> Error {
    unfit(format_args!("entry {index} has {size} bytes at {offset:X}h, and the file ends at {total:X}h"))
}
