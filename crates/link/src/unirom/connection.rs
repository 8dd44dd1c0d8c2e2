//! Finding Unirom, choosing its rate, and getting back in step with it after noise or a reset.

use std::time::Duration;

use super::protocol::{self, Rate, Version, ping, word};
use super::{NAME, PING_TIME, RATE_CHANGE_TIME, TRIES, Unirom};
use crate::loaders::line::Word;
use crate::loaders::{Attempt, Fault};

const TRIAL_PINGS: usize = 24;
const NO_COMMAND: Word = &[0xFF; 4];
/// A guess at how long the console waits for the rest of a command.
const FORGETTING_TIME: Duration = Duration::from_millis(1200);
const GONE: &str = "Unirom has stopped answering part of the way through: the cable was pulled, or it damaged a \
    length and Unirom waits for more; check the cable, reset the console and try again";

impl Unirom {
    pub(super) fn ping(&mut self, wait: Duration) -> Attempt<bool> {
        let version = ping(&mut self.line, wait)?;
        self.version = version.unwrap_or(self.version).max(self.version);
        Ok(version.is_some())
    }

    /// Finds the console at whichever rate it has, within `wait`.
    fn find(&mut self, wait: Duration) -> Attempt {
        let (first, deadline) = (self.line.baud(), self.line.now() + wait);
        if self.was_found {
            self.line.drain()?;
        }
        loop {
            if self.ping(PING_TIME)? || self.ping(PING_TIME)? {
                return Ok(());
            }
            self.line.pause(FORGETTING_TIME)?;
            self.line.drain()?;
            if self.ping(PING_TIME)? {
                return Ok(());
            }
            // A reset brings the usual rate back, and another tool may have left a fast one.
            for rate in Rate::ALL.into_iter().filter(|rate| rate.baud() != first) {
                if self.line.set_baud(rate.baud()).is_ok() && self.ping(PING_TIME / 2)? {
                    return Ok(());
                }
            }
            self.line.set_baud(first)?;
            if self.line.now() >= deadline {
                return Err(Fault::Absent(NAME));
            }
        }
    }

    /// Waits for the end of slow work, of which the console gives no sign but that it answers again.
    pub(super) fn await_work(&mut self, most: Duration) -> Attempt {
        let deadline = self.line.now() + most;
        while !self.ping(FORGETTING_TIME)? {
            if self.line.now() >= deadline {
                self.is_in_step = false;
                return self.connect();
            }
        }
        // Earlier pings may have waited in its buffer, and have spoilt each other's handshakes.
        self.line.pause(FORGETTING_TIME)?;
        self.is_in_step = false;
        Ok(())
    }

    pub(super) fn change_rate(&mut self, rate: Rate) -> Attempt<bool> {
        self.line.send(rate.word())?;
        self.line.pause(RATE_CHANGE_TIME)?;
        self.line.set_baud(rate.baud())?;
        self.line.drain()?;
        Ok(self.ping(PING_TIME)? || self.ping(PING_TIME)?)
    }

    /// Tries the rate with pings, since damage to them does no harm.
    fn holds_rate(&mut self) -> Attempt<bool> {
        let was_noisy = self.line.is_noisy;
        let mut failures = 0;
        for _ in 0..TRIAL_PINGS {
            self.line.is_noisy = false;
            failures += usize::from(!self.ping(PING_TIME)? || self.line.is_noisy);
            if failures > 1 {
                break;
            }
        }
        self.line.is_noisy = was_noisy || failures == 1;
        Ok(failures <= 1)
    }

    /// Gives the fast rate up.
    fn slow_down(&mut self) -> Attempt {
        self.line.observer.notice(&format!("the cable does not hold {} baud", self.settings.rate.baud()));
        self.settings.rate = Rate::Slow;
        let fast = self.line.baud();
        for _ in 0..TRIES {
            self.line.set_baud(fast)?;
            if self.change_rate(Rate::Slow)? {
                return Ok(());
            }
        }
        Err(Fault::Absent(NAME))
    }

    pub(super) fn connect(&mut self) -> Attempt {
        if !self.is_in_step {
            match self.find(self.config.wait) {
                Err(Fault::Absent(_)) if self.was_found => return Err(Fault::Refused(GONE)),
                found => found?,
            }
            // Once told, Unirom could not be called back from a rate that the PC lacks.
            let wanted = self.settings.rate.baud();
            if self.settings.rate != Rate::Slow && !self.line.has_rate(wanted)? {
                self.line.observer.notice(&format!("this port cannot run at {wanted} baud"));
                self.settings.rate = Rate::Slow;
            }
            let rate = self.settings.rate;
            if rate != Rate::Slow
                && self.line.baud() != rate.baud()
                && !(self.change_rate(rate)? && self.holds_rate()?)
            {
                self.slow_down()?;
            }
            (self.is_in_step, self.was_found) = (true, true);
        }
        Ok(())
    }

    /// Does some work that may be repeated, and repeats it after noise or a reset.
    pub(super) fn persist<T>(&mut self, mut work: impl FnMut(&mut Self) -> Attempt<T>) -> Attempt<T> {
        for tries in 1.. {
            self.connect()?;
            match work(self) {
                Err(fault) if fault.may_pass() && tries < TRIES => self.stumble(&fault, tries)?,
                done => return done,
            }
        }
        unreachable!("the last try returns")
    }

    /// Prepares for another try.
    pub(super) fn stumble(&mut self, fault: &Fault, failures: usize) -> Attempt {
        self.line.remark(format_args!("trying again: {fault}"));
        self.line.is_noisy = true;
        self.is_in_step = false;
        if failures == TRIES / 2 && self.settings.rate != Rate::Slow {
            self.line.pause(FORGETTING_TIME)?;
            self.slow_down()?;
        }
        Ok(())
    }

    /// The handshake of a command that ends in `reply`. Returns the version that it goes on in.
    pub(super) fn begin(&mut self, command: Word, reply: Word) -> Attempt<Version> {
        let wait = protocol::patience(&self.line);
        let answer = protocol::handshake(&mut self.line, command, reply, self.version, wait);
        // If the last letter of DUMP, JUMP or MCUP is lost, a PING would supply it, and more would be its arguments.
        if matches!(answer, Err(Fault::Silent)) && command[3] == word::PING[0] {
            self.line.send(NO_COMMAND)?;
        }
        let version = answer?;
        if version > Version::One {
            self.version = version;
        }
        Ok(version)
    }

    /// A command with nothing to it but its arguments.
    pub(super) fn order(&mut self, command: Word, arguments: &[u32]) -> Attempt {
        self.persist(|unirom| {
            unirom.begin(command, word::OKAY)?;
            unirom.line.send_numbers(arguments)
        })
    }
}
