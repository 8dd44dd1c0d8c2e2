//! What can go wrong with a wire itself. A device that is merely silent is its driver's business.

/// A failure of a wire. Each text is safe to print, and gives the cause and the next step.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Its name, or one of its options, is written wrongly.
    #[error("{0}")]
    Spec(String),
    /// It cannot be opened.
    #[error("{0}")]
    Open(String),
    /// It was there, and is gone. Trying again is of no use.
    #[error("{0}")]
    Lost(String),
    /// Its log cannot be written.
    #[error("{0}")]
    Log(String),
    /// The user has pressed Ctrl-C.
    #[error("interrupted")]
    Interrupted,
}

/// The result of an operation on a wire.
pub type Result<T> = std::result::Result<T, Error>;

/// The user's own text, in quotes and safe to print.
pub(crate) fn quoted(text: &str) -> String {
    const MOST_SHOWN: usize = 100;
    let shown = &text[..text.floor_char_boundary(MOST_SHOWN)];
    let rest = if shown.len() < text.len() { "..." } else { "" };
    format!("\"{}{rest}\"", psxkit_files::text::printable(shown.as_bytes()))
}
