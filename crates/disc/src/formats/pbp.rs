//! The PSP's packages of PlayStation discs (psx-spx, "CDROM Disk Images PBP").

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use crate::address::{FIRST_LBA, from_bcd};
use crate::fields::little;
use crate::image::{self, Described, Image, Layout};
use crate::packed::{self, Blocks};
use crate::sector::RAW_SIZE;
use crate::storage::Storage;
use crate::toc::control;
use crate::{Error, Msf, Result, TrackMode};

pub const MAGIC: &[u8] = b"\0PBP";
const ARCHIVE_POINTER: usize = 0x24;
const ONE_DISC: &[u8] = b"PSISOIMG";
const SEVERAL_DISCS: &[u8] = b"PSTITLEIMG";
const ENCRYPTED: &[u8] = b"\0PGD";
/// Offsets from the header of several discs.
const DISC_LIST: u64 = 0x200;
const MOST_DISCS: usize = 5;
/// Offsets from the header of one disc.
const GAME_ID: u64 = 0x400;
const TOC: u64 = 0x800;
const BLOCK_LIST: u64 = 0x4000;
const BLOCKS: u64 = 0x10_0000;

const TOC_ENTRY: usize = 10;
const LEAD_OUT_POINT: u8 = 0xA2;
const LIST_ENTRY: usize = 32;
const BLOCK_SECTORS: i64 = 16;
const BLOCK_SIZE: usize = BLOCK_SECTORS as usize * RAW_SIZE;

#[derive(Debug)]
struct Sectors {
    file: Arc<Storage>,
    /// Offsets and lengths.
    blocks: Vec<(u64, usize)>,
}

/// The offset of each disc's header.
pub fn discs(file: &Storage) -> Result<Vec<u64>> {
    let archive = little(&file.field(0, ARCHIVE_POINTER + 4, "its header")?, ARCHIVE_POINTER, 4);
    let magic = file.part(archive, 16)?;
    if magic.starts_with(ONE_DISC) {
        return Ok(vec![archive]);
    }
    if archive > file.size {
        return Err(Error::damaged(&file.path, "it ends before its disc begins"));
    }
    if !magic.starts_with(SEVERAL_DISCS) {
        return Err(Error::unusable(&file.path, "it is a PSP program with no PlayStation disc in it"));
    }
    let list = refuse_encrypted(file, file.field(archive + DISC_LIST, 4 * MOST_DISCS, "its list of discs")?)?;
    let offsets = list.chunks(4).map(|entry| little(entry, 0, 4)).take_while(|&offset| offset != 0);
    Ok(offsets.map(|offset| archive + offset).collect())
}

fn refuse_encrypted(file: &Storage, bytes: Vec<u8>) -> Result<Vec<u8>> {
    let problem = "it is encrypted (PGD), as the PlayStation Store's are; use a dump of the disc instead";
    if bytes.starts_with(ENCRYPTED) { Err(Error::unusable(&file.path, problem)) } else { Ok(bytes) }
}

/// `disc` counts from 1, and is the first if not given.
pub fn open(file: Arc<Storage>, disc: Option<usize>) -> Result<Image> {
    let (discs, path) = (discs(&file)?, &file.path);
    let (count, wanted) = (discs.len(), disc.unwrap_or(1));
    let Some(&header) = discs.get(wanted.wrapping_sub(1)) else {
        return Err(Error::unusable(path, format_args!("it has no disc {wanted}, but {count} in all")));
    };
    refuse_encrypted(&file, file.part(header + GAME_ID, 4)?)?;
    let list = file.field(header + BLOCK_LIST, (BLOCKS - BLOCK_LIST) as usize, "its list of blocks")?;
    let block = |entry: &[u8]| (header + BLOCKS + little(entry, 0, 4), little(entry, 4, 2) as usize);
    let blocks: Vec<_> = list.chunks(LIST_ENTRY).map(block).take_while(|&(_, length)| length > 0).collect();
    if blocks.is_empty() || blocks.iter().any(|&(offset, length)| offset + length as u64 > file.size) {
        return Err(Error::damaged(path, "it ends before its sectors do"));
    }
    let size = (blocks.len() * BLOCK_SIZE) as u64;
    let sectors = Arc::new(Storage::packed(path, size, Sectors { file: file.clone(), blocks }));
    let toc = file.field(header + TOC, 102 * TOC_ENTRY, "its table of contents")?;
    let mut image = Image::of_tracks(path, tracks(toc.as_chunks().0, &sectors))?;
    image.infer_pregaps();
    if count > 1 && disc.is_none() {
        image
            .warnings
            .push(format!("{path:?} has {count} discs; this is the first, and --disc-number picks another"));
    }
    Ok(image)
}

