//! The back end for x86-64 with the System V calling convention.
//!
//! Ten guest registers live in host registers throughout, so a jump between blocks is one instruction.
#![allow(clippy::useless_conversion, reason = "`dynasm!` converts each register number")]

/// Assembles x86-64.
macro_rules! x64 {
    ($assembler:expr; $($code:tt)*) => { dynasmrt::dynasm!($assembler; .arch x64; $($code)*) };
}

#[path = "x86/arena.rs"]
mod arena;
#[path = "x86/batch.rs"]
mod batch;
#[path = "x86/compute.rs"]
mod compute;
#[path = "x86/layout.rs"]
mod layout;
#[path = "x86/memory.rs"]
mod memory;
#[path = "x86/routines.rs"]
mod routines;
#[path = "x86/search.rs"]
mod search;
#[path = "x86/units.rs"]
mod units;

use super::super::Cpu;
use super::directory::Directory;
use super::ir::{Block, Reason};
use super::ledger::Ledger;
use super::state::State;
use crate::bus::Bus;
use arena::Arena;
use batch::Emitter;
use layout::{BASE, Pointers, RAM_BIAS};
use routines::Routines;

pub const EXISTS: bool = true;

/// The address of some code in the arena.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct Code(usize);

/// A place where compiled code stops.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub state: State,
    pub reason: Reason,
    /// Cycles that were paid ahead and not used.
    pub refund: i32,
    /// The displacement of the jump that leads here, if it can be made to lead to a block.
    jump: Option<usize>,
    /// The code that stops.
    stub: Code,
}

impl Port {
    pub fn can_link(&self) -> bool {
        self.jump.is_some()
    }
}

#[derive(Debug)]
pub struct Backend {
    arena: Arena,
    routines: Routines,
}

impl Backend {
    /// `None` if the host gives no memory for code.
    pub fn new() -> Option<Self> {
        let mut arena = Arena::new()?;
        let (bytes, routines) = Routines::assemble(arena.next())?;
        arena.append(&bytes)?;
        Some(Self { arena, routines })
    }

    /// Makes the code for each of `blocks`, and adds their `ports`. They are linked to each other, and to
    /// those that are `existing`; without that, they search the directory. `None` if it does not fit.
    pub fn emit(
        &mut self,
        blocks: &[Block],
        existing: Option<impl Fn(&State) -> Option<Code>>,
        ports: &mut Vec<Port>,
    ) -> Option<Vec<Code>> {
        let (bytes, codes) = Emitter::new(self.arena.next(), &self.routines, ports).batch(blocks, existing);
        self.arena.append(&bytes).map(|()| codes)
    }

    /// Makes the jump to a port lead to a block, or with `None` to the port again.
    pub fn redirect(&mut self, port: &Port, to: Option<Code>) -> Option<()> {
        let (jump, Code(to)) = (port.jump?, to.unwrap_or(port.stub));
        self.arena.write(jump, &batch::displacement(jump, to))
    }

    /// Runs code until it stops, and returns the number of the port. The code must be this back end's,
    /// and compiled for the geometry of `ledger`.
    #[inline]
    pub fn run(
        &self,
        code: Code,
        cpu: &mut Cpu,
        bus: &mut Bus,
        ledger: &Ledger,
        directory: &Directory,
    ) -> usize {
        let (ram, scratchpad) = bus.memories();
        let ram = ram.as_mut_ptr().expose_provenance();
        let (cached_words, decoded) = cpu.icache.raw_parts();
        let pointers = Pointers {
            ram: ram.wrapping_sub(RAM_BIAS as usize),
            scratchpad_from_ram: scratchpad.as_mut_ptr().expose_provenance().wrapping_sub(ram),
            cached_words: cached_words.expose_provenance(),
            decoded: decoded.expose_provenance(),
            ledger: ledger.words().as_ptr().expose_provenance(),
            directory: directory.as_ptr().expose_provenance(),
            bus: std::ptr::from_mut(bus).expose_provenance(),
        };
        let base = std::ptr::from_mut(cpu).expose_provenance() + BASE;
        self.arena.call(self.routines.enter, base, code, &pointers) as usize
    }
}
