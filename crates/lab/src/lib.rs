//! The virtual console as a `Target`, and what only it can offer.

mod attachment;
pub mod cards;
mod cheats;
pub mod check;
pub mod coverage;
mod disc;
mod exceptions;
pub mod input;
mod kernel;
mod memory;
mod observer;
mod overlays;
pub mod serial;
pub mod snapshot;
mod sound;
pub mod trace;
mod tuning;
mod video;
mod virtual_console;
mod wav;

pub use attachment::{Attachment, Bench};
pub use cheats::Cheats;
pub use observer::Observer;
pub use overlays::Residency;
pub use sound::Listener;
pub use tuning::Tuning;
pub use video::VideoFile;
pub use virtual_console::{Options, VirtualConsole};
pub use wav::WavFile;
