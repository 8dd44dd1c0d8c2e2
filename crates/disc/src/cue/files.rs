//! The files that a sheet names.

use std::io::Cursor;
use std::ops::Range;
use std::sync::Arc;

use super::FileEntry;
use crate::beside::Files;
use crate::storage::Storage;
use crate::{Error, Result};

/// How far into a WAVE file its samples may start.
const LONGEST_WAVE_HEADER: usize = 1 << 20;

/// Opens the file, and finds the part of it that holds sectors.
pub fn open(entry: &FileEntry, files: &Files) -> Result<(Arc<Storage>, Range<u64>)> {
    let file = files.open(&entry.name, |problem| Error::cue(entry.line, problem))?;
    let magic = file.head(12)?;
    let is_wave = magic.starts_with(b"RIFF") && magic.ends_with(b"WAVE");
    let bytes = match entry.kind {
        "BINARY" | "MOTOROLA" if !is_wave => 0..file.size,
        _ => wave_samples(&file)?,
    };
    Ok((file, bytes))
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
