//! The PlayStation's movie files.
