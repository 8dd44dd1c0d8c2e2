//! Counting a driver's traffic, for tests of what it costs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::forward::wire_by_field;
use crate::{Bus, Result, Serial};

/// What has passed over a wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Accesses to a port: one for each word of a burst, and one for a whole poll. On a serial line, calls
    /// that read or write.
    pub operations: u64,
    /// Waits for the far end: each read, poll or burst of reads on a bus, and each turn from writing to
    /// reading on a serial line.
    pub round_trips: u64,
    /// Bytes to the device.
    pub bytes_written: u64,
    /// Bytes from the device.
    pub bytes_read: u64,
}

/// Counts the traffic of the wires that it wraps.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<Mutex<Counts>>);

impl Counter {
    /// Counts a bus.
    pub fn bus(&self, wire: Box<dyn Bus>) -> Box<dyn Bus> {
        Box::new(Counted { wire, counter: self.clone(), has_written: false })
    }

    /// Counts a serial line.
    pub fn serial(&self, wire: Box<dyn Serial>) -> Box<dyn Serial> {
        Box::new(Counted { wire, counter: self.clone(), has_written: false })
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        *self.lock()
    }

    /// The counts so far. They start again from zero.
    pub fn take(&self) -> Counts {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Counts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add_write(&self, operations: usize, bytes: usize) {
        let mut counts = self.lock();
        counts.operations += operations as u64;
        counts.bytes_written += bytes as u64;
    }

    fn add_read(&self, operations: usize, bytes: usize, is_round_trip: bool) {
        let mut counts = self.lock();
        counts.operations += operations as u64;
        counts.bytes_read += bytes as u64;
        counts.round_trips += u64::from(is_round_trip);
    }
}

struct Counted<W> {
    wire: W,
    counter: Counter,
    has_written: bool,
}

wire_by_field!(Counted);

impl<W: Bus> Bus for Counted<W> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.counter.add_read(1, 1, true);
        self.wire.read8(offset)
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.counter.add_read(1, 2, true);
        self.wire.read16(offset)
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.counter.add_write(1, 1);
        self.wire.write8(offset, value)
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.counter.add_write(1, 2);
        self.wire.write16(offset, value)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        self.counter.add_read(1, 1, true);
        self.wire.poll(offset, mask, want)
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        self.counter.add_read(words.len(), size_of_val(words), !words.is_empty());
        self.wire.read_words(offset, words)
    }

    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        self.counter.add_write(words.len(), size_of_val(words));
        self.wire.write_words(offset, words)
    }
}

impl<W: Serial> Serial for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.has_written = true;
        self.counter.add_write(1, bytes.len());
        self.wire.write(bytes)
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let length = self.wire.read(bytes, timeout)?;
        self.counter.add_read(1, length, std::mem::take(&mut self.has_written));
        Ok(length)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.wire.set_baud(baud)
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.wire.set_lines(dtr, rts)
    }
}
