//! The observer that counts every cycle.

use std::ops::ControlFlow;

use psxkit_console::bus::Bus;
use psxkit_console::cpu::{Cpu, Needs, PHYSICAL, Probe, Spent, Step};
use psxkit_console::journal::{Activity, GpuPacket, Part};
use psxkit_console::scheduler::Cycles;
use psxkit_console::{Console, Stop};
use psxkit_lab::{Bench, Observer, VirtualConsole};
use psxkit_mips::{Instruction, Op};
use psxkit_program::Symbols;
use psxkit_program::address::MAX_RAM;
use psxkit_target::backtrace::backtrace;
use psxkit_target::{Result, Target};
use psxkit_trace::profile::{Cause, DMA_CHANNELS, Picture, Profile, Span, Track};

use crate::calls::{Calls, is_rfe};
use crate::code::{Code, FunctionId};
use crate::frames::{FIRST_FRAMES, Frames};
use crate::spans::Spans;
use crate::tree::DEEPEST;
use crate::waits::{Done, Finding, Look};
use crate::{Budget, summary};

/// The first and the last opcode of the plain branches, which neither call nor return.
const BEQ: u32 = 4;
const BGTZ: u32 = 7;
/// GP1(05h), and the bits of its parameter.
const DISPLAY_START: (u32, u32) = (5, 0x7_FFFF);

#[derive(Clone, Copy)]
enum State {
    Working,
    /// A loop is being looked at.
    Looking,
    /// In the wait of this number.
    Waiting(u32),
}

/// Profiles a run on the virtual console.
pub struct Recorder {
    calls: Calls,
    frames: Frames,
    budget: Option<Budget>,
    /// The console's time when the profile began.
    origin: Cycles,
    /// The address at which the CPU should go on, and the instruction that ran last.
    next_pc: u32,
    last: Instruction,
    state: State,
    look: Look,
    waits: u32,
    /// The wait that an exception has broken into, and how many exceptions are under way since.
    interrupted: Option<(u32, u32)>,
    /// For each word of RAM, the function that last stored to it, plus one.
    writers: Vec<FunctionId>,
    chip_spans: Spans,
    /// The unfinished span of each DMA channel, and last the GPU's.
    open_spans: [Option<Span>; DMA_CHANNELS.len() + 1],
}

impl Recorder {
    /// Profiles `console` from now on, in place of any earlier recorder.
    pub fn attach(console: &mut VirtualConsole, symbols: &Symbols, budget: Option<Budget>) -> Result<()> {
        let (elapsed, registers) = (console.elapsed(), console.registers()?);
        let chain = match elapsed.cycles {
            Some(0) => vec![registers.pc],
            _ => backtrace(&registers, console, symbols),
        };
        let code = Code::new(symbols, console.runs_shell());
        let machine = console.console();
        let recorder = Self {
            calls: Calls::new(code, &chain, &machine.cpu, &machine.bus),
            frames: Frames::new(budget, elapsed.frames.unwrap_or(0)),
            budget,
            origin: machine.cycles(),
            next_pc: registers.pc,
            last: Instruction(0),
            state: State::Working,
            look: Look::default(),
            waits: 0,
            interrupted: None,
            writers: vec![0; machine.bus.ram.bytes().len() / 4],
            chip_spans: Spans::default(),
            open_spans: Default::default(),
        };
        console.take_observer::<Self>();
        console.observe(recorder);
        Ok(())
    }

    /// What it was attached with.
    pub fn budget(&self) -> Option<Budget> {
        self.budget
    }

    /// The profile of the run so far.
    pub fn into_profile(mut self, console: &Console) -> Profile {
        self.close_frame(console);
        self.calls.finish();
        self.open_spans.into_iter().flatten().for_each(|span| self.chip_spans.add(span));
        let Calls { code, tree, spans, .. } = self.calls;
        let (rest, screen, end) = (self.frames.finish(), console.bus.gpu.screen(), tree.spent.total());
        let notes = [
            tree.was_too_deep
                .then(|| format!("Stacks keep their outer {DEEPEST} calls and the innermost one.")),
            tree.was_full
                .then(|| "The stacks were too many: the later ones are under (other callers).".into()),
            (rest.frame_count > rest.frames.len() as u64)
                .then(|| format!("After the first {FIRST_FRAMES} frames, only the slowest are listed.")),
        ];
        summary::complete(Profile {
            lines: code.lines(),
            functions: code.functions,
            stacks: tree.stacks,
            ticks: tree.ticks,
            tick_cycles: tree.tick_cycles,
            spans: [spans.finish(end), self.chip_spans.finish(end)].concat(),
            screenshot: Some(Picture { width: screen.width, height: screen.height, rgb: screen.rgb }),
            notes: notes.into_iter().flatten().collect(),
            ..rest
        })
    }

