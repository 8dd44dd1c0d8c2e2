//! The root counters.
