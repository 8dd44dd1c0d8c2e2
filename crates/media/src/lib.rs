//! The PlayStation's sound and picture codecs: bytes to values, with no devices.
//!
//! The virtual console's chips decode with this code, so a converted file sounds and looks as it plays.

pub mod adpcm;
pub mod mdec;
pub mod xa;
