//! A retail console, as a PC sees it at the end of a serial cable.
//!
//! This is only the hardware and its owner. The protocols are MIPS code: a loader that is built from
//! `guest/firmware`, or any firmware that the caller gives.

mod cable;
mod firmware;

use std::time::Duration;

use psxkit_console::Console;
use psxkit_console::expansion::cart::Board;
use psxkit_console::scheduler::Cycles;
use psxkit_wire::{Error, Options, Result, Serial, Wire};

use crate::Setup;
use crate::carts::fitting::Fitting;
use crate::carts::owner::NOTICES_AFTER;
use crate::carts::settings::Phase;
use crate::carts::station::{PLAIN_ROM_SIZE, Station};
use crate::carts::storage::Storage;
use crate::machine::{cycles, duration};
use crate::options::{take_choice, take_count};
use cable::Cable;
pub use firmware::{Firmware, Loader};

/// The PC looks at its port this often.
const STEP: Cycles = cycles(Duration::from_micros(100));
/// Even a poll takes time, so that a loop of them reaches its deadline.
const SHORTEST_WAIT: Duration = Duration::from_micros(1);
/// Keeps the clock far from overflowing.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 60 * 60);
/// A write waits while more than this is yet to go, as with an operating system's driver.
const HOST_BUFFER: usize = 4096;

/// A console and the PC's serial port to it. Time passes on it only through its [`Wire`], whose clock is
/// the line time since the firmware was ready.
pub struct Rig {
    station: Station,
    cable: Cable,
    storage: Storage,
    /// How many more bytes from the PC it takes until the console resets.
    resets_after: Option<u64>,
    has_owner: bool,
    /// When the PC began to wait for an answer.
    unanswered_since: Option<Cycles>,
}

impl Rig {
    /// A console that boots `firmware`. It takes its own options out of `options`: see `docs/twins.md`.
    /// No file changes before it is first used.
    pub fn new(firmware: Firmware, options: &mut Options, setup: Setup) -> Result<Self> {
        let board = firmware::take_board(options, None)?;
        Self::assemble(&firmware.into_image(), board, options, setup)
    }

    /// The same, with one of the twins' own loaders.
    pub fn loader(kind: Loader, options: &mut Options, setup: Setup) -> Result<Self> {
        let (image, board) = kind.take(options)?;
        Self::assemble(&image, board, options, setup)
    }

    fn assemble(image: &[u8], board: Option<Board>, options: &mut Options, setup: Setup) -> Result<Self> {
        let fitting = board.map(|board| Fitting::take(board, options)).transpose()?;
        let room = fitting.as_ref().map_or(PLAIN_ROM_SIZE, Fitting::flash_size);
        if image.len() > room {
            let size = image.len();
            return Err(Error::Spec(format!("the firmware has {size} bytes, and the ROM holds only {room}")));
        }
        if fitting.is_none() && options.take::<String>("rom")?.is_some() {
            return Err(Error::Spec("the option rom needs a cart; give board too".into()));
        }
        let is_swapped = fitting.is_some() && options.take_switch("swap")?.unwrap_or(false);
        let storage = Storage::take(options, room)?;
        let mut rig = Self {
            cable: Cable::take(options)?,
            resets_after: take_count(options, "reset-after")?.filter(|&count| count > 0),
            has_owner: take_choice(options, "reset", &[("idle", true), ("never", false)])?,
            unanswered_since: None,
            station: Station::new(setup, fitting.as_ref(), image, is_swapped, &storage),
            storage,
        };
        rig.station.start(Phase::Menu);
        Ok(rig)
    }

    /// The console, for a look that it cannot notice.
    pub fn console(&self) -> &Console {
        self.station.console()
    }

    /// What the flash chips hold, one after the other. It is empty if there is no cart.
    pub fn flash(&mut self) -> Vec<u8> {
        self.station.any_cart().map(|cart| cart.image()).unwrap_or_default()
    }

    /// Presses the console's reset button.
    pub fn reset(&mut self) {
        if !self.station.is_held() {
            self.station.reset(0);
        }
    }

    /// Lets time pass until `end`, or until `is_done`.
    fn pass_until(&mut self, end: Cycles, is_done: impl Fn(&Cable, Cycles) -> bool) -> Result<()> {
        while self.station.now() < end && !is_done(&self.cable, self.station.now()) {
            self.step(end);
        }
        self.storage.save_if_due(&mut self.station)
    }

    fn step(&mut self, end: Cycles) {
        let now = self.station.now();
        self.cable.plug_into(self.station.console_mut());
        if self.cable.next_departure().is_some_and(|time| time <= now) {
            self.cable.depart(now, self.station.wake());
            self.unanswered_since.get_or_insert(now);
            self.resets_after = self.resets_after.map(|count| count - 1);
            if self.resets_after.take_if(|count| *count == 0).is_some() {
                return self.reset();
            }
        }
        let (is_idle, rate) = (self.station.is_idle(), Cable::rate_of(self.console()));
        let step = if is_idle { NOTICES_AFTER / 8 } else { STEP };
        let until = self.cable.next_departure().unwrap_or(end).min(end).min(now + step);
        self.station.pass(until.saturating_sub(now));
        let has_frozen = self.station.is_idle();
        if self.cable.collect(self.station.console_mut(), rate, has_frozen) {
            self.unanswered_since = None;
        }
        self.let_owner_look();
    }

    /// The PC cannot reset a console that is stuck, so someone has to.
    fn let_owner_look(&mut self) {
        let now = self.station.now();
        let has_noticed = self.unanswered_since.take_if(|since| now - *since >= NOTICES_AFTER).is_some();
        if has_noticed && self.has_owner && self.console().spin(|_| true).is_some() {
            self.reset();
        }
    }

    fn after(&self, time: Duration) -> Cycles {
        self.station.now() + cycles(time.min(LONGEST_WAIT))
    }
}

impl Wire for Rig {
    fn now(&mut self) -> Duration {
        duration(self.station.now())
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.pass_until(self.after(duration), |_, _| false)
    }

    fn flush(&mut self) -> Result<()> {
        self.pass_until(Cycles::MAX, Cable::is_drained)
    }

    fn close(&mut self) -> Result<()> {
        self.flush()?;
        self.storage.save(&mut self.station)
    }
}

impl Serial for Rig {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.cable.queue(bytes);
        self.pass_until(Cycles::MAX, |cable, _| cable.unsent() <= HOST_BUFFER)
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        self.pass_until(self.after(timeout.max(SHORTEST_WAIT)), |cable, _| cable.has_received())?;
        Ok(self.cable.read(bytes))
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.flush()?;
        self.cable.set_rate(baud);
        Ok(())
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.flush()?;
        self.cable.set_lines(dtr, rts, self.station.wake());
        Ok(())
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if self.station.now() > 0 {
            // Whoever wants to know of a failure calls `close`.
            let _ = self.storage.save(&mut self.station);
        }
    }
}
