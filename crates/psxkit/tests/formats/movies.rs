//! Movies.
