//! Stands in for ptys on a system that has none.

use std::path::Path;

use super::Peer;
use crate::{Error, Result, Stopper};

/// A pseudo-terminal. There can be none on this system.
#[derive(Debug)]
pub enum Pty {}

impl Pty {
    /// Says that this system has no ptys.
    pub fn open() -> Result<Self> {
        Err(Error::Open("this system has no ptys; listen on a TCP port instead".into()))
    }

    /// The device that a client opens.
    pub fn path(&self) -> &Path {
        match *self {}
    }

    /// A way to end the server on this pty from another thread.
    pub fn stopper(&self) -> Stopper {
        match *self {}
    }
}

impl Peer for Pty {
    fn read(&mut self, _buffer: &mut [u8]) -> usize {
        match *self {}
    }

    fn write(&mut self, _bytes: &[u8]) -> Option<usize> {
        match *self {}
    }
}
