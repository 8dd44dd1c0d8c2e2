//! The bytes of a capture's file. Copying 64 MiB would take as long as decoding them.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;
use psxkit_trace::pa::MAX_FILE_SIZE;

use crate::Result;

pub enum Bytes {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Bytes {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::Read(psxkit_files::read(path, MAX_FILE_SIZE, "a capture")?))
    }

    /// Maps the file, or reads what cannot be mapped. Only for a command's own, short use.
    pub fn map(path: &Path) -> Result<Self> {
        let file = path.is_file().then(|| File::open(path).ok()).flatten();
        // SAFETY: the file must not change while it is mapped. psxkit replaces files and never rewrites
        // them; that no other program does so during one command is taken on trust.
        let mapped = file.and_then(|file| unsafe { Mmap::map(&file) }.ok());
        mapped.map_or_else(|| Self::read(path), |mapped| Ok(Self::Mapped(mapped)))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Mapped(mapped) => mapped,
        }
    }
}
