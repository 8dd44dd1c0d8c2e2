//! The checker: finds what works in an emulator, and fails on a console.
//!
//! It is shown each instruction before it runs, and changes nothing. A false alarm is worse than a miss, so
//! a rule that cannot tell a fault from a trick stays silent. `docs/checking.md` lists what that costs.

mod access;
mod allocator;
mod calls;
mod dma;
mod findings;
mod gpu;
mod heap;
mod rule;
mod shadow;
mod stack;
mod unknown;

use std::ops::ControlFlow;

use psxkit_console::bus::Bus;
use psxkit_console::bus::map::physical;
use psxkit_console::cpu::{Cpu, DelaySlot, Probe};
use psxkit_mips::{Instruction, Op, disassemble, reg};
use psxkit_program::Symbols;
use psxkit_program::address::KERNEL_RAM;
use psxkit_target::{Event, Result};

use crate::virtual_console::EXIT_BREAK;
use crate::{Bench, Observer};
use allocator::Allocators;
use calls::Calls;
use dma::Transfers;
use findings::Findings;
pub use findings::{Finding, Frame};
use gpu::Gp0;
use heap::Heap;
pub use rule::Rule;
use shadow::{Shadow, mark};
use stack::Stacks;
use unknown::Unknowns;

/// No address from here on is main RAM.
const RAM_REGION: u32 = 0x100_0000;

/// An instruction that is about to run.
#[derive(Clone, Copy)]
struct Step<'a> {
    instruction: Instruction,
    cpu: &'a Cpu,
    bus: &'a Bus,
}

