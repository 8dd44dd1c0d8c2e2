//! Images without their error codes (psx-spx, "CDROM Disk Image/Containers ECM").
//!
//! The format has no index, so one is made on opening: an entry for every 64 sectors.

use std::io;
use std::sync::{Mutex, PoisonError};

use crate::packed::{self, Blocks, LARGEST_IMAGE};
use crate::sector::{
    self, DATA_SIZE, ECC, FORM2_DATA_SIZE, HEADER, MODE2_DATA, MODE2_SIZE, RAW_SIZE, SUBHEADER,
};
use crate::storage::Storage;
use crate::{Error, Result, Sector};

pub const MAGIC: &[u8] = b"ECM\0";
/// The count of the record that ends the file.
pub const END: u64 = 1 << 32;
const LONGEST_HEADER: usize = 5;
const BLOCK_SIZE: usize = 64 * RAW_SIZE;
/// One copy of the subheader.
const FLAGS: usize = 4;

/// What the units of a record are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Byte,
    Mode1,
    Form1,
    Form2,
}

impl Kind {
    /// A unit's bytes in the file, and unpacked.
    fn sizes(self) -> (usize, usize) {
        match self {
            Self::Byte => (1, 1),
            Self::Mode1 => (3 + DATA_SIZE, RAW_SIZE),
            Self::Form1 => (FLAGS + DATA_SIZE, MODE2_SIZE),
            Self::Form2 => (FLAGS + FORM2_DATA_SIZE, MODE2_SIZE),
        }
    }

    /// Makes a sector from a unit. The kind decides the codes, whatever the subheader says.
    fn expand(self, unit: &[u8]) -> Sector {
        if self == Self::Mode1 {
            let mut sector = Sector::with_header(0, 1);
            sector.0[HEADER..][..3].copy_from_slice(&unit[..3]);
            sector.payload_mut().copy_from_slice(&unit[3..]);
            sector.update_edc();
            sector.update_ecc();
            return sector;
        }
        let (mut sector, end) = (Sector::with_header(0, 2), MODE2_DATA - FLAGS + unit.len());
        sector.0[SUBHEADER..][..FLAGS].copy_from_slice(&unit[..FLAGS]);
        sector.0[MODE2_DATA - FLAGS..end].copy_from_slice(unit);
        let edc = sector::edc(&sector.0[SUBHEADER..end]);
        sector.0[end..][..4].copy_from_slice(&edc.to_le_bytes());
        if end < ECC {
            sector.update_ecc();
        }
        sector
    }
}

/// Appends the header of a record of `count` units.
pub fn write_header(kind: Kind, count: u64, bytes: &mut Vec<u8>) {
    let mut value = (count - 1) << 2 | kind as u64;
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// A record's kind, its count, and the length of its header.
fn read_header(bytes: &[u8]) -> Option<(Kind, u64, usize)> {
    let length = bytes.iter().take(LONGEST_HEADER).position(|byte| byte & 0x80 == 0)? + 1;
    let value = bytes[..length].iter().rev().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7F));
    Some(([Kind::Byte, Kind::Mode1, Kind::Form1, Kind::Form2][value as usize & 3], (value >> 2) + 1, length))
}

/// The unit in which a block begins.
#[derive(Clone, Copy, Debug)]
struct Entry {
    offset: u64,
    kind: Kind,
    /// Units of its record, from this one on.
    count: u64,
    /// Its unpacked bytes that belong to the block before.
    skip: usize,
}

#[derive(Debug)]
struct Ecm {
    file: Storage,
    index: Vec<Entry>,
    size: u64,
    edc: u32,
    /// The EDC of each block that has been read, and how many have not.
    seen: Mutex<(Vec<Option<u32>>, usize)>,
}

