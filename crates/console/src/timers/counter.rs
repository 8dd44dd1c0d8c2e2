//! One root counter's registers, and what a number of ticks does to them.

use serde::{Deserialize, Serialize};

const GATED: u16 = 1 << 0;
const GATING_SHIFT: u16 = 1;
const RESET_AT_TARGET: u16 = 1 << 3;
const IRQ_AT_TARGET: u16 = 1 << 4;
const IRQ_AT_MAX: u16 = 1 << 5;
const IRQ_REPEATS: u16 = 1 << 6;
const IRQ_TOGGLES: u16 = 1 << 7;
const CLOCK_SHIFT: u16 = 8;
const WRITABLE: u16 = 0x3FF;
/// The interrupt line, active low. A pulse is too short to be read.
const IRQ_IDLE: u16 = 1 << 10;
const REACHED_TARGET: u16 = 1 << 11;
const REACHED_MAX: u16 = 1 << 12;

/// What the blank does to the counter. A reset or a start comes at the end of the blank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gating {
    Pauses,
    Resets,
    Enables,
    Starts,
}

/// A 16-bit counter.
///
/// A write or a reset holds it for two system clock cycles. That costs it a tick when it counts
/// those cycles (`fast` below), and passes unseen between the ticks of a slower source.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counter {
    value: u16,
    mode: u16,
    pub target: u16,
    held: bool,
    /// It has interrupted since the mode was written.
    fired: bool,
    /// A blank has ended since the mode was written.
    started: bool,
}

impl Default for Counter {
    fn default() -> Self {
        Self { value: 0, mode: IRQ_IDLE, target: 0, held: false, fired: false, started: false }
    }
}

impl Counter {
    pub fn value(&self) -> u16 {
        self.value
    }

    pub fn set_value(&mut self, value: u16) {
        (self.value, self.held) = (value, true);
    }

    /// Reading clears the two "reached" flags.
    pub fn read_mode(&mut self) -> u16 {
        let mode = self.mode;
        self.mode &= !(REACHED_TARGET | REACHED_MAX);
        mode
    }

    pub fn set_mode(&mut self, mode: u16) {
        self.mode = self.mode & !WRITABLE | mode & WRITABLE | IRQ_IDLE;
        (self.fired, self.started) = (false, false);
        self.set_value(0);
    }

    pub fn clock_select(&self) -> u16 {
        self.mode >> CLOCK_SHIFT & 3
    }

    /// How the blank affects it, or `None` if it runs free.
    pub fn gating(&self) -> Option<Gating> {
        use Gating::{Enables, Pauses, Resets, Starts};
        let gating = [Pauses, Resets, Enables, Starts][usize::from(self.mode >> GATING_SHIFT & 3)];
        (self.has(GATED) && !(gating == Starts && self.started)).then_some(gating)
    }

    pub fn end_blank(&mut self) {
        self.started = true;
        if matches!(self.gating(), Some(Gating::Resets | Gating::Enables)) {
            self.value = 0;
        }
    }

    /// Counts `ticks`, and says whether that interrupts the CPU.
    pub fn advance(&mut self, mut ticks: u64, fast: bool) -> bool {
        let mut interrupts = false;
        while ticks > 0 {
            if std::mem::take(&mut self.held) && fast {
                ticks -= 1;
                continue;
            }
            if self.is_about_to_reset() {
                self.set_value(0);
                ticks -= 1;
            } else {
                let step = ticks.min(self.distance(self.target).min(self.distance(u16::MAX)).into());
                self.value = self.value.wrapping_add(step as u16);
                ticks -= step;
            }
            interrupts |= self.compare();
            if self.value == self.target {
                if self.is_about_to_reset() && !fast {
                    self.value = 0;
                }
                // From here it repeats. Two rounds show all that any even number of them would.
                let two_rounds = 2 * u64::from(self.period(fast));
                if ticks > two_rounds {
                    ticks = two_rounds + ticks % two_rounds;
                }
            }
        }
        interrupts
    }

    /// No interrupt comes in fewer ticks than this; `None` if none can come at all.
    pub fn ticks_to_irq(&self, fast: bool) -> Option<u32> {
        if !self.is_armed() {
            return None;
        }
        let to_target =
            if self.is_about_to_reset() { self.period(fast) - 1 } else { self.distance(self.target) };
        let passes_max = !self.has(RESET_AT_TARGET) || self.value > self.target || self.target == u16::MAX;
        let ticks = [
            self.has(IRQ_AT_TARGET).then_some(to_target),
            (self.has(IRQ_AT_MAX) && passes_max).then(|| self.distance(u16::MAX)),
        ];
        ticks.into_iter().flatten().min().map(|ticks| ticks.max(1) + u32::from(self.held && fast))
    }

    fn has(&self, bits: u16) -> bool {
        self.mode & bits != 0
    }

    fn is_armed(&self) -> bool {
        self.has(IRQ_REPEATS) || !self.fired
    }

    fn is_about_to_reset(&self) -> bool {
        self.has(RESET_AT_TARGET) && self.value == self.target
    }

    /// The increments until the value next becomes `goal`.
    fn distance(&self, goal: u16) -> u32 {
        u32::from(goal.wrapping_sub(self.value).wrapping_sub(1)) + 1
    }

    /// The ticks from one arrival at the target to the next.
    fn period(&self, fast: bool) -> u32 {
        match (self.has(RESET_AT_TARGET), fast) {
            (false, _) => 1 << 16,
            (true, true) => u32::from(self.target) + 2,
            (true, false) => u32::from(self.target).max(1),
        }
    }

    /// Acts on a new value, and says whether the interrupt line falls.
    fn compare(&mut self) -> bool {
        let mut triggered = false;
        for (goal, flag, enable) in
            [(self.target, REACHED_TARGET, IRQ_AT_TARGET), (u16::MAX, REACHED_MAX, IRQ_AT_MAX)]
        {
            if self.value == goal {
                self.mode |= flag;
                triggered |= self.has(enable);
            }
        }
        if !triggered || !self.is_armed() {
            return false;
        }
        self.fired = true;
        if self.has(IRQ_TOGGLES) {
            self.mode ^= IRQ_IDLE;
            return !self.has(IRQ_IDLE);
        }
        true
    }
}
