//! From the fuzzer's bytes to files and numbers.

use std::fs;
use std::path::{Path, PathBuf};

use crate::form::{expand, unbundle};
use tempfile::TempDir;

/// Files in a folder that goes when they are dropped.
pub struct Files {
    folder: TempDir,
    pub first: PathBuf,
}

impl Files {
    pub fn of_bundle(input: &[u8]) -> std::io::Result<Self> {
        Self::new(&unbundle(input))
    }

    pub fn one(input: &[u8]) -> std::io::Result<Self> {
        Self::new(&[("input", expand(input))])
    }

    fn new(files: &[(&str, Vec<u8>)]) -> std::io::Result<Self> {
        let folder = tempfile::tempdir()?;
        let inner = folder.path().join("in");
        for (name, bytes) in files {
            let path = inner.join(name);
            fs::create_dir_all(path.parent().unwrap_or(&inner))?;
            fs::write(path, bytes)?;
        }
        let (first, _) = files.first().ok_or(std::io::ErrorKind::NotFound)?;
        Ok(Self { first: inner.join(first), folder })
    }

    pub fn folder(&self) -> PathBuf {
        self.folder.path().join("in")
    }

    /// A place to write, apart from the files.
    pub fn output(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }
}

/// Takes numbers from the front of an input, and zeros once it is used up.
pub struct Dice<'a>(pub &'a [u8]);

impl<'a> Dice<'a> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn half(&mut self) -> u16 {
        u16::from_le_bytes([self.byte(), self.byte()])
    }

    pub fn word(&mut self) -> u32 {
        u32::from(self.half()) | u32::from(self.half()) << 16
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.byte()) % choices.len()]
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Up to 255 bytes, after their count.
    pub fn bytes(&mut self) -> &'a [u8] {
        let count = usize::from(self.byte()).min(self.0.len());
        self.0.split_off(..count).unwrap_or_default()
    }
}
