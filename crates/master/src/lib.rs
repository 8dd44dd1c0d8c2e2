//! Building, extracting, checking and patching discs.

pub mod contents;
pub mod extract;
pub mod list;
pub mod replace;
pub mod residue;
pub mod verify;
