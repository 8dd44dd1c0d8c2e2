//! Why a file is not a program that can be loaded.

use crate::identify::{GENERAL_ADVICE, recognise};
use crate::{Format, MAX_FILE_SIZE};

/// Why a file cannot be loaded. Each message reads well after the file's name and a colon.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is something else.
    #[error("this is {kind}, not a PS1 program; {advice}")]
    Foreign {
        /// What it is, with its article.
        kind: &'static str,
        /// What to do about it.
        advice: &'static str,
    },
    /// The file has no known signature.
    #[error("this is data of an unknown kind, not a PS1 program: it starts with {start}; {GENERAL_ADVICE}")]
    Unknown {
        /// Its first bytes, in hex.
        start: String,
    },
    /// The file is larger than [`MAX_FILE_SIZE`].
    #[error(
        "the file is too large for a PS1 program: the limit is {} MB; check the path, or strip the file",
        MAX_FILE_SIZE >> 20
    )]
    TooLarge,
    /// The file ends early.
    #[error(
        "this {format} file is truncated: it has {size} bytes, and {part} needs {needed}; \
         copy, download or build it again"
    )]
    Truncated {
        /// The format of the file.
        format: Format,
        /// The part that is cut.
        part: &'static str,
        /// The size of the file.
        size: usize,
        /// The size that would hold the part.
        needed: u64,
    },
    /// The file contradicts its format.
    #[error("this {format} file is damaged: {problem}; copy, download or build it again")]
    Damaged {
        /// The format of the file.
        format: Format,
        /// What is wrong, and where.
        problem: String,
    },
    /// A part of the program is too large for RAM, or is linked for an address with no RAM.
    #[error(
        "this {format} file does not fit in RAM: it loads {size} bytes at {address:08X}h; link it to lie \
         between 80010000h and 80200000h (80800000h with 8 MB)"
    )]
    OutsideRam {
        /// The format of the file.
        format: Format,
        /// Where the part starts.
        address: u32,
        /// Its size in bytes.
        size: u64,
    },
    /// The file loads nothing at its own entry point.
    #[error(
        "this {format} file has no code at its entry point, {entry:08X}h; check that the file is whole, \
         and the entry and load addresses that it was linked with"
    )]
    NoCodeAtEntry {
        /// The format of the file.
        format: Format,
        /// The entry point.
        entry: u32,
    },
    /// The file gives no symbols.
    #[error(
        "{problem}; give an ELF file that is not stripped, a PsyQ SYM file, or a MAP file that lists names"
    )]
    NoSymbols {
        /// What the file is, or what is wrong with it.
        problem: String,
    },
    /// The file is not one overlay.
    #[error("{problem}; give the ELF file that one overlay is linked into, or use --symbols")]
    NoOverlay {
        /// What is wrong with it.
        problem: &'static str,
    },
    /// The program cannot be put in another format.
    #[error("it does not fit the {format} format: {problem}")]
    Unwritable {
        /// The format that was asked for.
        format: Format,
        /// Why not, and what to do.
        problem: String,
    },
}

impl Error {
    /// The error for a file beyond [`MAX_FILE_SIZE`], from its first [`crate::IDENTIFY_SIZE`] bytes.
    pub fn oversized(head: &[u8]) -> Error {
        recognise(head).map_or(Error::TooLarge, Error::from)
    }

    /// The error for a file with none of the programs' signatures.
    pub(crate) fn foreign(file: &[u8]) -> Error {
        recognise(file).map(Error::from).unwrap_or_else(|| {
            let start: Vec<_> = file.iter().take(8).map(|byte| format!("{byte:02X}")).collect();
            Error::Unknown { start: start.join(" ") }
        })
    }
}
