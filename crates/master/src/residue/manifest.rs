//! The JSON file.

use std::path::PathBuf;

use psxkit_disc::{Lba, Track, TrackMode};
use serde::{Deserialize, Serialize};

use super::{Directory, Part};

pub const FORMAT: &str = "psxkit extracted disc";
pub const VERSION: u32 = 1;

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: String,
    pub version: u32,
    /// Of the binary file.
    pub residue_crc32: u32,
    pub tracks: Vec<StoredTrack>,
    pub files: Vec<StoredPart>,
    pub directories: Vec<Directory>,
    pub ignored: Vec<Ignored>,
    /// Sectors whose subchannel Q is not their position. `None` has a wrong checksum.
    pub subchannel: Vec<(Lba, Option<[u8; 10]>)>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct StoredPart {
    #[serde(flatten)]
    pub part: Part,
    /// The sum of [`checksum_term`](super::checksum_term), which tells whether the file was edited.
    pub checksum: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Ignored(#[serde(with = "slashes")] pub PathBuf);

#[derive(Debug, Serialize, Deserialize)]
pub struct StoredTrack {
    number: u8,
    #[serde(with = "Mode")]
    mode: TrackMode,
    flags: u8,
    pregap: Lba,
    start: Lba,
    later_indexes: Vec<Lba>,
    end: Lba,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "TrackMode", rename_all = "lowercase")]
enum Mode {
    Audio,
    Mode1,
    Mode2,
}

impl From<&Track> for StoredTrack {
    fn from(track: &Track) -> Self {
        let &Track { number, mode, flags, pregap, start, end, .. } = track;
        Self { number, mode, flags, pregap, start, later_indexes: track.later_indexes.clone(), end }
    }
}

/// A relative path with forward slashes, whatever the host.
pub mod slashes {
    use std::path::{Path, PathBuf};

    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        serializer
            .serialize_str(&path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"))
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<PathBuf, D::Error> {
        Ok(String::deserialize(deserializer)?.split('/').collect())
    }
}
