//! Building, extracting, checking and patching discs.

pub mod build;
pub mod contents;
pub mod extract;
pub mod list;
mod project;
pub mod replace;
pub mod residue;
mod restore;
pub mod verify;

pub use project::outline;
