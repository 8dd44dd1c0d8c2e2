//! The host drivers: one module a device. They share no protocol code with the twins.

pub mod agent;
pub mod atcons;
pub mod deci;
pub mod flash;
mod link;
pub mod monitor;
pub mod pins;
pub mod readers;
mod shared_bus;

pub use link::{BootMode, Check, Hearing, Identity, Link, Observer, Quiet};
