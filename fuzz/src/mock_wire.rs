//! A wire whose device says what the fuzzer wrote, in virtual time.

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_wire::{Bus, Error, POLL_TIME, Result, Serial, Wire};

/// In place of a reply to a poll or of a burst's length: the device lets the wait run out.
pub const SILENCE: u8 = 0xEE;
const TICK: Duration = Duration::from_micros(50);
/// Reads of a device that has fallen silent, after which the wire is lost.
const LAST_READS: u32 = 200;

/// A bus or a serial line.
pub struct MockWire {
    replies: VecDeque<u8>,
    now: Duration,
    last_reads: u32,
}

impl MockWire {
    /// Each read takes the next of `replies`.
    pub fn new(replies: &[u8]) -> Box<Self> {
        Box::new(Self { replies: replies.to_vec().into(), now: Duration::ZERO, last_reads: LAST_READS })
    }

    fn next(&mut self) -> Result<u8> {
        self.now += TICK;
        if let Some(byte) = self.replies.pop_front() {
            return Ok(byte);
        }
        self.now += POLL_TIME;
        self.last_reads = self.last_reads.checked_sub(1).ok_or(Error::Lost("the input is used up".into()))?;
        Ok(SILENCE)
    }
}

impl Wire for MockWire {
    fn now(&mut self) -> Duration {
        self.now
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.now += duration;
        Ok(())
    }
}

impl Bus for MockWire {
    fn read8(&mut self, _: u8) -> Result<u8> {
        self.next()
    }

    fn read16(&mut self, _: u8) -> Result<u16> {
        Ok(u16::from_le_bytes([self.next()?, self.next()?]))
    }

    fn write8(&mut self, _: u8, _: u8) -> Result<()> {
        Ok(())
    }

    fn write16(&mut self, _: u8, _: u16) -> Result<()> {
        Ok(())
    }

    /// Handshakes mostly succeed, so that the input goes into the replies behind them.
    fn poll(&mut self, _: u8, mask: u8, want: u8) -> Result<u8> {
        let byte = self.next()?;
        if byte == SILENCE {
            self.now += POLL_TIME;
            return Ok(!want);
        }
        Ok(byte & !mask | want)
    }
}

/// The input is bursts, each after its length.
impl Serial for MockWire {
    fn write(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let burst = self.next()?;
        let count = if burst == SILENCE { 0 } else { usize::from(burst) };
        let count = count.min(self.replies.len());
        let taken = count.min(bytes.len());
        bytes.iter_mut().zip(self.replies.drain(..taken)).for_each(|(place, byte)| *place = byte);
        if taken < count {
            self.replies.push_front((count - taken) as u8);
        } else if count == 0 {
            self.now += timeout;
        }
        Ok(taken)
    }

    fn set_baud(&mut self, _: u32) -> Result<()> {
        Ok(())
    }

    fn set_lines(&mut self, _: bool, _: bool) -> Result<()> {
        Ok(())
    }
}
