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
        self.import_time(bus);
        let PendingLoad { register, value } = std::mem::take(&mut self.pending_load);
        if register & 31 != 0 {
            self.frame.stale = std::mem::replace(&mut self.registers[usize::from(register & 31)], value);
        }
    }

    /// Makes all moments count from the end of the slice.
    #[inline]
    pub(super) fn import_time(&mut self, bus: &Bus) {
        let horizon = bus.backplane.clock.horizon();
        self.frame.now = bus.backplane.clock.now().wrapping_sub(horizon) as i64;
        self.frame.bus_free = bus.busy_until.wrapping_sub(horizon) as i64;
        self.multiplier.ready = self.multiplier.ready.wrapping_sub(horizon);
        self.gte_ready = self.gte_ready.wrapping_sub(horizon);
    }

    /// Undoes [`Self::import_time`].
    #[inline]
    pub(super) fn export_time(&mut self, bus: &mut Bus) {
        let horizon = bus.backplane.clock.horizon();
        bus.backplane.clock.wait_until(horizon.wrapping_add_signed(self.frame.now));
        bus.busy_until = horizon.wrapping_add_signed(self.frame.bus_free);
        self.multiplier.ready = self.multiplier.ready.wrapping_add(horizon);
        self.gte_ready = self.gte_ready.wrapping_add(horizon);
    }

    /// Undoes [`Self::enter_frame`], for compiled code that has stopped in `state`.
    #[inline]
    pub(super) fn leave_frame(&mut self, state: &State, bus: &mut Bus) {
        if let Backlog::Exactly(cycles) = state.backlog {
            self.frame.bus_free = self.frame.now + i64::from(cycles);
        }
        self.export_time(bus);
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
