//! ADSR envelopes and volume sweeps (psx-spx, "SPU Volume and ADSR Generator").
//!
//! Both are a [`Ramp`], which fills a batch with levels a run at a time, so a slow or settled one is cheap.

use serde::{Deserialize, Serialize};

/// The counter's value at which the level steps.
const STEP_DUE: u32 = 0x8000;
/// The shift at which the level moves by its bare step on every sample.
const UNIT_SHIFT: u16 = 11;
/// An exponential increase is a linear one that slows to a quarter above this level.
const KNEE: i16 = 0x6000;

/// How a level moves.
#[derive(Clone, Copy, Default)]
struct Rate {
    shift: u16,
    step: u16,
    exponential: bool,
    decreasing: bool,
    negative: bool,
    /// Every bit of the rate is set, which stops it.
    frozen: bool,
}

impl Rate {
    /// From the low seven bits: five of shift above two of step.
    fn new(bits: u16, exponential: bool, decreasing: bool) -> Self {
        let (shift, step, frozen) = (bits >> 2 & 31, bits & 3, bits & 0x7F == 0x7F);
        Self { shift, step, exponential, decreasing, negative: false, frozen }
    }

    /// Whether it is too fast to wait for the counter, at any level.
    fn steps_every_sample(self) -> bool {
        let slows_at_knee = self.exponential && !self.decreasing;
        self.shift <= if slows_at_knee { UNIT_SHIFT - 2 } else { UNIT_SHIFT }
    }

