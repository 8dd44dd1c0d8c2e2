//! Building, extracting, checking and patching discs.

pub mod residue;
