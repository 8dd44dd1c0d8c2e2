//! How far the wire can be trusted, and getting the stub back after a failure.

use std::time::Duration;

use super::fault::{Attempt, Fault};
use super::protocol::Command;
use super::stub::{Stage, Stub};
use crate::BootMode;
use crate::atcons::ports::{BURST, FLOATING, port, status};

/// The words of one command at first. A read asks for one more, and so fills whole bursts.
const FIRST_STRIDE: usize = BURST - 1;
/// The length of a command has 16 bits.
pub const LONGEST_STRIDE: usize = 15 * BURST - 1;
const SHORTEST_STRIDE: usize = 16;
/// Fewer words than this are too few to show that the wire is sound.
const TELLING_LENGTH: usize = 128;
/// After this many failed commands in a row, the board is given up.
const MOST_FAILURES: usize = 5;
/// Up to this many, a new connection is tried before a reset.
const GENTLE_TRIES: usize = 2;
/// A stub that sends nothing for this long has finished.
const QUIET_TIME: Duration = Duration::from_millis(2);
/// The most runs of words, and bytes, that are thrown away in waiting for that.
const MOST_LEFTOVERS: usize = 256;
/// After this many setbacks, so is one piece of work.
pub const MOST_SETBACKS: usize = 24;

/// What the traffic so far says about the wire.
#[derive(Debug)]
pub struct Health {
    /// The words to move with one command: many on a sound wire, and few on a noisy one.
    pub stride: usize,
    /// Whether a board that has answered has then gone wrong.
    pub noisy: bool,
    /// Whether the board has sent anything.
    pub heard: bool,
    /// The resets that failures have forced.
    pub recoveries: usize,
    worked: bool,
    failures: usize,
}

impl Default for Health {
    fn default() -> Self {
        Self { stride: FIRST_STRIDE, noisy: false, heard: false, recoveries: 0, worked: false, failures: 0 }
    }
}

impl Health {
    pub fn command_worked(&mut self) {
        (self.worked, self.failures) = (true, 0);
    }

    /// A whole stride has been confirmed.
    pub fn lengthen(&mut self) {
        let longer = if self.noisy { self.stride + self.stride / 4 } else { 2 * self.stride + 1 };
        self.stride = longer.min(LONGEST_STRIDE);
    }

    /// Something went wrong with this many words.
    pub fn shorten(&mut self, words: usize) {
        // A board that was simply busy with something else at the start says nothing about the wire.
        if self.worked {
            self.noisy = true;
            self.stride = (self.stride.min(words.max(self.stride / 2)) / 4).max(SHORTEST_STRIDE);
        }
    }

    /// Whether `fault` may be the wire's doing. A lost byte reads FFh, which as a status asks for the string.
    fn may_explain(&self, fault: &Fault) -> bool {
        fault.may_pass() || self.noisy && matches!(fault, Fault::WantsString)
    }

    /// How many reads of this many words must agree. Two reads that are each sent to a wrong address
    /// agree if both find zeros, so more are needed the less is known, or the worse.
    pub fn witnesses(&self, words: usize) -> usize {
        2 + usize::from(self.noisy) + usize::from(words < TELLING_LENGTH)
    }
}

impl Stub {
    /// Brings the stub to a known state after `fault`, or returns the fault if there is no hope.
    pub(super) fn recover(&mut self, fault: Fault, words: usize) -> Attempt {
        if !self.health.may_explain(&fault) {
            return Err(fault);
        }
        self.bus.remark(format_args!("failed: {fault}"));
        self.health.shorten(words);
        if matches!(fault, Fault::Unsteady) {
            return Ok(());
        }
        self.health.failures += 1;
        if self.health.failures >= MOST_FAILURES {
            self.health.failures = 0;
            return Err(fault);
        }
        // A board that has never answered is running something else.
        let is_elsewhere = self.stage == Stage::Connecting && !self.health.worked;
        if self.health.failures <= GENTLE_TRIES && !is_elsewhere {
            match self.rejoin() {
                Err(fault) if fault.may_pass() => {}
                rejoined => return rejoined,
            }
        }
        if !self.config.recover {
            return Err(fault);
        }
        self.force_reset("the board's stub did not answer as it should, so the board was reset")
    }

    /// A reset that the user has not asked for. The first is explained.
    pub(super) fn force_reset(&mut self, explanation: &str) -> Attempt {
        self.reset(BootMode::Debug)?;
        if self.health.recoveries == 0 {
            self.observer.notice(explanation);
        }
        self.health.recoveries += 1;
        Ok(())
    }

    /// Lets the stub finish what it is doing, and connects again.
    fn rejoin(&mut self) -> Attempt {
        // A buffer that has lost a word leaves the stub waiting for one. Whatever a read then means, it is harmless.
        if matches!(self.stage, Stage::Sent(Command::Read { .. } | Command::Info)) {
            self.bus.write16(port::WORD, 0)?;
        }
        let mut was_quiet = false;
        for _ in 0..MOST_LEFTOVERS {
            let status = self.bus.read8(port::STATUS)?;
            let is_quiet = status & (status::WORD_READY | status::BYTE_READY) == 0;
            if status == FLOATING {
                self.check_presence()?;
            } else if status & status::WORD_READY != 0 {
                self.drain()?;
            } else if !is_quiet {
                self.take_byte(Duration::ZERO)?;
            } else if was_quiet {
                break;
            } else {
                self.bus.pause(QUIET_TIME)?;
            }
            was_quiet = is_quiet;
        }
        self.connect_within(self.config.patience)?;
        self.connected = true;
        Ok(())
    }

    /// Tries a small piece of work until it succeeds, with a recovery after each failure.
    pub(super) fn persist<T>(&mut self, mut work: impl FnMut(&mut Self) -> Attempt<T>) -> Attempt<T> {
        for _ in 1..MOST_SETBACKS {
            match work(self) {
                Err(fault) => self.recover(fault, 0)?,
                done => return done,
            }
        }
        work(self)
    }

    /// Looks at `words` words until enough looks in a row agree.
    pub(super) fn confirm<T: PartialEq>(
        &mut self,
        words: usize,
        mut look: impl FnMut(&mut Self) -> Attempt<T>,
    ) -> Attempt<T> {
        let first = look(self)?;
        let witnesses = if self.config.verify { self.health.witnesses(words) } else { 1 };
        for _ in 1..witnesses {
            if look(self)? != first {
                return Err(Fault::Unsteady);
            }
        }
        Ok(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_for_the_string_is_doubted_only_on_a_noisy_wire() {
        let mut health = Health::default();
        health.command_worked();
        assert!(!health.may_explain(&Fault::WantsString));
        health.shorten(100);
        assert!(health.may_explain(&Fault::WantsString) && !health.may_explain(&Fault::Absent));
    }
}
