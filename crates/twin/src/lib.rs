//! The device side of each protocol, written from the documents apart from the drivers.

pub mod deci;
mod machine;

pub use machine::Setup;
