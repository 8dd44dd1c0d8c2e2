//! The JSON file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use psxkit_disc::address::{FIRST_LBA, LAST_LBA};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Folder, Lba, Storage, Toc, Track, TrackMode};
use serde::{Deserialize, Serialize};

use super::{Directory, Holds, Part};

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
    pub copies: Vec<Duplicate>,
    /// The sectors that the image only declared.
    pub gaps: Vec<Range<Lba>>,
    /// Subchannel Q and its checksum, where they are not as on an ordinary disc.
    pub subchannel: Vec<(Lba, [u8; 10], [u8; 2])>,
}

impl Manifest {
    /// Gives the cause if it is not one that this version writes.
    pub fn parse(text: &str) -> Result<(Self, Toc), String> {
        #[derive(Deserialize)]
        struct Head {
            version: u32,
        }
        let damaged =
            |cause: &dyn std::fmt::Display| format!("it is damaged ({cause}); extract the disc again");
        if serde_json::from_str::<Head>(text).map_err(|cause| damaged(&cause))?.version > VERSION {
            return Err("a later psxkit has written it; use that one, or extract the disc again".into());
        }
        let manifest: Self = serde_json::from_str(text).map_err(|cause| damaged(&cause))?;
        let toc = manifest.toc().ok_or_else(|| damaged(&"its tracks are out of order"))?;
        let fits = |part: &Part| {
            let has_its_bytes = match part.holds {
                Holds::Data { bytes } => bytes.div_ceil(DATA_SIZE as u64) >= part.sectors.into(),
                _ => true,
            };
            part.sectors == 0 || has_its_bytes && part.first >= 0 && part.range().end <= toc.lead_out()
        };
        if !manifest.files.iter().all(|file| fits(&file.part)) {
            return Err(damaged(&"a file lies outside the disc"));
        }
        let edges = manifest.gaps.iter().flat_map(|gap| [gap.start, gap.end]);
        if manifest.gaps.len() > 2 * toc.tracks().len()
            || ![0].into_iter().chain(edges).chain([toc.lead_out()]).is_sorted()
        {
            return Err(damaged(&"its gaps are out of order"));
        }
        Ok((manifest, toc))
    }

    fn toc(&self) -> Option<Toc> {
        let tracks = self.tracks.iter().map(|track| {
            let &StoredTrack { number, mode, flags, pregap, start, end, .. } = track;
            Track { number, mode, flags, pregap, start, later_indexes: track.later_indexes.clone(), end }
        });
        let toc = Toc::new(tracks.collect())?;
        let places = toc.tracks().iter().flat_map(|track| {
            [track.pregap, track.start]
                .into_iter()
                .chain(track.later_indexes.iter().copied())
                .chain([track.end])
        });
        let is_sound = [FIRST_LBA].into_iter().chain(places).chain([LAST_LBA + 1]).is_sorted()
            && toc.tracks().iter().all(|track| (1..100).contains(&track.number) && track.start >= 0)
            && toc.tracks().is_sorted_by(|a, b| a.number < b.number && a.end == b.pregap);
        is_sound.then_some(toc)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct StoredPart {
    #[serde(flatten)]
    pub part: Part,
    /// The sum of [`checksum_term`](super::checksum_term), which tells whether the file was edited.
    pub checksum: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Duplicate {
    #[serde(with = "slashes")]
    pub path: PathBuf,
    pub crc32: u32,
}

impl Duplicate {
    /// A file that a build does not use, as it is now.
    pub fn of(folder: &Folder, path: &Path) -> psxkit_disc::Result<Self> {
        const CHUNK_SIZE: usize = 1 << 18;
        let (file, mut sum) = (Storage::open_in(folder, path)?, crc32fast::Hasher::new());
        for offset in (0..file.size).step_by(CHUNK_SIZE) {
            sum.update(&file.part(offset, CHUNK_SIZE)?);
        }
        Ok(Self { path: path.into(), crc32: sum.finalize() })
    }
}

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
