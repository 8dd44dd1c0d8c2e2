//! Disc images and their file system.
//!
//! [`open`] makes a [`Disc`] from an image or a folder. [`iso9660`] reads its files, and [`boot`]
//! finds what a console would run. [`write`](mod@write) makes an image of any disc.

pub mod assembly;
mod beside;
pub mod boot;
pub mod cue;
mod error;
mod fields;
pub mod folder;
mod formats;
mod image;
pub mod iso9660;
mod open;
mod packed;
mod storage;
pub mod subchannel_file;
pub mod wave;
pub mod write;

pub use error::{Error, Result};
pub use open::{OpenOptions, discs_in, format_of, is_disc, open, open_with};
pub use psxkit_cd::{
    Disc, Lba, Msf, Place, ReadError, Sector, SubchannelQ, Subchannels, Toc, Track, TrackMode, address,
    sector, subchannel, toc,
};
pub use storage::{Folder, Storage};
