//! Directory records (ECMA-119, 9.1).

use std::ops::Range;

use super::record;
use crate::Lba;
use crate::sector::DATA_SIZE;

/// A file or a directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Without its version. It is untrusted: not fit for a host path or a terminal.
    pub name: String,
    /// The name as it is recorded.
    pub identifier: Vec<u8>,
    /// The first sector of its data.
    pub lba: Lba,
    /// In bytes, with 2048 for each sector of a stream.
    pub size: u32,
    /// Whether it is a directory.
    pub is_directory: bool,
    /// Whether it asks not to be listed.
    pub is_hidden: bool,
    /// [`attribute`](super::attribute) bits, or 0 on a disc that is not CD-XA.
    pub attributes: u16,
    /// The file number that its subheaders should have.
    pub file_number: u8,
    /// When it was recorded.
    pub date: Option<Date>,
    /// Where its data lies: one for each of its records, of which nearly every file has one.
    pub extents: Vec<Extent>,
    /// The sector of its first record, and the offset in that.
    pub record: (Lba, usize),
    /// Whether each number's big-endian copy is the same. The console reads only the other.
    pub copies_agree: bool,
    /// Whether the next record holds more of this file.
    pub(super) continues: bool,
}

impl Entry {
    pub(super) fn parse(bytes: &[u8], place: (Lba, usize)) -> Option<Self> {
        let name_end = record::NAME + usize::from(*bytes.get(record::NAME_LENGTH)?);
        let identifier = bytes.get(record::NAME..name_end)?;
        let (attributes, file_number) = match bytes.get(name_end.next_multiple_of(2)..) {
            Some(&[_, _, _, _, high, low, b'X', b'A', number, ..]) => {
                (u16::from_be_bytes([high, low]), number)
            }
            _ => (0, 0),
        };
        let (unit, gap) = match (bytes[record::UNIT_SIZE], bytes[record::GAP_SIZE]) {
            (0, _) | (_, 0) => (0, 0),
            interleave => interleave,
        };
        // An extended attribute record comes before the data. In an interleaved file it takes a whole unit.
        let preamble = match bytes[record::ATTRIBUTE_SECTORS] {
            1.. if unit != 0 => u16::from(unit) + u16::from(gap),
            sectors => sectors.into(),
        };
        let lba = (word(bytes, record::LBA) as Lba).saturating_add(preamble.into());
        let (size, flags) = (word(bytes, record::SIZE), bytes[record::FLAGS]);
        Some(Self {
            name: bare_name(&decode(identifier)).into(),
            identifier: identifier.into(),
            lba,
            size,
            is_directory: flags & record::DIRECTORY != 0,
            is_hidden: flags & record::HIDDEN != 0,
            attributes,
            file_number,
            date: Date::of_record(*bytes[record::DATE..].first_chunk()?),
            extents: vec![Extent { lba, size, unit, gap, preamble }],
            record: place,
            copies_agree: [record::LBA, record::SIZE].iter().all(|&at| is_mirrored(&bytes[at..at + 8])),
            continues: flags & (record::MULTI_EXTENT | record::DIRECTORY) == record::MULTI_EXTENT,
        })
    }

    /// Takes in the next record of a file that has several.
    pub(super) fn append(&mut self, next: Self) {
        self.size = self.size.saturating_add(next.size);
        self.extents.extend(next.extents);
        self.copies_agree &= next.copies_agree;
        self.continues = next.continues;
    }

    /// How many sectors it takes.
    pub fn sectors(&self) -> u32 {
        self.extents.iter().map(Extent::sectors).fold(0, u32::saturating_add)
    }

    /// Whether it is one run of sectors under one record, which is all that the console can read.
    pub fn is_plain(&self) -> bool {
        matches!(self.extents[..], [Extent { unit: 0, preamble: 0, .. }])
    }

    /// Points the record, which is in `sector`, at other data.
    pub fn rewrite(&self, sector: &mut [u8], lba: Lba, size: u32) {
        for (field, value) in [(record::LBA, lba as u32), (record::SIZE, size)] {
            let both_ways = [value.to_le_bytes(), value.to_be_bytes()];
            sector[self.record.1 + field..][..8].copy_from_slice(both_ways.as_flattened());
        }
    }
}

/// The data of one record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// Its first sector.
    pub lba: Lba,
    /// In bytes, with 2048 for each sector.
    pub size: u32,
    /// If not 0, the data is interleaved: this many sectors, then `gap` that are not its own.
    unit: u8,
    gap: u8,
    /// The sectors before `lba` that its extended attributes take.
    preamble: u16,
}

impl Extent {
    /// All of these sectors.
    pub fn of(sectors: Range<Lba>) -> Self {
        let size = (sectors.len() as u32).saturating_mul(DATA_SIZE as u32);
        Self { lba: sectors.start, size, unit: 0, gap: 0, preamble: 0 }
    }

