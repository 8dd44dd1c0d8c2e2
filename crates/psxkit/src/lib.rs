//! psxkit.
