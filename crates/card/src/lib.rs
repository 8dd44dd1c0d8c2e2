//! PlayStation memory cards: the file system, and every file format (psx-spx, "Memory Card Data Format").
//!
//! [`Card`] is the file system. It works on any [`Frames`]: an [`Image`] in memory, or a card in a reader.
//! [`formats`] turns files into images and saves, and back.

mod card;
mod device;
mod directory;
mod entry;
mod error;
pub mod formats;
mod icon;
mod image;
mod name;
mod save;
pub mod store;
#[cfg(test)]
mod tests;

pub use card::{Card, Fault, Imported, Write};
pub use device::{DeviceError, DeviceErrorKind, Frames, LOOK_INTERVAL, Reader};
pub use directory::{Chain, Directory};
pub use error::{Error, Result};
pub use icon::Icon;
pub use image::Image;
pub use name::Name;
pub use save::{Save, Title};

/// Bytes in a frame, the unit in which a card is read and written.
pub const FRAME_SIZE: usize = 128;
/// Frames on a card.
pub const FRAMES: u16 = 1024;
/// Frames in a block, the unit in which saves take space.
pub const FRAMES_PER_BLOCK: u16 = 64;
/// Blocks on a card. Block 0 holds the directory.
pub const BLOCKS: usize = 16;
/// Bytes in a block.
pub const BLOCK_SIZE: usize = FRAME_SIZE * FRAMES_PER_BLOCK as usize;
/// Bytes on a card.
pub const CARD_SIZE: usize = BLOCK_SIZE * BLOCKS;

/// The bytes of one frame.
pub type Frame = [u8; FRAME_SIZE];

/// The frames of a block.
pub(crate) fn frames_of(block: usize) -> std::ops::Range<u16> {
    let first = block as u16 * FRAMES_PER_BLOCK;
    first..first + FRAMES_PER_BLOCK
}

/// The bytes before the first zero.
fn until_zero(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The little-endian word at `offset`, if `bytes` reach that far.
fn word(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?))
}

/// Overwrites part of `bytes`.
fn put(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..][..field.len()].copy_from_slice(field);
}
