//! A program under a debugger, from what the agent has: memory, registers and two hardware breakpoints.

use psxkit_mips::{Instruction, Op, reg};
use psxkit_program::address::physical;
use psxkit_target::debug::{
    Access, Debuggee, Halt, Motion, Point, Register, Watchpoint, cop0, status_before_exception,
    status_in_exception,
};
use psxkit_target::{Crash, Error, Event, Memory, Registers, Result, Target};

use super::protocol::reason;
use super::session::Stop;
use super::{Breakpoint, Channel, Monitor, State};
use crate::cpu::PHYSICAL;
use crate::planted::{self, Planted};

/// IEp, which becomes IEc when the program goes on.
const INTERRUPTS_ON: u32 = 1 << 2;
/// IEo: they were on before the exception before last.
const INTERRUPTS_WERE_ON: u32 = 1 << 4;
const LOST: &str = "this breakpoint is in an interrupt handler, where the kernel saves registers over those of the \
                    interrupted code, so the program cannot go on; use `monitor reset`, and `hbreak` here";
const KERNEL_VECTORS: [u32; 3] = [0xA0, 0xB0, 0xC0];

/// Where the debugger wants the program stopped.
#[derive(Default)]
pub(super) struct Points {
    planted: Planted,
    hardware: Option<u32>,
    watchpoint: Option<Watchpoint>,
    /// Where the step that is under way ends. It borrows the hardware breakpoint.
    step_end: Option<u32>,
    /// The PC and SR to go back to, after a step that runs only the delay slot of a branch to itself.
    lap: Option<(u32, u32)>,
    /// The program has met a `break` in an interrupt handler.
    pub is_lost: bool,
}

impl Points {
    /// What a stop means, if it is the debugger's.
    pub fn halt(&self, stop: &Stop) -> Option<Halt> {
        match (stop.reason, stop.a) {
            (reason::WATCH, _) => self.watchpoint.map(|watchpoint| Halt::At(Point::Watch(watchpoint))),
            (reason::BREAKPOINT, 0) if self.step_end.is_some() => Some(Halt::Step),
            (reason::BREAKPOINT, 0) => self.hardware.map(|address| Halt::At(Point::Hardware(address))),
            (reason::BREAKPOINT, planted::BREAK) => {
                // In a delay slot, the PC is the branch's.
                let at = |offset| self.planted.find(stop.pc.wrapping_add(offset));
                at(0).or(at(4)).map(|address| Halt::At(Point::Software(address)))
            }
            _ => None,
        }
    }

    /// Whether the hardware breakpoint is armed for `address`.
    pub fn stops_at(&self, address: u32) -> bool {
        self.step_end.or(self.hardware).is_some_and(|armed| (armed ^ address) & PHYSICAL == 0)
    }

    /// The address that is watched, if one is.
    pub fn watched(&self) -> Option<u32> {
        self.watchpoint.map(|watchpoint| watchpoint.address)
    }
}

/// The address bits that the comparator must ignore to see every access to a range.
fn ignored_bits(watchpoint: Watchpoint) -> u32 {
    let last = watchpoint.address.saturating_add(watchpoint.length.saturating_sub(1));
    u32::MAX >> ((watchpoint.address ^ last) | 3).leading_zeros()
}

/// Where the program is after the instruction at its PC, and after any delay slot.
pub fn successor(instruction: Instruction, registers: &Registers) -> u32 {
    let (pc, op) = (registers.pc, instruction.op());
    let [rs, rt] = [instruction.rs(), instruction.rt()].map(|number| registers.general[number] as i32);
    let past = pc.wrapping_add(if op.has_delay_slot() { 8 } else { 4 });
    let branch = |taken: bool| if taken { instruction.branch_target(pc) } else { past };
    let next = match op {
        Op::Jr | Op::Jalr => rs as u32,
        Op::J | Op::Jal => instruction.jump_target(pc),
        Op::Beq => branch(rs == rt),
        Op::Bne => branch(rs != rt),
        Op::Blez => branch(rs <= 0),
        Op::Bgtz => branch(rs > 0),
        Op::Bltz | Op::Bltzal => branch(rs < 0),
        Op::Bgez | Op::Bgezal => branch(rs >= 0),
        Op::Bcf => branch(true),
        _ => past,
    };
    // A kernel call is one step: it may lead into the agent, which cannot stop itself.
    match (KERNEL_VECTORS.contains(&physical(next)), op) {
        (true, Op::Jr | Op::J) => registers.general[reg::RA],
        (true, _) => past,
        (false, _) => next,
    }
}

fn refuse<T>(text: &str) -> Result<T> {
    Err(Error::Failed(text.into()))
}

impl<C: Channel> Monitor<C> {
    /// Where the hardware breakpoint must be for a step.
    fn prepare_step(&mut self) -> Result<u32> {
        let (mut registers, mut word) = (self.registers()?, [0; 4]);
        // With no instruction to read, the step ends in a crash.
        match self.inspect(registers.pc, &mut word) {
            Ok(()) | Err(Error::Unmapped { .. }) => {}
            Err(error) => return Err(error),
        }
        let (pc, next) = (registers.pc, successor(Instruction(u32::from_le_bytes(word)), &registers));
        if next == pc {
            // A breakpoint on the branch would come before it has run.
            self.points.lap = Some((pc, registers.status));
            (registers.pc, registers.status) = (pc.wrapping_add(4), registers.status & !INTERRUPTS_ON);
            self.set_registers(&registers)?;
        }
        let exits = self.info.is_some_and(|info| info.return_address == next);
        Ok(if next == pc || exits { pc.wrapping_add(8) } else { next })
    }

