//! Compact discs, as the PlayStation's drive sees them.
//!
//! A [`Disc`] is a table of contents and raw sectors, read on demand. [`open`] makes one from an
//! image or a folder. [`iso9660`] reads its files, and [`boot`] finds what a console would run.

pub mod address;
pub mod boot;
pub mod cue;
mod error;
mod folder;
mod image;
pub mod iso9660;
mod open;
pub mod sector;
mod storage;
pub mod subchannel;
pub mod toc;

pub use address::{Lba, Msf};
pub use error::{Error, Result};
pub use open::{is_disc, open};
pub use sector::Sector;
pub use subchannel::SubchannelQ;
pub use toc::{Toc, Track, TrackMode};

/// A disc of one session.
pub trait Disc: std::fmt::Debug + Send + Sync {
    /// The tracks.
    fn toc(&self) -> &Toc;

    /// The sector at `lba`. Where the source holds nothing, as in a gap, that is [`Toc::blank_sector`].
    fn read_sector(&self, lba: Lba) -> Result<Sector>;

    /// The position that is recorded beside the sector at `lba`, or `None` if its checksum is wrong.
    ///
    /// A source with subchannel data of its own overrides this: LibCrypt spoils chosen checksums.
    fn subchannel_q(&self, lba: Lba) -> Option<SubchannelQ> {
        Some(SubchannelQ::position(self.toc(), lba))
    }

    /// The image files that hold the sectors.
    fn image_files(&self) -> Vec<std::path::PathBuf> {
        Vec::new()
    }
}
