//! The device side of each protocol, written from the documents apart from the drivers.

pub mod deci;
mod kinds;
mod machine;
pub mod readers;

pub use kinds::Twin;
pub use machine::Setup;
