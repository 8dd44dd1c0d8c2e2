//! The PlayStation's sound and music files.
