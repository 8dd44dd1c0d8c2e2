//! Bytes that need not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

/// Anything that can be read at any place.
pub trait Source {
    /// Fills `buffer` with the bytes from `offset`.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

impl Source for File {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let mut file = self;
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(buffer)
    }
}

impl Source for Vec<u8> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.get(offset as usize..).unwrap_or_default().read_exact(buffer)
    }
}

/// A stretch of a [`Source`]. As a [`Read`], it shrinks from the front.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    source: &'a dyn Source,
    start: u64,
    size: u64,
}

impl<'a> Data<'a> {
    /// The first `size` bytes of `source`.
    pub fn new(source: &'a dyn Source, size: u64) -> Self {
        Self { source, start: 0, size }
    }

    /// Its length in bytes.
    pub fn size(self) -> u64 {
        self.size
    }

    /// As much of that stretch as there is.
    pub fn part(self, offset: u64, size: u64) -> Self {
        let offset = offset.min(self.size);
        Self { start: self.start + offset, size: size.min(self.size - offset), ..self }
    }

    /// As many of those bytes as there are.
    pub fn bytes(self, offset: u64, size: u64) -> io::Result<Vec<u8>> {
        let part = self.part(offset, size);
        let mut bytes = vec![0; part.size as usize];
        part.source.read_at(part.start, &mut bytes)?;
        Ok(bytes)
    }
}

impl<'a> From<&'a Vec<u8>> for Data<'a> {
    fn from(bytes: &'a Vec<u8>) -> Self {
        Self::new(bytes, bytes.len() as u64)
    }
}

impl Read for Data<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.size.min(buffer.len() as u64);
        self.source.read_at(self.start, &mut buffer[..count as usize])?;
        *self = self.part(count, u64::MAX);
        Ok(count as usize)
    }
}
