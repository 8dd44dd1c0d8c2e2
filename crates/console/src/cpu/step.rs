//! An instruction as a probe is told of it: what it read or wrote, and where its cycles went.

use psxkit_mips::{Instruction, Op};

use super::coprocessor::GTE;
use super::icache::{self, Decoded};
use super::{Bus as _, Cpu};
use crate::bus::Bus;
use crate::scheduler::Cycles;

/// An instruction that has run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Its address.
    pub pc: u32,
    /// The word that the CPU saw, which may be the cache's and not memory's.
    pub instruction: Instruction,
    /// When its fetch began. Time between one step's end and the next one's start is an exception's
    /// entry, or went to a stop for the host.
    pub start: Cycles,
    /// Its cycles.
    pub spent: Spent,
    /// Its load or store, unless that failed.
    pub access: Option<Access>,
    /// It raised an exception.
    pub raised: bool,
}

/// The cycles of an instruction, by what they were spent on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spent {
    /// Its own cycle; none in the shadow of a load.
    pub execute: Cycles,
    /// A miss in the instruction cache, or uncached code.
    pub fetch: Cycles,
    /// Reading main RAM, or waiting for room in the write queue.
    pub ram: Cycles,
    /// The same for a port or the system bus, and waiting for the GPU's FIFO.
    pub device: Cycles,
    /// Waiting for DMA to let go of the bus.
    pub dma: Cycles,
    /// Waiting for a product or quotient.
    pub multiplier: Cycles,
    /// Waiting for the GTE.
    pub gte: Cycles,
}

impl Spent {
    /// All of them.
    #[inline]
    pub fn total(&self) -> Cycles {
        self.execute + self.fetch + self.ram + self.device + self.dma + self.multiplier + self.gte
    }
}

/// A load or store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// The first byte's address, as the CPU has it.
    pub address: u32,
    /// 1 to 4 bytes, within one word.
    pub size: u32,
    /// Those bytes.
    pub value: u32,
    /// Whether it writes.
    pub is_store: bool,
}

impl Access {
    /// What `instruction` is about to do; a load's value is zero so far. `None` also if the address is
    /// misaligned, or leads into an isolated cache.
    #[inline]
    pub fn of(instruction: Instruction, cpu: &Cpu) -> Option<Self> {
        Self::of_op(instruction, instruction.op(), cpu)
    }

    #[inline(always)]
    fn of_op(instruction: Instruction, op: Op, cpu: &Cpu) -> Option<Self> {
        let address = cpu.registers[instruction.rs()].wrapping_add(instruction.signed());
        let (address, size) = match op {
            Op::Lb | Op::Lbu | Op::Sb => (address, 1),
            Op::Lh | Op::Lhu | Op::Sh if address.is_multiple_of(2) => (address, 2),
            Op::Lw | Op::Lwc | Op::Sw | Op::Swc if address.is_multiple_of(4) => (address, 4),
            Op::Lwl | Op::Swl => (address & !3, address % 4 + 1),
            Op::Lwr | Op::Swr => (address, 4 - address % 4),
            _ => return None,
        };
        let access = Self { address, size, value: 0, is_store: op.is_store() };
        let access = match access.is_store {
            true => access.with_value(instruction, op, cpu.registers[instruction.rt()], cpu),
            false => access,
        };
        (!cpu.cop0.cache_isolated() || !icache::is_cached(address)).then_some(access)
    }

    /// Takes the value from the part of a register that the instruction moves.
    #[inline(always)]
    fn with_value(self, instruction: Instruction, op: Op, general: u32, cpu: &Cpu) -> Self {
        let unused = 32 - 8 * self.size;
        let value = match op {
            Op::Lwc | Op::Swc if instruction.coprocessor() == GTE => cpu.gte.read(instruction.rt()),
            Op::Lwc | Op::Swc => 0,
            Op::Lwl | Op::Swl => general >> unused,
            _ => general & u32::MAX >> unused,
        };
        Self { value, ..self }
    }
}

impl Cpu {
    /// Runs an instruction whose fetch began at `start`.
    #[inline(always)]
    pub(super) fn execute_measured(&mut self, decoded: Decoded, start: Cycles, bus: &mut Bus) -> Step {
        let Decoded { instruction, op, .. } = decoded;
        let (pc, next, gte_ready, dma_until) = (self.pc, self.next_pc, self.gte_ready, bus.dma_until);
        let access = if decoded.uses_bus() { Access::of_op(instruction, op, self) } else { None };
        let (fetched, execute) = (bus.backplane.clock.now(), { self.shadow }.cost(decoded.touches));
        self.execute(decoded, bus);
        let (issued, end, raised) = (fetched + execute, bus.backplane.clock.now(), self.pc != next);

        let dma = dma_until.clamp(start, fetched) - start;
        let mut spent = Spent { execute, fetch: fetched - start - dma, dma, ..Spent::default() };
        match op {
            _ if end == issued => {}
            Op::Mfhi | Op::Mflo => spent.multiplier = end - issued,
            _ if !decoded.uses_bus() => spent.gte = end - issued,
            _ => {
                let has_data = if op == Op::Swc { gte_ready.clamp(issued, end) } else { issued };
                let has_bus = dma_until.clamp(has_data, end);
                (spent.gte, spent.dma) = (has_data - issued, dma + has_bus - has_data);
                let is_ram = access.is_some_and(|access| bus.is_ram(access.address));
                *(if is_ram { &mut spent.ram } else { &mut spent.device }) = end - has_bus;
            }
        }
        let access = access.filter(|_| !raised).map(|access| match access.is_store {
            true => access,
            false => access.with_value(instruction, op, self.pending_load.value, self),
        });
        Step { pc, instruction, start, spent, access, raised }
    }
}
