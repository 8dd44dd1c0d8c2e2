//! Where a program's time goes: counted on the virtual console, or sampled on a real one.

mod budget;
mod calls;
mod code;
pub mod export;
mod frames;
mod overdraw;
mod recorder;
mod sampled;
mod spans;
mod summary;
mod tree;
mod waits;

pub use budget::{Budget, Limit};
pub use recorder::Recorder;
pub use sampled::from_samples;
