//! Unirom's debug mode. It has no register command, no step, and one hook: the rest is done from the PC.

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_mips::{Instruction, reg};
use psxkit_program::Program;
use psxkit_program::address::in_ram;
use psxkit_target::debug::{
    Access, Debuggee, Halt, Motion, Point, Register, cop0, status_before_exception, status_in_exception,
};
use psxkit_target::{Crash, Error, Event, Registers, Result, exception};

use super::Unirom;
use super::protocol::{NOT_IN_DEBUG_MODE, word};
use crate::cpu::{EXIT_BREAK, is_break};
use crate::loaders::{Attempt, Fault, exe};
use crate::monitor::successor;
use crate::planted::{self, Planted};
use crate::retail::check_range;

/// Holds the address of the stopped thread's control block.
pub const CONTEXT_POINTER: u32 = 0x8000_0110;
const CONTEXT_SIZE: usize = 0xC0;
/// Offsets in it.
const BAD_ADDRESS: usize = 0x04;
const GENERAL: usize = 0x08;
const PC: usize = 0x88;
const HI: usize = 0x8C;
const LO: usize = 0x90;
const STATUS: usize = 0x94;
const CAUSE: usize = 0x98;

const ENTRY_TIME: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Debugger {
    pub is_installed: bool,
    /// What happened while a command was being given.
    pub events: VecDeque<Event>,
    /// Where a halted program's registers are, and what they hold.
    context: Option<(u32, Registers)>,
    /// How the program moves at the next event.
    motion: Option<Motion>,
    is_stepping: bool,
    planted: Planted,
    hook: Option<Point>,
}

impl Debugger {
    pub fn forget_program(&mut self) {
        *self = Self { is_installed: self.is_installed, ..Self::default() };
    }
}

fn failure(fault: Fault) -> Error {
    fault.during("debugging through Unirom")
}

fn refuse<T>(text: &str) -> Result<T> {
    Err(Error::Failed(format!("{text}; leave `agent=off` out of the target")))
}

impl Unirom {
    pub(super) fn install_debugger(&mut self) -> Attempt {
        match self.order(word::DEBG, &[]) {
            // It is there already.
            Ok(()) | Err(Fault::Refused(NOT_IN_DEBUG_MODE)) => self.debugger.is_installed = true,
            Err(fault) => return Err(fault),
        }
        Ok(())
    }

    pub(super) fn hold_at_entry(&mut self, program: &Program) -> Attempt {
        let was_halted = self.debugger.context.is_some();
        let whole = exe::with_trampoline(program);
        self.install_debugger()?;
        self.put(&whole, self.config.verify == Some(true))?;
        self.order(word::HKEX, &[program.entry])?;
        if was_halted {
            self.change_register(PC, whole.entry)?;
            self.order(word::CONT, &[])?;
        } else {
            self.jump(whole.entry)?;
        }
        self.line.expect(&[word::HLTD], ENTRY_TIME)?.ok_or(Fault::Refused(
            "the program did not stop at its entry; reset the console, and leave `agent=off` out of the target",
        ))?;
        self.read_context().map(drop)
    }