fn tracks(toc: &[[u8; TOC_ENTRY]], sectors: &Arc<Storage>) -> Vec<Described> {
    let time = |entry: &[u8; TOC_ENTRY], at: usize| {
        Msf::from_bcd([entry[at], entry[at + 1], entry[at + 2]]).map(|time| i64::from(time.sectors()))
    };
    // Where a track is listed twice, the last entry counts.
    let listed: BTreeMap<_, _> = toc
        .iter()
        .filter_map(|entry| Some((from_bcd(entry[2]).filter(|&number| number > 0)?, entry)))
        .collect();
    // Writers disagree on whether track 1 is at 00:02:00 or at 00:00:00.
    let starts_at_zero = listed.values().next().is_some_and(|first| time(first, 7) == Some(0));
    let shift = if starts_at_zero { 0 } else { i64::from(FIRST_LBA) };
    let held = held_sectors(sectors);
    let lead_out = toc.iter().find(|entry| entry[2] == LEAD_OUT_POINT).and_then(|entry| time(entry, 7));
    // The last block is padded, and a lead-out that lies outside it is wrong.
    let lead_outs = lead_out.into_iter().flat_map(|time| [time + shift, time + i64::from(FIRST_LBA), time]);
    let whole = (sectors.size / RAW_SIZE as u64) as i64;
    let end = lead_outs.into_iter().find(|&end| end <= whole && end > whole - BLOCK_SECTORS);
    // Some count the padding in.
    let end = end.filter(|&end| end < whole);

    let track = |number: u8, control: u8, pregap: i64, start: i64| Described {
        number: number.into(),
        mode: match control & control::DATA {
            0 => TrackMode::Audio,
            _ => image::data_mode(sectors, start as u64 * RAW_SIZE as u64),
        },
        control,
        pregap,
        start,
        later_indexes: Vec::new(),
        end: end.unwrap_or(held),
        first_stored: pregap,
        file: sectors.clone(),
        offset: pregap as u64 * RAW_SIZE as u64,
        layout: Layout::Raw,
    };
    let is_data = sectors.head(crate::sector::SYNC.len()).is_ok_and(|start| start == crate::sector::SYNC);
    let mut tracks = vec![track(1, if is_data { control::DATA } else { 0 }, 0, 0)];
    for (&number, entry) in listed.range(2..) {
        // Some have the place in the field of the running time, and others index 0.
        let [early, late] = [3, 7].map(|at| time(entry, at).filter(|&time| time > 0));
        let last = tracks.len() - 1;
        let before = &mut tracks[last];
        let start = late.map(|time| time + shift).or(early.map(|time| time + i64::from(FIRST_LBA)));
        let Some(start) = start.filter(|start| (before.start + 1..before.end).contains(start)) else { break };
        let pregap = late.and(early).map(|time| time + shift);
        let is_near = |pregap: &i64| (before.start + 1..start).contains(pregap) && start - pregap <= 750;
        before.end = pregap.filter(is_near).unwrap_or(start);
        let next = track(number, entry[0] >> 4, before.end, start);
        tracks.push(next);
    }
    tracks
}

/// The number of sectors, without the zeros that pad a last block of data.
fn held_sectors(sectors: &Storage) -> i64 {
    let last = sectors.size - BLOCK_SIZE as u64;
    let block = sectors.part(last, BLOCK_SIZE).unwrap_or_default();
    let padding = block.rchunks(RAW_SIZE).take_while(|sector| sector.iter().all(|&byte| byte == 0)).count();
    let is_data = block.starts_with(&crate::sector::SYNC);
    (sectors.size / RAW_SIZE as u64) as i64 - if is_data { padding as i64 } else { 0 }
}

impl Blocks for Sectors {
    fn block_size(&self) -> usize {
        BLOCK_SIZE
    }

    fn unpack(&self, index: usize, block: &mut [u8]) -> io::Result<()> {
        let (offset, length) = self.blocks[index];
        if length == BLOCK_SIZE {
            return self.file.read_at(offset, block);
        }
        let mut stored = vec![0; length];
        self.file.read_at(offset, &mut stored)?;
        match packed::inflate(&stored, false, block) {
            Some(length) if length == BLOCK_SIZE || index + 1 == self.blocks.len() => {
                block[length..].fill(0);
                Ok(())
            }
            _ => Err(packed::damage(format!(
                "the block at sector {} does not unpack",
                index as i64 * BLOCK_SECTORS
            ))),
        }
    }
}
