//! Traces: a line of text for each kernel call, register access, CD command, GPU packet or watched write.

mod calls;
mod chips;
mod log;
mod scene;
mod writes;

use std::ops::{ControlFlow, Range, RangeInclusive};

use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Cpu, Needs, Probe, Step};
use psxkit_console::journal::Activity;
use psxkit_mips::Instruction;
use psxkit_program::Symbols;
use psxkit_target::{Result, Target};

use self::calls::Calls;
use self::chips::Chips;
use self::log::Log;
pub use self::log::Sink;
use self::scene::Scene;
use self::writes::Writes;
use crate::overlays::Residency;
use crate::{Bench, Observer, VirtualConsole};

/// What to trace.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The program's calls of the kernel.
    pub kernel: bool,
    /// Reads and writes of I/O registers.
    pub io: bool,
    /// The CD drive's commands and responses.
    pub cd: bool,
    /// GP0 packets and GP1 commands.
    pub gpu: bool,
    /// Writes to these CPU addresses.
    pub writes: Vec<Range<u32>>,
    /// In these frames alone.
    pub frames: Option<RangeInclusive<u64>>,
}

/// The observer that writes a trace.
pub struct Tracer {
    options: Options,
    residency: Residency,
    log: Log,
    calls: Calls,
    chips: Chips,
    writes: Writes,
    is_on: bool,
    has_been_on: bool,
}

impl Tracer {
    /// Traces `console` from now on, in place of any earlier trace.
    pub fn attach(
        console: &mut VirtualConsole,
        options: Options,
        symbols: &Symbols,
        sink: Sink,
    ) -> Result<()> {
        let elapsed = console.elapsed();
        let machine = console.console();
        let mut tracer = Self {
            residency: Residency::new(symbols),
            log: Log::new(sink, machine.cycles() - elapsed.cycles.unwrap_or_default()),
            calls: Calls::default(),
            chips: Chips::default(),
            writes: Writes::new(&options.writes, &machine.bus)?,
            options,
            is_on: false,
            has_been_on: false,
        };
        tracer.begin_frame(elapsed.frames.unwrap_or_default(), &mut machine.bus);
        console.take_observer::<Self>();
        console.observe(tracer);
        Ok(())
    }

    /// A program has been loaded since the trace began. What the loader wrote is no news.
    pub fn begin_program(&mut self, symbols: &Symbols) {
        self.residency = Residency::new(symbols);
        self.writes.forget_host();
    }

    /// Whether the run has reached any of the frames that were asked for.
    pub fn has_been_on(&self) -> bool {
        self.has_been_on
    }

    /// Ends the trace. A file is put in its place; of [`Sink::Memory`], the text is returned.
    pub fn close(self) -> Result<String> {
        self.log.close()
    }

    fn begin_frame(&mut self, frame: u64, bus: &mut Bus) {
        self.log.begin_frame(frame);
        self.is_on = self.options.frames.as_ref().is_none_or(|frames| frames.contains(&frame));
        self.chips.read_cd_bank(bus);
    }

    fn end_frame(&mut self, bench: &Bench) {
        self.chips.sum_up(bench.console.cycles(), &mut self.log);
    }

    fn watches_writes(&self) -> bool {
        self.is_on && !self.options.writes.is_empty()
    }
}

impl Probe for Tracer {
    fn needs(&self) -> Needs {
        let Options { kernel, io, cd, gpu, .. } = self.options;
        let writes = self.watches_writes();
        let needs = Needs { instructions: writes, steps: kernel || io, devices: writes || cd || gpu };
        if self.is_on { needs } else { Needs::default() }
    }

    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        let scene = &mut Scene { cpu, bus, residency: &mut self.residency };
        self.calls.look_for_return(scene, &mut self.log);
        if !self.options.writes.is_empty() {
            self.writes.before(instruction, scene, &mut self.log);
        }
        ControlFlow::Continue(())
    }

    fn after(&mut self, step: &Step, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        let scene = &mut Scene { cpu, bus, residency: &mut self.residency };
        if let Some(access) = step.access.filter(|_| self.options.io) {
            self.chips.access(step, access, scene, &mut self.log);
        }
        if self.options.kernel {
            self.calls.look_for_call(step, scene, &mut self.log);
        }
        ControlFlow::Continue(())
    }

    fn activity(&mut self, activity: &Activity, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        let scene = &mut Scene { cpu, bus, residency: &mut self.residency };
        self.chips.activity(activity, &self.options, &mut self.log);
        if let Activity::Dma(block) = activity {
            self.writes.dma(block, scene, &mut self.log);
        }
        ControlFlow::Continue(())
    }
}

impl Observer for Tracer {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        self.end_frame(bench);
        self.begin_frame(bench.frame, &mut bench.console.bus);
        if self.watches_writes() {
            let (cpu, bus) = (&bench.console.cpu, &bench.console.bus);
            self.writes.find_cheats(&mut Scene { cpu, bus, residency: &mut self.residency }, &mut self.log);
        }
        self.log.flush()
    }

    fn on_stop(&mut self, bench: &mut Bench) -> Result<()> {
        self.has_been_on |= self.is_on;
        self.writes.remember(bench.console);
        self.log.flush()
    }

    fn host_wrote(&mut self, address: u32, length: usize) {
        if self.watches_writes() {
            self.writes.host_wrote(address, length as u32);
        }
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        self.end_frame(bench);
        self.log.settle();
        self.log.flush()
    }
}