    /// Tells the user if a planted breakpoint has cost the program its state. The kernel's handler is not re-entrant.
    pub(super) fn check_nesting(&mut self) -> Result<()> {
        if self.registers()?.status & (INTERRUPTS_ON | INTERRUPTS_WERE_ON) == INTERRUPTS_WERE_ON {
            self.points.is_lost = true;
            self.events.push_back(Event::Notice(LOST.into()));
        }
        Ok(())
    }

    /// Puts the program back at its branch, if it is stopped in such a step.
    pub(super) fn end_lap(&mut self) -> Result<()> {
        let Some((pc, status)) = self.points.lap.take() else { return Ok(()) };
        let registers = self.registers()?;
        self.set_registers(&Registers { pc, status, ..registers })
    }
}

impl<C: Channel> Debuggee for Monitor<C> {
    fn halt(&mut self) -> Result<()> {
        Monitor::halt(self)?;
        self.end_lap()
    }

    fn resume(&mut self, motion: Motion) -> Result<()> {
        self.events.retain(|event| !matches!(event, Event::Halted(_)));
        if std::mem::take(&mut self.points.is_lost) {
            let crash = Crash { registers: self.registers()?, cause: Some(LOST.into()) };
            self.state = State::Ended(Event::Crashed(Box::new(crash)));
            return Ok(());
        }
        self.points.step_end = match motion {
            Motion::Continue => None,
            Motion::Step => Some(self.prepare_step()?),
            Motion::ContinueBack | Motion::StepBack => return Err(self.lacks("run backwards")),
        };
        // A stop at either breakpoint clears both.
        match self.points.step_end.or(self.points.hardware) {
            Some(address) => self.set_breakpoint(Breakpoint::Execute, address, PHYSICAL)?,
            None => self.clear_breakpoint(Breakpoint::Execute)?,
        }
        let Some(watchpoint) = self.points.watchpoint else { return Ok(()) };
        let kind = match watchpoint.access {
            Access::Read => Breakpoint::Read,
            Access::Write => Breakpoint::Write,
            Access::Any => Breakpoint::Access,
        };
        self.set_breakpoint(kind, watchpoint.address, PHYSICAL & !ignored_bits(watchpoint))
    }

    fn register(&mut self, register: Register) -> Result<u32> {
        let mut registers = self.registers()?;
        registers.status = status_before_exception(registers.status);
        match register.among(&mut registers) {
            Some(value) => Ok(*value),
            // The agent stops the program with an exception.
            None if register == Register::Cop0(cop0::EPC) => Ok(registers.pc),
            None => self.read_coprocessor(register),
        }
    }

    fn set_register(&mut self, register: Register, value: u32) -> Result<()> {
        let mut registers = self.registers()?;
        match register {
            Register::Gte(number) => self.write_gte(number, value)?,
            Register::General(reg::ZERO) => return refuse("`zero` cannot be changed"),
            Register::Cop0(cop0::STATUS) => registers.status = status_in_exception(value),
            Register::Cop0(_) => {
                return Err(self.lacks("set a COP0 register other than SR"));
            }
            _ => register.among(&mut registers).into_iter().for_each(|place| *place = value),
        }
        if register == Register::Pc {
            self.events.retain(|event| !matches!(event, Event::Call(_)));
        }
        self.carry_on();
        self.set_registers(&registers)
    }

    fn inspect(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        self.read(address, bytes)?;
        self.points.planted.hide(address, bytes);
        Ok(())
    }

    fn patch(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        let bytes = self.points.planted.keep(address, bytes);
        // The agent flushes the cache after any write.
        self.write(address, &bytes)?;
        self.carry_on();
        Ok(())
    }

    fn insert(&mut self, point: Point) -> Result<()> {
        match point {
            Point::Software(address) => {
                let mut original = [0; 4];
                self.inspect(address, &mut original)?;
                self.write(address, &planted::BREAK.to_le_bytes())?;
                self.points.planted.insert(address, original);
            }
            Point::Hardware(_) if self.points.hardware.is_some() => {
                return refuse("the CPU has one hardware breakpoint; delete the other, or use `break`");
            }
            Point::Hardware(address) => self.points.hardware = Some(address),
            Point::Watch(_) if self.points.watchpoint.is_some() => {
                return refuse("the CPU has one watchpoint; delete the other");
            }
            Point::Watch(_) if self.frames.is_some() || self.tracks_display => {
                return refuse(
                    "the CPU's one watchpoint is taken; leave out --frames, --cheats and --screenshot",
                );
            }
            // GDB passes over a stray write, since the value stays. It cannot tell a stray read.
            Point::Watch(range)
                if range.access != Access::Write && ignored_bits(range) >= range.length.max(4) =>
            {
                return refuse(
                    "the CPU watches reads only of an aligned power of two of bytes; watch one field",
                );
            }
            Point::Watch(watchpoint) => self.points.watchpoint = Some(watchpoint),
        }
        Ok(())
    }

    fn remove(&mut self, point: Point) -> Result<()> {
        match point {
            Point::Software(address) => {
                // The program may have loaded an overlay there since.
                if let Some(original) = self.points.planted.remove(address)
                    && self.read_word(address)? == planted::BREAK
                {
                    self.write(address, &original)?;
                }
            }
            Point::Hardware(_) => self.points.hardware = None,
            Point::Watch(_) => {
                self.points.watchpoint = None;
                self.clear_breakpoint(Breakpoint::Access)?;
            }
        }
        Ok(())
    }
}