    fn word_at(&mut self, address: u32) -> Attempt<u32> {
        let mut bytes = [0; 4];
        self.fetch(address, &mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }

    fn read_context(&mut self) -> Attempt<Registers> {
        let address = self.word_at(CONTEXT_POINTER)?;
        if !in_ram(address, CONTEXT_SIZE as u64) {
            return Err(Fault::Refused("the program has overwritten the kernel's record of its registers"));
        }
        let mut block = [0; CONTEXT_SIZE];
        self.fetch(address, &mut block)?;
        let at = |offset: usize| u32::from_le_bytes(block.as_chunks().0[offset / 4]);
        let registers = Registers {
            general: std::array::from_fn(|number| if number == 0 { 0 } else { at(GENERAL + 4 * number) }),
            hi: at(HI),
            lo: at(LO),
            pc: at(PC),
            status: at(STATUS),
            cause: at(CAUSE),
            bad_address: at(BAD_ADDRESS),
        };
        self.debugger.context = Some((address, registers.clone()));
        Ok(registers)
    }

    fn change_register(&mut self, offset: usize, value: u32) -> Attempt {
        let (address, _) = self.debugger.context.take().ok_or(Fault::Refused("the program is running"))?;
        self.store(address + offset as u32, &value.to_le_bytes(), false)?;
        self.read_context().map(drop)
    }

    /// Halts the program if it is running, and gives its registers.
    pub(super) fn stop(&mut self) -> Attempt<Registers> {
        self.debugger.motion = None;
        if let Some((_, registers)) = &self.debugger.context {
            return Ok(registers.clone());
        }
        self.begin(word::HALT, word::HLTD).map_err(|fault| match fault {
            Fault::Silent => Fault::Refused("the running program cannot be stopped: Unirom does not answer"),
            fault => fault,
        })?;
        let heard = &self.line.heard;
        if let Some(echo @ 1..) = heard.windows(4).rposition(|letters| letters == word::HALT) {
            self.debugger.events.push_back(Event::Output(heard[..echo].into()));
        }
        let registers = self.read_context()?;
        // So that a program which no debugger holds runs on, as on any target.
        self.debugger.motion = Some(Motion::Continue);
        Ok(registers)
    }

    /// Lets a halted program go, if that has been asked for.
    pub(super) fn go_on(&mut self) -> Attempt {
        let (Some(motion), Some((_, registers))) =
            (self.debugger.motion.take(), self.debugger.context.clone())
        else {
            return Ok(());
        };
        self.debugger.is_stepping = motion == Motion::Step;
        self.order(word::UNHK, &[])?;
        match self.debugger.hook {
            _ if self.debugger.is_stepping => {
                let next = successor(Instruction(self.word_at(registers.pc)?), &registers);
                self.order(word::HKEX, &[next])?;
            }
            Some(Point::Hardware(address)) => self.order(word::HKEX, &[address])?,
            Some(Point::Watch(range)) => {
                self.order(
                    if range.access == Access::Read { word::HKRD } else { word::HKWR },
                    &[range.address],
                )?;
            }
            Some(Point::Software(_)) | None => {}
        }
        self.debugger.context = None;
        self.order(word::CONT, &[])
    }

    /// What a bare `HLTD` in the program's text means.
    pub(super) fn stopped(&mut self) -> Attempt<Event> {
        // With no debugger of ours, it may be the program's own word.
        if !self.debugger.is_installed && !self.ping(super::PING_TIME)? {
            return Ok(Event::Output(word::HLTD.into()));
        }
        self.debugger.is_installed = true;
        let registers = self.read_context()?;
        let crash = Event::Crashed(Box::new(Crash { registers: registers.clone(), cause: None }));
        let at = exception::fault_address(&registers);
        if exception::code(&registers) != exception::BREAKPOINT || check_range(at, 4, false).is_err() {
            return Ok(crash);
        }
        Ok(match (self.debugger.planted.find(at), self.word_at(at)?, self.debugger.hook) {
            _ if self.debugger.is_stepping => Event::Halted(Halt::Step),
            (Some(address), ..) => Event::Halted(Halt::At(Point::Software(address))),
            (_, EXIT_BREAK, _) => Event::Exited(registers.general[reg::A0] as i32),
            (_, instruction, Some(hook)) if !is_break(instruction) => Event::Halted(Halt::At(hook)),
            _ => crash,
        })
    }
}

impl Debuggee for Unirom {
    fn halt(&mut self) -> Result<()> {
        self.stop().map_err(failure)?;
        self.debugger.motion = None;
        Ok(())
    }

    fn resume(&mut self, motion: Motion) -> Result<()> {
        if matches!(motion, Motion::ContinueBack | Motion::StepBack) {
            return Err(Error::Unsupported { target: "unirom", ability: "run backwards" });
        }
        self.debugger.motion = Some(motion);
        Ok(())
    }

    fn register(&mut self, register: Register) -> Result<u32> {
        let mut registers = self.stop().map_err(failure)?;
        registers.status = status_before_exception(registers.status);
        let register = if register == Register::Cop0(cop0::EPC) { Register::Pc } else { register };
        register
            .among(&mut registers)
            .map_or_else(|| refuse("Unirom keeps no such register"), |value| Ok(*value))
    }

    fn set_register(&mut self, register: Register, value: u32) -> Result<()> {
        let (offset, value) = match register {
            Register::General(number @ 1..32) => (GENERAL + 4 * number, value),
            Register::Pc => (PC, value),
            Register::Hi => (HI, value),
            Register::Lo => (LO, value),
            Register::Cop0(cop0::STATUS) => (STATUS, status_in_exception(value)),
            _ => return refuse("Unirom cannot set that register"),
        };
        self.change_register(offset, value).map_err(failure)
    }

    fn inspect(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        check_range(address, bytes.len(), false)?;
        self.fetch(address, bytes).map_err(failure)?;
        self.debugger.planted.hide(address, bytes);
        Ok(())
    }

    fn patch(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        check_range(address, bytes.len(), true)?;
        let bytes = self.debugger.planted.keep(address, bytes);
        self.store(address, &bytes, false).map_err(failure)
    }

    fn insert(&mut self, point: Point) -> Result<()> {
        match point {
            Point::Software(address) => {
                let mut original = [0; 4];
                check_range(address, original.len(), true)?;
                self.inspect(address, &mut original)?;
                self.store(address, &planted::BREAK.to_le_bytes(), false).map_err(failure)?;
                self.debugger.planted.insert(address, original);
            }
            _ if self.debugger.hook.is_some() => return refuse("Unirom has one hook, and it is taken"),
            Point::Watch(range) if range.access == Access::Any || range.length > 4 => {
                return refuse("Unirom watches either reads or writes, and of one address");
            }
            _ => self.debugger.hook = Some(point),
        }
        Ok(())
    }

    fn remove(&mut self, point: Point) -> Result<()> {
        let Point::Software(address) = point else {
            self.debugger.hook = None;
            return Ok(());
        };
        // The program may have loaded an overlay there since.
        if let Some(original) = self.debugger.planted.remove(address)
            && self.word_at(address).map_err(failure)? == planted::BREAK
        {
            self.store(address, &original, false).map_err(failure)?;
        }
        Ok(())
    }
}
