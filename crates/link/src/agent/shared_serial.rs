//! One serial line for two users: a loader's protocol, and the agent that it has uploaded.

use std::fmt::Arguments;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use psxkit_wire::{Result, Serial, Wire};

struct State {
    wire: Box<dyn Serial>,
    failed: bool,
}

/// A handle on a serial line. Its clones reach the same one.
#[derive(Clone)]
pub struct SharedSerial(Arc<Mutex<State>>);

impl SharedSerial {
    /// Takes over a wire.
    pub fn new(wire: Box<dyn Serial>) -> Self {
        Self(Arc::new(Mutex::new(State { wire, failed: false })))
    }

    /// Whether the last transfer found the wire lost or interrupted, so that trying again is pointless or unwanted.
    pub fn has_failed(&self) -> bool {
        self.lock().failed
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn with<T>(&self, operation: impl FnOnce(&mut dyn Serial) -> Result<T>) -> Result<T> {
        let mut state = self.lock();
        let result = operation(&mut *state.wire);
        state.failed = result.is_err();
        result
    }
}

impl Wire for SharedSerial {
    fn now(&mut self) -> Duration {
        self.lock().wire.now()
    }

    fn is_real_time(&mut self) -> bool {
        self.lock().wire.is_real_time()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.with(|wire| wire.pause(duration))
    }

    fn flush(&mut self) -> Result<()> {
        self.with(|wire| wire.flush())
    }

    fn close(&mut self) -> Result<()> {
        self.lock().wire.close()
    }

    fn remark(&mut self, text: Arguments) {
        self.lock().wire.remark(text);
    }
}

impl Serial for SharedSerial {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.with(|wire| wire.write(bytes))
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        self.with(|wire| wire.read(bytes, timeout))
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.lock().wire.set_baud(baud)
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.lock().wire.set_lines(dtr, rts)
    }
}
