//! CloneCD's descriptors (psx-spx, "CDROM Disk Images CCD/IMG/SUB").

use std::collections::BTreeMap;

use psxkit_files::text;

use crate::address::FIRST_LBA;
use crate::beside::Files;
use crate::image::{self, Described, Image, Layout};
use crate::toc::control;
use crate::{Error, Result, TrackMode};

const LEAD_OUT_POINT: i64 = 0xA2;

/// Keys in lower case and without spaces, with their numbers.
type Section = BTreeMap<String, i64>;

pub fn recognise(head: &[u8]) -> bool {
    text::decode(head).lines().any(|line| squeeze(line) == "[clonecd]")
}

fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<String>().to_ascii_lowercase()
}

/// Values that are no 32-bit numbers, such as CD-Text, are passed over.
fn sections(bytes: &[u8]) -> BTreeMap<String, Section> {
    let (mut sections, mut name) = (BTreeMap::<String, Section>::new(), String::new());
    for line in text::decode(bytes).lines().map(|line| squeeze(line.split(';').next().unwrap_or(line))) {
        if let Some(title) = line.strip_prefix('[') {
            name = title.trim_end_matches(']').chars().take(16).collect();
        } else if let Some((key, value)) = line.split_once('=') {
            let number = value.strip_prefix("0x").map_or(value.parse(), |hex| i32::from_str_radix(hex, 16));
            sections
                .entry(name.clone())
                .or_default()
                .extend(number.map(|number| (key.into(), number.into())));
        }
    }
    sections
}

fn place(entry: &Section) -> Option<i64> {
    let time = || Some((entry.get("pmin")? * 60 + entry.get("psec")?) * 75 + entry.get("pframe")?);
    entry.get("plba").copied().or_else(|| Some(time()? + i64::from(FIRST_LBA)))
}

pub fn open(bytes: &[u8], files: &Files) -> Result<Image> {
    let (path, sections, empty) = (files.descriptor(), sections(bytes), Section::new());
    let section = |name: &str| sections.get(name).unwrap_or(&empty);
    if section("disc").get("datatracksscrambled").is_some_and(|&scrambled| scrambled != 0) {
        return Err(Error::unusable(path, "its data tracks are scrambled; dump the disc again without that"));
    }
    let missing = |problem| Error::unusable(path, problem);
    let file = files.open(&files.namesake("img"), missing);
    let file = file.or_else(|error| files.open(&files.namesake("bin"), missing).map_err(|_| error))?;
    let entries = sections.iter().filter(|(name, _)| name.starts_with("entry")).map(|(_, entry)| entry);
    let (first_session, later): (Vec<_>, Vec<_>) =
        entries.partition(|entry| entry.get("session").is_none_or(|&session| session <= 1));
    let points: BTreeMap<_, _> =
        first_session.into_iter().filter_map(|entry| Some((*entry.get("point")?, entry))).collect();

    let (size, mut tracks) = (Layout::Raw.size(), Vec::<Described>::new());
    let lead_out = points.get(&LEAD_OUT_POINT).and_then(|entry| place(entry));
    for (&number, entry) in points.range(1..=99) {
        let track = sections.get(&format!("track{number}")).unwrap_or(section(&format!("track{number:02}")));
        let index =
            |index: u8| track.get(&format!("index{index}")).or(track.get(&format!("index{index:02}")));
        let start = place(entry).or(index(1).copied());
        let start = start.ok_or_else(|| Error::damaged(path, format_args!("track {number} has no PLBA")))?;
        let pregap = index(0).map_or(start, |&pregap| pregap.min(start));
        let control = entry.get("control").map_or(0, |&control| control as u8);
        let mode = match track.get("mode") {
            Some(1) => TrackMode::Mode1,
            Some(2) => TrackMode::Mode2,
            _ if control & control::DATA == 0 => TrackMode::Audio,
            _ => image::data_mode(&file, start.unsigned_abs() * size),
        };
        let first_stored = tracks.last_mut().map_or(0, |before| {
            before.end = pregap;
            pregap
        });
        tracks.push(Described {
            number: number as u64,
            mode,
            control,
            pregap,
            start,
            later_indexes: (2..=99).map_while(|number| index(number).copied()).collect(),
            end: lead_out.unwrap_or((file.size / size) as i64),
            first_stored,
            file: file.clone(),
            offset: first_stored.unsigned_abs() * size,
            layout: Layout::Raw,
        });
    }
    let mut image = Image::of_tracks(path, tracks)?;
    image.warnings.extend((!later.is_empty()).then(super::later_sessions));
    Ok(image)
}
