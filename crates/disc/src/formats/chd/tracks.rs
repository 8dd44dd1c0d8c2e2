//! The tracks, which a CHD lists in its metadata.

use std::sync::Arc;

use psxkit_files::text::printable;

use super::{FRAME, TRACK_ALIGNMENT};
use crate::fields::{big, little};
use crate::image::{Described, Image, Layout};
use crate::storage::Storage;
use crate::{Error, Result, TrackMode, subchannel};

pub const ENTRY_HEADER: usize = 16;
pub const TRACK_TAG: &[u8; 4] = b"CHT2";
/// A chain that is longer has a loop.
const MOST_ENTRIES: usize = 1000;
const LONGEST_ENTRY: usize = 4096;

/// In the order of their numbers in the oldest files, each with its other name.
const TYPES: [([&str; 2], TrackMode, Layout); 8] = [
    (["MODE1", "MODE1/2048"], TrackMode::Mode1, Layout::Mode1Data),
    (["MODE1_RAW", "MODE1/2352"], TrackMode::Mode1, Layout::Raw),
    (["MODE2", "MODE2/2336"], TrackMode::Mode2, Layout::Mode2),
    (["MODE2_FORM1", "MODE2/2048"], TrackMode::Mode2, Layout::Form1Data),
    (["MODE2_FORM2", "MODE2/2324"], TrackMode::Mode2, Layout::Form2Data),
    (["MODE2_FORM_MIX", "CDI/2336"], TrackMode::Mode2, Layout::Mode2),
    (["MODE2_RAW", "MODE2/2352"], TrackMode::Mode2, Layout::Raw),
    (["AUDIO", "AUDIO"], TrackMode::Audio, Layout::BigEndianAudio),
];

#[derive(Default)]
pub struct Entry {
    number: u64,
    /// A place in [`TYPES`].
    kind: usize,
    has_subchannels: bool,
    frames: i64,
    pregap: i64,
    /// Whether `frames` has the pregap.
    is_pregap_stored: bool,
    postgap: i64,
}

/// Follows the chain of metadata from `offset`.
pub fn read(file: &Storage, mut offset: u64) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for _ in 0..MOST_ENTRIES {
        if offset == 0 && entries.is_empty() {
            return Err(Error::unusable(
                &file.path,
                "it has no CD's tracks; it may hold a hard disk or a DVD",
            ));
        }
        if offset == 0 {
            entries.sort_by_key(|entry: &Entry| entry.number);
            return Ok(entries);
        }
        let header = file.field(offset, ENTRY_HEADER, "its list of tracks")?;
        let body = file.part(offset + ENTRY_HEADER as u64, LONGEST_ENTRY.min(big(&header, 5, 3) as usize))?;
        let damaged =
            || Error::damaged(&file.path, format_args!("a track is listed as `{}`", printable(&body)));
        match &header[..4] {
            b"CHT2" | b"CHTR" => entries.push(parse(&String::from_utf8_lossy(&body)).ok_or_else(damaged)?),
            b"CHCD" => entries = parse_binary(&body),
            _ => {}
        }
        offset = big(&header, 8, 8);
    }
    Err(Error::damaged(&file.path, "its list of tracks does not end"))
}

fn parse(text: &str) -> Option<Entry> {
    let field =
        |name: &str| text.split([' ', '\0']).find_map(|item| item.strip_prefix(name)?.strip_prefix(':'));
    let number = |name: &str| field(name).map_or(Some(0), |value| value.parse::<u32>().ok()).map(i64::from);
    let kind = field("TYPE").map(|kind| if kind == "CDI/2352" { "MODE2_RAW" } else { kind })?;
    Some(Entry {
        number: number("TRACK")? as u64,
        kind: TYPES.iter().position(|(names, ..)| names.contains(&kind))?,
        has_subchannels: field("SUBTYPE").is_some_and(|kind| kind != "NONE"),
        frames: number("FRAMES")?,
        pregap: number("PREGAP")?,
        is_pregap_stored: field("PGTYPE").is_some_and(|kind| kind.starts_with('V')),
        postgap: number("POSTGAP")?,
    })
}

/// It has the byte order of the computer that made it.
fn parse_binary(body: &[u8]) -> Vec<Entry> {
    let read = if big(body, 0, 4) < 100 { big } else { little };
    let entry = |number: u64| {
        let field = |index: usize| read(body, 4 + (number as usize - 1) * 24 + index * 4, 4);
        let (kind, has_subchannels) = (field(0) as usize % TYPES.len(), field(3) != 0);
        Entry { number, kind, has_subchannels, frames: field(4) as i64, ..Entry::default() }
    };
    (1..=read(body, 0, 4).min(99)).map(entry).collect()
}

/// `frames` is what the hunks unpack to.
pub fn place(entries: &[Entry], frames: &Arc<Storage>) -> Result<Image> {
    // The headers of a first data track count from its index 1.
    let first = entries.first().filter(|first| TYPES[first.kind].1 != TrackMode::Audio);
    let (mut next, mut offset) = (-first.map_or(0, |first| first.pregap), 0);
    let mut tracks = Vec::new();
    for entry in entries {
        let (_, mode, layout) = TYPES[entry.kind];
        let (pregap, start) = (next, next + entry.pregap);
        let first_stored = if entry.is_pregap_stored { pregap } else { start };
        let (number, file, end) = (entry.number, frames.clone(), first_stored + entry.frames);
        let (control, later_indexes) = Default::default();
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
        next = end + entry.postgap;
        offset += (entry.frames as u64).next_multiple_of(TRACK_ALIGNMENT as u64) * FRAME as u64;
    }
    let mut image = Image::of_tracks(&frames.path, tracks)?;
    for (run, entry) in image.runs.iter_mut().zip(entries) {
        run.bytes.end = run.bytes.start + run.sectors.len() as u64 * FRAME as u64;
        if run.bytes.end > frames.size {
            return Err(Error::damaged(&frames.path, format_args!("it ends within track {}", entry.number)));
        }
        (run.pitch, run.trailer) = (FRAME as u64, if entry.has_subchannels { subchannel::SIZE } else { 0 });
        run.probe_subchannels();
    }
    let mut tracks = image.toc.tracks().to_vec();
    if let Some(last) = tracks.last_mut() {
        last.end = crate::image::extend(0, next as u64, &frames.path)?;
    }
    image.toc = crate::Toc::new(tracks).unwrap_or(image.toc);
    Ok(image.with_gaps())
}
