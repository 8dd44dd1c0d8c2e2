//! The host drivers: one module a device. They share no protocol code with the twins.

pub mod agent;
pub mod analyzer;
pub mod atcons;
pub mod caetla;
mod card_exchange;
pub mod carts;
pub mod cheats;
mod cpu;
pub mod datel;
pub mod deci;
pub mod flash;
mod launch;
mod link;
pub mod loaders;
pub mod monitor;
pub mod n00brom;
mod options;
pub mod pins;
mod planted;
pub mod psxserial;
pub mod readers;
pub mod remote;
mod request;
mod retail;
mod selftest;
mod shared_bus;
pub mod unirom;
pub mod xplorer;

pub use link::{BootMode, Check, Hearing, Identity, Link, Observer, Quiet};
