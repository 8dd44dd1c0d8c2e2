//! Alcohol 120%'s descriptors (psx-spx, "CDROM Disk Images MDS/MDF").

use crate::beside::Files;
use crate::fields::{little, signed};
use crate::image::{Described, Image, Layout};
use crate::{Error, Msf, Result, TrackMode};

pub const MAGIC: &[u8] = b"MEDIA DESCRIPTOR";
const TRACK_BLOCK: usize = 0x50;
const FIRST_DVD_MEDIUM: u64 = 0x10;

pub fn open(bytes: &[u8], files: &Files) -> Result<Image> {
    let path = files.descriptor();
    let pointer = |offset: usize| little(bytes, offset, 4) as usize;
    if little(bytes, 0x10, 1) > 1 {
        return Err(Error::unusable(
            path,
            "MDS version 2 is encrypted; save the disc as CUE and BIN instead",
        ));
    }
    if little(bytes, 0x12, 2) >= FIRST_DVD_MEDIUM {
        return Err(Error::unusable(path, "it is the image of a DVD, and the PlayStation has CDs"));
    }
    let session = bytes.get(pointer(0x50)..).unwrap_or_default();
    let blocks = bytes.get(little(session, 0x14, 4) as usize..).unwrap_or_default();
    let Some(blocks) = blocks.get(..little(session, 0x0A, 1) as usize * TRACK_BLOCK) else {
        return Err(Error::damaged(path, "it ends before its list of tracks does"));
    };
    let (mut tracks, mut last_name) = (Vec::<Described>::new(), String::new());
    for block in blocks.chunks(TRACK_BLOCK).filter(|block| (1..=99).contains(&block[4])) {
        let (number, size) = (u64::from(block[4]), little(block, 0x10, 2));
        let mode = match block[0] & 7 {
            1 => TrackMode::Audio,
            2 => TrackMode::Mode1,
            _ => TrackMode::Mode2,
        };
        let layout = Layout::of_size(size, mode).ok_or_else(|| {
            Error::unusable(
                path,
                format_args!("track {number} has sectors of {size} bytes; dump the disc as raw sectors"),
            )
        })?;
        let name = file_name(bytes, little(block, 0x34, 4) as usize, files);
        let file = match tracks.last() {
            Some(before) if name == last_name => before.file.clone(),
            _ => files.open(&name, |problem| Error::unusable(path, problem))?,
        };
        last_name = name;
        let (address, mut offset) = (signed(little(block, 0x24, 4)), little(block, 0x28, 8));
        // Some count from 00:00:00, which shows in the time beside the number.
        let time = Msf::new(block[9], block[10], block[11]).filter(|time| time.lba() >= 0);
        let start = time
            .filter(|time| i64::from(time.sectors()) == address)
            .map_or(address, |time| time.lba().into());
        let indexes = bytes.get(little(block, 0x0C, 4) as usize..).filter(|rest| rest.len() < bytes.len());
        let [gap, length] = [0, 4].map(|at| little(indexes.unwrap_or_default(), at, 4) as i64);
        let (pregap, mut first_stored) = (start - gap, start);
        if let Some(before) = tracks.last_mut() {
            before.end = before.end.min(pregap);
            // The offset is that of index 1. The pregap is in the file if there is room for it.
            let used = before.end.abs_diff(before.first_stored) * before.layout.size();
            let used = if before.file.path == file.path { before.offset.saturating_add(used) } else { 0 };
            if offset.saturating_sub(used) >= gap as u64 * size {
                (first_stored, offset) = (pregap, offset - gap as u64 * size);
            }
        }
        let rest = (file.size.saturating_sub(offset) / size) as i64;
        let end = if length > 0 { start + length } else { first_stored + rest };
        let (control, later_indexes) = (block[2], Vec::new());
        tracks.push(Described {
            number,
            mode,
            control,
            pregap,
            start,
            later_indexes,
            end,
            first_stored,
            file,
            offset,
            layout,
        });
    }
    let mut image = Image::of_tracks(path, tracks)?;
    image.warnings.extend((little(bytes, 0x14, 2) > 1).then(super::later_sessions));
    Ok(image)
}

/// `*.mdf` stands for the descriptor's own name.
fn file_name(bytes: &[u8], block: usize, files: &Files) -> String {
    const LONGEST: usize = 260;
    let (start, width) =
        (little(bytes, block, 4) as usize, 1 + usize::from(little(bytes, block + 4, 1) != 0));
    let units = (0..LONGEST).map(|index| little(bytes, start + index * width, width) as u16);
    let name = String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>());
    match name.strip_prefix("*.") {
        Some(extension) => files.namesake(extension),
        None if block == 0 || name.is_empty() => files.namesake("mdf"),
        None => name,
    }
}
