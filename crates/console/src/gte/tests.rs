//! The GTE against psx-spx.
