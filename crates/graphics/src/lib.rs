//! The PlayStation's picture and model files.

mod beside;
mod bytes;
mod colour;
mod image;
pub mod png;
mod quantise;
pub mod survey;
pub mod tim;
pub mod tmd;
mod vram;

pub use image::Image;
pub use vram::{Area, Block};

/// What is wrong with a file or a request, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }

    /// The file ends within `part`.
    fn cut_short(part: impl std::fmt::Display) -> Self {
        Self(format!("the file is cut short or damaged: it ends within {part}; copy or extract it again"))
    }

    /// The same fault, in a file other than the one that the user is converting.
    fn in_file(self, path: &std::path::Path) -> Self {
        Self(format!("{}: {self}", psxkit_files::text::printable_path(path)))
    }
}

impl From<psxkit_files::Error> for Error {
    fn from(cause: psxkit_files::Error) -> Self {
        Self::new(cause)
    }
}

/// The most bytes that a picture or a model of the console's may have.
pub const LARGEST_FILE: u64 = 32 << 20;

/// The result of reading or making a picture or a model.
pub type Result<T> = std::result::Result<T, Error>;
