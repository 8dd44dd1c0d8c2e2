//! The choice between the interpreter and the recompiler, and a slice of time on either.

use super::idle::IdleWatch;
use super::recompiler::{self, Recompiler};
use super::{Cpu, Trap};
use crate::bus::Bus;

/// A way to run MIPS code. All give the same results and the same cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// One instruction after another, and no short cut: what the others are tested against.
    Reference,
    /// The same, but it skips loops that only wait.
    Interpreter,
    /// It also turns what runs often into host code. Where there is no back end, it interprets.
    Recompiler,
}

impl Engine {
    /// Whether this host has a back end for [`Self::Recompiler`].
    pub const CAN_RECOMPILE: bool = recompiler::EXISTS;
}

impl Default for Engine {
    fn default() -> Self {
        if Self::CAN_RECOMPILE { Self::Recompiler } else { Self::Interpreter }
    }
}

/// An engine, with what it has learnt of the program. None of that is part of the console's state.
#[derive(Debug, Default)]
pub(crate) struct Driver {
    pub engine: Engine,
    idle: IdleWatch,
    recompiler: Option<Box<Recompiler>>,
}

impl Clone for Driver {
    fn clone(&self) -> Self {
        Self { engine: self.engine, ..Self::default() }
    }
}

impl Driver {
    pub fn compiled_blocks(&self) -> usize {
        self.recompiler.as_ref().map_or(0, |recompiler| recompiler.block_count())
    }

    /// Takes a pending interrupt, then runs to the end of the clock's slice or to a trap. It may also
    /// return before either.
    pub fn run(&mut self, cpu: &mut Cpu, bus: &mut Bus) -> Option<Trap> {
        if cpu.interrupt_delayed {
            return cpu.step(bus);
        }
        cpu.poll_interrupt(bus);
        // The faster an engine, the more a look for idle loops costs it, and the less a late one does.
        match self.engine {
            Engine::Reference => {}
            Engine::Interpreter => self.idle.look(cpu, bus, 1 << 14),
            Engine::Recompiler => self.idle.look(cpu, bus, 1 << 19),
        }
        if self.engine == Engine::Recompiler && Engine::CAN_RECOMPILE {
            self.recompiler.get_or_insert_with(|| Box::new(Recompiler::new(cpu, bus))).run(cpu, bus);
        } else if self.engine == Engine::Reference {
            cpu.interpret_plainly(bus);
        } else {
            cpu.interpret(bus);
        }
        cpu.finish_run()
    }
}
