//! The host drivers: one module a device. They share no protocol code with the twins.

pub mod agent;
pub mod atcons;
pub mod monitor;
