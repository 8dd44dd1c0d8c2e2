//! A retail console with a cheat cart, as a PC sees it at the end of the cable (psx-spx, "Cheat Devices").
//!
//! This is only the hardware and its owner. The protocols are MIPS code, built from `guest/firmware`.

pub(crate) mod firmware;
pub(crate) mod fitting;
pub(crate) mod owner;
mod port;
pub(crate) mod settings;
pub(crate) mod station;
pub(crate) mod storage;

use std::time::Duration;

use psxkit_console::Console;
use psxkit_wire::{Bus, Options, Result, Wire};

use crate::Setup;
use crate::machine::{cycles, duration};
use crate::pace::{ACCESS, poll_step};
use owner::Owner;
use port::Port;
use settings::Settings;
use station::Station;
use storage::Storage;

/// The firmware that a cart has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The Xplorer's own.
    Xplorer,
    /// An Action Replay's own.
    Datel,
    /// Caetla, on either cart.
    Caetla,
    /// n00bROM, on an Xplorer.
    N00brom,
}

/// A console, its cart, and the PC's port to that. Time passes on it only through its [`Wire`].
pub struct Rig {
    port: Port,
    station: Station,
    owner: Owner,
    storage: Storage,
}

impl Rig {
    /// It takes its own options out of `options`: see `docs/twins.md`. No file changes before it is first used.
    pub fn new(kind: Kind, options: &mut Options, setup: Setup) -> Result<Self> {
        let settings = Settings::take(kind, options)?;
        let firmware = firmware::image(&settings);
        let storage = Storage::take(options, settings.fitting.flash_size())?;
        let mut station =
            Station::new(setup, Some(&settings.fitting), &firmware, settings.is_swapped, &storage);
        station.start(settings.phase);
        Ok(Self { port: Port::new(settings.cable), owner: Owner::new(&settings), station, storage })
    }

    /// How many ports the PC has for it.
    pub fn ports(&self) -> u16 {
        self.port.count()
    }

    /// What the flash chips hold, one after the other.
    pub fn flash(&mut self) -> Vec<u8> {
        self.station.cart().image()
    }

    /// The console, for a look that it cannot notice.
    pub fn console(&self) -> &Console {
        self.station.console()
    }

    fn pass(&mut self, time: psxkit_console::scheduler::Cycles) {
        self.station.pass(time);
        self.owner.watch(&mut self.station);
    }
}

impl Wire for Rig {
    fn now(&mut self) -> Duration {
        duration(self.station.now())
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.pass(cycles(duration));
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        self.storage.save_if_due(&mut self.station)
    }

    fn close(&mut self) -> Result<()> {
        self.storage.save(&mut self.station)
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if self.station.now() > 0 {
            // Whoever wants to know of a failure calls `close`.
            let _ = self.close();
        }
    }
}

/// The ports are 8 bits wide, so the ISA bus splits a word in two.
impl Bus for Rig {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.pass(ACCESS);
        Ok(self.port.read(offset, &mut self.station))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        Ok(u16::from_le_bytes([self.read8(offset)?, self.read8(offset.saturating_add(1))?]))
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.pass(ACCESS);
        self.owner.notice_pc(&mut self.station);
        self.port.write(offset, value, &mut self.station);
        Ok(())
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        let [low, high] = value.to_le_bytes();
        self.write8(offset, low)?;
        self.write8(offset.saturating_add(1), high)
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let start = self.station.now();
        loop {
            let byte = self.read8(offset)?;
            match poll_step(self.station.now() - start, self.station.is_idle()) {
                Some(step) if byte & mask != want => self.pass(step),
                _ => return Ok(byte),
            }
        }
    }
}
