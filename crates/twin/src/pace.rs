//! A twin's time, which its console follows only while it has something to do.

use std::time::Duration;

use psxkit_console::cpu::Probe;
use psxkit_console::expansion::Expansion;
use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_console::{Console, Stop};
use psxkit_wire::POLL_TIME;

use crate::machine::{self, cycles};

/// How long an access takes on the ISA bus, where a parallel port is too.
pub(crate) const ACCESS: Cycles = cycles(Duration::from_micros(1));
/// A poll looks less and less often, down to this, so that a long wait costs no more than a pause.
const LONGEST_POLL_STEP: Cycles = cycles(Duration::from_micros(250));
const LONGEST_POLL: Cycles = cycles(POLL_TIME);
/// How long the PC must have left the console alone before it is first asked whether it only waits.
const QUIET: Cycles = cycles(Duration::from_micros(500));
/// Proving that costs as much as running for a while. So a console that does not poll the PC, or has
/// been found busy many times, is asked only this often.
const RARELY: Cycles = cycles(Duration::from_millis(200));

/// How long a poll that has `waited` pauses before it looks again, unless its time is up.
pub(crate) fn poll_step(waited: Cycles, is_idle: bool) -> Option<Cycles> {
    let left = LONGEST_POLL.checked_sub(waited).filter(|&left| left > 0)?;
    Some(if is_idle { left } else { (waited / 4).min(LONGEST_POLL_STEP).min(left) })
}

#[derive(Default)]
pub(crate) struct Pace {
    /// The twin's time. The console's own clock stands still in reset and while it is idle.
    now: Cycles,
    /// What the console's clock should read. It may be ahead by part of an instruction.
    due: Cycles,
    /// When the reset line lets go.
    starts_at: Cycles,
    /// The console is proved to do nothing until the PC does something.
    idle: bool,
    /// When the PC last did something, and when the console was last found busy.
    touched_at: Cycles,
    busy_at: Cycles,
}

impl Pace {
    pub fn now(&self) -> Cycles {
        self.now
    }

    /// Makes this moment time 0.
    pub fn start_counting(&mut self) {
        (self.now, self.touched_at, self.busy_at) = (0, 0, 0);
    }

    /// Whether nothing will change until the PC does something.
    pub fn is_idle(&self) -> bool {
        self.idle || self.is_held()
    }

    /// Whether the console is in reset until it is released.
    pub fn is_held(&self) -> bool {
        self.starts_at == NEVER
    }

    /// The PC has made a change that the console may be waiting for.
    pub fn touch(&mut self) {
        (self.idle, self.touched_at, self.busy_at) = (false, self.now, self.now);
    }

    /// Holds the reset line for `hold` ([`NEVER`]: until it is released). Returns whether the console has run
    /// since the last reset, in which case the caller must replace it.
    pub fn reset(&mut self, hold: Cycles) -> bool {
        self.starts_at = self.now.saturating_add(hold);
        self.touch();
        std::mem::take(&mut self.due) != 0
    }

    /// Ends a reset, if there is one.
    pub fn release(&mut self) {
        self.starts_at = self.starts_at.min(self.now);
        self.touch();
    }

    /// Lets time pass in which the console stands still.
    pub fn skip(&mut self, time: Cycles) {
        self.now += time;
    }

    /// Lets time pass under `probe`, which is shown the console's waiting too, until the console's clock
    /// reads `last`. Returns the time that is left.
    pub fn pass_probed(
        &mut self,
        console: &mut Console,
        time: Cycles,
        last: Cycles,
        probe: &mut dyn Probe,
    ) -> Cycles {
        let end = self.now.saturating_add(time);
        self.now = self.starts_at.clamp(self.now, end);
        let step = (end - self.now).min(last.saturating_sub(self.due));
        self.now += step;
        self.due += step;
        while console.run_probed(self.due, probe) != Stop::Limit {}
        self.touch();
        end - self.now
    }

    /// Lets time pass. `has_polled` says whether the console has looked for the PC since it was last asked.
    pub fn pass(&mut self, console: &mut Console, time: Cycles, has_polled: fn(&mut Expansion) -> bool) {
        let end = self.now.saturating_add(time);
        self.now = self.starts_at.clamp(self.now, end);
        while self.now < end && !self.idle {
            let step = (end - self.now).min(QUIET);
            self.now += step;
            self.due += step;
            machine::run_until(console, self.due);

            let since_last_look = self.now - self.busy_at;
            let may_look = since_last_look >= (self.busy_at - self.touched_at).clamp(QUIET, RARELY);
            if may_look && (has_polled(&mut console.bus.expansion) || since_last_look >= RARELY) {
                self.idle = console.spin(|_| true).is_some();
                self.busy_at = self.now;
            }
        }
        self.now = end;
    }
}
