//! `disc build`.
