//! What a reader's firmware runs on: a clock with one alarm, a transmitter, and the card slots.

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_wire::{Options, Result};

use super::slots::Slots;
use super::take_word;
use super::trouble::{Failure, Trouble};

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u32 = 10;
/// With loose timing, no wait for the host is shorter.
const LOOSE_WINDOW: Duration = Duration::from_millis(250);
/// What the host's driver holds before it loses bytes.
const MOST_UNREAD: usize = 64 << 10;
/// A long cable spoils bytes from this rate up.
const LONG_CABLE_RATE: u32 = 38_400;
const LONG_CABLE_ERRORS: f64 = 0.05;

/// A reader's behaviour.
pub(super) trait Firmware: Send {
    /// Takes a byte from the host.
    fn receive(&mut self, byte: u8, board: &mut Board);

    /// The time in [`Board::alarm`] has come.
    fn wake(&mut self, board: &mut Board);

    /// The host has changed [`Board::lines`], which were `before`.
    fn sense_lines(&mut self, _before: Lines, _board: &mut Board) {}

    /// The bytes of one write have all come.
    fn end_transfer(&mut self, _board: &mut Board) {}
}

/// How closely a reader keeps to real time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    /// Bytes and cards take their time, and a host that is late pays for it.
    Exact,
    /// Nothing takes time, and windows are wide: for a client that a busy computer holds up.
    Loose,
}

/// The host's modem lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lines {
    pub dtr: bool,
    pub rts: bool,
}

/// A byte on its way to the host.
pub(super) struct Sent {
    pub byte: u8,
    pub rate: Option<u32>,
    pub arrival: Duration,
}

pub(super) struct Board {
    /// The time of the byte or the alarm that the firmware is handling.
    pub now: Duration,
    pub alarm: Option<Duration>,
    /// The UART's rate. A USB device has none.
    pub rate: Option<u32>,
    pub lines: Lines,
    pub timing: Timing,
    pub slots: Slots,
    pub outbox: VecDeque<Sent>,
    trouble: Trouble,
    has_long_cable: bool,
}

impl Board {
    pub fn take_from(options: &mut Options, slots: usize, timing: Timing) -> Result<Self> {
        let timings = [("exact", Timing::Exact), ("loose", Timing::Loose)];
        Ok(Self {
            now: Duration::ZERO,
            alarm: None,
            rate: None,
            // Opening a port raises both.
            lines: Lines { dtr: true, rts: true },
            slots: Slots::take_from(options, slots)?,
            trouble: Trouble::take_from(options)?,
            timing: take_word(options, "timing", &timings)?.unwrap_or(timing),
            outbox: VecDeque::new(),
            has_long_cable: false,
        })
    }

    /// Takes `cable`, for a reader on an RS-232 cable.
    pub fn take_cable(&mut self, options: &mut Options) -> Result<()> {
        self.has_long_cable = take_word(options, "cable", &[("short", false), ("long", true)])? == Some(true);
        Ok(())
    }

    /// Counts a command, and says in which of `ways` it fails, if it does.
    pub fn begin_command(&mut self, ways: &[Failure]) -> Option<Failure> {
        self.slots.count_command();
        self.trouble.failure(ways)
    }

    /// Sends `bytes` after `work`, and after all that it sent before.
    pub fn reply(&mut self, work: Duration, bytes: &[u8]) {
        let mut arrival = self.idle_at() + self.cost(work);
        for &byte in bytes.iter().take(MOST_UNREAD - self.outbox.len()) {
            arrival += self.byte_time(self.rate);
            let byte = self.through_cable(byte);
            self.outbox.push_back(Sent { byte, rate: self.rate, arrival });
        }
    }

    /// When its last byte has gone.
    pub fn idle_at(&self) -> Duration {
        self.outbox.back().map_or(self.now, |last| last.arrival.max(self.now))
    }

    /// Forgets the alarm and what has not yet been sent, as a reset does.
    pub fn reset(&mut self) {
        let now = self.now;
        self.outbox.retain(|sent| sent.arrival <= now);
        self.alarm = None;
    }

    /// How long the host is given, where the device gives it `exact`.
    pub fn window(&self, exact: Duration) -> Duration {
        if self.timing == Timing::Exact { exact } else { exact.max(LOOSE_WINDOW) }
    }

    /// Sets the alarm for the end of a window that opens now.
    pub fn wait_for_host(&mut self, exact: Duration) {
        self.alarm = Some(self.now + self.window(exact));
    }

    /// How long the device takes over what costs `exact`.
    pub fn cost(&self, exact: Duration) -> Duration {
        if self.timing == Timing::Exact { exact } else { Duration::ZERO }
    }

    pub fn byte_time(&self, rate: Option<u32>) -> Duration {
        rate.map_or(Duration::ZERO, |rate| self.cost(Duration::from_secs(BITS_PER_BYTE.into()) / rate))
    }

    pub fn through_cable(&mut self, byte: u8) -> u8 {
        let is_too_fast = self.has_long_cable && self.rate >= Some(LONG_CABLE_RATE);
        if is_too_fast && self.trouble.happens(LONG_CABLE_ERRORS) { byte ^ 1 << self.pick(8) } else { byte }
    }

    /// A number below `count`, from the seed.
    pub fn pick(&mut self, count: usize) -> usize {
        self.trouble.pick(count)
    }

    /// Flips one bit of `bytes`.
    pub fn garble(&mut self, bytes: &mut [u8]) {
        if let Some(byte) = bytes.get_mut(self.pick(bytes.len().max(1))) {
            *byte ^= 1 << self.pick(8);
        }
    }
}
