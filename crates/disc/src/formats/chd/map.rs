//! The map: where each hunk is, and how it is packed.

use crc::{CRC_16_IBM_3740, Crc, Table};

use super::bits::{self, Huffman, Reader, Writer};
use crate::fields::big;

pub static CRC16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_3740);
pub const HEADER_SIZE: usize = 16;
pub const OLD_ENTRY_SIZE: usize = 16;

/// Kinds of hunk in version 5. Those below this are the header's four codecs.
pub const UNPACKED: u8 = 4;
const COPY: u8 = 5;
const SHORT_RUN: u8 = 7;
const LONG_RUN: u8 = 8;
const SAME_COPY: u8 = 9;
const NEXT_COPY: u8 = 10;
const KINDS: usize = 16;
const SHORTEST_RUN: usize = 3;
const SHORTEST_LONG_RUN: usize = SHORTEST_RUN + KINDS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checksum {
    None,
    Short(u16),
    Long(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hunk {
    /// `kind` is the place of a codec, or [`UNPACKED`].
    Stored { kind: u8, offset: u64, length: u32, checksum: Checksum },
    /// The same as the hunk of that number.
    Copy(u32),
    /// These bytes, over and over.
    Pattern([u8; 8]),
}

/// An entry of versions 3 and 4.
pub fn old_entry(entry: &[u8]) -> Option<Hunk> {
    const NO_CHECKSUM: u8 = 0x10;
    let (offset, length) = (big(entry, 0, 8), (big(entry, 12, 2) | big(entry, 14, 1) << 16) as u32);
    let checksum =
        if entry[15] & NO_CHECKSUM == 0 { Checksum::Long(big(entry, 8, 4) as u32) } else { Checksum::None };
    match entry[15] & 0x0F {
        1 => Some(Hunk::Stored { kind: 0, offset, length, checksum }),
        2 => Some(Hunk::Stored { kind: UNPACKED, offset, length, checksum }),
        3 => Some(Hunk::Pattern(offset.to_be_bytes())),
        4 => offset.try_into().ok().map(Hunk::Copy),
        _ => None,
    }
}

/// An entry of a version 5 file that has no codecs.
pub fn plain_entry(entry: &[u8], hunk_size: u32) -> Hunk {
    match big(entry, 0, 4) * u64::from(hunk_size) {
        0 => Hunk::Pattern([0; 8]),
        offset => Hunk::Stored { kind: UNPACKED, offset, length: hunk_size, checksum: Checksum::None },
    }
}

/// Reads the packed map of version 5, with its header.
pub fn read(bytes: &[u8], count: usize, hunk_size: u32) -> Option<Vec<Hunk>> {
    let (header, body) = bytes.split_at_checked(HEADER_SIZE)?;
    let (mut offset, length_bits, copy_bits) = (big(header, 4, 6), header[12].into(), header[13].into());
    if length_bits > 24 || copy_bits > 32 {
        return None;
    }
    let (bits, mut copied, mut hunks) = (&mut Reader::new(body), 0u32, Vec::with_capacity(count));
    for kind in read_kinds(bits, count)? {
        if kind <= UNPACKED {
            let length = if kind == UNPACKED { hunk_size } else { bits.read(length_bits) as u32 };
            hunks.push(Hunk::Stored {
                kind,
                offset,
                length,
                checksum: Checksum::Short(bits.read(16) as u16),
            });
            offset += u64::from(length);
            continue;
        }
        copied = match kind {
            COPY => bits.read(copy_bits) as u32,
            SAME_COPY => copied,
            NEXT_COPY => copied.checked_add(1)?,
            _ => return None,
        };
        hunks.push(Hunk::Copy(copied));
    }
    (u64::from(checksum(&hunks)) == big(header, 10, 2)).then_some(hunks)
}

fn read_kinds(bits: &mut Reader, count: usize) -> Option<Vec<u8>> {
    let mut lengths = Vec::new();
    while lengths.len() < KINDS {
        // 1 is an escape, for itself or for a run.
        let (length, run) = match bits.read(4) {
            1 => match bits.read(4) {
                1 => (1, 1),
                length => (length, bits.read(4) as usize + SHORTEST_RUN),
            },
            length => (length, 1),
        };
        lengths.resize(lengths.len() + run, length as u8);
    }
    let (tree, mut kinds) = (Huffman::new(&lengths[..KINDS])?, Vec::with_capacity(count));
    let mut next = || usize::from(tree.read(bits));
    while kinds.len() < count {
        let last = kinds.last().copied().unwrap_or(0);
        let (kind, run) = match next() as u8 {
            SHORT_RUN => (last, SHORTEST_RUN + next()),
            LONG_RUN => (last, SHORTEST_LONG_RUN + next() * KINDS + next()),
            kind => (kind, 1),
        };
        kinds.resize(count.min(kinds.len() + run), kind);
    }
    Some(kinds)
}

/// It covers twelve bytes for each hunk, which no file holds.
fn checksum(hunks: &[Hunk]) -> u16 {
    let mut digest = CRC16.digest();
    for hunk in hunks {
        let (kind, length, offset, checksum) = match *hunk {
            Hunk::Stored { kind, offset, length, checksum: Checksum::Short(sum) } => {
                (kind, length, offset, sum)
            }
            Hunk::Copy(number) => (COPY, 0, number.into(), 0),
            _ => continue,
        };
        digest.update(&(u32::from(kind) << 24 | length).to_be_bytes());
        digest.update(&(offset << 16 | u64::from(checksum)).to_be_bytes());
    }
    digest.finalize()
}

/// The packed map of `hunks`, whose data starts at `first_offset`.
pub fn write(hunks: &[Hunk], first_offset: u64) -> Vec<u8> {
    let (mut kinds, mut copied, mut length_bits, mut copy_bits) = (Vec::new(), 0, 0, 0);
    let width = |value: u32| u32::BITS - value.leading_zeros();
    for hunk in hunks {
        match *hunk {
            Hunk::Stored { kind, length, .. } => {
                length_bits = width(length).max(length_bits);
                kinds.push(kind);
            }
            Hunk::Copy(number) => {
                copy_bits = width(number).max(copy_bits);
                kinds.push(match number.checked_sub(std::mem::replace(&mut copied, number)) {
                    Some(0) => SAME_COPY,
                    Some(1) => NEXT_COPY,
                    _ => COPY,
                });
            }
            Hunk::Pattern(_) => unreachable!("version 5 has no patterns"),
        }
    }
    let mut bits = Writer::default();
    write_kinds(&kinds, &mut bits);
    for (hunk, kind) in hunks.iter().zip(kinds) {
        match *hunk {
            Hunk::Stored { length, checksum: Checksum::Short(sum), .. } => {
                bits.write(length, if kind == UNPACKED { 0 } else { length_bits });
                bits.write(sum.into(), 16);
            }
            Hunk::Copy(number) if kind == COPY => bits.write(number, copy_bits),
            _ => {}
        }
    }
    let body = bits.finish();
    let place = (first_offset << 16 | u64::from(checksum(hunks))).to_be_bytes();
    let widths = [length_bits as u8, copy_bits as u8, 0, 0];
    [&(body.len() as u32).to_be_bytes()[..], &place, &widths, &body].concat()
}

fn write_kinds(kinds: &[u8], bits: &mut Writer) {
    /// One code serves every disc: the codecs are common, and the rest rare. chdman needs it complete.
    const LENGTHS: [u8; KINDS] = [2, 2, 3, 5, 5, 4, 6, 5, 5, 5, 5, 6, 5, 5, 6, 6];
    let codes = bits::codes(&LENGTHS).unwrap_or_default();
    LENGTHS.iter().for_each(|&length| bits.write(length.into(), 4));
    for run in kinds.chunk_by(u8::eq).flat_map(|run| run.chunks(SHORTEST_LONG_RUN + KINDS * KINDS)) {
        let symbols = match run.len() - 1 {
            ..SHORTEST_RUN => run.to_vec(),
            more @ ..SHORTEST_LONG_RUN => vec![run[0], SHORT_RUN, (more - SHORTEST_RUN) as u8],
            more => {
                let beyond = more - SHORTEST_LONG_RUN;
                vec![run[0], LONG_RUN, (beyond / KINDS) as u8, (beyond % KINDS) as u8]
            }
        };
        symbols
            .into_iter()
            .map(usize::from)
            .for_each(|symbol| bits.write(codes[symbol], LENGTHS[symbol].into()));
    }
}
