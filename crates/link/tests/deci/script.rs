//! A bus that expects exactly the accesses of a script.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_link::Quiet;
use psxkit_link::deci::{Config, Deci};
use psxkit_wire::{Bus, POLL_TIME, Result, Wire};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// A byte written to a port.
    Out(u8, u8),
    /// A byte read from a port, and its value.
    In(u8, u8),
    /// A word written to port 2.
    Put(u16),
    /// A word read from port 2.
    Get(u16),
    /// A poll of the status for these bits, which come.
    Poll(u8),
    /// The same, in vain.
    Miss(u8),
    /// The same, with this status at its end.
    Other(u8, u8),
}
pub use Step::*;

/// "Connection Sequence".
pub const CONNECT: &[Step] =
    &[In(5, 0x01), Out(1, 0x04), Out(5, 0x11), Poll(0x10), In(1, 2), Out(4, 0x20), Out(4, 0x01)];

/// "Reset Sequence", on a board that has booted at once and shows no POST code.
pub fn reset(mode: u8) -> Vec<Step> {
    vec![In(5, 0x01), Out(6, mode), Out(4, 0x71), Out(5, 0x01), In(4, 0x01), In(7, 0xFF)]
}

pub fn result(byte: u8) -> Vec<Step> {
    vec![Poll(0x10), In(1, byte), Out(4, 0x20)]
}

pub fn put(words: &[u16]) -> Vec<Step> {
    [Poll(0x04)].into_iter().chain(words.iter().copied().map(Put)).collect()
}

/// Result 1, words that are all in the FIFO, and result 2.
pub fn reply(words: &[u16]) -> Vec<Step> {
    [result(1), vec![In(0, 0x11)], words.iter().copied().map(Get).collect(), result(2)].concat()
}

#[derive(Clone)]
pub struct Script {
    steps: Arc<Mutex<VecDeque<Step>>>,
    time: Duration,
}

impl Script {
    pub fn new(parts: &[&[Step]]) -> Self {
        Self { steps: Arc::new(Mutex::new(parts.concat().into())), time: Duration::ZERO }
    }

    pub fn board(&self, config: Config) -> Deci {
        Deci::new(Box::new(self.clone()), config, Arc::new(Quiet))
    }

    #[track_caller]
    pub fn assert_done(&self) {
        assert_eq!(self.steps.lock().unwrap().front(), None, "the driver stopped short");
    }

    fn next(&mut self) -> Step {
        self.steps.lock().unwrap().pop_front().expect("the driver goes on past the script")
    }
}

impl Wire for Script {
    fn now(&mut self) -> Duration {
        self.time
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.time += duration;
        Ok(())
    }
}

impl Bus for Script {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        match self.next() {
            In(port, value) if port == offset => Ok(value),
            step => panic!("a read of port {offset} in place of {step:X?}"),
        }
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        match self.next() {
            Get(value) if offset == 2 => Ok(value),
            step => panic!("a word read of port {offset} in place of {step:X?}"),
        }
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        assert_eq!(Out(offset, value), self.next());
        Ok(())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        assert_eq!((offset, Put(value)), (2, self.next()));
        Ok(())
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        assert_eq!((offset, mask), (0, want));
        match self.next() {
            Poll(bits) if bits == mask => Ok(bits),
            Miss(bits) if bits == mask => self.pause(POLL_TIME).map(|()| 0),
            Other(bits, status) if bits == mask => self.pause(POLL_TIME).map(|()| status),
            step => panic!("a poll for {mask:02X} in place of {step:X?}"),
        }
    }
}
