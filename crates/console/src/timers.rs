//! The root counters, at 1F801100h. Each catches up with the clock when it is looked at.

mod counter;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::counter::{Counter, Gating};
use crate::backplane::Backplane;
use crate::gpu::Beam;
use crate::interrupts::Irq;
use crate::scheduler::{Cycles, Event, NEVER};

const VALUE: u32 = 0x0;
const MODE: u32 = 0x4;
const TARGET: u32 = 0x8;
const REGISTER_MASK: u32 = 0xC;
/// The bytes from one counter's registers to the next one's.
const STRIDE: u32 = 0x10;

/// While its last request waits in I_STAT, a counter wakes the console no more often than this.
/// No handler is that quick, and a tiny target would otherwise cost an event an instruction.
const SHORTEST_REPEAT: Cycles = 64;

/// What a counter is wired to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wiring {
    /// Counter 0: dots, gated by the horizontal blank.
    Horizontal,
    /// Counter 1: scanlines, gated by the vertical blank.
    Vertical,
    /// Counter 2: an eighth of the system clock, and no gate.
    Plain,
}

impl Wiring {
    const ALL: [Self; 3] = [Self::Horizontal, Self::Vertical, Self::Plain];

    fn irq(self) -> Irq {
        [Irq::Timer0, Irq::Timer1, Irq::Timer2][self as usize]
    }

    /// The gate's level at `moment`, and when it next changes. Vertical edges are GPU events,
    /// which bring a [`Timers::sync`] of their own.
    fn gate(self, moment: Cycles, beam: &Beam) -> (bool, Cycles) {
        match self {
            Self::Horizontal => beam.hblank(moment),
            Self::Vertical => (beam.in_vblank(), NEVER),
            Self::Plain => (true, NEVER),
        }
    }
}

/// What a counter counts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    System,
    SystemEighth,
    Dots,
    Hblanks,
}

impl Source {
    /// A running count of ticks.
    fn ticks(self, moment: Cycles, beam: &Beam) -> i64 {
        match self {
            Self::System => moment as i64,
            Self::SystemEighth => (moment / 8) as i64,
            Self::Dots => beam.dots(moment),
            Self::Hblanks => beam.hblanks(moment),
        }
    }

    /// When the running count reaches `ticks`.
    fn moment(self, ticks: i64, beam: &Beam) -> Cycles {
        match self {
            Self::System => ticks as Cycles,
            Self::SystemEighth => ticks as Cycles * 8,
            Self::Dots => beam.moment_of_dot(ticks),
            Self::Hblanks => beam.moment_of_hblank(ticks),
        }
    }
}

/// A counter, and how far it has been brought.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Timer {
    counter: Counter,
    synced: Cycles,
    /// The gate's level at `synced`.
    in_blank: bool,
}

impl Timer {
    fn source(&self, wiring: Wiring) -> Source {
        match (wiring, self.counter.clock_select()) {
            (Wiring::Horizontal, 1 | 3) => Source::Dots,
            (Wiring::Vertical, 1 | 3) => Source::Hblanks,
            (Wiring::Plain, 2 | 3) => Source::SystemEighth,
            _ => Source::System,
        }
    }

    /// Counter 2 behaves as if its blank never ended.
    fn is_running(&self) -> bool {
        match self.counter.gating() {
            None | Some(Gating::Resets) => true,
            Some(Gating::Pauses) => !self.in_blank,
            Some(Gating::Enables) => self.in_blank,
            Some(Gating::Starts) => false,
        }
    }

    fn catch_up(&mut self, wiring: Wiring, beam: &Beam, bp: &mut Backplane) {
        let now = bp.clock.now();
        let source = self.source(wiring);
        loop {
            let mut edge = NEVER;
            if self.counter.gating().is_some() {
                let was_in_blank = self.in_blank;
                (self.in_blank, edge) = wiring.gate(self.synced, beam);
                if was_in_blank && !self.in_blank {
                    self.counter.end_blank();
                }
            }
            if self.synced >= now {
                return;
            }
            let until = edge.min(now);
            if self.is_running() {
                let ticks = source.ticks(until, beam) - source.ticks(self.synced, beam);
                if self.counter.advance(ticks as u64, source == Source::System) {
                    bp.irq.raise(wiring.irq());
                }
            }
            self.synced = until;
        }
    }

    /// The earliest moment at which it might interrupt.
    fn next_irq(&self, wiring: Wiring, beam: &Beam, bp: &Backplane) -> Cycles {
        let source = self.source(wiring);
        let Some(ticks) = self.counter.ticks_to_irq(source == Source::System) else { return NEVER };
        let edge = if self.counter.gating().is_some() { wiring.gate(self.synced, beam).1 } else { NEVER };
        if !self.is_running() {
            return edge;
        }
        let due = source.moment(source.ticks(self.synced, beam) + i64::from(ticks), beam).min(edge);
        let is_pending = bp.irq.status() & wiring.irq().bit() != 0;
        if is_pending { due.max(self.synced + SHORTEST_REPEAT) } else { due }
    }
}

/// The three root counters.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timers {
    timers: [Timer; 3],
}

impl Timers {
    /// Reads the register at `offset` from 1F801100h.
    pub fn read(&mut self, offset: u32, beam: &Beam, bp: &mut Backplane) -> u32 {
        let Some(&wiring) = Wiring::ALL.get((offset / STRIDE) as usize) else { return 0 };
        let timer = &mut self.timers[wiring as usize];
        timer.catch_up(wiring, beam, bp);
        u32::from(match offset & REGISTER_MASK {
            VALUE => timer.counter.value(),
            MODE => timer.counter.read_mode(),
            TARGET => timer.counter.target,
            _ => 0,
        })
    }

    /// Writes the register at `offset` from 1F801100h.
    pub fn write(&mut self, offset: u32, value: u32, beam: &Beam, bp: &mut Backplane) {
        let Some(&wiring) = Wiring::ALL.get((offset / STRIDE) as usize) else { return };
        let timer = &mut self.timers[wiring as usize];
        timer.catch_up(wiring, beam, bp);
        match offset & REGISTER_MASK {
            VALUE => timer.counter.set_value(value as u16),
            MODE => {
                timer.counter.set_mode(value as u16);
                timer.in_blank = wiring.gate(timer.synced, beam).0;
            }
            TARGET => timer.counter.target = value as u16,
            _ => {}
        }
        self.sync(beam, bp);
    }

    /// Whether the counter behind `irq` may yet interrupt. One that waits for a vertical edge has no
    /// event booked.
    pub fn may_interrupt(&self, irq: Irq) -> bool {
        self.timers.iter().zip(Wiring::ALL).any(|(timer, wiring)| {
            let is_armed = timer.counter.ticks_to_irq(timer.source(wiring) == Source::System).is_some();
            wiring.irq() == irq && is_armed && (timer.is_running() || wiring != Wiring::Plain)
        })
    }

    /// Brings the counters up to now, and books [`Event::Timers`] if one of them can interrupt.
    ///
    /// Call it on that event, and both before and after anything that changes the beam: a GP1 write
    /// or [`Event::Gpu`].
    pub fn sync(&mut self, beam: &Beam, bp: &mut Backplane) {
        let mut due = NEVER;
        for (timer, wiring) in self.timers.iter_mut().zip(Wiring::ALL) {
            timer.catch_up(wiring, beam, bp);
            due = due.min(timer.next_irq(wiring, beam, bp));
        }
        bp.clock.schedule(Event::Timers, due);
    }
}
