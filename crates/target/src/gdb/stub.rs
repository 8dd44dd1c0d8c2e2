//! GDB's requests, as calls on a [`Debuggee`].

use std::collections::VecDeque;
use std::ops::Range;

use gdbstub::common::Signal;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::reverse_exec::{ReverseCont, ReverseContOps, ReverseStep, ReverseStepOps};
use gdbstub::target::ext::base::single_register_access::{SingleRegisterAccess, SingleRegisterAccessOps};
use gdbstub::target::ext::base::singlethread::{
    SingleThreadBase, SingleThreadRangeStepping, SingleThreadRangeSteppingOps, SingleThreadResume,
    SingleThreadResumeOps, SingleThreadSingleStep, SingleThreadSingleStepOps,
};
use gdbstub::target::ext::breakpoints::{
    Breakpoints, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps, SwBreakpoint,
    SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::exec_file::ExecFileOps;
use gdbstub::target::ext::host_io::HostIoOps;
use gdbstub::target::ext::memory_map::{MemoryMap, MemoryMapOps};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::{TargetError, TargetResult};
use psxkit_program::address::{in_kernel_ram, physical};

use super::arch::{self, CORE_COUNT, Core, Number, R3000};
use super::command::{self, Request};
use super::{Command, Rig};
use crate::debug::{Access, Debuggee, Motion, Point, Register, Watchpoint};
use crate::{Crash, Elapsed, Error, Event, Result};

const RAM_START: u32 = 0x8000_0000;
const MOST_POINTS: usize = 4096;

/// Why a request that has no error reply in gdbstub has failed.
pub enum Failure {
    /// The debugger has been told the reason.
    Refused,
    Target(Error),
}

type Outcome = std::result::Result<(), Failure>;

/// The target, and what the server knows of it.
pub struct Stub<'a> {
    pub rig: &'a mut dyn Rig,
    /// For the run loop, before any more of the target's.
    pub events: VecDeque<Event>,
    pub is_running: bool,
    /// A Ctrl-C has come. If the program is halted, it counts for the next motion.
    pub is_interrupted: bool,
    /// The step goes on while the program stays here.
    range: Range<u32>,
    /// The crash that GDB has been told of, until the program is changed or taken back.
    pub crash: Option<Box<Crash>>,
    points: Vec<Point>,
    can_go_back: bool,
}

impl<'a> Stub<'a> {
    pub fn new(rig: &'a mut dyn Rig) -> Result<Self> {
        let can_go_back = rig.target().debuggee()?.can_go_back();
        Ok(Self {
            rig,
            events: VecDeque::new(),
            is_running: false,
            is_interrupted: false,
            range: 0..0,
            crash: None,
            points: Vec::new(),
            can_go_back,
        })
    }

    pub fn debuggee(&mut self) -> Result<&mut dyn Debuggee> {
        self.rig.target().debuggee()
    }

    pub fn notice(&mut self, text: impl std::fmt::Display) {
        self.events.push_back(Event::Notice(text.to_string()));
    }

    pub fn halt(&mut self) -> Result<()> {
        self.debuggee()?.halt()?;
        self.is_running = false;
        Ok(())
    }

    pub fn start(&mut self, motion: Motion) -> Result<()> {
        if matches!(motion, Motion::ContinueBack | Motion::StepBack) {
            self.crash = None;
        }
        (self.is_running, self.range) = (true, 0..0);
        if self.crash.is_some() { Ok(()) } else { self.debuggee()?.resume(motion) }
    }

    /// Whether a step has ended inside the range that GDB wants to pass, and at no breakpoint.
    pub fn is_in_range(&mut self) -> Result<bool> {
        if self.range.is_empty() {
            return Ok(false);
        }
        let pc = self.debuggee()?.register(Register::Pc)?;
        let is_here = |point: &Point| point.instruction().map(physical) == Some(physical(pc));
        Ok(self.range.contains(&pc) && !self.points.iter().any(is_here))
    }

    pub fn insert(&mut self, point: Point) -> Result<()> {
        if self.points.contains(&point) {
            return Ok(());
        }
        if point.instruction().is_some_and(|address| !address.is_multiple_of(4)) {
            return Err(Error::Failed("a breakpoint's address must be a multiple of 4".into()));
        }
        if self.points.len() == MOST_POINTS {
            return Err(Error::Failed(format!("there can be {MOST_POINTS} breakpoints; delete some")));
        }
        self.debuggee()?.insert(point)?;
        self.points.push(point);
        Ok(())
    }

    fn remove(&mut self, point: Point) -> Result<()> {
        let Some(index) = self.points.iter().position(|&other| other == point) else { return Ok(()) };
        self.points.remove(index);
        self.debuggee()?.remove(point)
    }

    pub fn remove_all(&mut self) -> Result<()> {
        self.points.clone().into_iter().try_for_each(|point| self.remove(point))
    }

