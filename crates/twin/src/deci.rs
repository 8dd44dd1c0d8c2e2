//! The DTL-H2000 and DTL-H2700, as a PC sees them at its ISA ports (psx-spx, "PSX Dev-Board Protocol").
//!
//! This is only the hardware. DECI and the ROM monitor are MIPS code, built from `guest/board`.

mod analyzer;
mod firmware;
mod ports;
mod processor;
mod settings;

use std::time::Duration;

use psxkit_wire::{Bus, Options, Result, Wire};

pub use crate::Setup;
use crate::machine::{cycles, duration};
use crate::pace::{ACCESS, poll_step};
use ports::Ports;
use processor::Processor;
use settings::Settings;

/// A dev board. Time passes on it only through its [`Wire`].
pub struct Board {
    ports: Ports,
    processor: Processor,
}

impl Board {
    /// How many ports it answers at, the analyzer's included.
    pub const PORTS: u16 = 16;

    /// A board that has booted. It takes its own options out of `options`: see `docs/twins.md`.
    pub fn new(options: &mut Options, setup: Setup) -> Result<Self> {
        let settings = Settings::take(options)?;
        Ok(Self { ports: Ports::new(&settings), processor: Processor::new(setup, &settings) })
    }
}

impl Wire for Board {
    fn now(&mut self) -> Duration {
        duration(self.processor.now())
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.processor.pass(cycles(duration));
        Ok(())
    }
}

impl Bus for Board {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.read16(offset).map(|word| word as u8)
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        self.processor.pass(ACCESS);
        Ok(self.ports.read(offset, &mut self.processor))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.write16(offset, value.into())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.processor.pass(ACCESS);
        self.ports.write(offset, value, &mut self.processor);
        Ok(())
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        // A full trace takes half a minute, through which nobody wants the console simulated.
        if self.ports.read_trace(offset, words, &self.processor) {
            self.processor.skip(ACCESS * words.len() as u64);
            return Ok(());
        }
        words.iter_mut().try_for_each(|word| self.read16(offset).map(|value| *word = value))
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let start = self.processor.now();
        loop {
            let byte = self.read8(offset)?;
            match poll_step(self.processor.now() - start, self.processor.is_idle()) {
                Some(step) if byte & mask != want => self.processor.pass(step),
                _ => return Ok(byte),
            }
        }
    }
}
