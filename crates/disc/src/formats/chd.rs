//! MAME's compressed hunks of data (psx-spx, "CDROM Disk Images CHD"), versions 3 to 5.

mod bits;
mod flac;
mod lzma;
pub mod map;
pub mod pack;
mod sparse;
pub mod tracks;
mod unpack;

use std::cell::RefCell;
use std::io;
use std::sync::Arc;

use psxkit_files::text::printable;

use crate::fields::big;
use crate::image::Image;
use crate::packed::{self, Blocks, LARGEST_IMAGE};
use crate::storage::Storage;
use crate::{Error, Result, sector, subchannel};
use map::{Checksum, Hunk};
use unpack::{Codec, Unpacker};

pub const MAGIC: &[u8] = b"MComprHD";
/// That of version 5, the longest.
pub const HEADER_SIZE: usize = 124;
/// Every sector has room for all of its bytes and subchannels.
pub const FRAME: usize = sector::RAW_SIZE + subchannel::SIZE;
/// Each track is padded to a multiple of so many frames.
pub const TRACK_ALIGNMENT: usize = 4;
pub const SHA1_SIZE: usize = 20;
const LARGEST_HUNK: u64 = 1 << 20;

struct Header {
    version: u64,
    codecs: Vec<Option<Codec>>,
    /// Of all frames.
    size: u64,
    hunk_size: u64,
    map: u64,
    metadata: u64,
}

#[derive(Debug)]
struct Hunks {
    file: Arc<Storage>,
    codecs: Vec<Option<Codec>>,
    hunk_size: usize,
    /// With each copy replaced by its original.
    map: Vec<Hunk>,
}

pub fn open(file: Arc<Storage>) -> Result<Image> {
    let header = Header::read(&file)?;
    let entries = tracks::read(&file, header.metadata)?;
    let Header { size, hunk_size, .. } = header;
    if size > LARGEST_IMAGE || !(1..=LARGEST_HUNK).contains(&hunk_size) || hunk_size % FRAME as u64 != 0 {
        return Err(Error::damaged(&file.path, "the sizes in its header are not those of a CD"));
    }
    let map = read_map(&file, &header)?;
    let (path, size) = (file.path.clone(), map.len() as u64 * hunk_size);
    let hunks = Hunks { file, codecs: header.codecs, hunk_size: hunk_size as usize, map };
    tracks::place(&entries, &Arc::new(Storage::packed(&path, size, hunks)))
}

impl Header {
    fn read(file: &Storage) -> Result<Self> {
        let bytes = file.field(0, HEADER_SIZE, "its header")?;
        let refuse = |problem: String| Error::unusable(&file.path, problem);
        let version = big(&bytes, 12, 4);
        let (size, metadata, hunk_size, parent) = match version {
            3 => (0x1C, 0x24, 0x4C, 0x64),
            4 => (0x1C, 0x24, 0x2C, 0x44),
            5 => (0x20, 0x30, 0x38, 0x68),
            _ => {
                return Err(refuse(format!(
                    "it is a CHD of version {version}, and CDs are read from 3 to 5"
                )));
            }
        };
        let parent = &bytes[parent..][..SHA1_SIZE];
        if if version == 5 { parent != [0; SHA1_SIZE] } else { big(&bytes, 0x10, 4) & 1 == 1 } {
            let parent: String = parent.iter().map(|byte| format!("{byte:02x}")).collect();
            return Err(refuse(format!(
                "it has only the differences from a parent CHD with the SHA-1 {parent}; \
                 join the two with `chdman copy -i CHILD -ip PARENT -o WHOLE`"
            )));
        }
        let codec = |tag: &[u8]| match Codec::of_tag(tag) {
            None if tag != [0; 4] => Err(refuse(format!(
                "its codec `{}` is unknown; repack it with `chdman copy`",
                printable(tag)
            ))),
            codec => Ok(codec),
        };
        let (codecs, map) = match version {
            5 => (bytes[0x10..0x20].chunks(4).map(codec).collect::<Result<_>>()?, big(&bytes, 0x28, 8)),
            _ => (vec![Some(Codec::DEFLATE)], big(&bytes, 8, 4)),
        };
        let (size, metadata, hunk_size) =
            (big(&bytes, size, 8), big(&bytes, metadata, 8), big(&bytes, hunk_size, 4));
        Ok(Self { version, codecs, size, hunk_size, map, metadata })
    }
}

fn read_map(file: &Storage, header: &Header) -> Result<Vec<Hunk>> {
    let (count, hunk_size) = (header.size.div_ceil(header.hunk_size) as usize, header.hunk_size as u32);
    let bytes = |length: usize| file.field(header.map, length, "its map");
    let map = if header.version < 5 {
        bytes(count * map::OLD_ENTRY_SIZE)?.chunks(map::OLD_ENTRY_SIZE).map(map::old_entry).collect()
    } else if header.codecs[0].is_none() {
        Some(bytes(count * 4)?.chunks(4).map(|entry| map::plain_entry(entry, hunk_size)).collect())
    } else {
        let length = (big(&bytes(4)?, 0, 4) as usize).min(map::OLD_ENTRY_SIZE * (count + 16));
        map::read(&bytes(map::HEADER_SIZE + length)?, count, hunk_size)
    };
    let resolve = |mut map: Vec<Hunk>| {
        for index in 0..map.len() {
            if let Hunk::Copy(original) = map[index] {
                map[index] = *map.get(original as usize).filter(|hunk| !matches!(hunk, Hunk::Copy(_)))?;
            }
        }
        Some(map)
    };
    map.and_then(resolve).ok_or_else(|| Error::damaged(&file.path, "its map makes no sense"))
}

impl Blocks for Hunks {
    fn block_size(&self) -> usize {
        self.hunk_size
    }

    fn unpack(&self, index: usize, block: &mut [u8]) -> io::Result<()> {
        thread_local!(static UNPACKER: RefCell<Unpacker> = RefCell::default());
        let damage = |problem: &str| packed::damage(format!("hunk {index} {problem}"));
        let (kind, offset, length, checksum) = match self.map[index] {
            Hunk::Stored { kind, offset, length, checksum } => (kind, offset, length, checksum),
            Hunk::Pattern(pattern) => {
                block.as_chunks_mut().0.fill(pattern);
                return Ok(());
            }
            Hunk::Copy(_) => return Err(damage("is a copy of nothing")),
        };
        if offset.saturating_add(length.into()) > self.file.size || length as usize > 2 * block.len() {
            return Err(damage("lies beyond the end"));
        }
        if kind == map::UNPACKED {
            self.file.read_at(offset, block)?;
        } else {
            let mut stored = vec![0; length as usize];
            self.file.read_at(offset, &mut stored)?;
            let unpack = |codec| UNPACKER.with_borrow_mut(|unpacker| unpacker.unpack(codec, &stored, block));
            self.codecs[usize::from(kind)].and_then(unpack).ok_or_else(|| damage("does not unpack"))?;
        }
        match checksum {
            Checksum::Short(sum) if sum != map::CRC16.checksum(block) => Err(damage("has a wrong checksum")),
            Checksum::Long(sum) if sum != libdeflater::crc32(block) => Err(damage("has a wrong checksum")),
            _ => Ok(()),
        }
    }
}