impl Step<'_> {
    fn rs(&self) -> u32 {
        self.cpu.registers[self.instruction.rs()]
    }

    fn rt(&self) -> u32 {
        self.cpu.registers[self.instruction.rt()]
    }

    /// The instruction as text, with single spaces.
    fn text(&self) -> String {
        let text = disassemble(self.instruction, self.cpu.pc).to_string();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

/// Whether the code at `address` is a kernel's or a cart's, and not the program's.
#[inline(always)]
fn is_kernel(address: u32) -> bool {
    !(KERNEL_RAM..RAM_REGION).contains(&physical(address))
}

/// Watches a run, and keeps what it finds.
pub struct Checker {
    findings: Findings,
    symbols: Symbols,
    shadow: Shadow,
    unknowns: Unknowns,
    calls: Calls,
    stacks: Stacks,
    allocators: Allocators,
    heap: Heap,
    transfers: Transfers,
    gp0: Gp0,
}

impl Checker {
    /// A checker for the console of `bus`. `is_fresh` says that only its kernel has run; if not, all memory
    /// counts as written.
    pub fn new(rules: &[Rule], bus: &Bus, is_fresh: bool) -> Self {
        Self {
            findings: Findings::new(rules),
            symbols: Symbols::default(),
            shadow: Shadow::new(bus, is_fresh),
            unknowns: Unknowns::default(),
            calls: Calls::default(),
            stacks: Stacks::default(),
            allocators: Allocators::new(is_fresh),
            heap: Heap::default(),
            transfers: Transfers::default(),
            gp0: Gp0::default(),
        }
    }

    /// Starts a new list of findings. `symbols` give names to reports, and show the program's own allocator.
    pub fn begin_run(&mut self, symbols: &Symbols) {
        self.findings.clear();
        self.allocators.find_in(symbols);
        self.symbols = symbols.clone();
    }

    /// What has been found in this run, in order.
    pub fn findings(&self) -> &[Finding] {
        &self.findings.list
    }
}

impl Observer for Checker {
    fn on_stop(&mut self, bench: &mut Bench) -> Result<()> {
        // The host takes this `break` before any probe is shown it.
        let (cpu, bus) = (&bench.console.cpu, &bench.console.bus);
        let instruction = Instruction(bus.peek(cpu.pc, 4).unwrap_or_default());
        if instruction.op() == Op::Break && instruction.code() == EXIT_BREAK {
            self.require_known(reg::A0, &Step { instruction, cpu, bus }, "the exit code");
        }
        bench
            .events
            .extend(self.findings.take_untold().iter().map(|finding| Event::Notice(finding.to_string())));
        Ok(())
    }

    fn host_wrote(&mut self, address: u32, length: usize) {
        let Some(start) = self.shadow.place(address) else { return };
        let end = self.shadow.clip(start, length.try_into().unwrap_or(u32::MAX));
        self.shadow.fill(start..end, self.calls.program_pc);
        self.heap.reuse(start..end);
    }
}

impl Probe for Checker {
    fn before(&mut self, instruction: Instruction, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        let step = &Step { instruction, cpu, bus };
        if cpu.pc != self.calls.next_in_line {
            self.arrive(step);
        }
        if cpu.registers[reg::SP] != self.stacks.sp {
            self.move_stack(step);
        }
        self.calls.note(instruction, cpu);
        if !self.calls.in_kernel {
            self.check_load_delay(step);
        }
        self.check_fetch(step);
        self.propagate(step);
        ControlFlow::Continue(())
    }
}

impl Checker {
    #[inline(always)]
    fn check_load_delay(&mut self, step: &Step) {
        let (instruction, loaded) = (step.instruction, usize::from(step.cpu.pending_load.register));
        if loaded == 0 || instruction.rs() != loaded && instruction.rt() != loaded {
            return;
        }
        // These two merge with a load that is still on its way.
        let merges = matches!(instruction.op(), Op::Lwl | Op::Lwr) && instruction.rs() != loaded;
        if instruction.sources() >> loaded & 1 != 0 && !merges {
            self.report(Rule::LoadDelay, step, |_| {
                let place = match step.cpu.delay_slot {
                    DelaySlot::No => "put a nop or another instruction between them",
                    _ => "move the load up",
                };
                format!(
                    "`{}` reads {} right after a load into it, so it gets the old value, or the new one if an \
                     interrupt comes between; {place}",
                    step.text(),
                    reg::NAMES[loaded]
                )
            });
        }
    }

    #[inline(always)]
    fn check_fetch(&mut self, step: &Step) {
        let (pc, word) = (physical(step.cpu.pc), step.instruction.0);
        if pc < RAM_REGION && (pc >= self.shadow.ram_size || word == 0 || word != step.bus.ram.load(pc, 4)) {
            self.check_odd_fetch(step);
        }
    }

    fn check_odd_fetch(&mut self, step: &Step) {
        let pc = step.cpu.pc;
        let Some(place) = self.shadow.place(pc) else { return };
        if step.instruction.0 != step.bus.ram.load(pc, 4) {
            // A cheat leaves no writer, and is not the program's doing.
            let writer = self.shadow.writer(place);
            if writer != 0 {
                self.report_as(Rule::StaleCode, writer, step, |checker| {
                    format!(
                        "the CPU runs `{}` from the instruction cache, but {} has put other code at {pc:08X}; \
                         call FlushCache after writing code",
                        step.text(),
                        checker.locate(writer, step)
                    )
                });
            }
        } else if physical(pc) >= self.shadow.ram_size {
            self.report_as(Rule::PastRam, 0, step, |checker| checker.past_ram("code runs at", pc));
        } else if self.shadow.unknown(place) == u32::MAX && self.shadow.is_untouched(place) {
            self.report_as(Rule::Uninitialised, 0, step, |_| {
                format!("the CPU runs into {pc:08X}, which was never written")
            });
        }
    }

    /// Marks a call as code, which a stack must never reach.
    #[inline(always)]
    fn note_call(&mut self, step: &Step) {
        if let Some(place) = self.shadow.place(step.cpu.pc) {
            *self.shadow.marks_mut(place) |= mark::CODE;
        }
    }
}
