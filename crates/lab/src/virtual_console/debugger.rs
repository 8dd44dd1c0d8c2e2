//! The virtual console under a debugger. No breakpoint changes its memory or its timing.

use psxkit_console::cpu::{DelaySlot, PHYSICAL, Trap};
use psxkit_console::scheduler::Cycles;
use psxkit_console::sio0::Socket;
use psxkit_console::{Console, Stop};
use psxkit_mips::reg;
use psxkit_program::address::physical;
use psxkit_target::debug::{Debuggee, Halt, Motion, PORTS, Point, Register, cop0, status_before_exception};
use psxkit_target::{Error, Event, Memory, Result};

use super::effect::Effect;
use super::history::{History, Moment};
use super::lookout::{EXCEPTION_VECTORS, Lookout, Step};
use super::replay::{Back, Present};
use super::{Progress, VirtualConsole};
use crate::memory;

/// The stops of the console that a halt waits through to leave a delay slot.
const MOST_STOPS_TO_HALT: usize = 64;

#[derive(Default)]
pub(super) struct Debugger {
    breakpoints: Vec<Point>,
    pub lookout: Lookout,
    /// The program has stopped on the far side of a watched access. GDB expects the near side, as on the
    /// real CPU, and steps across: that step is already made.
    owes_step: bool,
    /// What [`VirtualConsole::restart`] goes back to.
    origin: Option<Box<(Console, Progress)>>,
    pub history: Option<History>,
    /// The end of the history, while the console is in the past.
    pub present: Option<Box<Present>>,
    pub back: Option<Back>,
}

impl Debugger {
    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        self.breakpoints.iter().filter_map(|point| point.instruction())
    }

    pub fn breakpoint_at(&self, pc: u32) -> Option<Point> {
        let is_here =
            |point: &Point| point.instruction().is_some_and(|address| (address ^ pc) & PHYSICAL == 0);
        self.breakpoints.iter().copied().find(is_here)
    }

    /// Runs `console`, under the probe only if that has something to look for.
    pub fn run(&mut self, console: &mut Console, limit: Cycles) -> Stop {
        if self.lookout.is_idle() { console.run(limit) } else { console.run_probed(limit, &mut self.lookout) }
    }

    /// What a trap means to the debugger, now that the CPU is at `pc`.
    pub fn halt(&self, trap: Trap, pc: u32) -> Option<Halt> {
        match trap {
            Trap::Breakpoint => self.breakpoint_at(pc).map(Halt::At),
            Trap::Probe => {
                let hit = self.lookout.fresh_hit().map(|watchpoint| Halt::At(Point::Watch(watchpoint)));
                // An instruction that faults is done when its handler has returned.
                let is_done = self.lookout.step_is_done && !EXCEPTION_VECTORS.contains(&pc);
                hit.or(is_done.then_some(Halt::Step))
            }
            Trap::Break(_) => None,
        }
    }

    /// Ends the motion.
    pub fn report(&mut self, halt: Halt) -> Event {
        (self.lookout.step, self.back) = (None, None);
        (self.lookout.hit, self.lookout.step_is_done) = (None, false);
        self.owes_step = matches!(halt, Halt::At(Point::Watch(_)));
        Event::Halted(halt)
    }

    /// The end of a step whose instruction the host has carried out.
    pub fn end_step(&mut self) -> Option<Event> {
        self.lookout.step.is_some().then(|| self.report(Halt::Step))
    }

    pub fn is_attached(&self) -> bool {
        self.origin.is_some()
    }
}

fn cannot_go_back() -> Error {
    Error::Failed("a run that is checked, traced or measured cannot go back; start psxkit again".into())
}

impl VirtualConsole {
    pub(super) fn attach_debugger(&mut self) {
        if self.debugger.is_attached() {
            return;
        }
        self.debugger.origin = Some(Box::new((self.console.clone(), self.progress.clone())));
        // What an observer has learnt cannot be taken back.
        self.debugger.history = (!self.is_observed()).then(|| History::new(self.console.clone()));
    }

    /// Puts the console back as it was when it was first debugged. Its disc and its cards stay as they are.
    pub fn restart(&mut self) -> Result<()> {
        if self.is_observed() && self.has_moved() {
            return Err(cannot_go_back());
        }
        self.return_to_present();
        let Some((mut console, progress)) = self.debugger.origin.as_deref().cloned() else { return Ok(()) };
        for socket in Socket::all() {
            console.bus.sio0.set_card(socket, self.console.bus.sio0.set_card(socket, None));
        }
        console.bus.cdrom.insert(self.console.bus.cdrom.disc().cloned());
        (self.progress, self.ending, self.frame_begins) = (progress, None, true);
        self.events.clear();
        self.take_up(console);
        self.debugger.history = self.debugger.history.take().map(|_| History::new(self.keyframe()));
        Ok(())
    }

    fn has_moved(&self) -> bool {
        self.debugger.origin.as_ref().is_none_or(|origin| origin.0.cycles() != self.console.cycles())
    }

    /// Changes discs. Before the start there is no need for the lid, nor time to spin up.
    pub fn mount(&mut self, disc: std::sync::Arc<dyn psxkit_disc::Disc>) -> Result<()> {
        self.affect(if self.has_moved() { Effect::CloseLid(Some(disc)) } else { Effect::InsertDisc(disc) })
    }

    /// Changes the console for the host, and notes that in the history.
    pub(super) fn affect(&mut self, effect: Effect) -> Result<()> {
        let moment = Moment::of(&self.console);
        effect.apply(&mut self.console)?;
        self.forget_future();
        if let Some(history) = &mut self.debugger.history {
            history.record(moment, effect);
            if history.is_full() {
                self.keep_keyframe();
            }
        }
        Ok(())
    }