    /// How many sectors hold its data.
    pub fn sectors(&self) -> u32 {
        self.size.div_ceil(DATA_SIZE as u32)
    }

    /// From its extended attributes to its last sector, with any gaps.
    pub fn span(&self) -> Range<Lba> {
        let gaps = self.sectors().saturating_sub(1).checked_div(self.unit.into()).unwrap_or(0);
        let length = self.sectors() + gaps * u32::from(self.gap);
        self.lba.saturating_sub(self.preamble.into())..self.lba.saturating_add_unsigned(length)
    }

    /// The sectors of its data, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<Lba>> + use<> {
        let unit = if self.unit == 0 { self.sectors().max(1) } else { self.unit.into() };
        let end = self.span().end;
        (self.lba..end)
            .step_by(unit as usize + usize::from(self.gap))
            .map(move |start| start..start.saturating_add_unsigned(unit).min(end))
    }

    /// Whether all of it lies on a disc that ends at `lead_out`.
    pub fn fits(&self, lead_out: Lba) -> bool {
        self.size == 0 || self.lba >= 0 && self.span().end <= lead_out
    }
}

/// A local time as it is recorded, be it a possible one or not. It is shown as in ISO 8601.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date {
    year: u16,
    /// The month, day, hour, minute and second.
    rest: [u8; 5],
    /// East of Greenwich, in quarters of an hour.
    zone: i8,
}

impl Date {
    fn of_record([year, rest @ .., zone]: [u8; 7]) -> Option<Self> {
        (rest != [0; 5]).then_some(Self { year: 1900 + u16::from(year), rest, zone: zone as i8 })
    }

    /// From sixteen digits and a zone.
    pub(super) fn of_descriptor(bytes: &[u8]) -> Option<Self> {
        let pair = |index: usize| str::from_utf8(&bytes[2 * index..][..2]).ok()?.parse::<u8>().ok();
        let rest = [pair(2)?, pair(3)?, pair(4)?, pair(5)?, pair(6)?];
        let year = u16::from(pair(0)?) * 100 + u16::from(pair(1)?);
        (rest != [0; 5]).then_some(Self { year, rest, zone: bytes[16] as i8 })
    }
}

impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { year, rest: [month, day, hour, minute, second], zone } = *self;
        let (sign, quarters) = (if zone < 0 { '-' } else { '+' }, zone.unsigned_abs());
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")?;
        write!(f, "{sign}{:02}:{:02}", quarters / 4, quarters % 4 * 15)
    }
}

/// The little-endian number at `offset`.
pub(super) fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|index| bytes[offset + index]))
}

/// Whether a field holds one number in both byte orders.
pub(super) fn is_mirrored(field: &[u8]) -> bool {
    field.iter().eq(field.iter().rev())
}

/// The standard allows only ASCII. Japanese discs also use Shift-JIS, and PCs UTF-8 or Latin-1.
pub(super) fn decode(bytes: &[u8]) -> String {
    let japanese = || encoding_rs::SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes);
    let text = str::from_utf8(bytes).ok().map(Into::into).or_else(japanese);
    text.map_or_else(|| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// A name without its version, or the dot of an empty extension.
pub(super) fn bare_name(name: &str) -> &str {
    name.split(';').next().unwrap_or(name).trim_end_matches('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(attribute_sectors: u8, [unit, gap]: [u8; 2], name: &[u8]) -> Entry {
        let numbers = [100, 0, 0, 0, 0, 0, 0, 100, 1, 0x20, 0, 0, 0, 0, 0x20, 1];
        let rest = [97, 1, 31, 23, 59, 58, 36, 0, unit, gap, 1, 0, 0, 1, name.len() as u8];
        Entry::parse(&[&[0, attribute_sectors][..], &numbers, &rest, name].concat(), (0, 0)).unwrap()
    }

    #[test]
    fn data_follows_its_extended_attributes_and_skips_its_gaps() {
        let runs = |entry: Entry| entry.extents[0].runs().map(|run| (run.start, run.end)).collect::<Vec<_>>();
        assert_eq!(runs(record(0, [0, 0], b"A")), [(100, 105)]);
        assert_eq!(runs(record(1, [0, 0], b"A")), [(101, 106)]);
        assert_eq!(runs(record(0, [2, 3], b"A")), [(100, 102), (105, 107), (110, 111)]);
        assert_eq!(runs(record(2, [2, 3], b"A")), [(105, 107), (110, 112), (115, 116)]);
    }

    #[test]
    fn names_and_dates_are_decoded() {
        // The second byte of this Shift-JIS letter is a backslash in ASCII.
        let entry = record(0, [0, 0], b"\x83\x5C.TIM;1");
        assert_eq!(entry.name, "ソ.TIM");
        assert_eq!(entry.date.unwrap().to_string(), "1997-01-31T23:59:58+09:00");
        assert_eq!(record(0, [0, 0], b"CAF\xC9\xFF.;1").name, "CAFÉÿ");
    }
}
