//! Skipping a loop that only waits.
//!
//! One lap is run. If it ends in the state in which it began, has changed no memory, and has read only
//! what cannot change for a while, then so will each lap until then, and their time is simply added.

use psxkit_mips::Op;

use super::shadow::Shadow;
use super::{Cpu, DelaySlot, PendingLoad};
use crate::bus::Bus;
use crate::scheduler::Cycles;

/// The longest lap, in instructions.
const LONGEST_LAP: usize = 64;
/// The first lap may still be settling: it loads what later ones only load again.
const LAPS: usize = 2;
/// Fewer cycles than this are sooner run than skipped.
const SHORTEST_INTERVAL: Cycles = 96;
/// After each vain look the next comes twice as late: in cycles, and within these bounds of port reads.
const POLLS: (u32, u32) = (2, 1 << 10);

/// When to look for an idle loop. A look only runs the program on, so this changes no result.
#[derive(Clone, Debug, Default)]
pub struct IdleWatch {
    next_look: Cycles,
    interval: Cycles,
    polls: u32,
}

impl IdleWatch {
    /// Skips idle laps if it is time to look for some, and ends the slice by the next such time.
    #[inline]
    pub fn look(&mut self, cpu: &mut Cpu, bus: &mut Bus, longest_interval: Cycles) {
        let clock = &bus.backplane.clock;
        if clock.now() + SHORTEST_INTERVAL > clock.horizon() {
            return;
        }
        if clock.now() >= self.next_look || bus.polls_left == 0 {
            self.look_now(cpu, bus, longest_interval);
        }
        bus.backplane.clock.end_slice_by(self.next_look);
    }

    #[inline(never)]
    fn look_now(&mut self, cpu: &mut Cpu, bus: &mut Bus, longest_interval: Cycles) {
        bus.polls_left = 0;
        let Some(is_idle) = cpu.skip_idle_laps(bus) else { return };
        // A program that has waited once is likely to wait on after the next event.
        self.interval =
            if is_idle { 0 } else { (2 * self.interval).clamp(SHORTEST_INTERVAL, longest_interval) };
        self.polls = if is_idle { 0 } else { (2 * self.polls).clamp(POLLS.0, POLLS.1) };
        (self.next_look, bus.polls_left) = (bus.backplane.clock.now() + self.interval, self.polls);
    }
}

/// All that a harmless lap can change.
#[derive(PartialEq, Eq)]
struct Likeness {
    registers: [u32; 32],
    /// The next address, the slot and SR.
    flow: (u32, DelaySlot, u32),
    pending: Option<PendingLoad>,
    shadow: Shadow,
    backlog: Cycles,
}

impl Cpu {
    /// Whether the program is idle, or `None` if the slice has ended too soon to tell.
    fn skip_idle_laps(&mut self, bus: &mut Bus) -> Option<bool> {
        for _ in 0..LAPS {
            let (before, start) = (self.likeness(bus), bus.backplane.clock.now());
            let Some(steady_until) = self.run_harmless_lap(bus) else {
                return bus.backplane.clock.in_slice().then_some(false);
            };
            if self.likeness(bus) == before {
                let clock = &bus.backplane.clock;
                let (now, end) = (clock.now(), clock.horizon().min(steady_until));
                let room = end.saturating_sub(now + 1);
                bus.pause_cpu(room - room.checked_rem(now - start)?);
                return Some(true);
            }
        }
        Some(false)
    }

    /// Runs back to the same address, and returns until when all that was read stays as it is.
    fn run_harmless_lap(&mut self, bus: &mut Bus) -> Option<Cycles> {
        let (start, mut steady_until) = (self.pc, Cycles::MAX);
        // A breakpoint here is passed once on resuming, and must stop the next lap.
        if self.guarded_data || self.guards_fetch() || self.has_breakpoint(start) {
            return None;
        }
        for _ in 0..LONGEST_LAP {
            // A cache miss would not come again.
            self.icache.cached_word(self.pc).filter(|_| bus.backplane.clock.in_slice())?;
            let (decoded, next) = (self.next_instruction(bus)?, self.next_pc);
            let address = self.registers[decoded.rs()].wrapping_add(decoded.instruction.signed());
            let stores = |size: u32| {
                let value = self.registers[decoded.rt()] & u32::MAX >> (32 - 8 * size);
                let is_memory = address.is_multiple_of(size) && bus.is_internal_memory(address);
                (is_memory && bus.peek(address, size) == Some(value)).then_some(Cycles::MAX)
            };
            let steady = match decoded.op {
                Op::Lb | Op::Lbu | Op::Lh | Op::Lhu | Op::Lw => bus.steady_until(address),
                Op::Sb => stores(1),
                Op::Sh => stores(2),
                Op::Sw => stores(4),
                op => keeps_to_registers(op).then_some(Cycles::MAX),
            };
            // It has been fetched, so it runs in any case.
            self.execute_apart(decoded, bus);
            steady_until = steady_until.min(steady.filter(|_| self.pc == next)?);
            if self.pc == start {
                return Some(steady_until);
            }
        }
        None
    }

    fn likeness(&self, bus: &Bus) -> Likeness {
        Likeness {
            registers: self.registers,
            flow: (self.next_pc, self.delay_slot, self.cop0.status()),
            pending: Some(self.pending_load).filter(|load| load.register != 0),
            shadow: self.shadow.canonical(),
            backlog: bus.busy_until.saturating_sub(bus.backplane.clock.now()),
        }
    }
}

/// Whether an instruction works on the general registers and the flow alone.
fn keeps_to_registers(op: Op) -> bool {
    use Op::*;
    op.has_delay_slot()
        || matches!(op, Sll | Srl | Sra | Sllv | Srlv | Srav | Add | Addu | Sub | Subu | And | Or | Xor | Nor)
        || matches!(op, Slt | Sltu | Addi | Addiu | Slti | Sltiu | Andi | Ori | Xori | Lui)
}
