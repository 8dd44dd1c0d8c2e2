//! The PlayStation's sound, picture and movie formats: bytes to values, with no devices.
//!
//! The virtual console's chips decode with this code, so a converted file sounds and looks as it plays.

pub mod adpcm;
pub mod bs;
pub mod mdec;
pub mod movie;
pub mod xa;
