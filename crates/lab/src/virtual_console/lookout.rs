//! The probe of a debugger: it finds watched accesses, the end of a step, and where the last step began.

use std::ops::ControlFlow;

use psxkit_console::bus::Bus;
use psxkit_console::cpu::cop0::status;
use psxkit_console::cpu::{self, Cpu, DelaySlot, Needs, Probe};
use psxkit_console::journal::Activity;
use psxkit_mips::{Instruction, Op, reg};
use psxkit_program::address::{MAX_RAM, physical};
use psxkit_target::debug::{Access, Watchpoint};

use crate::exceptions::{RFE, repeats_branch};
use crate::kernel::{A_VECTOR, B_VECTOR, C_VECTOR};

/// The opcode's bit that only loads and stores have.
const LOAD_OR_STORE: u32 = 1 << 31;
const KERNEL_VECTORS: [u32; 3] = [A_VECTOR, B_VECTOR, C_VECTOR];
pub const EXCEPTION_VECTORS: [u32; 3] = [0x8000_0040, 0x8000_0080, 0xBFC0_0180];

/// A step forwards that is under way.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    start: u32,
    /// Then code that runs with interrupts off is a handler's, even if it is the same function.
    interrupts_on: bool,
}

impl Step {
    pub fn at(cpu: &Cpu) -> Self {
        Self { start: cpu.pc, interrupts_on: cpu.cop0.status() & status::INTERRUPTS_ON != 0 }
    }

    fn ends_with(self, instruction: Instruction, cpu: &Cpu) -> bool {
        let next = self.start.wrapping_add(4);
        // A handler returns past a `syscall`, and past a GTE command that it has interrupted.
        if instruction == RFE && cpu.next_pc == next {
            return true;
        }
        let is_own = cpu.pc == self.start || cpu.pc == next && cpu.delay_slot != DelaySlot::No;
        let is_handler = self.interrupts_on && !Self::at(cpu).interrupts_on;
        is_own && !is_handler && !instruction.op().has_delay_slot() && instruction.op() != Op::Syscall
    }
}

/// Where steps began, as counts of instructions.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trail {
    /// The last instruction outside a delay slot.
    pub last: Option<u64>,
    /// The same, but with a handler that has returned left out. `None` if its start was not seen.
    pub last_own: Option<u64>,
    /// The one before that.
    earlier_own: Option<u64>,
    /// `last_own`, when the handler that is running was entered.
    pub interrupted: Option<u64>,
    /// The jump into a kernel call that is on its way back to [`Lookout::return_address`].
    pub call: Option<u64>,
}

#[derive(Debug, Default)]
pub struct Lookout {
    pub watchpoints: Vec<Watchpoint>,
    pub step: Option<Step>,
    /// The instructions seen.
    pub count: u64,
    /// Stops the CPU when `count` gets there.
    pub limit: Option<u64>,
    /// Kept only while there is a limit.
    pub trail: Trail,
    pub return_address: Option<u32>,
    /// The last watched access, and `count` after it.
    pub hit: Option<(Watchpoint, u64)>,
    /// DMA or the host has written to this. It counts as the access of the next instruction that GDB can stop after.
    pub written: Option<Watchpoint>,
    /// `hit` was such a one.
    pub hit_is_late: bool,
    pub step_is_done: bool,
}

impl Lookout {
    pub fn watching(watchpoints: Vec<Watchpoint>) -> Self {
        Self { watchpoints, ..Self::default() }
    }

    /// Whether the CPU can run without it, on any engine.
    pub fn is_idle(&self) -> bool {
        self.watchpoints.is_empty() && self.step.is_none() && self.limit.is_none()
    }

    /// The watchpoint that the instruction which has just run has met.
    pub fn fresh_hit(&self) -> Option<Watchpoint> {
        self.hit.filter(|&(_, count)| count == self.count).map(|(watchpoint, _)| watchpoint)
    }

    fn follow(&mut self, instruction: Instruction, cpu: &Cpu) {
        let trail = &mut self.trail;
        if EXCEPTION_VECTORS.contains(&cpu.pc) {
            // A branch whose delay slot is interrupted runs again, and only that time counts.
            trail.interrupted = if repeats_branch(cpu) { trail.earlier_own } else { trail.last_own };
        }
        if Some(cpu.pc) == self.return_address {
            trail.call = None;
        } else if Some(cpu.registers[reg::RA]) == self.return_address
            && KERNEL_VECTORS.contains(&physical(cpu.pc))
        {
            trail.call = trail.call.or(trail.last_own);
        }
        if cpu.delay_slot == DelaySlot::No {
            trail.earlier_own = trail.last_own;
            (trail.last, trail.last_own) = (Some(self.count), Some(self.count));
        }
        if instruction == RFE {
            trail.last_own = trail.interrupted.take();
        }
    }

    fn watched(&self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> Option<Watchpoint> {
        let cpu::Access { address, size, is_store, .. } = cpu::Access::of(instruction, cpu)?;
        self.meets(address, size, if is_store { Access::Write } else { Access::Read }, bus)
    }

    /// Hears of a write that is not the CPU's.
    pub fn note_write(&mut self, address: u32, size: u32, bus: &Bus) {
        self.written = self.written.or(self.meets(address, size, Access::Write, bus));
    }

    fn meets(&self, address: u32, size: u32, access: Access, bus: &Bus) -> Option<Watchpoint> {
        let ram_size = bus.ram.bytes().len() as u32;
        let unmirrored = |address| match physical(address) {
            address @ ..MAX_RAM => u64::from(address & (ram_size - 1)),
            address => address.into(),
        };
        let first = unmirrored(address);
        self.watchpoints.iter().copied().find(|watchpoint| {
            let start = unmirrored(watchpoint.address);
            [access, Access::Any].contains(&watchpoint.access)
                && first < start + u64::from(watchpoint.length)
                && start < first + u64::from(size)
        })
    }
}

impl Probe for Lookout {
    fn needs(&self) -> Needs {
        Needs { devices: !self.watchpoints.is_empty(), ..Needs::INSTRUCTIONS }
    }

    fn activity(&mut self, activity: &Activity, _: &Cpu, bus: &Bus) -> ControlFlow<()> {
        if let Activity::Dma(block) = activity
            && block.to_ram
        {
            block.addresses().for_each(|address| self.note_write(address, 4, bus));
        }
        ControlFlow::Continue(())
    }

    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        if self.limit.is_some() {
            self.follow(instruction, cpu);
        }
        self.count += 1;
        let mut hit =
            if instruction.0 & LOAD_OR_STORE != 0 { self.watched(instruction, cpu, bus) } else { None };
        let is_late = self.written.is_some() && hit.is_none() && !instruction.op().has_delay_slot();
        if is_late {
            hit = self.written.take().filter(|watchpoint| self.watchpoints.contains(watchpoint));
        }
        if let Some(watchpoint) = hit {
            (self.hit, self.hit_is_late) = (Some((watchpoint, self.count)), is_late);
        }
        self.step_is_done = self.step.is_some_and(|step| step.ends_with(instruction, cpu));
        match hit.is_some() || self.step_is_done || self.limit == Some(self.count) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
