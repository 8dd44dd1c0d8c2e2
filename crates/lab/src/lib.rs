//! The virtual console as a target.
