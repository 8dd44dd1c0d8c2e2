//! What an extracted folder lacks of its disc: enough to build the identical image from it.
//!
//! The extractor says which sectors each host file holds. The rest goes into `.psxkit/`: the tracks and
//! that list as JSON, and in a binary file each sector's encoding and the bytes that no file holds.

pub(crate) mod manifest;
pub(crate) mod notes;
mod record;
pub(crate) mod style;

use std::ops::Range;
use std::path::PathBuf;

use psxkit_disc::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER};
use psxkit_disc::{Lba, Sector};
use serde::{Deserialize, Serialize};

pub use record::Recorder;

/// Where the manifest and the binary file lie in the folder.
pub const FILES: [&str; 2] = [".psxkit/disc.json", ".psxkit/residue.bin"];

const WAVE_HEADER_SIZE: u64 = 44;

/// Why the residue cannot be made.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each variant is the error of that layer")]
pub enum Error {
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    #[error(transparent)]
    Read(#[from] psxkit_disc::ReadError),
    #[error(transparent)]
    Disc(#[from] psxkit_disc::Error),
}

/// What an extraction puts into the folder.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// They may overlap.
    pub parts: Vec<Part>,
    /// Those of the file system, without the root.
    pub directories: Vec<Directory>,
    /// Files that do not hold consecutive sectors, and so are of no use to a build.
    pub copies: Vec<PathBuf>,
}

/// A host file that holds consecutive sectors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// Within the folder.
    #[serde(with = "manifest::slashes")]
    pub path: PathBuf,
    /// For a file of the file system: its path there, and the size in its record.
    pub entry: Option<(String, u32)>,
    /// Its first sector.
    pub first: Lba,
    /// How many it holds.
    pub sectors: u32,
    /// How much of each.
    pub holds: Holds,
}

/// A host folder that stands for a directory.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Directory {
    /// Within the folder.
    #[serde(with = "manifest::slashes")]
    pub path: PathBuf,
    /// The directory's first sector.
    pub lba: Lba,
}

/// How much of each sector a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Holds {
    /// 2048 bytes of user data.
    Data {
        /// The file's length, which can end inside a sector.
        bytes: u64,
    },
    /// 2336 bytes, from the subheader on.
    Mode2,
    /// All 2352 bytes.
    Raw,
    /// Those, after a WAV header of 44 bytes.
    Wave,
}

impl Holds {
    /// Bytes in the file for each sector.
    pub(crate) fn stride(self) -> usize {
        match self {
            Self::Data { .. } => DATA_SIZE,
            Self::Mode2 => MODE2_SIZE,
            Self::Raw | Self::Wave => RAW_SIZE,
        }
    }
}

impl Part {
    pub(crate) fn range(&self) -> Range<Lba> {
        self.first..self.first.saturating_add_unsigned(self.sectors)
    }

    /// Where the sectors lie in the host file.
    pub(crate) fn bytes(&self) -> Range<u64> {
        let whole = u64::from(self.sectors) * self.holds.stride() as u64;
        match self.holds {
            Holds::Data { bytes } => 0..bytes.min(whole),
            Holds::Wave => WAVE_HEADER_SIZE..WAVE_HEADER_SIZE + whole,
            Holds::Mode2 | Holds::Raw => 0..whole,
        }
    }

    /// How many bytes of its `index`th sector the file holds.
    pub(crate) fn length_of(&self, index: u32) -> usize {
        match self.holds {
            Holds::Data { bytes } => {
                bytes.saturating_sub(u64::from(index) * DATA_SIZE as u64).min(DATA_SIZE as u64) as usize
            }
            holds => holds.stride(),
        }
    }

    /// What the file holds of `sector`, which is its `index`th.
    fn share<'a>(&self, index: u32, sector: &'a Sector) -> &'a [u8] {
        match self.holds {
            Holds::Data { .. } => &sector.data()[..self.length_of(index)],
            Holds::Mode2 => &sector.0[SUBHEADER..],
            Holds::Raw | Holds::Wave => &sector.0,
        }
    }
}

/// A file's checksum is the wrapping sum of this over its sectors, so they can come in any order.
pub(crate) fn checksum_term(index: u32, bytes: &[u8]) -> u64 {
    (u64::from(crc32fast::hash(bytes)) + 1).wrapping_mul(2 * u64::from(index) + 1)
}

/// Which part each sector comes from: stretches in order, with the part's place in the list. Of parts
/// that overlap, the one that starts first has the sector.
#[derive(Debug)]
pub(crate) struct Owners(Vec<(Range<Lba>, usize)>);

impl Owners {
    pub fn new<'a>(parts: impl Iterator<Item = &'a Part>) -> Self {
        let mut ranges: Vec<_> = parts.map(Part::range).zip(0..).collect();
        ranges.sort_by_key(|(range, place)| (range.start, *place));
        let mut reached = 0;
        ranges.retain_mut(|(range, _)| {
            range.start = range.start.max(reached);
            let has_any = range.start < range.end;
            reached = if has_any { range.end } else { reached };
            has_any
        });
        Self(ranges)
    }

    /// The owner of `lba`, and the next sector that has another.
    pub fn at(&self, lba: Lba) -> (Option<usize>, Lba) {
        match self.0.get(self.0.partition_point(|(range, _)| range.end <= lba)) {
            Some((range, place)) if range.start <= lba => (Some(*place), range.end),
            Some((range, _)) => (None, range.start),
            None => (None, Lba::MAX),
        }
    }
}
