//! What is known at an instruction before it runs. A block is compiled for one such state, so that
//! delay slots and nearly all waits cost nothing at run time.

use super::super::shadow::Shadow;
use super::super::{Cpu, DelaySlot};
use crate::bus::WRITE_QUEUE_CYCLES;
use crate::scheduler::Cycles;

/// Where the flow goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Next {
    /// To the following word.
    Plain,
    /// The same, from the delay slot of a branch that is not taken.
    NotTaken,
    /// From a delay slot to this address.
    Taken(u32),
    /// From a delay slot to the address in `Frame::target`.
    Indirect,
}

/// The cycles until the write queue is empty and the bus is free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Backlog {
    Exactly(u8),
    /// A stall of unknown length has passed. `Frame::bus_free` has the moment.
    AtMost(u8),
    /// DMA may hold the bus. `Frame::bus_free` has the moment.
    Unknown,
}

impl Backlog {
    pub const NONE: Self = Self::Exactly(0);

    /// What is left when `cycles` have passed.
    pub fn after(self, cycles: u8) -> Self {
        match self {
            Self::Exactly(left) | Self::AtMost(left) if left <= cycles => Self::NONE,
            Self::Exactly(left) => Self::Exactly(left - cycles),
            Self::AtMost(left) => Self::AtMost(left - cycles),
            Self::Unknown => Self::Unknown,
        }
    }
}

/// How much code is sure to be in the instruction cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cached {
    Nothing,
    /// From this instruction to the end of its line.
    Line,
    /// The whole block: it is a loop that has just gone round.
    Block,
}

/// Which version of a block in a loop is meant (see `loops`). Only the first is known outside its batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Ordinary,
    Check,
    Resident,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub pc: u32,
    pub next: Next,
    /// A register that was just loaded, or `zero`. Unlike in the interpreter it holds its new value
    /// already; the old one, which this instruction reads, is in `Frame::stale`.
    pub pending: u8,
    pub shadow: Shadow,
    pub backlog: Backlog,
    pub cached: Cached,
    pub gte_usable: bool,
    /// How many guesses of where this instruction's address lies have proved wrong.
    pub retries: u8,
    pub role: Role,
}

/// The most guesses about one address. Each wrong one leads to a version that makes another.
pub const MOST_RETRIES: u8 = 3;

impl State {
    /// The state of the interpreter, whose bus is busy for `backlog` more cycles.
    #[inline]
    pub fn of(cpu: &Cpu, backlog: Cycles) -> Option<Self> {
        let next = match cpu.delay_slot {
            DelaySlot::Taken => Next::Taken(cpu.next_pc),
            _ if cpu.next_pc != cpu.pc.wrapping_add(4) => return None,
            DelaySlot::No => Next::Plain,
            DelaySlot::NotTaken => Next::NotTaken,
        };
        // As compiled code has it: a slot is usually in the line of its branch.
        let follows_branch = next != Next::Plain && !cpu.pc.is_multiple_of(16);
        let is_cached = follows_branch && cpu.icache.has_rest_of_line(cpu.pc);
        Some(Self {
            pc: cpu.pc,
            next,
            pending: cpu.pending_load.register & 31,
            shadow: Some(cpu.shadow.canonical())
                .filter(|shadow| shadow.remainder() == 0 || shadow.is_possible())?,
            backlog: if backlog <= WRITE_QUEUE_CYCLES {
                Backlog::Exactly(backlog as u8)
            } else {
                Backlog::Unknown
            },
            cached: if is_cached { Cached::Line } else { Cached::Nothing },
            gte_usable: cpu.cop0.usable(2),
            retries: 0,
            role: Role::Ordinary,
        })
    }

    /// All but the two addresses and the role in one word, which is never zero.
    #[inline]
    pub fn context(&self) -> u32 {
        let next = match self.next {
            Next::Plain => 0,
            Next::NotTaken => 1,
            Next::Taken(_) => 2,
            Next::Indirect => 3,
        };
        let backlog = match self.backlog {
            Backlog::Exactly(cycles) => u32::from(cycles),
            Backlog::AtMost(cycles) => 16 + u32::from(cycles),
            Backlog::Unknown => 16,
        };
        let fields = [
            (next, 2),
            (self.pending.into(), 5),
            (self.shadow.packed(), Shadow::PACKED_BITS),
            (backlog, 5),
            (self.cached as u32, 2),
            (self.gte_usable.into(), 1),
            (self.retries.into(), 2),
        ];
        fields.into_iter().fold(1, |word, (field, bits)| word << bits | field)
    }

    /// The address of the instruction after this one, if it is known.
    #[inline]
    pub fn successor(&self) -> Option<u32> {
        match self.next {
            Next::Plain | Next::NotTaken => Some(self.pc.wrapping_add(4)),
            Next::Taken(target) => Some(target),
            Next::Indirect => None,
        }
    }
}
