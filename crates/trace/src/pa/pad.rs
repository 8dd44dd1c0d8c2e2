//! `.PAD` files: a header of tagged fields, the frames, and an end marker.

mod locate;
mod read;
mod tags;

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;

use psxkit_files::text::printable;

use super::Frame;

/// Sixteen times what the analyzer holds.
pub const MAX_FILE_SIZE: u64 = 1 << 30;

const END_MARKER: [u8; tags::SIZE] = tags::END.to_le_bytes();

/// Why a file is no capture.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("it has only {0} bytes, less than one frame of a capture; copy or capture it again")]
    Short(usize),
    #[error("its format is `{0}`, and only PAD2.02 and PAD2.03 are known; check that it is the right file")]
    Version(String),
    #[error("it has no PAD header and does not look like a dump of frames; if it is one, add --raw")]
    Foreign,
    #[error("it is over {} MiB, too large for a capture; check that it is the right file", MAX_FILE_SIZE >> 20)]
    TooLarge,
}

/// The versions of the format. No difference between them is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Version {
    V2_02,
    V2_03,
}

impl Version {
    /// Oldest first.
    pub const ALL: [Version; 2] = [Version::V2_02, Version::V2_03];

    /// As in the file.
    pub fn name(self) -> &'static str {
        match self {
            Version::V2_02 => "PAD2.02",
            Version::V2_03 => "PAD2.03",
        }
    }
}

/// All of a file but its frames, byte for byte.
#[derive(Clone, Debug)]
pub struct Header<'a> {
    /// `None` for a raw dump, which is given a new header to be written with.
    version: Option<Version>,
    /// All before the frames.
    bytes: Cow<'a, [u8]>,
    first_tag: usize,
    version_at: usize,
    /// The 32-bit values that count the frames.
    counts_at: Vec<usize>,
    /// The last chunk of frames is filled up, starting with `padding`.
    is_padded: bool,
    padding: &'a [u8],
    trailer: &'a [u8],
}

impl Header<'_> {
    fn new(version: Version, label: &str) -> Self {
        let mut bytes = Vec::new();
        tags::put_string(&mut bytes, tags::FORMAT, version.name());
        tags::put_string(&mut bytes, tags::WRITER, "psxkit");
        tags::put_string(&mut bytes, tags::LABEL, label);
        let count_at = bytes.len() + tags::SIZE;
        tags::put(&mut bytes, tags::COUNT, &[0; 4]);
        tags::put(&mut bytes, tags::HAS_FRAMES, &1u16.to_le_bytes());
        tags::put(&mut bytes, tags::FRAMES, &[]);
        Header {
            version: Some(version),
            bytes: bytes.into(),
            first_tag: 0,
            version_at: tags::SIZE + 1,
            counts_at: vec![count_at],
            is_padded: false,
            padding: &[],
            trailer: &END_MARKER,
        }
    }

    /// The trigger's section, from its first tag on. Its layout is not known.
    pub fn trigger(&self) -> Option<&[u8]> {
        let bytes = &self.bytes[..self.counts_at.last()?.checked_sub(tags::SIZE)?];
        let known = tags::walk(bytes, self.first_tag).last()?.end;
        let start = match tags::word(bytes, known)? >> 16 {
            2 => known,
            _ => tags::find(bytes, tags::TRIGGER, known)?,
        };
        let end = tags::AFTER_TRIGGER.into_iter().filter_map(|tag| tags::find(bytes, tag, start)).min();
        Some(&bytes[start..end.unwrap_or(bytes.len())])
    }

    fn text(&self, tag: u32) -> Option<String> {
        let entry = tags::walk(&self.bytes, self.first_tag).find(|entry| entry.tag == tag)?;
        (self.version.is_some() && !entry.value.is_empty()).then(|| printable(entry.value))
    }
}

/// A capture, in the bytes of its file.
#[derive(Clone, Debug)]
pub struct Pad<'a> {
    /// What surrounds the frames.
    pub header: Header<'a>,
    /// One for each clock.
    pub frames: &'a [Frame],
    /// What was amiss with the file. Safe to print.
    pub warnings: Vec<String>,
}

impl<'a> Pad<'a> {
    /// A file of version 2.03.
    pub fn new(frames: &'a [Frame]) -> Self {
        Pad { header: Header::new(Version::V2_03, ""), frames, warnings: Vec::new() }
    }

    /// The same frames under a new header that has this label.
    #[must_use]
    pub fn with_label(self, label: &str) -> Self {
        Pad { header: Header::new(self.header.version.unwrap_or(Version::V2_03), label), ..self }
    }

    /// The same file, named as another version.
    #[must_use]
    pub fn with_version(mut self, version: Version) -> Self {
        let name = version.name().as_bytes();
        self.header.bytes.to_mut()[self.header.version_at..][..name.len()].copy_from_slice(name);
        self.header.version = Some(version);
        self
    }

    /// The same file with only some of its frames.
    ///
    /// # Panics
    /// If it lacks them.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Self {
        let mut pad = Pad { frames: &self.frames[range], ..self.clone() };
        if pad.frames.len() != self.frames.len() {
            pad.header.padding = &[];
        }
        pad
    }

    /// `PAD2.02`, `PAD2.03` or `raw`.
    pub fn version(&self) -> &'static str {
        self.header.version.map_or("raw", Version::name)
    }

    /// The label, safe to print.
    pub fn label(&self) -> Option<String> {
        self.header.text(tags::LABEL)
    }

    /// What the program that saved it says of itself, safe to print.
    pub fn writer(&self) -> Option<String> {
        self.header.text(tags::WRITER)
    }

    /// Writes a PAD file. Of a header that was read, only the count of frames can change.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let Header { bytes, counts_at, is_padded, padding, trailer, .. } = &self.header;
        let count = self.frames.len();
        let mut header = bytes.to_vec();
        for &at in counts_at {
            header[at..at + 4].copy_from_slice(&(count as u32).to_le_bytes());
        }
        let mut padding = padding.to_vec();
        let missing = if *is_padded { count.next_multiple_of(locate::CHUNK) - count } else { 0 };
        padding.resize(missing * Frame::SIZE, 0);
        [&header, Frame::as_bytes(self.frames), &padding, trailer]
            .iter()
            .try_for_each(|part| out.write_all(part))
    }

    /// What [`Self::write`] writes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.header.bytes.len() + size_of_val(self.frames) + tags::SIZE);
        self.write(&mut bytes).expect("a vector takes any bytes");
        bytes
    }
}
