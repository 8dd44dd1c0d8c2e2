//! The GTE.
