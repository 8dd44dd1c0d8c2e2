//! Compact discs, as the PlayStation's drive sees them: a table of contents and raw sectors.

pub mod address;
pub mod sector;
pub mod subchannel;
pub mod toc;

use std::path::PathBuf;

pub use address::{Lba, Msf};
pub use sector::Sector;
pub use subchannel::SubchannelQ;
pub use toc::{Toc, Track, TrackMode};

/// Why the source of a disc cannot give a sector. The text names the source, the cause and the next step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(pub String);

/// The result of reading sectors.
pub type Result<T> = std::result::Result<T, ReadError>;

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
    /// A source with subchannel data of its own overrides this: LibCrypt spoils chosen checksums.
    fn subchannel_q(&self, lba: Lba) -> Option<SubchannelQ> {
        Some(SubchannelQ::position(self.toc(), lba))
    }

    /// The image files that hold the sectors.
    fn image_files(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}