    /// The level that follows `level`, and what the counter gains in each sample until then.
    #[inline(always)]
    fn next(self, level: i16) -> (i16, u32) {
        let size = 7 - i32::from(self.step);
        let mut step = if self.decreasing != self.negative { !size } else { size };
        step <<= UNIT_SHIFT.saturating_sub(self.shift);
        let mut gain = STEP_DUE >> self.shift.saturating_sub(UNIT_SHIFT);
        if self.exponential && self.decreasing {
            step = (step * i32::from(level)) >> 15;
        } else if self.exponential && level > KNEE {
            let from_step = UNIT_SHIFT.saturating_sub(self.shift).min(2);
            step >>= from_step;
            gain >>= 2 - from_step;
        }
        let (lowest, highest) = match (self.decreasing, self.negative) {
            (false, _) => (i16::MIN, i16::MAX),
            (true, true) => (i16::MIN, 0),
            (true, false) => (0, i16::MAX),
        };
        ((i32::from(level) + step).clamp(lowest.into(), highest.into()) as i16, gain.max(1))
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Ramp {
    level: i16,
    counter: u16,
}

impl Ramp {
    /// Gives each sample its level, until a sample leaves one that has `arrived`. Returns how many
    /// samples that took, or `None` if it filled them all without arriving.
    #[inline(always)]
    fn run(&mut self, rate: Rate, levels: &mut [i16], arrived: impl Fn(i16) -> bool) -> Option<usize> {
        let mut done = 0;
        while done < levels.len() {
            if rate.steps_every_sample() && !arrived(self.level) {
                let mut level = self.level;
                for slot in &mut levels[done..] {
                    let (next, _) = rate.next(level);
                    if next == level {
                        break;
                    }
                    (*slot, level, self.counter, done) = (level, next, 0, done + 1);
                    if arrived(level) {
                        break;
                    }
                }
                self.level = level;
                if arrived(level) || done == levels.len() {
                    return arrived(level).then_some(done);
                }
            }
            let room = if arrived(self.level) { 1 } else { levels.len() - done };
            let (next, gain) = rate.next(self.level);
            // The gain is a power of two.
            let samples_for = |count: u32| ((count + gain - 1) >> gain.trailing_zeros()) as usize;
            let wait = samples_for(STEP_DUE - u32::from(self.counter) % STEP_DUE);
            let run = if rate.frozen || next == self.level { room } else { wait.min(room) };
            match &mut levels[done..done + run] {
                [only] => *only = self.level,
                many => many.fill(self.level),
            }
            done += run;
            if !rate.frozen {
                let (from, samples) = if run < wait { (self.counter, run) } else { (0, run - wait) };
                self.counter = ((u32::from(from) + samples as u32 * gain) % STEP_DUE) as u16;
                self.level = if run < wait { self.level } else { next };
            }
            if arrived(self.level) {
                return Some(done);
            }
        }
        None
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Phase {
    Attack,
    Decay,
    Sustain,
    Release,
    /// The release has reached zero.
    #[default]
    Off,
}

/// A voice's envelope.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Adsr {
    /// The lower register: attack, decay and the sustain level.
    pub low: u16,
    /// The upper register: sustain and release.
    pub high: u16,
    phase: Phase,
    ramp: Ramp,
}

impl Adsr {
    const ATTACK_EXPONENTIAL: u16 = 1 << 15;
    const SUSTAIN_EXPONENTIAL: u16 = 1 << 15;
    const SUSTAIN_DECREASING: u16 = 1 << 14;
    const RELEASE_EXPONENTIAL: u16 = 1 << 5;
    const RELEASE_SHIFT: u16 = 31;
    const SUSTAIN_LEVEL_UNIT: i32 = 0x800;

    pub fn level(&self) -> i16 {
        self.ramp.level
    }

    pub fn set_level(&mut self, level: i16) {
        self.ramp.level = level;
        if self.is_off() && level != 0 {
            self.enter(Phase::Release);
        }
    }

    pub fn is_off(&self) -> bool {
        self.phase == Phase::Off
    }

    pub fn key_on(&mut self) {
        (self.phase, self.ramp) = (Phase::Attack, Ramp::default());
    }

    pub fn key_off(&mut self) {
        if !matches!(self.phase, Phase::Release | Phase::Off) {
            self.enter(Phase::Release);
        }
    }

    pub fn silence(&mut self) {
        (self.phase, self.ramp) = (Phase::Off, Ramp::default());
    }

    /// Gives each sample of a batch its level.
    pub fn run(&mut self, mut levels: &mut [i16]) {
        let (low, high) = (self.low, self.high);
        loop {
            let (took, next) = match self.phase {
                Phase::Attack => {
                    let rate = Rate::new(low >> 8, low & Self::ATTACK_EXPONENTIAL != 0, false);
                    (self.ramp.run(rate, levels, |level| level == i16::MAX), Phase::Decay)
                }
                Phase::Decay => {
                    let rate = Rate::new((low >> 4 & 15) << 2, true, true);
                    let sustain = i32::from((low & 15) + 1) * Self::SUSTAIN_LEVEL_UNIT;
                    (self.ramp.run(rate, levels, |level| i32::from(level) <= sustain), Phase::Sustain)
                }
                Phase::Sustain => {
                    let exponential = high & Self::SUSTAIN_EXPONENTIAL != 0;
                    let rate = Rate::new(high >> 6, exponential, high & Self::SUSTAIN_DECREASING != 0);
                    (self.ramp.run(rate, levels, |_| false), Phase::Sustain)
                }
                Phase::Release => {
                    let shift = high & Self::RELEASE_SHIFT;
                    let rate = Rate::new(shift << 2, high & Self::RELEASE_EXPONENTIAL != 0, true);
                    let rate = Rate { frozen: shift == Self::RELEASE_SHIFT, ..rate };
                    (self.ramp.run(rate, levels, |level| level == 0), Phase::Off)
                }
                Phase::Off => return levels.fill(0),
            };
            let Some(took) = took else { return };
            levels = &mut levels[took..];
            self.enter(next);
        }
    }

    fn enter(&mut self, phase: Phase) {
        (self.phase, self.ramp.counter) = (phase, 0);
    }
}

/// One side's volume, fixed or sweeping.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Volume {
    register: u16,
    ramp: Ramp,
}

impl Volume {
    const SWEEP: u16 = 1 << 15;
    const EXPONENTIAL: u16 = 1 << 14;
    const DECREASING: u16 = 1 << 13;
    const NEGATIVE: u16 = 1 << 12;

    pub fn register(&self) -> u16 {
        self.register
    }

    /// The level follows on the next sample.
    pub fn write(&mut self, value: u16) {
        (self.register, self.ramp.counter) = (value, 0);
    }

    pub fn level(&self) -> i16 {
        self.ramp.level
    }

    pub fn set_level(&mut self, level: i16) {
        self.ramp.level = level;
    }

    /// Gives each sample of a batch its level.
    pub fn run(&mut self, levels: &mut [i16]) {
        self.skip(levels);
        if self.register & Self::SWEEP == 0 {
            levels.fill(self.ramp.level);
        }
    }

    /// Lets a batch pass unheard. `scratch` is as long as the batch.
    #[inline]
    pub fn skip(&mut self, scratch: &mut [i16]) {
        if self.register & Self::SWEEP == 0 {
            self.ramp.level = (self.register << 1) as i16;
        } else {
            self.sweep(scratch);
        }
    }

    fn sweep(&mut self, levels: &mut [i16]) {
        let has = |bit| self.register & bit != 0;
        let rate = Rate::new(self.register, has(Self::EXPONENTIAL), has(Self::DECREASING));
        let negative = has(Self::NEGATIVE) && !(rate.exponential && rate.decreasing);
        self.ramp.run(Rate { negative, ..rate }, levels, |_| false);
    }
}