    /// GDB shows the reason of few refusals, so that goes to the user as a notice.
    fn answer<T>(&mut self, request: impl FnOnce(&mut Self) -> Result<T>) -> TargetResult<T, Self> {
        request(self).map_err(|error| {
            // GDB looks at wild addresses all the time, and says so itself where it matters.
            if !matches!(error, Error::Unmapped { .. }) {
                self.notice(format_args!("refused a request of GDB's: {error}"));
            }
            TargetError::NonFatal
        })
    }

    fn get(&mut self, number: Number) -> Result<u32> {
        number.register().map_or(Ok(0), |register| self.debuggee()?.register(register))
    }

    pub fn set(&mut self, register: Register, value: u32) -> Result<()> {
        self.debuggee()?.set_register(register, value)?;
        self.crash = None;
        Ok(())
    }

    /// GDB writes back registers that it has not changed, read-only ones too.
    fn change(&mut self, number: Number, value: u32) -> Result<()> {
        match number.register() {
            // Writing some of the GTE's has an effect on others.
            Some(register @ Register::Gte(_)) => self.set(register, value),
            _ if self.get(number)? == value => Ok(()),
            Some(register) => self.set(register, value),
            None => Err(Error::Failed("the PlayStation has no FPU".into())),
        }
    }

    fn patch(&mut self, address: u32, bytes: &[u8]) -> Result<()> {
        // Some linker scripts make a section of the file's header, just below the program. `load` sends that too.
        let is_header = bytes.starts_with(b"PS-X EXE") || bytes.starts_with(b"CPE\x01");
        // GDB writes nothing to find out whether binary writes work.
        if !(bytes.is_empty() || is_header && in_kernel_ram(address)) {
            self.debuggee()?.patch(address, bytes)?;
            self.crash = None;
        }
        Ok(())
    }

    fn obey(&mut self, line: &str) -> Result<Option<String>> {
        match command::parse(line).map_err(Error::Failed)? {
            Request::Help => return Ok(Some(command::HELP.into())),
            Request::Time => {
                let target = self.rig.as_target();
                let Elapsed { frames: Some(frames), cycles: Some(cycles) } = target.elapsed() else {
                    return Err(target.lacks("tell the time"));
                };
                return Ok(Some(format!("frame {frames}, cycle {cycles}")));
            }
            Request::FlushCache => {
                let mut word = [0; 4];
                self.debuggee()?.inspect(RAM_START, &mut word)?;
                self.patch(RAM_START, &word)?;
            }
            Request::Other(Command::Reset) => {
                let points = self.points.clone();
                self.remove_all()?;
                let reset = self.rig.obey(Command::Reset).map(|()| self.crash = None);
                points.into_iter().try_for_each(|point| self.insert(point)).and(reset)?;
            }
            Request::Other(command) => self.rig.obey(command)?,
        }
        Ok(None)
    }
}

/// Tells gdbstub that the stub has each of these extensions.
macro_rules! supports {
    ($($method:ident: $ops:ty),* $(,)?) => {
        $(fn $method(&mut self) -> Option<$ops> {
            Some(self)
        })*
    };
}
pub(super) use supports;

/// Copies what there is of `whole` from `offset` on, and says how much.
pub fn copy_part(whole: &[u8], offset: u64, length: usize, bytes: &mut [u8]) -> usize {
    let rest = usize::try_from(offset).ok().and_then(|offset| whole.get(offset..)).unwrap_or(&[]);
    let count = rest.len().min(length).min(bytes.len());
    bytes[..count].copy_from_slice(&rest[..count]);
    count
}

impl gdbstub::target::Target for Stub<'_> {
    type Arch = R3000;
    type Error = Failure;

    fn base_ops(&mut self) -> BaseOps<'_, R3000, Failure> {
        BaseOps::SingleThread(self)
    }

    /// Simple clients do not undo run-length encoding.
    fn use_rle(&self) -> bool {
        false
    }

    fn support_exec_file(&mut self) -> Option<ExecFileOps<'_, Self>> {
        if self.rig.executable().is_some() { Some(self) } else { None }
    }

    supports! {
        support_host_io: HostIoOps<'_, Self>,
        support_breakpoints: BreakpointsOps<'_, Self>,
        support_monitor_cmd: MonitorCmdOps<'_, Self>,
        support_memory_map: MemoryMapOps<'_, Self>,
    }
}

