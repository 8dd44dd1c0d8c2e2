//! Cheat codes, with no devices.
//!
//! ```text
//! text ──formats──▶ List of Cheats ──dialect──▶ Ops ──┬─▶ Engine ──▶ Memory
//! ROM ───rom──────▶ (each has Rows)                   ├─▶ explain
//!                                                     └─▶ convert ──▶ Rows
//! ```

pub mod cipher;
pub mod convert;
mod dialect;
mod engine;
pub mod explain;
mod formats;
mod list;
mod op;
mod recode;
mod registers;
pub mod rom;
mod row;
pub mod search;
pub mod select;
#[cfg(test)]
mod tests;

pub use dialect::Dialect;
pub use engine::{Engine, Memory, Pad};
pub use formats::{Format, LARGEST_LIST};
pub use list::{Cheat, Game, List, Remark};
pub use op::Width;
pub use row::{Row, looks_like_code, number};

/// Something that cannot be done. The text gives the cause and the next step, and is safe to print.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(text: impl AsRef<str>) -> Self {
        Self(psxkit_files::text::printable(text.as_ref().as_bytes()))
    }
}

/// The result of anything here that can fail.
pub type Result<T> = std::result::Result<T, Error>;
