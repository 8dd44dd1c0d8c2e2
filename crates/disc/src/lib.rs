//! Disc images and their file system.
//!
//! [`open`] makes a [`Disc`] from an image or a folder. [`iso9660`] reads its files, and [`boot`]
//! finds what a console would run.

pub mod boot;
pub mod cue;
mod error;
mod folder;
mod image;
pub mod iso9660;
mod open;
mod storage;

pub use error::{Error, Result};
pub use open::{is_disc, open};
pub use psxkit_cd::{
    Disc, Lba, Msf, ReadError, Sector, SubchannelQ, Toc, Track, TrackMode, address, sector, subchannel, toc,
};
