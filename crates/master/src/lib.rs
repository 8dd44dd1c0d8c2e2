//! Building, extracting, checking and patching discs.

pub mod contents;
pub mod extract;
pub mod list;
pub mod residue;
