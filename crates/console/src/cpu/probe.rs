//! Watching a run: the hook for watchpoints, checkers, tracers and profilers.
//!
//! The engines can change places at any instruction, so a probe needs nothing from the recompiler, and
//! a run without one pays nothing.

use std::ops::{BitOr, ControlFlow};

use psxkit_mips::Instruction;

use super::{Cpu, Step, Trap};
use crate::bus::Bus;
use crate::journal::Activity;
use crate::scheduler::Cycles;

/// What a [`Probe`] must be shown. It may be shown more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// [`Probe::before`] and [`Probe::exception`]. The CPU then interprets.
    pub instructions: bool,
    /// Those and [`Probe::after`].
    pub steps: bool,
    /// [`Probe::activity`]. This alone leaves the CPU on its engine.
    pub devices: bool,
}

impl Needs {
    /// [`Self::instructions`] alone.
    pub const INSTRUCTIONS: Self = Self { instructions: true, steps: false, devices: false };
    /// [`Self::steps`] alone.
    pub const STEPS: Self = Self { instructions: false, steps: true, devices: false };
    /// [`Self::devices`] alone.
    pub const DEVICES: Self = Self { instructions: false, steps: false, devices: true };
}

impl BitOr for Needs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            instructions: self.instructions | other.instructions,
            steps: self.steps | other.steps,
            devices: self.devices | other.devices,
        }
    }
}

/// Something of the host's that is shown what the console does. `Break` stops the CPU with
/// [`Trap::Probe`], once the instruction at hand has run.
pub trait Probe {
    /// Asked each time that the console is started.
    fn needs(&self) -> Needs {
        Needs::INSTRUCTIONS
    }

    /// `instruction` has been fetched from `cpu.pc` and runs next, with the operands in `cpu.registers`.
    fn before(&mut self, _instruction: Instruction, _cpu: &Cpu, _bus: &Bus) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// An instruction has run.
    fn after(&mut self, _step: &Step, _cpu: &Cpu, _bus: &Bus) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// The CPU stands at an exception vector. Getting there took `cycles` that are in no [`Step`].
    fn exception(&mut self, _cycles: Cycles, _cpu: &Cpu, _bus: &Bus) {}

    /// A chip has done something. A probe that is shown instructions hears of it before the next one.
    fn activity(&mut self, _activity: &Activity, _cpu: &Cpu, _bus: &Bus) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl Cpu {
    /// Takes a pending interrupt, then runs to the end of the clock's slice or to a trap.
    pub(crate) fn run_probed(
        &mut self,
        bus: &mut Bus,
        probe: &mut (impl Probe + ?Sized),
        steps: bool,
    ) -> Option<Trap> {
        if steps { self.run_shown::<true>(bus, probe) } else { self.run_shown::<false>(bus, probe) }
    }

    #[inline(never)]
    fn run_shown<const STEPS: bool>(
        &mut self,
        bus: &mut Bus,
        probe: &mut (impl Probe + ?Sized),
    ) -> Option<Trap> {
        let now = |bus: &Bus| bus.backplane.clock.now();
        let (delayed, start) = (std::mem::take(&mut self.interrupt_delayed), now(bus));
        if !delayed && self.poll_interrupt(bus) {
            probe.exception(now(bus) - start, self, bus);
        }
        while bus.backplane.clock.in_slice() {
            if delayed {
                bus.backplane.clock.end_slice();
            }
            let start = now(bus);
            let Some(decoded) = self.next_instruction(bus) else {
                if self.host.trap.is_none() {
                    probe.exception(now(bus) - start, self, bus);
                }
                continue;
            };
            let mut stops = probe.before(decoded.instruction, self, bus).is_break();
            let next = self.next_pc;
            if STEPS {
                let step = self.execute_measured(decoded, start, bus);
                stops |= probe.after(&step, self, bus).is_break();
            } else {
                self.execute(decoded, bus);
            }
            if self.pc != next {
                probe.exception(0, self, bus);
            }
            if stops | self.show_journal(bus, probe) {
                return Some(Trap::Probe);
            }
        }
        self.interrupt_delayed |= delayed && self.host.trap.is_some();
        self.finish_run()
    }

    /// Empties the journal into `probe`, and says whether that wants the CPU stopped.
    #[inline(always)]
    pub(crate) fn show_journal(&self, bus: &mut Bus, probe: &mut (impl Probe + ?Sized)) -> bool {
        if bus.backplane.journal.entries.is_empty() {
            return false;
        }
        std::hint::cold_path();
        let mut entries = std::mem::take(&mut bus.backplane.journal.entries);
        let mut stops = false;
        entries.drain(..).for_each(|entry| stops |= probe.activity(&entry, self, bus).is_break());
        bus.backplane.journal.entries = entries;
        stops
    }
}
