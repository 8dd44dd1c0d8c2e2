//! Building, extracting, checking and patching discs.

pub mod build;
pub mod contents;
pub mod extract;
pub mod list;
pub mod replace;
pub mod residue;
pub mod verify;
mod project;
mod restore;
