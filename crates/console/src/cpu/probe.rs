//! Watching every instruction: the hook for watchpoints, checkers and profilers.
//!
//! The engines can change places at any instruction, so a probe needs nothing from the recompiler, and
//! a run without one pays nothing.

use std::ops::ControlFlow;

use psxkit_mips::Instruction;

use super::{Cpu, Trap};
use crate::bus::Bus;

/// Something of the host's that is shown each instruction.
pub trait Probe {
    /// `instruction` has been fetched from `cpu.pc` and runs next, with the operands in `cpu.registers`.
    /// `Break` stops the CPU once it has run.
    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()>;
}

impl Cpu {
    /// Takes a pending interrupt, then runs to the end of the clock's slice or to a trap.
    pub(crate) fn run_probed(&mut self, bus: &mut Bus, probe: &mut impl Probe) -> Option<Trap> {
        let delayed = std::mem::take(&mut self.interrupt_delayed);
        if !delayed {
            self.poll_interrupt(bus);
        }
        while bus.backplane.clock.in_slice() {
            if delayed {
                bus.backplane.clock.end_slice();
            }
            let Some(decoded) = self.next_instruction(bus) else { continue };
            let flow = probe.before(decoded.instruction, self, bus);
            self.execute(decoded, bus);
            if flow.is_break() {
                return Some(Trap::Probe);
            }
        }
        self.interrupt_delayed |= delayed && self.host.trap.is_some();
        self.finish_run()
    }
}