/// What `file` unpacks to, if it is an ECM file, and else itself.
pub fn unpack_if_packed(file: Storage) -> Result<Storage> {
    if file.head(MAGIC.len())? != MAGIC {
        return Ok(file);
    }
    let (mut window, mut window_start) = (Vec::new(), 0);
    let (mut index, mut offset, mut size) = (Vec::new(), MAGIC.len() as u64, 0);
    loop {
        if offset + LONGEST_HEADER as u64 > window_start + window.len() as u64 {
            (window, window_start) = (file.part(offset, BLOCK_SIZE)?, offset);
        }
        let header = read_header(&window[(offset - window_start) as usize..]);
        let (kind, count, length) = header.ok_or_else(|| Error::damaged(&file.path, "it is cut short"))?;
        offset += length as u64;
        if count == END {
            break;
        }
        let (stored, unpacked) = kind.sizes();
        let (stored, unpacked) = (stored as u64, unpacked as u64);
        if offset + count * stored > file.size {
            return Err(Error::damaged(&file.path, "it is cut short"));
        }
        if size + count * unpacked > LARGEST_IMAGE {
            return Err(Error::unusable(&file.path, "it unpacks to more than a CD holds"));
        }
        let starts = (index.len() as u64 * BLOCK_SIZE as u64..size + count * unpacked).step_by(BLOCK_SIZE);
        index.extend(starts.map(|start| {
            let (units, skip) = ((start - size) / unpacked, ((start - size) % unpacked) as usize);
            Entry { offset: offset + units * stored, kind, count: count - units, skip }
        }));
        (offset, size) = (offset + count * stored, size + count * unpacked);
    }
    let edc = crate::fields::little(&file.field(offset, 4, "its checksum")?, 0, 4) as u32;
    let (path, seen) = (file.path.clone(), Mutex::new((vec![None; index.len()], index.len())));
    index.push(Entry { offset, kind: Kind::Byte, count: 0, skip: 0 });
    Ok(Storage::packed(&path, size, Ecm { file, index, size, edc, seen }))
}

impl Ecm {
    fn expand(entry: Entry, mut stored: &[u8], mut block: &mut [u8]) -> Option<()> {
        let Entry { mut kind, mut count, mut skip, .. } = entry;
        while !block.is_empty() {
            if count == 0 {
                let length;
                (kind, count, length) = read_header(stored)?;
                stored = &stored[length..];
            }
            let (size, unpacked) = kind.sizes();
            let units = if kind == Kind::Byte { count.min(block.len() as u64) as usize } else { 1 };
            let (unit, sector) = (stored.split_off(..units * size)?, &mut None);
            let bytes = match kind {
                Kind::Byte => unit,
                _ => &sector.insert(kind.expand(unit)).0[RAW_SIZE - unpacked + skip..],
            };
            let part = block.split_off_mut(..bytes.len().min(block.len()))?;
            part.copy_from_slice(&bytes[..part.len()]);
            (count, skip) = (count - units as u64, 0);
        }
        Some(())
    }

    /// Unpacking gives damaged data sound codes, so only the checksum of the whole can tell. That is
    /// checked once every block has been read, in whatever order.
    fn check(&self, index: usize, block: &[u8]) -> io::Result<()> {
        let edc = sector::edc(block);
        let (blocks, missing) = &mut *self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if blocks[index].replace(edc).is_some() {
            return Ok(());
        }
        *missing -= 1;
        if *missing > 0 {
            return Ok(());
        }
        let zeros = vec![0; BLOCK_SIZE];
        let lengths =
            (0..self.size).step_by(BLOCK_SIZE).map(|start| (self.size - start).min(BLOCK_SIZE as u64));
        let join =
            |before, (edc, length): (&u32, u64)| sector::edc_after(before, &zeros[..length as usize]) ^ edc;
        if blocks.iter().flatten().zip(lengths).fold(0, join) == self.edc {
            return Ok(());
        }
        // So that reading this block again fails again.
        (blocks[index], *missing) = (None, 1);
        Err(packed::damage("the checksum of the whole file is wrong"))
    }
}

impl Blocks for Ecm {
    fn block_size(&self) -> usize {
        BLOCK_SIZE
    }

    fn unpack(&self, index: usize, block: &mut [u8]) -> io::Result<()> {
        let (entry, next) = (self.index[index], self.index[index + 1]);
        let end = self.file.size.min(next.offset + RAW_SIZE as u64);
        let mut stored = vec![0; (end - entry.offset) as usize];
        self.file.read_at(entry.offset, &mut stored)?;
        Self::expand(entry, &stored, block).ok_or_else(|| packed::damage("it has changed while in use"))?;
        self.check(index, block)
    }
}
