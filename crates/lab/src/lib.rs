//! The virtual console as a `Target`, and what only it can offer.

mod attachment;
mod kernel;
mod memory;
mod virtual_console;

pub use attachment::{Attachment, Bench};
pub use virtual_console::{Options, VirtualConsole};
