//! Compact discs, as the PlayStation's drive sees them: a table of contents and raw sectors.

pub mod address;
pub mod sector;
pub mod subchannel;
pub mod toc;

use std::ops::Range;
use std::path::PathBuf;

pub use address::{Lba, Msf};
pub use sector::Sector;
pub use subchannel::{SubchannelQ, Subchannels};
pub use toc::{Toc, Track, TrackMode};

/// Why the source of a disc cannot give a sector. The text names the source, the cause and the next step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(pub String);

/// The result of reading sectors.
pub type Result<T> = std::result::Result<T, ReadError>;

/// Where a file holds a sector, uncompressed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file.
    pub path: PathBuf,
    /// Where in it the stored part begins.
    pub offset: u64,
    /// The part of the raw sector that is stored.
    pub stored: Range<usize>,
}

/// A disc of one session.
pub trait Disc: std::fmt::Debug + Send + Sync {
    /// The tracks.
    fn toc(&self) -> &Toc;

    /// The sector at `lba`. Where the source holds nothing, as in a gap, that is [`Toc::blank_sector`].
    fn read_sector(&self, lba: Lba) -> Result<Sector>;

    /// Fills `sectors` with those from `first` on. A source that is faster in bulk overrides this.
    fn read_sectors(&self, first: Lba, sectors: &mut [Sector]) -> Result<()> {
        (first..).zip(sectors).try_for_each(|(lba, sector)| self.read_sector(lba).map(|read| *sector = read))
    }

    /// The position that is recorded beside the sector at `lba`, or `None` if its checksum is wrong.
    ///
    /// LibCrypt spoils chosen checksums. A catalogue number or an ISRC in its place is no position either.
    fn subchannel_q(&self, lba: Lba) -> Option<SubchannelQ> {
        match self.read_subchannels(lba) {
            Ok(Some(recorded)) => {
                Some(recorded.q()).filter(|q| recorded.has_right_checksum() && q.is_position())
            }
            _ => Some(SubchannelQ::position(self.toc(), lba)),
        }
    }

    /// What the source has recorded beside the sector at `lba`, if anything.
    fn read_subchannels(&self, _lba: Lba) -> Result<Option<Subchannels>> {
        Ok(None)
    }

    /// For how many sectors [`Self::read_subchannels`] has something.
    fn subchannel_coverage(&self) -> subchannel::Coverage {
        subchannel::Coverage::None
    }

    /// The short name of the source's format, such as `CHD`.
    fn format(&self) -> &'static str {
        "folder"
    }

    /// What was odd about the source when it was opened. Safe to print.
    fn warnings(&self) -> &[String] {
        &[]
    }

    /// `None` if the sector at `lba` is compressed, or in no file.
    fn locate(&self, _lba: Lba) -> Option<Place> {
        None
    }

    /// The sectors that the source declares as a pregap or a postgap and does not hold, in order.
    fn gaps(&self) -> &[Range<Lba>] {
        &[]
    }

    /// The descriptor and the subchannel file that were read, if any.
    fn side_files(&self) -> &[PathBuf] {
        &[]
    }

    /// The image files that hold the sectors.
    fn image_files(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}
