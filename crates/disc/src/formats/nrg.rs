//! Nero's images (psx-spx, "CDROM Disk Images NRG").

use std::sync::Arc;

use crate::address::from_bcd;
use crate::fields::{big, signed};
use crate::image::{Described, Image, Layout, PREGAP};
use crate::storage::Storage;
use crate::{Error, Msf, Result, TrackMode};

const LARGEST_FOOTER: usize = 1 << 20;
const DAO_HEADER: usize = 22;

/// A place in the table of contents.
struct Cue {
    control: u8,
    track: u64,
    index: u8,
    lba: i64,
}

/// Where the chunks of a file that ends with `tail` begin.
pub fn footer(tail: &[u8]) -> Option<u64> {
    let tail = tail.last_chunk::<12>()?;
    match (&tail[..4], &tail[4..8]) {
        (b"NER5", _) => Some(big(tail, 4, 8)),
        (_, b"NERO") => Some(big(tail, 8, 4)),
        _ => None,
    }
}

pub fn open(file: Arc<Storage>) -> Result<Image> {
    let start = footer(&file.part(file.size.saturating_sub(12), 12)?).unwrap_or(file.size);
    let footer = file.part(start, LARGEST_FOOTER)?;
    let (mut rest, mut cues, mut sessions) = (&footer[..], Vec::new(), Vec::new());
    while let Some(name) = rest.get(..4).filter(|&name| name != b"END!") {
        let chunk = rest.get(8..).and_then(|body| body.split_at_checked(big(rest, 4, 4) as usize));
        let (body, after) =
            chunk.ok_or_else(|| Error::damaged(&file.path, "its list of tracks is cut short"))?;
        match name {
            b"CUES" | b"CUEX" if sessions.is_empty() => {
                cues = body.as_chunks().0.iter().filter_map(|entry| cue(entry, name == b"CUEX")).collect();
            }
            b"DAOI" | b"DAOX" | b"TINF" | b"ETNF" | b"ETN2" => sessions.push((name, body)),
            _ => {}
        }
        rest = after;
    }
    let tracks = match sessions.first() {
        Some((b"DAOI", body)) => disc_at_once(&file, body, 4, &cues)?,
        Some((b"DAOX", body)) => disc_at_once(&file, body, 8, &cues)?,
        Some((b"TINF", body)) => track_at_once(&file, body.chunks_exact(12), 4)?,
        Some((b"ETNF", body)) => track_at_once(&file, body.chunks_exact(20), 4)?,
        Some((_, body)) => track_at_once(&file, body.chunks_exact(32), 8)?,
        None => Vec::new(),
    };
    let mut image = Image::of_tracks(&file.path, tracks)?;
    image.warnings.extend((sessions.len() > 1).then(super::later_sessions));
    Ok(image)
}

fn cue(entry: &[u8; 8], has_lba: bool) -> Option<Cue> {
    let [control, track, index, _, _, time @ ..] = *entry;
    let lba = if has_lba { signed(big(entry, 4, 4)) } else { Msf::from_bcd(time)?.lba().into() };
    Some(Cue { control: control >> 4, track: from_bcd(track)?.into(), index: from_bcd(index)?, lba })
}

/// `size`, if given, counts before the size that `code` implies.
fn kind(file: &Storage, code: u64, size: Option<u64>) -> Result<(TrackMode, Layout)> {
    let (mode, usual) = match code {
        0x00 => (TrackMode::Mode1, Layout::Mode1Data),
        0x02 => (TrackMode::Mode2, Layout::Form1Data),
        0x03 => (TrackMode::Mode2, Layout::Mode2),
        0x05 => (TrackMode::Mode1, Layout::Raw),
        0x06 => (TrackMode::Mode2, Layout::Raw),
        0x07 => (TrackMode::Audio, Layout::Raw),
        0x0F => (TrackMode::Mode1, Layout::RawWithSubchannels),
        0x10 => (TrackMode::Audio, Layout::RawWithSubchannels),
        0x11 => (TrackMode::Mode2, Layout::RawWithSubchannels),
        _ => {
            return Err(Error::damaged(&file.path, format_args!("a track has the unknown mode {code:02X}h")));
        }
    };
    let size = size.unwrap_or(usual.size());
    let wrong = || Error::damaged(&file.path, format_args!("a track has sectors of {size} bytes"));
    Ok((mode, Layout::of_size(size, mode).ok_or_else(wrong)?))
}

/// The sectors in `bytes`, held down to a number that is still too large for a disc.
fn sectors(bytes: u64, layout: Layout) -> i64 {
    (bytes / layout.size()).min(u32::MAX.into()) as i64
}

/// Offsets have `width` bytes.
fn disc_at_once(file: &Arc<Storage>, body: &[u8], width: usize, cues: &[Cue]) -> Result<Vec<Described>> {
    let entries = body.get(DAO_HEADER..).unwrap_or_default().chunks_exact(18 + 3 * width).take(100);
    let mut tracks = Vec::<Described>::new();
    for (number, entry) in (big(body, 20, 1).max(1)..).zip(entries) {
        let (mode, layout) = kind(file, big(entry, 14, 1), Some(big(entry, 12, 2)))?;
        let [offset, at_start, at_end] = [0, 1, 2].map(|field| big(entry, 18 + field * width, width));
        let gap = sectors(at_start.saturating_sub(offset), layout);
        let own = || cues.iter().filter(|cue| cue.track == number);
        let index = |index: u8| own().find(|cue| cue.index == index).map(|cue| cue.lba);
        let start = index(1).unwrap_or(tracks.last().map_or(0, |before| before.end + gap));
        tracks.push(Described {
            number,
            mode,
            control: own().next().map_or(0, |cue| cue.control),
            pregap: index(0).unwrap_or(start).min(start - gap),
            start,
            later_indexes: (2..=99).map_while(index).collect(),
            end: start + sectors(at_end.saturating_sub(at_start), layout),
            first_stored: start - gap,
            file: file.clone(),
            offset,
            layout,
        });
    }
    Ok(tracks)
}

/// A recorder puts two seconds before each track. Some writers count those in an entry's place, and some
/// do not.
fn track_at_once<'a>(
    file: &Arc<Storage>,
    entries: impl Iterator<Item = &'a [u8]>,
    width: usize,
) -> Result<Vec<Described>> {
    let mut tracks = Vec::<Described>::new();
    for (number, entry) in (1..=100).zip(entries) {
        let (mode, layout) = kind(file, big(entry, 2 * width, 4), None)?;
        let pregap = tracks.last().map_or(-i64::from(PREGAP), |before| before.end);
        let start = signed(big(entry, 2 * width + 4, 4)).max(pregap + i64::from(PREGAP));
        tracks.push(Described {
            number,
            mode,
            control: 0,
            pregap,
            start,
            later_indexes: Vec::new(),
            end: start + sectors(big(entry, width, width), layout),
            first_stored: start,
            file: file.clone(),
            offset: big(entry, 0, width),
            layout,
        });
    }
    Ok(tracks)
}
