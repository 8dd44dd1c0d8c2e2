//! STR movies: BS pictures cut into sectors, between sectors of XA sound
//! (psx-spx, "CDROM File Video Streaming STR").
//!
//! A [`Movie`] is read once for its streams and their timing, and again for each stream that is wanted.

mod decode;
mod demux;
mod find;
mod mux;
mod sector;
mod survey;
mod timing;

pub use decode::Shown;
pub use demux::{Demuxer, Frame};
pub use find::{SIGNATURES, first_picture, measure, start};
pub use mux::{Made, Settings, encode};
pub use sector::{Layout, Stream};
pub use survey::{Movie, Video};
pub use timing::Timing;
