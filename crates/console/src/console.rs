//! The whole console: the CPU, the bus, and the loop that shares time between them.

use serde::{Deserialize, Serialize};

use crate::bus::Bus;
use crate::cpu::{Cpu, Driver, Engine, Probe, Trap};
use crate::expansion::Signal;
use crate::ram::RamSize;
use crate::region::Region;
use crate::rom::Rom;
use crate::scheduler::{CYCLES_PER_SECOND, Cycles, Event};

/// Four years. Counts in fractions of a cycle still fit 64 bits.
const OLDEST: Cycles = 1 << 52;
/// Far longer than any stall, and short enough to catch up with.
const MOST_DRIFT: Cycles = 30 * CYCLES_PER_SECOND;
/// The frames in that time.
const MOST_UNTOLD_FRAMES: u64 = 30 * 60;

/// Why [`Console::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Vertical blanking has begun.
    Frame,
    /// The time given is up.
    Limit,
    /// The CPU stands before an instruction that the host asked about.
    Trap(Trap),
    /// The program has used a debug port.
    Signal(Signal),
}

/// A PlayStation. Where and how often the host stops it has no effect on what it computes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Console {
    /// The CPU.
    pub cpu: Cpu,
    /// Everything else.
    pub bus: Bus,
    /// How many frames the host has been told of.
    frames: u64,
    #[serde(skip)]
    driver: Driver,
}

impl Console {
    /// A console that has just been switched on.
    pub fn new(region: Region, ram: RamSize, rom: Rom) -> Self {
        Self { cpu: Cpu::default(), bus: Bus::new(region, ram, rom), frames: 0, driver: Driver::default() }
    }

    /// Chooses how MIPS code is run from now on.
    pub fn set_engine(&mut self, engine: Engine) {
        self.driver.engine = engine;
    }

    /// How many blocks of host code the recompiler has in use.
    pub fn compiled_blocks(&self) -> usize {
        self.driver.compiled_blocks()
    }

    /// CPU cycles since power-on.
    pub fn cycles(&self) -> Cycles {
        self.bus.backplane.clock.now()
    }

    /// Frames since power-on.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Whether the chips agree with the clock. A console that was read from a file may claim anything, and
    /// would then take years to catch up.
    pub fn keeps_time(&self) -> bool {
        let (now, frames) = (self.cycles(), self.bus.gpu.frames());
        if now > OLDEST || frames > now {
            return false;
        }
        let near = now.saturating_sub(MOST_DRIFT)..=now + MOST_DRIFT;
        frames.checked_sub(self.frames).is_some_and(|untold| untold <= MOST_UNTOLD_FRAMES)
            && self.bus.backplane.clock.due(Event::Gpu) <= *near.end()
            && self.cpu.is_free_by(*near.end())
            && self.bus.is_free_by(*near.end())
            && self.bus.gpu.keeps_time(near)
    }

    /// Runs until there is something to tell, which is at least once a frame; or until `limit`.
    pub fn run(&mut self, limit: Cycles) -> Stop {
        self.run_slices(limit, |console| console.driver.run(&mut console.cpu, &mut console.bus))
    }

    /// The same, but it shows `probe` what that needs. Time and results are as without.
    ///
    /// If the console stops for another reason just as the probe asks it to, that reason is returned.
    #[inline(never)]
    pub fn run_probed(&mut self, limit: Cycles, probe: &mut dyn Probe) -> Stop {
        self.run_probed_by(limit, probe)
    }

    /// The same, with `probe` compiled into an interpreter of its own. The caller's crate must be optimised.
    pub fn run_probed_by(&mut self, limit: Cycles, probe: &mut (impl Probe + ?Sized)) -> Stop {
        let needs = probe.needs();
        self.bus.backplane.journal.set_on(needs.devices);
        let stop = self.run_slices(limit, |Self { cpu, bus, driver, .. }| {
            if cpu.show_journal(bus, probe) {
                Some(Trap::Probe)
            } else if needs.instructions || needs.steps {
                cpu.run_probed(bus, probe, needs.steps)
            } else {
                driver.run(cpu, bus)
            }
        });
        self.cpu.show_journal(&mut self.bus, probe);
        self.bus.backplane.journal.set_on(false);
        stop
    }

    #[inline]
    fn run_slices(&mut self, limit: Cycles, mut run_cpu: impl FnMut(&mut Self) -> Option<Trap>) -> Stop {
        loop {
            if let Some(stop) = self.settle() {
                return stop;
            }
            if self.cycles() >= limit {
                return Stop::Limit;
            }
            self.bus.backplane.clock.begin_slice(limit);
            if let Some(trap) = run_cpu(self) {
                return Stop::Trap(trap);
            }
        }
    }

    /// Fires the events that are due, and finds what the host has not been told.
    fn settle(&mut self) -> Option<Stop> {
        self.bus.fire_events();
        if let Some(signal) = self.bus.expansion.debug.take_signal() {
            return Some(Stop::Signal(signal));
        }
        (self.frames < self.bus.gpu.frames()).then(|| {
            self.frames += 1;
            Stop::Frame
        })
    }
}

#[cfg(test)]
mod tests {
    /// Deserialising copies a value at each level, and a caller's thread may have only 2 MB of stack.
    #[test]
    fn large_memories_are_on_the_heap() {
        assert!(size_of::<super::Console>() < 16 << 10, "{} bytes", size_of::<super::Console>());
    }
}