    fn close_frame(&mut self, console: &Console) {
        self.catch_up(console.cycles(), &console.bus);
        self.calls.book();
        let spent = self.calls.tree.spent;
        if self.frames.has_begun(&spent) {
            let waits = matches!(self.state, State::Waiting(_)) || self.interrupted.is_some();
            self.frames.close(spent, waits, self.calls.tree.take_top(), &console.bus.gpu);
        }
    }

    /// Charges the time up to `now` that no instruction has had: the host has done the kernel's work.
    fn catch_up(&mut self, now: Cycles, bus: &Bus) {
        let missing = now.saturating_sub(self.origin + self.calls.tree.spent.total());
        if missing > 0 {
            let site = self.site(self.next_pc, bus);
            self.charge(site, Cause::Device, missing);
        }
    }

    /// The site at `address`, with the calls brought in line with it.
    #[inline(always)]
    fn site(&mut self, address: u32, bus: &Bus) -> usize {
        let site = self.calls.code.site(address, bus);
        let known = &mut self.calls.code.sites[site];
        if known.owner != self.calls.owner || known.function.is_none() {
            self.meet(site);
        }
        site
    }

    #[cold]
    #[inline(never)]
    fn meet(&mut self, site: usize) {
        if self.calls.code.sites[site].owner != self.calls.owner {
            self.calls.strayed(site);
        }
        self.calls.code.sites[site].function.get_or_insert(self.calls.function);
    }

    #[inline(always)]
    fn charge(&mut self, site: usize, cause: Cause, cycles: Cycles) {
        self.calls.code.sites[site].own[cause] += cycles;
        self.calls.tree.spent[cause] += cycles;
    }

    #[inline(always)]
    fn charge_work(&mut self, site: usize, spent: &Spent) {
        self.charge(site, Cause::Execute, spent.execute);
        self.charge(site, Cause::Ram, spent.ram);
        if spent.fetch | spent.device | spent.gte | spent.multiplier | spent.dma != 0 {
            self.charge(site, Cause::ICache, spent.fetch);
            self.charge(site, Cause::Device, spent.device);
            self.charge(site, Cause::Gte, spent.gte);
            self.charge(site, Cause::Multiply, spent.multiplier);
            self.charge(site, Cause::Dma, spent.dma);
        }
    }

    #[inline(always)]
    fn writer(&mut self, address: u32) -> &mut FunctionId {
        let word = (address / 4) as usize & (self.writers.len() - 1);
        &mut self.writers[word]
    }

    #[cold]
    #[inline(never)]
    fn moved_by_host(&mut self, pc: u32, now: Cycles, bus: &Bus) {
        self.catch_up(now, bus);
        self.calls.moved(pc, bus);
        self.last = Instruction(0);
    }

    /// `done` has ended a wait, or is in a loop that is being looked at.
    #[cold]
    #[inline(never)]
    fn look_on(&mut self, done: Done, cpu: &Cpu, bus: &Bus) {
        if let State::Waiting(_) = self.state {
            self.state = State::Working;
            return;
        }
        let Some(finding) = self.look.see(done, cpu) else { return };
        let code = &mut self.calls.code;
        let head = code.site(self.look.head, bus);
        code.sites[head].patience.learn(finding);
        self.state = State::Working;
        if finding == Finding::Waits {
            self.waits = self.waits.checked_add(1).unwrap_or(1);
            self.state = State::Waiting(self.waits);
            for address in self.look.addresses() {
                let site = code.site(address, bus);
                code.sites[site].wait = self.waits;
            }
        }
    }

    /// The CPU has taken `jump`, and has run `slot` after it, at `address`.
    #[inline(never)]
    fn jumped(&mut self, jump: Instruction, address: u32, slot: Instruction, cpu: &Cpu, bus: &Bus) {
        self.calls.jumped(jump, address.wrapping_sub(4), slot, cpu, bus);
        if is_rfe(slot) {
            match self.interrupted.take() {
                Some((wait, 1)) => self.state = State::Waiting(wait),
                other => self.interrupted = other.map(|(wait, depth)| (wait, depth - 1)),
            }
        } else if !matches!(jump.op(), Op::Jr | Op::Jalr | Op::Jal) {
            self.branched(address, cpu, bus);
        }
    }

