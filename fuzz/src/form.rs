//! The form of an input. Runs of one byte are folded, so that mutations fall on headers and not on padding.

use memchr::memmem;

/// Before a byte and a count of 16 bits.
const RUN: &[u8] = b"\xF5~";
const SHORTEST_RUN: usize = 48;
const LARGEST: usize = 5 << 20;
/// Before each file of a bundle: its name, a line feed, and its folded bytes.
const FILE: &[u8] = b"\n==> ";
const MOST_FILES: usize = 16;

/// Shortens the long runs.
pub fn fold(bytes: &[u8]) -> Vec<u8> {
    let mut folded = Vec::new();
    for run in bytes.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(u16::MAX.into())) {
        if run.len() < SHORTEST_RUN {
            folded.extend(run);
        } else {
            folded.extend([RUN, &run[..1], &(run.len() as u16).to_le_bytes()].concat());
        }
    }
    let escape = [RUN, &RUN[..1], &[1, 0], &RUN[1..]].concat();
    if expand(&folded) == bytes { folded } else { split(bytes, RUN).join(&escape[..]) }
}

/// Undoes [`fold`], up to a limit.
pub fn expand(input: &[u8]) -> Vec<u8> {
    let parts = split(input, RUN);
    let mut bytes = parts[0].to_vec();
    for part in &parts[1..] {
        if let Some((&[byte, low, high], rest)) = part.split_first_chunk() {
            let count = usize::from(u16::from_le_bytes([low, high])).min(LARGEST.saturating_sub(bytes.len()));
            bytes.extend_from_slice(&vec![byte; count]);
            bytes.extend_from_slice(rest);
        }
    }
    bytes
}

/// Several named files as one input.
pub fn bundle(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    files.iter().flat_map(|(name, bytes)| [FILE, name.as_bytes(), b"\n", &fold(bytes)].concat()).collect()
}

/// The files of a bundle, less those whose names could lead out of a folder.
pub fn unbundle(input: &[u8]) -> Vec<(&str, Vec<u8>)> {
    let is_plain = |part: &str| {
        !part.is_empty()
            && part != ".."
            && part.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
    };
    let files = split(input, FILE).into_iter().skip(1).take(MOST_FILES).filter_map(|file| {
        let end = memchr::memchr(b'\n', file)?;
        let name = str::from_utf8(&file[..end]).ok().filter(|name| name.split('/').all(is_plain))?;
        Some((name, expand(&file[end + 1..])))
    });
    files.collect()
}

fn split<'a>(mut bytes: &'a [u8], mark: &[u8]) -> Vec<&'a [u8]> {
    let (finder, mut parts) = (memmem::Finder::new(mark), Vec::new());
    while let Some(at) = finder.find(bytes) {
        parts.push(&bytes[..at]);
        bytes = &bytes[at + mark.len()..];
    }
    parts.push(bytes);
    parts
}
