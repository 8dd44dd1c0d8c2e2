//! The device side of each protocol, written from the documents apart from the drivers.

mod card_file;
pub mod carts;
pub mod deci;
mod kinds;
mod machine;
mod options;
mod pace;
pub mod readers;
pub mod serial;
mod uart;

pub use kinds::Twin;
pub use machine::Setup;
