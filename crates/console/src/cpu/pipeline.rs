//! The interpreter's loops, and the state that they keep in the host's registers.
//!
//! Only the few instructions after a load have its delay and its shadow to see to. They get a loop of
//! their own, so the rest cost a test of the cache, a test of the slice and the operation itself.

use super::cop0::Exception;
use super::icache::Decoded;
use super::{Bus, Cpu, Issued};
use crate::scheduler::Cycles;

/// The CPU at work. It has the flow and the time in fields of its own, until [`Self::stop`].
pub(super) struct Pipeline<'a, B> {
    pub cpu: &'a mut Cpu,
    pub bus: &'a mut B,
    pub pc: u32,
    pub next_pc: u32,
    pub now: Cycles,
}

/// Why the next instruction cannot simply follow.
pub(super) enum Upset {
    /// There may be a pending load or a shadow.
    Loaded,
    Exception(Exception),
}

impl From<Exception> for Upset {
    #[inline(always)]
    fn from(exception: Exception) -> Self {
        Self::Exception(exception)
    }
}

impl Cpu {
    /// Interprets to the end of the slice.
    #[inline(never)]
    pub(super) fn interpret(&mut self, bus: &mut impl Bus) {
        while bus.backplane().clock.in_slice() {
            if self.icache.is_decoded(self.pc) || self.fetch_quickly(bus) {
                let mut pipeline = Pipeline::new(self, bus);
                let exception = pipeline.run();
                pipeline.stop();
                if let Some(exception) = exception {
                    self.raise(exception, self.icache.decoded(self.pc).instruction);
                }
            } else {
                self.fetch_and_execute(bus);
            }
        }
    }

    /// The same, one instruction at a time.
    pub(super) fn interpret_plainly(&mut self, bus: &mut impl Bus) {
        while bus.backplane().clock.in_slice() {
            if let Some(decoded) = self.next_instruction(bus) {
                self.execute_apart(decoded, bus);
            }
        }
    }

    /// Runs an instruction that has been fetched.
    #[inline(always)]
    pub(super) fn execute(&mut self, decoded: Decoded, bus: &mut impl Bus) {
        let mut pipeline = Pipeline::new(self, bus);
        let outcome = pipeline.execute_after_load(decoded);
        pipeline.retire();
        pipeline.stop();
        if let Err(Upset::Exception(exception)) = outcome {
            self.raise(exception, decoded.instruction);
        }
    }
}

impl<'a, B: Bus> Pipeline<'a, B> {
    #[inline(always)]
    fn new(cpu: &'a mut Cpu, bus: &'a mut B) -> Self {
        Self { pc: cpu.pc, next_pc: cpu.next_pc, now: bus.backplane().clock.now(), cpu, bus }
    }

    #[inline(always)]
    fn stop(self) {
        self.cpu.next_pc = self.next_pc;
        self.bus.backplane().clock.catch_up(self.now);
    }

    /// Runs the instruction at `pc`, which is decoded, and on to a miss, an exception or the end of the
    /// slice.
    #[inline(always)]
    fn run(&mut self) -> Option<Exception> {
        loop {
            loop {
                match self.execute_after_load(self.cpu.icache.decoded(self.pc)) {
                    Ok(()) if self.cpu.shadow.remainder() == 0 => break,
                    Ok(()) | Err(Upset::Loaded) => self.go_on()?,
                    Err(Upset::Exception(exception)) => return Some(exception),
                }
            }
            self.go_on()?;
            loop {
                self.now += 1;
                match self.operate(self.issue(self.cpu.icache.decoded(self.pc))) {
                    Ok(()) => self.go_on()?,
                    Err(Upset::Loaded) => break,
                    Err(Upset::Exception(exception)) => return Some(exception),
                }
            }
            self.go_on()?;
        }
    }

    /// Ends an instruction. Writing `pc` back each time frees a host register during the next.
    #[inline(always)]
    fn retire(&mut self) {
        (self.cpu.registers[0], self.cpu.pc) = (0, self.pc);
    }

    /// The same; `None` if the next instruction is not in the slice, or not decoded.
    #[inline(always)]
    fn go_on(&mut self) -> Option<()> {
        self.retire();
        if self.now < self.bus.backplane().clock.horizon() && self.cpu.icache.is_decoded(self.pc) {
            return Some(());
        }
        std::hint::cold_path();
        None
    }

    /// The operands are read before the previous load lands, and the result is written after.
    #[inline(always)]
    fn execute_after_load(&mut self, decoded: Decoded) -> Result<(), Upset> {
        let (issued, cpu) = (self.issue(decoded), &mut *self.cpu);
        self.now += cpu.shadow.cost(decoded.touches);
        if cpu.pending_load.register != 0 {
            cpu.registers[usize::from(cpu.pending_load.register & 31)] = cpu.pending_load.value;
            cpu.pending_load.register = 0;
        }
        self.operate(issued)
    }

    #[inline(always)]
    fn issue(&self, decoded: Decoded) -> Issued {
        Issued { decoded, rs: self.cpu.registers[decoded.rs()], rt: self.cpu.registers[decoded.rt()] }
    }
}
