//! Why a job on a disc's contents cannot be done.

/// The result of extracting, verifying or patching.
pub type Result<T> = std::result::Result<T, Error>;

/// Each message names the cause and the next step. Damage that a job can work around is no error: see
/// [`Findings`](super::Findings).
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each variant passes a message on")]
pub enum Error {
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    #[error(transparent)]
    Interrupted(#[from] psxkit_files::Interrupted),
    #[error(transparent)]
    Disc(#[from] psxkit_disc::Error),
    #[error(transparent)]
    Read(#[from] psxkit_disc::ReadError),
    #[error(transparent)]
    Residue(#[from] crate::residue::Error),
    #[error("{0}")]
    Refused(String),
}

impl Error {
    /// The output needs another name.
    pub(crate) fn misnamed(message: String) -> Self {
        psxkit_disc::Error::Misnamed(message).into()
    }
}