impl SingleThreadBase for Stub<'_> {
    fn read_registers(&mut self, core: &mut Core) -> TargetResult<(), Self> {
        core.0 = self.answer(|stub| (0..CORE_COUNT).map(|number| stub.get(Number(number))).collect())?;
        Ok(())
    }

    fn write_registers(&mut self, core: &Core) -> TargetResult<(), Self> {
        self.answer(|stub| {
            core.0.iter().zip(0..).try_for_each(|(&value, number)| stub.change(Number(number), value))
        })
    }

    fn read_addrs(&mut self, address: u32, bytes: &mut [u8]) -> TargetResult<usize, Self> {
        self.answer(|stub| stub.debuggee()?.inspect(address, bytes)).map(|()| bytes.len())
    }

    fn write_addrs(&mut self, address: u32, bytes: &[u8]) -> TargetResult<(), Self> {
        self.answer(|stub| stub.patch(address, bytes))
    }

    supports! {
        support_single_register_access: SingleRegisterAccessOps<'_, (), Self>,
        support_resume: SingleThreadResumeOps<'_, Self>,
    }
}

impl SingleRegisterAccess<()> for Stub<'_> {
    fn read_register(&mut self, _: (), number: Number, bytes: &mut [u8]) -> TargetResult<usize, Self> {
        let value = self.answer(|stub| stub.get(number))?;
        bytes.copy_from_slice(&value.to_le_bytes());
        Ok(bytes.len())
    }

    fn write_register(&mut self, _: (), number: Number, bytes: &[u8]) -> TargetResult<(), Self> {
        let value = u32::from_le_bytes(bytes.try_into().map_err(drop)?);
        self.answer(|stub| stub.change(number, value))
    }
}

impl SingleThreadResume for Stub<'_> {
    fn resume(&mut self, _: Option<Signal>) -> Outcome {
        self.start(Motion::Continue).map_err(Failure::Target)
    }

    supports! {
        support_single_step: SingleThreadSingleStepOps<'_, Self>,
        support_range_step: SingleThreadRangeSteppingOps<'_, Self>,
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, (), Self>> {
        if self.can_go_back { Some(self) } else { None }
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, (), Self>> {
        if self.can_go_back { Some(self) } else { None }
    }
}

impl SingleThreadSingleStep for Stub<'_> {
    fn step(&mut self, _: Option<Signal>) -> Outcome {
        self.start(Motion::Step).map_err(Failure::Target)
    }
}

impl SingleThreadRangeStepping for Stub<'_> {
    fn resume_range_step(&mut self, start: u32, end: u32) -> Outcome {
        self.step(None).map(|()| self.range = start..end)
    }
}

impl ReverseStep<()> for Stub<'_> {
    fn reverse_step(&mut self, _: ()) -> Outcome {
        self.start(Motion::StepBack).map_err(Failure::Target)
    }
}

impl ReverseCont<()> for Stub<'_> {
    fn reverse_cont(&mut self) -> Outcome {
        self.start(Motion::ContinueBack).map_err(Failure::Target)
    }
}

impl Breakpoints for Stub<'_> {
    supports! {
        support_sw_breakpoint: SwBreakpointOps<'_, Self>,
        support_hw_breakpoint: HwBreakpointOps<'_, Self>,
        support_hw_watchpoint: HwWatchpointOps<'_, Self>,
    }
}

impl SwBreakpoint for Stub<'_> {
    fn add_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.insert(Point::Software(address))).map(|()| true)
    }

    fn remove_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.remove(Point::Software(address))).map(|()| true)
    }
}

impl HwBreakpoint for Stub<'_> {
    fn add_hw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.insert(Point::Hardware(address))).map(|()| true)
    }

    fn remove_hw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.remove(Point::Hardware(address))).map(|()| true)
    }
}

fn watchpoint(address: u32, length: u32, kind: WatchKind) -> Point {
    let access = match kind {
        WatchKind::Read => Access::Read,
        WatchKind::Write => Access::Write,
        WatchKind::ReadWrite => Access::Any,
    };
    Point::Watch(Watchpoint { address, length: length.max(1), access })
}

impl HwWatchpoint for Stub<'_> {
    fn add_hw_watchpoint(&mut self, address: u32, length: u32, kind: WatchKind) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.insert(watchpoint(address, length, kind))).map(|()| true)
    }

    fn remove_hw_watchpoint(
        &mut self,
        address: u32,
        length: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.answer(|stub| stub.remove(watchpoint(address, length, kind))).map(|()| true)
    }
}

impl MonitorCmd for Stub<'_> {
    fn handle_monitor_cmd(&mut self, line: &[u8], mut output: ConsoleOutput<'_>) -> Outcome {
        let mut say = |text: &dyn std::fmt::Display| output.write_raw(format!("{text}\n").as_bytes());
        match self.obey(&String::from_utf8_lossy(line)) {
            Ok(text) => text.iter().for_each(|text| say(text)),
            Err(error) => {
                say(&error);
                return Err(Failure::Refused);
            }
        }
        Ok(())
    }
}

impl MemoryMap for Stub<'_> {
    fn memory_map_xml(&self, offset: u64, length: usize, bytes: &mut [u8]) -> TargetResult<usize, Self> {
        Ok(copy_part(arch::memory_map().as_bytes(), offset, length, bytes))
    }
}
