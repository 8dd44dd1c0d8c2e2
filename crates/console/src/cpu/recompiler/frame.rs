//! The part of the CPU that only compiled code uses, and the changes of form on the way in and out.

use super::super::{Cpu, DelaySlot, PendingLoad};
use super::state::{Backlog, Next, State};
use crate::bus::Bus;

/// While compiled code runs, every moment counts from the end of the slice, so the future is negative.
/// That includes the moments at which the multiplier and the GTE are ready.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub struct Frame {
    pub now: i64,
    /// When the bus is free, unless the state knows that exactly.
    pub bus_free: i64,
    /// What a register held before the load that is pending.
    pub stale: u32,
    /// Where `jr` or `jalr` leads.
    pub target: u32,
    pub temporaries: [u32; 3],
}

impl Cpu {
    /// Puts the CPU into the form that compiled code works on.
    #[inline]
    pub(super) fn enter_frame(&mut self, bus: &Bus) {
        let horizon = bus.backplane.clock.horizon();
        self.frame.now = bus.backplane.clock.now().wrapping_sub(horizon) as i64;
        self.frame.bus_free = bus.busy_until.wrapping_sub(horizon) as i64;
        self.multiplier.ready = self.multiplier.ready.wrapping_sub(horizon);
        self.gte_ready = self.gte_ready.wrapping_sub(horizon);
        self.frame.stale = self.registers[usize::from(self.pending_load.register & 31)];
        self.finish_load();
    }

    /// Undoes [`Self::enter_frame`], for compiled code that has stopped in `state`.
    #[inline]
    pub(super) fn leave_frame(&mut self, state: &State, bus: &mut Bus) {
        let horizon = bus.backplane.clock.horizon();
        let now = horizon.wrapping_add_signed(self.frame.now);
        bus.backplane.clock.wait_until(now);
        bus.busy_until = match state.backlog {
            Backlog::Exactly(cycles) => now + u64::from(cycles),
            Backlog::AtMost(_) | Backlog::Unknown => horizon.wrapping_add_signed(self.frame.bus_free),
        };
        self.multiplier.ready = self.multiplier.ready.wrapping_add(horizon);
        self.gte_ready = self.gte_ready.wrapping_add(horizon);
        self.pc = state.pc;
        self.next_pc = state.successor().unwrap_or(self.frame.target);
        self.delay_slot = match state.next {
            Next::Plain => DelaySlot::No,
            Next::NotTaken => DelaySlot::NotTaken,
            Next::Taken(_) | Next::Indirect => DelaySlot::Taken,
        };
        self.shadow = state.shadow;
        if state.pending != 0 {
            let register = &mut self.registers[usize::from(state.pending)];
            let value = std::mem::replace(register, self.frame.stale);
            self.pending_load = PendingLoad { register: state.pending, value };
        }
    }

    /// What an instruction in `state` reads from `register`.
    pub(super) fn frame_register(&self, state: &State, register: usize) -> u32 {
        let is_stale = register != 0 && register == usize::from(state.pending);
        if is_stale { self.frame.stale } else { self.registers[register] }
    }
}
