//! PlayStation memory cards: the file system, and every file format.

mod device;

pub use device::{DeviceError, DeviceErrorKind, Frames, Reader};

/// Bytes in a frame, the unit in which a card is read and written.
pub const FRAME_SIZE: usize = 128;
/// Frames on a card.
pub const FRAMES: u16 = 1024;
/// Blocks on a card. Block 0 holds the directory.
pub const BLOCKS: usize = 16;

/// The bytes of one frame.
pub type Frame = [u8; FRAME_SIZE];
