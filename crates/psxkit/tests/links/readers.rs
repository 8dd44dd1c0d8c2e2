//! The card reader drivers against their twins.

mod bench;
mod cli;
mod faults;
mod mishaps;
