//! Cycles: those that are known are added up, and only the rest becomes code.

use psxkit_mips::Op;

use super::super::super::icache::Decoded;
use super::super::super::shadow::Shadow;
use super::super::area::Area;
use super::super::ir::{Reason, Step, Unit};
use super::super::state::Backlog;
use super::Translator;
use crate::bus::{RAM_READ_WAIT, WRITE_CYCLES, WRITE_QUEUE_CYCLES, map};

const WRITE: u8 = WRITE_CYCLES as u8;
const FULL_QUEUE: u8 = WRITE_QUEUE_CYCLES as u8;

impl Translator<'_, '_> {
    /// Takes the instruction's own cycle, unless it hides behind a load.
    pub(super) fn issue(&mut self, decoded: Decoded) {
        let cycles = self.state.shadow.cost(decoded.touches) as u8;
        self.state.shadow = self.state.shadow.canonical();
        let may_stall = match decoded.op {
            Op::Mfhi | Op::Mflo => !self.is_free(Unit::Multiplier),
            Op::Mfc | Op::Cfc | Op::Cop | Op::Swc => !self.is_free(Unit::Gte),
            _ => false,
        };
        if let Backlog::Exactly(left) = self.state.backlog
            && may_stall
            && left > cycles
        {
            // The queue drains during the stall, so from here on it is followed in memory.
            self.steps.push(Step::Occupy { unit: Unit::Bus, moment: self.moment + i32::from(left) });
            self.state.backlog = Backlog::AtMost(left);
            self.before.0.backlog = self.state.backlog;
        }
        self.pass(cycles);
    }

    /// Stalls until the multiplier or the GTE is free.
    pub(super) fn wait(&mut self, unit: Unit) {
        if !self.is_free(unit) {
            self.steps.push(Step::Wait { unit, moment: self.moment, exit: self.exit(Reason::Pause) });
            *self.free_at(unit) = Some(self.moment);
        }
    }

    /// Keeps the multiplier or the GTE busy for `cycles` from now.
    pub(super) fn occupy(&mut self, unit: Unit, cycles: i32) {
        self.steps.push(Step::Occupy { unit, moment: self.moment + cycles });
        *self.free_at(unit) = Some(self.moment + cycles);
    }

    /// The wait of a load into `register`, as in `Bus::load`.
    pub(super) fn time_load(&mut self, area: Area, register: usize) {
        let mut wait = 0;
        if !area.is_scratchpad {
            self.drain_queue();
            wait = RAM_READ_WAIT;
        }
        self.pass(wait as u8);
        self.state.shadow = Shadow::of_load(register, wait).canonical();
    }

    /// The wait of a store, as in `Bus::queue_write`.
    pub(super) fn time_store(&mut self, area: Area) {
        let room = FULL_QUEUE - WRITE;
        match self.state.backlog {
            _ if area.is_scratchpad => {}
            _ if map::is_uncached(area.start) => {
                self.drain_queue();
                self.pass(WRITE);
            }
            Backlog::Exactly(left) => {
                self.state.backlog = Backlog::Exactly(left + WRITE);
                self.pass(left.saturating_sub(room));
            }
            Backlog::AtMost(left) if left <= room => {
                self.steps.push(Step::QueueWrite { moment: self.moment });
                self.state.backlog = Backlog::AtMost(left + WRITE);
            }
            Backlog::AtMost(_) | Backlog::Unknown => {
                let (moment, exit) = (self.moment + i32::from(room), self.exit(Reason::Pause));
                self.steps.push(Step::Wait { unit: Unit::Bus, moment, exit });
                self.steps.push(Step::QueueWrite { moment: self.moment });
                self.state.backlog = Backlog::AtMost(FULL_QUEUE);
            }
        }
    }

    fn drain_queue(&mut self) {
        match self.state.backlog {
            Backlog::Exactly(left) => self.pass(left),
            Backlog::AtMost(_) | Backlog::Unknown => {
                self.steps.push(Step::Wait {
                    unit: Unit::Bus,
                    moment: self.moment,
                    exit: self.exit(Reason::Pause),
                });
                self.state.backlog = Backlog::NONE;
            }
        }
    }

    fn pass(&mut self, cycles: u8) {
        self.moment += i32::from(cycles);
        self.state.backlog = self.state.backlog.after(cycles);
    }

    fn is_free(&mut self, unit: Unit) -> bool {
        let now = self.moment;
        self.free_at(unit).is_some_and(|moment| moment <= now)
    }

    fn free_at(&mut self, unit: Unit) -> &mut Option<i32> {
        if unit == Unit::Gte { &mut self.gte_free } else { &mut self.multiplier_free }
    }
}
