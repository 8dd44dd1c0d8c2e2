//! The archives and compressors of PlayStation games.
