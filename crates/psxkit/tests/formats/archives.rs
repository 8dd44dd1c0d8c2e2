//! `scan` and `unpack`.
