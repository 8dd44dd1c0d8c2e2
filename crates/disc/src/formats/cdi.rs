//! DiscJuggler's images (psx-spx, "CDROM Disk Images CDI").

use std::sync::Arc;

use crate::fields::little;
use crate::image::{Described, Image, Layout, PREGAP};
use crate::storage::Storage;
use crate::{Error, Result, TrackMode};

const LARGEST_FOOTER: u64 = 1 << 20;
/// The last four bytes of versions 2 and 3 are the footer's offset, and those of 3.5 its size.
const VERSION_2: u64 = 0x8000_0004;
const VERSION_3_5: u64 = 0x8000_0006;
/// Every track's block has this near its start. What lies between blocks differs with the version.
const TRACK_MARK: [u8; 10] = [0, 0, 1, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF];
const SECTOR_SIZES: [u64; 5] = [2048, 2336, 2352, 2368, 2448];
const CD_TEXT_FIELDS: u64 = 18;

/// Where the footer of a file of `size` bytes that ends with `tail` begins.
pub fn footer(tail: &[u8], size: u64) -> Option<u64> {
    let tail = tail.last_chunk::<8>()?;
    let start = match little(tail, 0, 4) {
        VERSION_3_5 => size.checked_sub(little(tail, 4, 4))?,
        VERSION_2..VERSION_3_5 => little(tail, 4, 4),
        _ => return None,
    };
    (16..=LARGEST_FOOTER).contains(&size.checked_sub(start)?).then_some(start)
}

pub fn open(file: Arc<Storage>) -> Result<Image> {
    let start = footer(&file.part(file.size.saturating_sub(8), 8)?, file.size).unwrap_or(file.size);
    let footer = file.part(start, LARGEST_FOOTER as usize)?;
    let (mut rest, mut tracks, mut offset) = (&footer[..], Vec::new(), 0);
    for number in 1..=little(&footer, 2, 1) {
        let damaged =
            || Error::damaged(&file.path, format_args!("the entry of track {number} makes no sense"));
        let (track, after) = read_track(rest, &file, number, offset, tracks.last()).ok_or_else(damaged)?;
        offset += track.end.abs_diff(track.first_stored) * track.layout.size();
        tracks.push(track);
        rest = after;
    }
    let mut image = Image::of_tracks(&file.path, tracks)?;
    image.warnings.extend((little(&footer, 0, 1) > 1).then(super::later_sessions));
    Ok(image)
}

fn read_track<'a>(
    bytes: &'a [u8],
    file: &Arc<Storage>,
    number: u64,
    offset: u64,
    before: Option<&Described>,
) -> Option<(Described, &'a [u8])> {
    let mut rest = &bytes[bytes.windows(TRACK_MARK.len()).position(|window| window == TRACK_MARK)?..];
    while let Some(after) = rest.strip_prefix(&TRACK_MARK) {
        rest = after;
    }
    // The file's old name, and what follows it: eight more bytes since DiscJuggler 4.
    rest = rest.get(5 + little(rest, 4, 1) as usize + 19..)?;
    rest = rest.get(if little(rest, 0, 4) == 0x8000_0000 { 12 } else { 4 }..)?;
    let (lengths, after) = rest.get(2..)?.split_at_checked(4 * little(rest, 0, 2) as usize)?;
    rest = after.get(4..)?;
    for _ in 0..little(after, 0, 4) * CD_TEXT_FIELDS {
        rest = rest.get(1 + little(rest, 0, 1) as usize..)?;
    }
    let mode = *[TrackMode::Audio, TrackMode::Mode1, TrackMode::Mode2].get(little(rest, 2, 1) as usize)?;
    let layout = Layout::of_size(*SECTOR_SIZES.get(little(rest, 0x2A, 4) as usize)?, mode)?;
    // No sector is left out, so the lengths tell the places, however a writer counts its addresses.
    let pregap = before.map_or(-(little(lengths, 0, 4) as i64).min(PREGAP.into()), |before| before.end);
    let mut indexes: Vec<_> = (lengths.chunks(4))
        .scan(pregap, |place, length| {
            *place += little(length, 0, 4) as i64;
            Some(*place)
        })
        .collect();
    indexes.pop();
    let track = Described {
        number,
        mode,
        control: little(rest, 0x2E, 1) as u8,
        pregap,
        start: *indexes.first()?,
        later_indexes: indexes.split_off(1),
        end: pregap + little(rest, 0x16, 4) as i64,
        first_stored: pregap,
        file: file.clone(),
        offset,
        layout,
    };
    Some((track, rest.get(0x32..)?))
}
