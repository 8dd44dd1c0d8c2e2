//! Reading a whole file, up to a limit.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result, text};

/// Reads the first `limit` bytes of a file, or all of a shorter one.
pub fn read_head(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| {
        bytes.reserve(file.metadata()?.len().min(limit) as usize);
        file.take(limit).read_to_end(&mut bytes)
    });
    read.map_err(|cause| Error::reading(path, &cause))?;
    Ok(bytes)
}

/// Reads a file of at most `limit` bytes. `kind` says what it should be, as in "a BIOS ROM".
pub fn read(path: &Path, limit: u64, kind: &str) -> Result<Vec<u8>> {
    let too_large = || {
        let size = match limit {
            _ if limit.is_multiple_of(1 << 30) => format!("{} GB", limit >> 30),
            _ if limit.is_multiple_of(1 << 20) => format!("{} MB", limit >> 20),
            _ => format!("{} KB", limit >> 10),
        };
        let problem = format!("it is over {size}, too large for {kind}; check that it is the right file");
        Error::new("read", path, problem)
    };
    if path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > limit) {
        return Err(too_large());
    }
    // A pipe or a device has no length to ask for.
    let bytes = read_head(path, limit + 1)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a text file of at most `limit` bytes; see [`read`] and [`text::decode`].
pub fn read_text(path: &Path, limit: u64, kind: &str) -> Result<String> {
    Ok(text::decode(&read(path, limit, kind)?))
}
