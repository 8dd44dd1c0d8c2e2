//! A PS1 program in a file.

use std::path::Path;

use psxkit_program::{IDENTIFY_SIZE, MAX_FILE_SIZE, OverlayFile, Symbols};

use crate::{Error, Result};

/// A program in the PS-EXE, CPE or ELF format. The content tells which, not the name.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let program = psxkit::Program::open("examples/hello.exe")?;
/// assert_eq!(program.entry(), 0x8001_0000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Program(pub(crate) psxkit_program::Program);

impl Program {
    /// Reads a program's file. If it is something else, the error says what.
    ///
    /// A program without symbols takes those of an ELF, SYM or MAP file of the same name beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), None)
    }

    /// The same, with the symbols of another file if one is named.
    pub(crate) fn open_with(path: &Path, symbols: Option<&Path>) -> Result<Self> {
        if path.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_SIZE) {
            let head = psxkit_files::read_head(path, IDENTIFY_SIZE as u64)?;
            return Err(Error::in_file(path, psxkit_program::Error::oversized(&head)));
        }
        let bytes = psxkit_files::read_head(path, MAX_FILE_SIZE + 1)?;
        let mut program = Self::from_bytes(&bytes).map_err(|cause| Error::in_file(path, cause))?;
        match symbols {
            Some(symbols) => program.0.symbols = open_symbols(symbols)?,
            None => program.0.look_for_symbols(path),
        }
        Ok(program)
    }

    /// Reads the bytes of a program's file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        psxkit_program::Program::parse(bytes).map(Self).map_err(Error::new)
    }

    /// The address of its first instruction.
    pub fn entry(&self) -> u32 {
        self.0.entry
    }

    /// The address of a function or variable, if there are symbols.
    pub fn symbol(&self, name: &str) -> Option<u32> {
        self.0.symbols.address_of(name)
    }

    /// What is wrong with the file without keeping it from running.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

/// Whether a file starts as a program does. A pipe is not looked into, since that would use it up.
pub(crate) fn is_program(path: &Path) -> bool {
    let head = || psxkit_files::read_head(path, IDENTIFY_SIZE as u64);
    path.is_file() && head().is_ok_and(|head| psxkit_program::Format::detect(&head).is_some())
}

/// Reads an ELF, SYM or MAP file that the user has named for its symbols.
pub(crate) fn open_symbols(path: &Path) -> Result<Symbols> {
    let file = psxkit_files::read(path, MAX_FILE_SIZE, "a file of symbols")?;
    Symbols::parse(file).and_then(Symbols::required).map_err(|cause| Error::in_file(path, cause))
}

/// Reads the ELF file of an overlay that is linked by itself.
pub(crate) fn open_overlay(path: &Path) -> Result<OverlayFile> {
    let file = psxkit_files::read(path, MAX_FILE_SIZE, "a file of symbols")?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    OverlayFile::parse(name, file).map_err(|cause| Error::in_file(path, cause))
}
