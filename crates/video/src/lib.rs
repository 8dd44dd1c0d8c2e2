//! The PlayStation's movie files.

pub mod bs;
pub mod movie;