    /// What a trap means to the kernel's watches, or else to the debugger.
    pub(super) fn trapped(&mut self, trap: Trap) -> Option<Event> {
        let pc = self.console.cpu.pc;
        if trap == Trap::Breakpoint
            && let Some(event) = self.progress.watches.event(&mut self.console)
        {
            return Some(event);
        }
        if self.console.cpu.pc != pc {
            return self.debugger.end_step();
        }
        self.debugger.halt(trap, pc).map(|halt| self.debugger.report(halt))
    }

    fn is_stranded(&self) -> bool {
        self.console.cpu.delay_slot != DelaySlot::No
            && self.ending.is_none()
            && !self.events.iter().any(|event| matches!(event, Event::Call(_) | Event::Halted(_)))
    }

    /// Takes the CPU out of the kernel's handler, and back to the instruction that failed.
    fn revive(&mut self) -> Result<()> {
        if !matches!(self.ending, Some(Event::Crashed(_))) {
            return Ok(());
        }
        let others = [Register::Lo, Register::Hi, Register::Cop0(cop0::STATUS), Register::Pc];
        for register in (0..32).map(Register::General).chain(others) {
            let value = self.register(register)?;
            self.affect(Effect::Register(register, value))?;
        }
        self.ending = None;
        Ok(())
    }
}

impl Debuggee for VirtualConsole {
    fn halt(&mut self) -> Result<()> {
        self.debugger.back = None;
        // GDB has no word for a branch that is half done, and would lose it with the next change of PC.
        self.debugger.lookout.step = Some(Step::at(&self.console.cpu));
        for _ in 0..MOST_STOPS_TO_HALT {
            if self.is_stranded() {
                self.advance()?;
            }
        }
        self.debugger.lookout.step = None;
        Ok(())
    }

    fn resume(&mut self, motion: Motion) -> Result<()> {
        self.events.retain(|event| !matches!(event, Event::Halted(_)));
        let debugger = &mut self.debugger;
        let is_made = std::mem::take(&mut debugger.owes_step) && debugger.lookout.watchpoints.is_empty();
        debugger.lookout.written.take_if(|written| !debugger.lookout.watchpoints.contains(written));
        match motion {
            Motion::Step | Motion::StepBack if is_made => self.events.push_back(debugger.report(Halt::Step)),
            Motion::Continue => {}
            Motion::Step => debugger.lookout.step = Some(Step::at(&self.console.cpu)),
            _ if debugger.history.is_none() => return Err(cannot_go_back()),
            Motion::StepBack | Motion::ContinueBack => self.turn_back(motion),
        }
        Ok(())
    }

    fn can_go_back(&self) -> bool {
        self.debugger.history.is_some()
    }

    fn register(&mut self, register: Register) -> Result<u32> {
        let cpu = &self.console.cpu;
        let mut registers = memory::registers(cpu);
        if let Some(Event::Crashed(crash)) = &self.ending {
            registers = crash.registers.clone();
            if crash.cause.is_none() {
                registers.status = status_before_exception(registers.status);
            }
        }
        let value = register.among(&mut registers).copied().or_else(|| match register {
            Register::Cop0(number) => cpu.cop0_register(number),
            Register::Gte(number) => Some(cpu.gte.read(number)),
            _ => None,
        });
        value.ok_or_else(|| Error::Failed("the CPU has no such register".into()))
    }

    fn set_register(&mut self, register: Register, value: u32) -> Result<()> {
        if let Register::General(reg::ZERO) | Register::Cop0(cop0::TAR | cop0::PRID) = register {
            return Err(Error::Failed("`zero`, `tar` and `prid` cannot be changed".into()));
        }
        self.revive()?;
        if register == Register::Pc {
            self.events.retain(|event| !matches!(event, Event::Call(_)));
            self.debugger.owes_step = false;
        }
        self.affect(Effect::Register(register, value))
    }

    fn inspect(&mut self, address: u32, bytes: &mut [u8]) -> Result<()> {
        match PORTS.contains(&physical(address)) {
            true => memory::read_ports(&self.console, address, bytes),
            false => self.read(address, bytes),
        }
    }

    fn patch(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        if PORTS.contains(&physical(address)) {
            self.inspect(address, &mut bytes.to_vec())?;
            return self.affect(Effect::Store(address, bytes.into())).and_then(|()| self.revive());
        }
        // GDB knows of its own writes.
        let written = self.debugger.lookout.written;
        self.write(address, bytes)?;
        self.debugger.lookout.written = written;
        self.revive()?;
        self.affect(Effect::FlushCache)
    }

    fn insert(&mut self, point: Point) -> Result<()> {
        match point {
            Point::Watch(watchpoint) => self.debugger.lookout.watchpoints.push(watchpoint),
            Point::Software(address) | Point::Hardware(address) => {
                self.debugger.breakpoints.push(point);
                self.console.cpu.set_breakpoint(address);
            }
        }
        Ok(())
    }

    fn remove(&mut self, point: Point) -> Result<()> {
        self.debugger.lookout.watchpoints.retain(|&watchpoint| Point::Watch(watchpoint) != point);
        self.debugger.breakpoints.retain(|&other| other != point);
        if let Some(address) =
            point.instruction().filter(|&address| self.debugger.breakpoint_at(address).is_none())
        {
            self.console.cpu.clear_breakpoint(address);
            self.progress.watches.arm(&mut self.console);
        }
        Ok(())
    }
}
