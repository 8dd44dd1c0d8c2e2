//! The cable between a host and a reader, and the time on it.
//!
//! A write returns at once, as into a driver's buffer. The firmware meets each byte there and then, stamped
//! with the time at which it arrives: nothing that the host does later can overtake it.

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_wire::{Result, Serial, Wire};

use super::board::{Board, Firmware, Lines};
use crate::uart::resample;

/// How long a card's file may lag behind the card.
const SAVE_DELAY: Duration = Duration::from_secs(2);
/// Even a poll takes time, so that a loop of them reaches its deadline.
const SHORTEST_WAIT: Duration = Duration::from_micros(1);
/// Keeps the clock far from overflowing.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 60 * 60);

pub(super) struct Line {
    firmware: Box<dyn Firmware>,
    board: Board,
    now: Duration,
    /// The host's rate. Until it sets one, as it never can over TCP, it is in step with the reader.
    rate: Option<u32>,
    /// When the last byte that the host wrote has gone.
    drained_at: Duration,
    /// What has reached the host and is not yet read.
    received: VecDeque<u8>,
    save_delay: Duration,
    save_at: Option<Duration>,
}

impl Line {
    pub fn new(firmware: Box<dyn Firmware>, board: Board) -> Self {
        Self {
            firmware,
            board,
            now: Duration::ZERO,
            rate: None,
            drained_at: Duration::ZERO,
            received: VecDeque::new(),
            save_delay: SAVE_DELAY,
            // A file that does not exist yet is made at the first use.
            save_at: Some(Duration::ZERO),
        }
    }

    /// Saves each change before the host can learn of it.
    pub fn save_at_once(&mut self) {
        self.save_delay = Duration::ZERO;
    }

    /// Rings the alarm if it is set for `limit` or sooner, and says whether it did.
    fn ring_alarm(&mut self, limit: Duration) -> bool {
        let Some(time) = self.board.alarm.take_if(|time| *time <= limit) else { return false };
        self.board.now = self.board.now.max(time);
        self.firmware.wake(&mut self.board);
        true
    }

    fn run_reader_until(&mut self, time: Duration) {
        while self.ring_alarm(time) {}
        self.board.now = self.board.now.max(time);
    }

    fn advance_to(&mut self, time: Duration) -> Result<()> {
        self.now = self.now.max(time);
        self.run_reader_until(self.now);
        if self.save_at.is_none() && self.board.slots.has_unsaved_changes() {
            self.save_at = Some(self.now + self.save_delay);
        }
        match self.save_at.take_if(|time| *time <= self.now) {
            Some(_) => self.board.slots.save(),
            None => Ok(()),
        }
    }

    /// Passes what has arrived through the host's UART.
    fn sample_arrivals(&mut self) {
        while let Some(sent) = self.board.outbox.pop_front_if(|sent| sent.arrival <= self.now) {
            self.received.push_back(resample(sent.byte, sent.rate, self.rate));
        }
    }
}

impl Wire for Line {
    fn now(&mut self) -> Duration {
        self.now
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.advance_to(self.now + duration.min(LONGEST_WAIT))
    }

    fn flush(&mut self) -> Result<()> {
        self.advance_to(self.drained_at)
    }

    fn close(&mut self) -> Result<()> {
        while self.ring_alarm(Duration::MAX) {}
        self.board.slots.save()
    }
}

impl Serial for Line {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        for &byte in bytes {
            // A reader with no UART is as fast as USB, whatever rate the host asks for.
            let rate = self.board.rate.map(|own| self.rate.unwrap_or(own));
            self.drained_at = self.drained_at.max(self.now) + self.board.byte_time(rate);
            self.run_reader_until(self.drained_at);
            let byte = self.board.through_cable(resample(byte, rate, self.board.rate));
            self.firmware.receive(byte, &mut self.board);
        }
        self.firmware.end_transfer(&mut self.board);
        self.advance_to(self.now)
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        if self.received.is_empty() {
            let limit = self.now + timeout.clamp(SHORTEST_WAIT, LONGEST_WAIT);
            while self.board.outbox.is_empty() && self.ring_alarm(limit) {}
            self.advance_to(self.board.outbox.front().map_or(limit, |first| first.arrival.min(limit)))?;
            self.sample_arrivals();
        }
        let length = bytes.len().min(self.received.len());
        bytes.iter_mut().zip(self.received.drain(..length)).for_each(|(place, byte)| *place = byte);
        Ok(length)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.flush()?;
        self.sample_arrivals();
        self.rate = Some(baud.max(1));
        Ok(())
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.flush()?;
        let before = std::mem::replace(&mut self.board.lines, Lines { dtr, rts });
        self.firmware.sense_lines(before, &mut self.board);
        Ok(())
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        while self.ring_alarm(Duration::MAX) {}
        if self.board.slots.has_unsaved_changes() {
            // Only `close` can report a failure.
            self.board.slots.save().ok();
        }
    }
}
