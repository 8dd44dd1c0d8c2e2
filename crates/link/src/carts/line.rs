//! What the three drivers keep alike: the pins, the options, and how far the wire is trusted.

use std::fmt::Arguments;
use std::sync::Arc;
use std::time::Duration;

use super::{Attempt, Config, Fault};
use crate::Observer;
use crate::pins::{Passed, Pins};

/// Bytes that a write may still be owed, when all of it seemed to pass.
const SLACK: usize = 4;

/// The way to a cart.
#[derive(Clone)]
pub struct Line {
    pub(crate) pins: Pins,
    pub(crate) config: Config,
    pub(crate) observer: Arc<dyn Observer>,
    /// A check has failed, so no single read or write is believed any more.
    pub(crate) doubts: bool,
    /// The write that is not known to have ended, and the most bytes that it can still need.
    writing: Option<(u32, usize)>,
}

impl Line {
    /// Sends nothing yet.
    pub fn new(pins: Pins, config: Config, observer: Arc<dyn Observer>) -> Self {
        Self { pins, config, observer, doubts: false, writing: None }
    }

    pub(crate) fn remark(&mut self, text: Arguments) {
        self.pins.wire().remark(text);
    }

    pub(crate) fn now(&mut self) -> Duration {
        self.pins.wire().now()
    }

    pub(crate) fn is_doubted(&self) -> bool {
        self.doubts || self.pins.is_noisy()
    }

    /// Does `work` with another limit on each handshake.
    pub(crate) fn within<T>(&mut self, patience: Duration, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.pins.set_patience(patience);
        let result = work(self);
        self.pins.set_patience(before);
        result
    }

    /// Sends bytes that no checksum covers.
    pub(crate) fn send_header(&mut self, bytes: &[u8]) -> Passed {
        self.pins.carefully(|pins| pins.send(bytes))
    }

    /// Does the part of a write that moves its `length` bytes.
    pub(crate) fn writing<T>(
        &mut self,
        address: u32,
        length: usize,
        work: impl FnOnce(&mut Self) -> Passed<T>,
    ) -> Passed<T> {
        self.writing = Some((address, length + SLACK));
        let value = work(self)?;
        self.writing = Some((address, SLACK));
        Ok(value)
    }

    /// Says that the firmware has that write's length right, so it may be owed any of the bytes that were lost.
    pub(crate) fn trust_length(&mut self, length: usize) {
        if let Some((_, owed)) = &mut self.writing {
            *owed += length;
        }
    }

    /// Says that the firmware is known to be between commands.
    pub(crate) fn in_step(&mut self) {
        self.writing = None;
    }

    /// Counts a byte that the firmware took while it should have been between commands. Past the end of a
    /// write, it has changed memory that it was not meant to.
    pub(crate) fn count_padding(&mut self) -> Attempt {
        match &mut self.writing {
            Some((address, 0)) => Err(Fault::Astray(*address)),
            Some((_, owed)) => {
                *owed -= 1;
                Ok(())
            }
            None => Ok(()),
        }
    }
}

/// Numbers as every cart takes them: the most significant byte first.
pub fn longs(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

/// The bytes added together.
pub fn sum(bytes: &[u8]) -> u16 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte.into()))
}
