//! Counting how often each instruction runs. Each overlay has counts of its own.

mod counts;
mod report;

use std::ops::{ControlFlow, Range};

use psxkit_console::bus::{Bus, map};
use psxkit_console::cpu::{Cpu, DelaySlot, Probe};
use psxkit_console::scheduler::Cycles;
use psxkit_mips::{Instruction, Op};
use psxkit_program::Symbols;
use psxkit_program::address::in_kernel;
use psxkit_target::{Result, Target};
use psxkit_trace::coverage::Coverage;

use self::counts::Counts;
use crate::exceptions::repeats_branch;
use crate::overlays::Residency;
use crate::{Bench, Observer, VirtualConsole};

/// The counts of all that is no overlay. Each overlay's follow.
const ROOT: usize = 0;
/// The bytes of a block of code that is taken not to replace itself.
const NEARBY: u32 = 256;

/// The observer that measures coverage.
pub struct Recorder {
    residency: Residency,
    /// The root's, each overlay's, and last those of code where no overlay was recognised.
    layers: Vec<Counts>,
    /// Physical addresses that are sure to be in one layer, for as long as the CPU stays in them.
    current: (Range<u32>, usize),
    /// Each overlay's physical addresses.
    overlays: Vec<Range<u32>>,
    /// The instruction before, its physical address and its layer.
    last: (Instruction, u32, usize),
    /// Where a call is on its way to.
    callee: Option<u32>,
    /// The `break` that the CPU has stopped at has been counted.
    has_counted_break: bool,
    /// The kernel's shell is running, at addresses that the disc's program will have.
    in_shell: bool,
}

impl Recorder {
    /// Counts on `console` from now on, in place of any earlier recorder.
    pub fn attach(console: &mut VirtualConsole, symbols: &Symbols) {
        let is_fresh = console.elapsed().cycles == Some(0);
        let (in_shell, cpu) = (console.runs_shell(), &console.console().cpu);
        let recorder = Self { in_shell, ..Self::new(symbols, (is_fresh && !in_shell).then_some(cpu.pc)) };
        console.take_observer::<Self>();
        console.observe(recorder);
    }

    fn new(symbols: &Symbols, entry: Option<u32>) -> Self {
        let span = |start: u32, size: u32| start..start.saturating_add(size);
        let overlays: Vec<_> =
            symbols.overlays().map(|overlay| span(map::physical(overlay.address), overlay.size)).collect();
        Self {
            residency: Residency::new(symbols),
            layers: std::iter::repeat_with(Counts::default).take(overlays.len() + 2).collect(),
            current: (0..0, ROOT),
            overlays,
            last: (Instruction(0), 0, ROOT),
            callee: entry,
            has_counted_break: false,
            in_shell: false,
        }
    }

    /// The counts so far, by line and function. `bus` shows what is code where the symbols do not.
    pub fn coverage(&self, bus: &Bus) -> Coverage {
        report::build(&self.residency.symbols().resident(&mut |_| None), &self.layers, bus)
    }

    /// Whether code has run at an overlay's addresses while none was recognised there.
    pub fn has_strays(&self) -> bool {
        self.layers.last().is_some_and(|strays| strays.iter().next().is_some())
    }

    /// The layer of the code at `address`, which runs next.
    #[inline]
    fn layer(&mut self, address: u32, bus: &Bus) -> usize {
        if address < self.current.0.start || address >= self.current.0.end {
            self.current = self.enter(address, bus);
        }
        self.current.1
    }

    /// An overlay does not replace itself, so it is enough to look when the CPU comes from elsewhere.
    fn enter(&mut self, address: u32, bus: &Bus) -> (Range<u32>, usize) {
        let edges = self.overlays.iter().flat_map(|overlay| [overlay.start, overlay.end]);
        let start = edges.clone().filter(|&edge| edge <= address).max().unwrap_or(0);
        let between_edges = start..edges.filter(|&edge| edge > address).min().unwrap_or(u32::MAX);
        if !self.overlays.iter().any(|overlay| overlay.contains(&address)) {
            return (between_edges, ROOT);
        }
        match self.residency.look(bus).layer(address) {
            Some(ROOT) => {
                // The program's own code may yet copy an overlay over its other end, and jump there.
                let near = address & !(NEARBY - 1);
                (between_edges.start.max(near)..between_edges.end.min(near.saturating_add(NEARBY)), ROOT)
            }
            Some(layer) => (self.overlays[layer - 1].clone(), layer),
            None => (between_edges, self.layers.len() - 1),
        }
    }
}

impl Probe for Recorder {
    #[inline]
    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        self.in_shell = self.in_shell && !in_kernel(cpu.pc);
        if self.in_shell || std::mem::take(&mut self.has_counted_break) && instruction.op() == Op::Break {
            return ControlFlow::Continue(());
        }
        let address = map::physical(cpu.pc);
        let layer = self.layer(address, bus);
        let (branch, ..) = std::mem::replace(&mut self.last, (instruction, address, layer));
        let count = self.layers[layer].at(address);
        count.runs += 1;
        if self.callee == Some(cpu.pc) {
            (count.is_called, self.callee) = (true, None);
        }
        if cpu.delay_slot == DelaySlot::Taken {
            match branch.op() {
                op if op.is_call() => self.callee = Some(cpu.next_pc),
                Op::Jr => {}
                _ => (count.jumps, count.target) = (count.jumps + 1, map::physical(cpu.next_pc)),
            }
        }
        ControlFlow::Continue(())
    }

    /// After an interrupt in its delay slot a branch runs again, and must not count twice.
    fn exception(&mut self, _cycles: Cycles, cpu: &Cpu, _bus: &Bus) {
        let (_, address, layer) = self.last;
        if repeats_branch(cpu) && map::physical(cpu.cop0.epc) == address {
            let count = self.layers[layer].at(address);
            count.runs = count.runs.saturating_sub(1);
        }
    }
}

impl Observer for Recorder {
    /// A `break` that the host answers never runs.
    fn on_stop(&mut self, bench: &mut Bench) -> Result<()> {
        let (cpu, bus) = (&bench.console.cpu, &bench.console.bus);
        let word = bus.peek(cpu.pc & !3, 4).map(Instruction);
        if let Some(instruction) = word.filter(|word| word.op() == Op::Break) {
            let is_counted = self.has_counted_break && self.last.1 == map::physical(cpu.pc);
            self.has_counted_break = is_counted;
            _ = self.before(instruction, cpu, bus);
            self.has_counted_break = true;
        }
        Ok(())
    }

    fn host_wrote(&mut self, _address: u32, _length: usize) {
        self.current.0 = 0..0;
    }
}
