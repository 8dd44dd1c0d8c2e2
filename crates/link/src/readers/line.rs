//! Commands and replies on a wire that has no framing, with waits that end.

use std::fmt;
use std::time::Duration;

use psxkit_wire::{Serial, line_time};

use super::pace::Pace;
use super::protocol::{Fail, Try};

/// The wait for the first byte of a reply. A card gives a frame in about 10 ms.
pub const REPLY_TIME: Duration = Duration::from_millis(250);
/// The same, when a frame is being written to flash.
pub const WRITE_TIME: Duration = Duration::from_millis(600);
/// A pause this long ends a reply. A USB adaptor holds bytes back for 16 ms.
const GAP: Duration = Duration::from_millis(60);
/// Waits grow to at most this many times their length.
const MOST_STRETCH: u32 = 6;
/// The most that a reader can owe: a reply to every third byte of a frame that it took for commands.
const MOST_STRAY_BYTES: usize = 8192;
const MOST_DRAIN_TIME: Duration = Duration::from_secs(5);
/// Larger than any reply, so that one read also shows bytes too many.
const CHUNK: usize = 256;

pub struct Line {
    wire: Box<dyn Serial>,
    baud: Option<u32>,
    /// Bytes have been changed or added, so one checksum is no longer proof.
    pub is_noisy: bool,
    /// Lengthens the waits while one command keeps failing.
    pub strain: u32,
    /// Shortens the waits to the reader's pace. That is for a first try: the next has the full time.
    pub is_first_try: bool,
    /// `None` once bytes have come out of turn.
    pace: Option<Pace>,
    /// Lengthens the waits for good, once replies have come late.
    lateness: u32,
    /// The last wait ended before its reply did.
    is_owed: bool,
    /// How long the last bytes sent take to leave.
    sending_time: Duration,
}

impl Line {
    pub fn new(wire: Box<dyn Serial>) -> Self {
        Self {
            wire,
            baud: None,
            is_noisy: false,
            strain: 0,
            is_first_try: false,
            pace: Some(Pace::default()),
            lateness: 0,
            is_owed: false,
            sending_time: Duration::ZERO,
        }
    }

    pub fn baud(&self) -> Option<u32> {
        self.baud
    }

    pub fn set_baud(&mut self, baud: u32) -> Try<()> {
        if self.baud != Some(baud) {
            self.wire.set_baud(baud)?;
            self.baud = Some(baud);
            self.pace = Some(Pace::default());
        }
        Ok(())
    }

    pub fn set_lines(&mut self, dtr: bool, rts: bool) -> Try<()> {
        Ok(self.wire.set_lines(dtr, rts)?)
    }

    pub fn pause(&mut self, duration: Duration) -> Try<()> {
        Ok(self.wire.pause(duration)?)
    }

    pub fn remark(&mut self, text: fmt::Arguments) {
        self.wire.remark(text);
    }

    pub fn close(&mut self) -> psxkit_wire::Result<()> {
        self.wire.close()
    }

    /// Sends `bytes` in one write, having thrown away what would be taken for their reply.
    pub fn send(&mut self, bytes: &[u8]) -> Try<()> {
        if self.wire.read(&mut [0; CHUNK], Duration::ZERO)? > 0 {
            (self.is_noisy, self.pace) = (true, None);
            self.drain()?;
        }
        self.wire.write(bytes)?;
        self.sending_time = self.baud.map_or(Duration::ZERO, |baud| line_time(bytes.len(), baud));
        self.is_owed = false;
        Ok(())
    }

    /// Takes bytes until there are as many as `length` makes of those so far, or until they stop.
    pub fn receive(&mut self, wait: Duration, length: impl Fn(&[u8]) -> usize) -> Try<Vec<u8>> {
        let (mut reply, mut chunk) = (Vec::new(), [0; CHUNK]);
        let (mut delay, mut longest_gap) = (Duration::ZERO, Duration::ZERO);
        while reply.len() < length(&reply) {
            let (start, limit) = (self.wire.now(), self.stretch(if reply.is_empty() { wait } else { GAP }));
            let count = self.wire.read(&mut chunk, limit)?;
            if count == 0 {
                self.is_owed = true;
                return if reply.is_empty() { Err(Fail::Silent) } else { Ok(reply) };
            }
            let longest = if reply.is_empty() { &mut delay } else { &mut longest_gap };
            *longest = self.wire.now().saturating_sub(start).max(*longest);
            reply.extend(&chunk[..count]);
        }
        if reply.len() > length(&reply) {
            self.pace = None;
            return Err(Fail::Damaged);
        }
        if let Some(pace) = &mut self.pace {
            pace.note(wait, delay);
            pace.note(GAP, longest_gap);
        }
        Ok(reply)
    }

    /// Sends a command whose reply has `N` bytes.
    pub fn ask<const N: usize>(&mut self, command: &[u8], wait: Duration) -> Try<[u8; N]> {
        self.send(command)?;
        whole(&self.receive(wait, |_| N)?)
    }

    /// Sends a command that has one right reply.
    pub fn expect(&mut self, command: &[u8], expected: &[u8]) -> Try<()> {
        self.send(command)?;
        match self.receive(REPLY_TIME, |_| expected.len())? {
            reply if reply == expected => Ok(()),
            reply if expected.starts_with(&reply) => Err(Fail::Short),
            _ => Err(Fail::Damaged),
        }
    }

    /// Throws bytes away until the line is quiet. Fails if it never is.
    pub fn drain(&mut self) -> Try<()> {
        let (start, mut total) = (self.wire.now(), 0);
        loop {
            let wait = self.stretch(GAP);
            let count = self.wire.read(&mut [0; CHUNK], wait)?;
            if std::mem::take(&mut self.is_owed) && count > 0 {
                // A wait that was shortened says nothing against the full one.
                let was_short = self.pace.take().is_some() && self.is_first_try;
                self.lateness = (self.lateness + u32::from(!was_short)).min(MOST_STRETCH);
            }
            total += count;
            if count == 0 {
                return Ok(());
            }
            if total > MOST_STRAY_BYTES || self.wire.now().saturating_sub(start) > MOST_DRAIN_TIME {
                let problem = "the device never stops sending; check that this is the reader's port";
                return Err(psxkit_wire::Error::Lost(problem.into()).into());
            }
        }
    }

    fn stretch(&mut self, wait: Duration) -> Duration {
        let wait = self.pace.as_ref().filter(|_| self.is_first_try).map_or(wait, |pace| pace.shorten(wait));
        wait * (1 + self.strain.max(self.lateness)).min(MOST_STRETCH) + std::mem::take(&mut self.sending_time)
    }
}

/// A reply that must have all of its `N` bytes.
pub fn whole<const N: usize>(reply: &[u8]) -> Try<[u8; N]> {
    reply.try_into().map_err(|_| Fail::Short)
}
