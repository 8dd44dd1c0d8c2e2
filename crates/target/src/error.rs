//! What can go wrong between the host and a target.

/// A failure of the target or of the host, as opposed to a failure of the PS1 program.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The target has no memory in some part of a range.
    #[error("the console has no memory at {address:08X}h ({length} bytes)")]
    Unmapped {
        /// The start of the range.
        address: u32,
        /// Its length in bytes.
        length: usize,
    },
    /// The folder for PCDRV cannot be opened.
    #[error("cannot share {path}: {cause}; give --pcdrv a folder that exists")]
    PcdrvFolder {
        /// The path, safe to print.
        path: String,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The target lacks an ability.
    #[error("the {target} target cannot {ability}; the virtual console can")]
    Unsupported {
        /// The kind of target.
        target: &'static str,
        /// What was asked, as in "read VRAM".
        ability: &'static str,
    },
    /// A file of the user's cannot be read or written.
    #[error(transparent)]
    File(#[from] psxkit_files::Error),
    /// Nothing reads a trace on stderr any more.
    #[error("the reader of the trace has gone")]
    OutputClosed,
    /// The target is written wrongly. The text says how.
    #[error("{0}")]
    Misspelt(String),
    /// Anything else that stops a target. The text gives the cause and the next step.
    #[error("{0}")]
    Failed(String),
}

/// The result of an operation on a target.
pub type Result<T> = std::result::Result<T, Error>;
