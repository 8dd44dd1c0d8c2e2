//! One bus for two users: a vendor's protocol, and the agent that it has uploaded.

use std::fmt::Arguments;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use psxkit_wire::{Bus, Result, Step, Wire};

struct State {
    bus: Box<dyn Bus>,
    failed: bool,
}

/// A handle on a bus. Its clones reach the same one.
#[derive(Clone)]
pub struct SharedBus(Arc<Mutex<State>>);

impl SharedBus {
    pub fn new(bus: Box<dyn Bus>) -> Self {
        Self(Arc::new(Mutex::new(State { bus, failed: false })))
    }

    /// Whether the wire itself has failed or been interrupted, so that trying again is pointless or unwanted.
    pub fn has_failed(&self) -> bool {
        self.lock().failed
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(&self, operation: impl FnOnce(&mut dyn Bus) -> Result<T>) -> Result<T> {
        let mut state = self.lock();
        let result = operation(&mut *state.bus);
        state.failed |= result.is_err();
        result
    }
}

impl Wire for SharedBus {
    fn now(&mut self) -> Duration {
        self.lock().bus.now()
    }

    fn is_real_time(&mut self) -> bool {
        self.lock().bus.is_real_time()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.with(|bus| bus.pause(duration))
    }

    fn flush(&mut self) -> Result<()> {
        self.with(|bus| bus.flush())
    }

    fn close(&mut self) -> Result<()> {
        self.with(|bus| bus.close())
    }

    fn remark(&mut self, text: Arguments) {
        self.lock().bus.remark(text);
    }
}

impl Bus for SharedBus {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.with(|bus| bus.read8(offset))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.with(|bus| bus.read16(offset))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.with(|bus| bus.write8(offset, value))
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.with(|bus| bus.write16(offset, value))
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        self.with(|bus| bus.poll(offset, mask, want))
    }

    fn batch(&mut self, steps: &[Step]) -> Result<Option<Vec<u8>>> {
        self.with(|bus| bus.batch(steps))
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        self.with(|bus| bus.read_words(offset, words))
    }

    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        self.with(|bus| bus.write_words(offset, words))
    }
}
