//! A cart's flash chip (psx-spx, "Cheat Devices - FLASH/EEPROMs").

mod commands;
mod models;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::scheduler::{CYCLES_PER_SECOND, Cycles, NEVER};
use commands::Step;
use models::Named;
pub use models::{CHIPS, Family, Model};

/// What an erased byte holds.
pub const ERASED: u8 = 0xFF;

/// What a busy chip answers: the inverse of the last byte's top bit, and a bit that changes at each read.
const DATA_POLLING: u8 = 1 << 7;
const TOGGLE: u8 = 1 << 6;
const TIMED_OUT: u8 = 1 << 5;

const fn microseconds(count: u64) -> Cycles {
    count * CYCLES_PER_SECOND / 1_000_000
}

/// How a chip differs from a sound one.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Flaws {
    /// The address of a byte that never changes.
    pub bad_cell: Option<usize>,
    /// Writes and erases are this many times faster, if it is more than 1.
    pub speedup: u32,
}

/// The supply that a cart's chips share.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Power {
    /// The writes and erases that have begun.
    pub operations: u64,
    /// It fails half-way through this one, counted from 1.
    pub fails_in: Option<u64>,
}

impl Power {
    /// Whether it has failed.
    pub fn is_cut(&self) -> bool {
        self.fails_in.is_some_and(|last| self.operations >= last)
    }
}

/// A page on its way in.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Load {
    bytes: Vec<u8>,
    /// The last byte's address picks the page.
    address: Option<usize>,
    ends_at: Cycles,
}

/// A flash chip. Its addresses repeat beyond its size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flash {
    model: Named,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    /// What is wrong with it.
    pub flaws: Flaws,
    step: Step,
    load: Option<Load>,
    shows_id: bool,
    /// Until this moment it still answers as before it entered or left ID mode.
    switches_at: Cycles,
    /// [`NEVER`] after a write that cannot succeed.
    busy_until: Cycles,
    status: u8,
    /// How many reads of the SST28SF040's protection sequence have come in a row.
    protection_reads: usize,
    is_protected: bool,
}

impl Flash {
    /// A chip that starts with as much of `contents` as fits, and is erased beyond.
    pub fn new(model: &'static Model, contents: &[u8]) -> Self {
        let mut bytes = contents[..contents.len().min(model.size)].to_vec();
        bytes.resize(model.size, ERASED);
        Self {
            model: Named(model),
            bytes,
            flaws: Flaws::default(),
            step: Step::Ready,
            load: None,
            shows_id: false,
            switches_at: 0,
            busy_until: 0,
            status: 0,
            protection_reads: 0,
            is_protected: true,
        }
    }

    /// Its row of the table.
    pub fn model(&self) -> &'static Model {
        self.model.0
    }

    /// What it holds, or will once it is no longer busy.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Whether its answers will change with no further write.
    pub(super) fn is_busy(&self, now: Cycles) -> bool {
        self.load.is_some() || now < self.busy_until.max(self.switches_at)
    }

    /// Moves its timers to a clock that starts again from 0.
    pub(super) fn rebase(&mut self, now: Cycles) {
        let load = self.load.as_mut().map(|load| &mut load.ends_at);
        for moment in [&mut self.switches_at, &mut self.busy_until].into_iter().chain(load) {
            *moment = if *moment == NEVER { NEVER } else { moment.saturating_sub(now) };
        }
    }

    /// What it answers when it is not busy.
    pub(super) fn peek(&self, address: usize) -> u8 {
        self.answer(address, self.shows_id)
    }

    fn answer(&self, address: usize, shows_id: bool) -> u8 {
        let stored = || self.bytes.get(self.wrap(address)).copied().unwrap_or(ERASED);
        if shows_id { self.model().id[address & 1] } else { stored() }
    }

    fn wrap(&self, address: usize) -> usize {
        address & (self.model().size - 1)
    }

    pub(super) fn read(&mut self, address: usize, now: Cycles, power: &mut Power) -> u8 {
        self.settle(now, power);
        if self.model().family == Family::SuperFlash {
            self.follow_protection(address);
        }
        if now < self.busy_until || self.load.as_ref().is_some_and(|load| load.address.is_some()) {
            self.status ^= TOGGLE;
            return self.status;
        }
        self.answer(address, self.shows_id != (now < self.switches_at))
    }

    pub(super) fn write(&mut self, address: usize, byte: u8, now: Cycles, power: &mut Power) {
        self.settle(now, power);
        let address = self.wrap(address);
        match (&mut self.load, self.model.0.family) {
            _ if power.is_cut() => {}
            (Some(load), Family::Paged { page, load_time, .. }) => {
                load.bytes.resize(page, ERASED);
                load.bytes[address % page] = byte;
                (load.address, load.ends_at) = (Some(address), now + microseconds(load_time));
                self.status = !byte & DATA_POLLING;
            }
            _ => self.command(address, byte, now, power),
        }
    }

    /// Writes the page whose loading has timed out.
    pub(super) fn settle(&mut self, now: Cycles, power: &mut Power) {
        let Some(Load { bytes, address, ends_at }) = self.load.take_if(|load| load.ends_at <= now) else {
            return;
        };
        if let (Some(address), Family::Paged { page, write_time, .. }) = (address, self.model().family) {
            // A page is erased first, so one that is cut short has lost its old bytes.
            let Some(done) = self.begin(page, ends_at, write_time, power) else { return };
            let new = bytes.into_iter().take(done).chain(std::iter::repeat(ERASED));
            self.store(address / page * page, new.take(page));
        }
    }

    /// Starts an operation on `length` bytes. Returns how many of them the power lasts for.
    fn begin(&mut self, length: usize, now: Cycles, time: u64, power: &mut Power) -> Option<usize> {
        if power.is_cut() {
            return None;
        }
        power.operations = power.operations.saturating_add(1);
        self.busy_until = now + microseconds(time) / Cycles::from(self.flaws.speedup.max(1));
        Some(if power.is_cut() { length / 2 } else { length })
    }

    /// Erases the block of `length` bytes that holds `address`.
    fn erase(&mut self, address: usize, length: usize, now: Cycles, time: u64, power: &mut Power) {
        let done = self.begin(length, now, time, power).unwrap_or(0);
        self.status = 0;
        self.store(address / length * length, std::iter::repeat_n(ERASED, done));
    }

    /// Clears the bits that are clear in `byte`.
    fn program(&mut self, address: usize, byte: u8, now: Cycles, time: u64, power: &mut Power) {
        let done = self.begin(1, now, time, power).unwrap_or(0);
        self.status = !byte & DATA_POLLING;
        self.store(address, std::iter::repeat_n(self.answer(address, false) & byte, done));
    }

    fn store(&mut self, start: usize, new: impl Iterator<Item = u8>) {
        for ((address, cell), byte) in self.bytes.iter_mut().enumerate().skip(start).zip(new) {
            if self.flaws.bad_cell != Some(address) {
                *cell = byte;
            }
        }
    }
}
