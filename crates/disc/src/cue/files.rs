//! The files that a sheet names.

use std::io::Cursor;
use std::ops::Range;
use std::path::PathBuf;

use super::FileEntry;
use crate::storage::{Folder, Storage};
use crate::{Error, Result};

/// How far into a WAVE file its samples may start.
const LONGEST_WAVE_HEADER: usize = 1 << 20;

/// Opens the file, and finds the part of it that holds sectors.
pub fn open(entry: &FileEntry, folder: &Folder) -> Result<(Storage, Range<u64>)> {
    let file = Storage::open_in(folder, &find(entry, folder)?)?;
    let magic = file.head(12)?;
    let is_wave = magic.starts_with(b"RIFF") && magic.ends_with(b"WAVE");
    let bytes = match entry.kind {
        "BINARY" | "MOTOROLA" if !is_wave => 0..file.size,
        _ => wave_samples(&file)?,
    };
    Ok((file, bytes))
}

/// The exact name if it exists, and else the one that differs only in case.
fn find(entry: &FileEntry, folder: &Folder) -> Result<PathBuf> {
    let refuse = |problem: &str| Error::cue(entry.line, format!("{:?} {problem}", entry.name));
    let mut parts: Vec<_> = entry.name.split(['/', '\\']).collect();
    // A full path is where the file was on the computer that made the sheet.
    if parts[0].is_empty() || parts[0].ends_with(':') {
        parts.drain(..parts.len() - 1);
    }
    if parts.contains(&"..") {
        return Err(refuse("is outside the sheet's folder; move the file beside the sheet"));
    }
    let mut path = PathBuf::new();
    for part in parts {
        if folder.has(&path.join(part)) {
            path.push(part);
            continue;
        }
        let wanted = part.to_lowercase();
        let mut matches =
            folder.list(&path)?.flatten().filter(|name| name.to_string_lossy().to_lowercase() == wanted);
        match (matches.next(), matches.next()) {
            (Some(name), None) => path.push(name),
            (None, _) => {
                return Err(refuse("is not in the sheet's folder; put it there, or correct the name"));
            }
            _ => return Err(refuse("matches several files that differ only in case; give the exact name")),
        }
    }
    Ok(path)
}

fn wave_samples(file: &Storage) -> Result<Range<u64>> {
    const CD_DA: hound::WavSpec = hound::WavSpec {
        channels: 2,
        sample_rate: 44_100,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let reader = hound::WavReader::new(Cursor::new(file.head(LONGEST_WAVE_HEADER)?));
    let Some(reader) = reader.ok().filter(|reader| reader.spec() == CD_DA) else {
        return Err(Error::unfit(
            &file.path,
            "an audio track is a 16-bit stereo WAV file at 44,100 Hz; convert it",
        ));
    };
    let length = u64::from(reader.len()) * u64::from(CD_DA.bits_per_sample / 8);
    let start = reader.into_inner().position();
    Ok(start..file.size.min(start + length))
}
