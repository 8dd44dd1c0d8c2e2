//! A device with its own time. As a bus it is a row of latches, and as a serial line it echoes.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use psxkit_wire::{Bus, Listener, POLL_TIME, Result, Serial, Stopper, Wire, serve_bus};

#[derive(Default)]
pub struct State {
    pub time: Duration,
    /// Each call takes up to this many microseconds more, unevenly.
    pub jitter: u64,
    calls: u64,
    latches: [u16; 32],
    /// The last port that any access has touched.
    pub highest_port: Option<u16>,
    pub written: Vec<u16>,
    pub echo: VecDeque<u8>,
    /// Each byte from the host, and the rate that it came at.
    pub heard: Vec<(u8, u32)>,
    baud: u32,
}

#[derive(Clone, Default)]
pub struct Mock(Arc<Mutex<State>>);

impl Mock {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn spend(&self, time: Duration) -> MutexGuard<'_, State> {
        let mut state = self.state();
        state.calls += 1;
        let extra = Duration::from_nanos((state.calls % 1009).pow(2) * 7_919_003 % (state.jitter * 1000 + 1));
        state.time += time + extra;
        state
    }

    fn access(&self, offset: u8, width: u16, value: Option<u16>) -> u16 {
        let mut state = self.spend(Duration::from_micros(1));
        state.highest_port = state.highest_port.max(Some(u16::from(offset) + width - 1));
        state.written.extend(value);
        let latch = &mut state.latches[usize::from(offset) % 32];
        *latch = value.unwrap_or(*latch);
        *latch
    }
}

impl Wire for Mock {
    fn now(&mut self) -> Duration {
        self.spend(Duration::ZERO).time
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        drop(self.spend(duration));
        Ok(())
    }
}

impl Bus for Mock {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        Ok(self.access(offset, 1, None) as u8)
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        Ok(self.access(offset, 2, None))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.access(offset, 1, Some(value.into()));
        Ok(())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.access(offset, 2, Some(value));
        Ok(())
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let byte = self.read8(offset)?;
        if byte & mask != want {
            self.pause(POLL_TIME - Duration::from_micros(1))?;
        }
        Ok(byte)
    }
}

impl Serial for Mock {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let state = &mut *self.spend(Duration::ZERO);
        state.echo.extend(bytes);
        state.heard.extend(bytes.iter().map(|&byte| (byte, state.baud)));
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let length = self.state().echo.len().min(bytes.len());
        let mut state = self.spend(if length == 0 { timeout } else { Duration::ZERO });
        bytes[..length].fill_with(|| state.echo.pop_front().unwrap());
        Ok(length)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.state().baud = baud;
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}

/// A mock behind a server on another thread, which must end well when this is dropped.
pub struct Served {
    pub mock: Mock,
    pub address: String,
    stopper: Stopper,
    thread: Option<JoinHandle<Result<()>>>,
}

impl Served {
    pub fn new(
        address: String,
        stopper: Stopper,
        serve: impl FnOnce(Mock) -> Result<()> + Send + 'static,
    ) -> Self {
        let mock = Mock::default();
        let device = mock.clone();
        Self { mock, address, stopper, thread: Some(std::thread::spawn(|| serve(device))) }
    }

    pub fn bus(ports: u16) -> Self {
        let listener = Listener::bind("0").unwrap();
        let (address, stopper) = (format!("tcp:{}", listener.local_addr()), listener.stopper());
        Self::new(address, stopper, move |mut mock| serve_bus(&listener, &mut mock, ports))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.stopper.stop();
        self.thread.take().unwrap().join().unwrap().unwrap();
    }
}

/// Long enough for anything that does come.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// Reads until `length` bytes have come, or silence.
pub fn receive(line: &mut dyn Serial, length: usize) -> Vec<u8> {
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length
        && let received @ 1.. = line.read(&mut bytes[filled..], PATIENCE).unwrap()
    {
        filled += received;
    }
    bytes[..filled].into()
}
