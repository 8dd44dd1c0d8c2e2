//! Controllers, and the scripts that work them. `docs/input.md` describes the format.

mod pads;
mod parse;
mod player;
mod recorder;
mod script;
#[cfg(test)]
mod tests;
mod words;

pub use pads::{Pad, Pads};
pub use player::Player;
pub use recorder::Recorder;
pub use script::Script;

/// The first word of a script's optional header.
const HEADER: &str = "psxkit-input";
/// The format that this psxkit reads and writes.
const VERSION: u64 = 1;
