//! The files that a sheet names.

use std::ops::Range;
use std::sync::Arc;

use super::FileEntry;
use crate::beside::Files;
use crate::storage::Storage;
use crate::{Error, Result, wave};

/// Opens the file, and finds the part of it that holds sectors.
pub fn open(entry: &FileEntry, files: &Files) -> Result<(Arc<Storage>, Range<u64>)> {
    let file = files.open(&entry.name, |problem| Error::cue(entry.line, problem))?;
    let magic = file.head(12)?;
    let is_wave = magic.starts_with(b"RIFF") && magic.ends_with(b"WAVE");
    let bytes = match entry.kind {
        "BINARY" | "MOTOROLA" if !is_wave => 0..file.size,
        _ => wave::samples(&file)?.ok_or_else(|| {
            Error::unfit(&file.path, "an audio track is a 16-bit stereo WAV file at 44,100 Hz; convert it")
        })?,
    };
    Ok((file, bytes))
}
