//! The PlayStation's picture and model files.

mod image;
pub mod png;

pub use image::Image;

/// What is wrong with a file or a request, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// The result of reading or making a picture or a model.
pub type Result<T> = std::result::Result<T, Error>;