    /// The CPU has come from `address` by a branch, which may close a loop.
    #[inline(always)]
    fn branched(&mut self, address: u32, cpu: &Cpu, bus: &Bus) {
        if matches!(self.state, State::Working) && cpu.pc < address {
            let head = self.calls.code.site(cpu.pc, bus);
            // What a handler waits for is time lost to the program, not time to spare.
            if self.calls.code.sites[head].patience.is_over() && !self.calls.serves_interrupt() {
                self.state = State::Looking;
                self.look.begin(cpu.pc);
            }
        }
    }

    fn packet(&mut self, packet: &GpuPacket) {
        let [start, end] = [packet.start, packet.end].map(|moment| moment.saturating_sub(self.origin));
        if end > start {
            let span = Span { track: Track::Gpu, start, cycles: end - start };
            self.chip_spans.extend(&mut self.open_spans[DMA_CHANNELS.len()], span);
        }
        let Some(drawing) = self.frames.packet(packet, start..end) else { return };
        // A program may set a primitive's command once, and its vertices in each frame.
        let vertex = if packet.part == Part::Command { 4 } else { 0 };
        let writer = packet.source.and_then(|source| self.writer(source + vertex).checked_sub(1));
        self.calls.code.functions[writer.unwrap_or(self.calls.function) as usize].drawing += drawing;
    }
}

impl Probe for Recorder {
    fn needs(&self) -> Needs {
        Needs::STEPS | Needs::DEVICES
    }

    #[inline(always)]
    fn after(&mut self, step: &Step, cpu: &Cpu, bus: &Bus) -> ControlFlow<()> {
        if step.pc != self.next_pc {
            self.moved_by_host(step.pc, step.start, bus);
        }
        let site = self.site(step.pc, bus);
        match self.state {
            State::Waiting(wait) if self.calls.code.sites[site].wait == wait => {
                self.charge(site, Cause::Idle, step.spent.total())
            }
            state => {
                self.charge_work(site, &step.spent);
                if !matches!(state, State::Working) {
                    self.look_on(
                        Done { pc: step.pc, instruction: step.instruction, access: step.access },
                        cpu,
                        bus,
                    );
                }
            }
        }
        if let Some(access) = &step.access
            && access.is_store
            && access.address & PHYSICAL < MAX_RAM
        {
            *self.writer(access.address) = self.calls.function + 1;
            self.calls.code.note_write(access.address);
        }
        let before = std::mem::replace(&mut self.last, step.instruction);
        self.next_pc = cpu.pc;
        if cpu.pc != step.pc.wrapping_add(4) && !step.raised {
            match before.0 >> 26 {
                BEQ..=BGTZ => self.branched(step.pc, cpu, bus),
                _ => self.jumped(before, step.pc, step.instruction, cpu, bus),
            }
        }
        ControlFlow::Continue(())
    }

    fn exception(&mut self, cycles: Cycles, cpu: &Cpu, bus: &Bus) {
        self.interrupted = match (self.interrupted, std::mem::replace(&mut self.state, State::Working)) {
            (Some((wait, depth)), _) => Some((wait, depth.saturating_add(1))),
            (None, State::Waiting(wait)) => Some((wait, 1)),
            (None, _) => None,
        };
        self.calls.exception(cpu, bus);
        (self.next_pc, self.last) = (cpu.pc, Instruction(0));
        let site = self.site(cpu.pc, bus);
        self.charge(site, Cause::Execute, cycles);
    }

    fn activity(&mut self, activity: &Activity, _cpu: &Cpu, _bus: &Bus) -> ControlFlow<()> {
        match activity {
            Activity::Gp0(packet) => self.packet(packet),
            Activity::Gp1 { word, .. } if word >> 24 & 0x3F == DISPLAY_START.0 => {
                self.frames.show(word & DISPLAY_START.1, &self.calls.tree.spent)
            }
            Activity::Dma(block) => {
                let (channel, start) = (block.channel as u8, block.start.saturating_sub(self.origin));
                let span = Span { track: Track::Dma(channel), start, cycles: block.cycles };
                self.chip_spans.extend(&mut self.open_spans[usize::from(channel)], span);
                if block.to_ram {
                    self.calls.code.note_block();
                }
            }
            _ => {}
        }
        ControlFlow::Continue(())
    }
}

impl Observer for Recorder {
    fn run_alone(&mut self, console: &mut Console, limit: Cycles) -> Option<Stop> {
        Some(console.run_probed_by(limit, self))
    }

    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        self.close_frame(bench.console);
        Ok(())
    }

    fn on_stop(&mut self, bench: &mut Bench) -> Result<()> {
        self.catch_up(bench.console.cycles(), &bench.console.bus);
        Ok(())
    }

    fn host_wrote(&mut self, _address: u32, _length: usize) {
        self.calls.code.note_block();
    }
}
