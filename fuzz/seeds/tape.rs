//! A twin whose replies are written down, as the mock wire reads them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use psxkit_fuzz::drivers::Device;
use psxkit_fuzz::mock_wire::SILENCE;
use psxkit_twin::Twin;
use psxkit_wire::{Bus, Error, Result, Serial, Spec, Wire};

const LONGEST: usize = 128 << 10;

#[derive(Clone, Default)]
pub struct Tape(Arc<Mutex<Vec<u8>>>);

impl Tape {
    pub fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    fn note(&self, bytes: &[u8]) -> Result<()> {
        let mut tape = self.0.lock().unwrap();
        tape.extend(bytes);
        if tape.len() < LONGEST { Ok(()) } else { Err(Error::Lost("the tape is full".into())) }
    }
}

fn twin(name: &str) -> Twin {
    let mut spec: Spec = name.parse().unwrap();
    Twin::new(&spec.kind, &mut spec.options, <_>::default()).unwrap()
}

impl Device for Tape {
    fn bus(&self, name: &str) -> Box<dyn Bus> {
        let Twin::Bus(bus, _) = twin(name) else { panic!("{name} has no bus") };
        Box::new(Taped(bus, self.clone()))
    }

    fn serial(&self, name: &str) -> Box<dyn Serial> {
        let Twin::Serial(line) = twin(name) else { panic!("{name} has no serial line") };
        Box::new(Taped(line, self.clone()))
    }
}

struct Taped<W: ?Sized>(Box<W>, Tape);

impl<W: Wire + ?Sized> Wire for Taped<W> {
    fn now(&mut self) -> Duration {
        self.0.now()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.0.pause(duration)
    }
}

impl Bus for Taped<dyn Bus> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.0.read8(offset).and_then(|byte| self.1.note(&[byte]).map(|()| byte))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.0.read16(offset).and_then(|word| self.1.note(&word.to_le_bytes()).map(|()| word))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.0.write8(offset, value)
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.0.write16(offset, value)
    }

    /// The mock supplies the bits of `mask`. Without them, handshakes make runs that fold.
    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let byte = self.0.poll(offset, mask, want)?;
        let noted = match byte & !mask {
            _ if byte & mask != want => SILENCE,
            SILENCE => SILENCE | mask,
            rest => rest,
        };
        self.1.note(&[noted]).map(|()| byte)
    }
}

impl Serial for Taped<dyn Serial> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write(bytes)
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let most = bytes.len().min(usize::from(SILENCE) - 1);
        let count = self.0.read(&mut bytes[..most], timeout)?;
        self.1.note(&[&[count as u8], &bytes[..count]].concat()).map(|()| count)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.0.set_baud(baud)
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.0.set_lines(dtr, rts)
    }
}
