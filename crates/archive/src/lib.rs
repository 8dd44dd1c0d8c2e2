//! The archives and compressors of PlayStation games (psx-spx, "CDROM File Formats").
//!
//! [`compression`] is the table of compressors, and a [`Layout`] says where an archive's members lie.
//! [`unpack`] takes a file apart with both. [`scan`] needs neither a table nor a header: it looks for
//! the marks of known formats, and [`sheet`] draws what it has found.

pub mod compression;
mod data;
mod keys;
mod layout;
pub mod scan;
pub mod sheet;
pub mod unpack;

pub use data::{Data, Source};
pub use layout::{Layout, MOST_MEMBERS, Member};

/// Why a file cannot be taken apart.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The data is not what its format asks for.
    #[error("{0}")]
    Invalid(&'static str),
    /// The data passes a limit. The text gives it, and the next step.
    #[error("{0}")]
    TooLarge(String),
    /// The user's description is wrong, or does not fit. The text gives the next step.
    #[error("{0}")]
    Unfit(String),
    /// The data cannot be read.
    #[error("cannot read it: {0}")]
    Read(#[from] std::io::Error),
}

/// The result of anything here that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The data in a sector, which is the usual large unit of offsets and sizes.
const SECTOR: u64 = 2048;

/// An unsigned number of up to 8 bytes.
fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}
