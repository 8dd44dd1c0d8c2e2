//! The recompiler: host code for what runs often, with the interpreter's results and cycles.
//!
//! Compiled code does only what is common: cached code, memory and chips, the multiplier and the GTE.
//! Before anything else (COP0, an exception, a breakpoint, the end of the slice) it stops with the
//! exact state, and the interpreter runs that instruction. So the two can change places anywhere.

mod area;
#[cfg_attr(all(target_arch = "x86_64", unix), path = "recompiler/x86.rs")]
#[cfg_attr(not(all(target_arch = "x86_64", unix)), path = "recompiler/absent.rs")]
mod backend;
mod cache;
mod device;
mod directory;
mod explore;
mod frame;
mod ir;
mod ledger;
mod loops;
mod state;
mod translate;

use psxkit_mips::Op;

use super::memory::bcc;
use super::{Cpu, icache};
use crate::bus::Bus;
use crate::scheduler::Cycles;
use area::Geometry;
pub use backend::EXISTS;
use backend::{Code, Port};
use cache::{Batch, Cache, Full};
pub use frame::Frame;
use ir::Reason;
use ledger::{Ledger, Word};
use state::{MOST_RETRIES, State};
use translate::{Source, access_size};

/// With less of the slice left, the way in and out costs more than it saves.
const SHORTEST_STAY: Cycles = 24;
/// Starting afresh for another size of RAM takes as long as interpreting this many blocks. So it waits
/// until that size has lasted, and a program that keeps changing RAM_SIZE costs no more than twice that.
const VISITS_BEFORE_NEW_GEOMETRY: u32 = 20_000;

#[derive(Debug)]
pub struct Recompiler {
    ledger: Ledger,
    /// Made when the first code is warm.
    cache: Option<Cache>,
    /// The host gives no memory for code.
    is_refused: bool,
    /// Blocks in a row that were interpreted because RAM is not as the ledger has it.
    foreign_visits: u32,
}

impl Recompiler {
    pub fn new(cpu: &mut Cpu, bus: &Bus) -> Self {
        cpu.icache.mark_all_changed();
        Self { ledger: Ledger::new(Geometry::of(bus)), cache: None, is_refused: false, foreign_visits: 0 }
    }

    pub fn block_count(&self) -> usize {
        self.cache.as_ref().map_or(0, Cache::block_count)
    }

    /// Runs to the end of the slice. Blocks begin at delay slots, after indirect jumps, and after an
    /// instruction that compiled code has left to the interpreter.
    pub fn run(&mut self, cpu: &mut Cpu, bus: &mut Bus) {
        let mut block_follows = false;
        while bus.backplane.clock.in_slice() {
            let missed = !cpu.icache.owns_line(cpu.pc);
            let Some(decoded) = cpu.next_instruction(bus) else { continue };
            if let Some(word) = self.ledger.locate(cpu.pc).filter(|_| cpu.fetches_from_cache()) {
                self.ledger.note_run(word, decoded, cpu.registers[decoded.rs()], missed);
            }
            cpu.execute(decoded, bus);
            if matches!(decoded.op, Op::Jr | Op::Jalr) {
                block_follows = true;
            } else if block_follows || decoded.op.has_delay_slot() {
                block_follows = self.try_compiled(cpu, bus);
            }
        }
    }

    /// Runs compiled code from here, if there is any. Returns whether more is to be expected after the
    /// next instruction.
    #[inline(never)]
    fn try_compiled(&mut self, cpu: &mut Cpu, bus: &mut Bus) -> bool {
        let clock = &bus.backplane.clock;
        let is_possible = icache::is_cached(cpu.pc)
            && clock.now() + SHORTEST_STAY <= clock.horizon()
            && cpu.is_in_plain_mode();
        if !is_possible || !self.follows_geometry(cpu, bus) || self.ledger.locate(cpu.pc).is_none() {
            return false;
        }
        self.catch_up(cpu);
        let Some(state) = State::of(cpu, bus.busy_until.saturating_sub(clock.now())) else { return false };
        let Some(mut code) = self.code_for(&state, None, cpu, bus) else { return false };
        cpu.enter_frame(bus);
        loop {
            let cache = self.cache.as_ref().expect("the code came from the cache");
            let port = cache.backend.run(code, cpu, bus, &self.ledger, &cache.directory);
            let Port { mut state, reason, refund, .. } = cache.ports[port];
            cpu.frame.now -= i64::from(refund);
            let further = match reason {
                Reason::Link => self.code_for(&state, Some(port), cpu, bus),
                Reason::Indirect => {
                    state.pc = cpu.frame.target;
                    self.code_for(&state, None, cpu, bus)
                }
                Reason::Access => self.code_for_another_area(&state, port, cpu, bus),
                Reason::Instruction | Reason::Pause => None,
            };
            let Some(further) = further else {
                cpu.leave_frame(&state, bus);
                return matches!(reason, Reason::Access | Reason::Instruction);
            };
            code = further;
        }
    }

    /// Whether the ledger is for RAM as it appears now.
    #[inline]
    fn follows_geometry(&mut self, cpu: &mut Cpu, bus: &Bus) -> bool {
        let is_same = self.ledger.geometry == Geometry::of(bus);
        self.foreign_visits = if is_same { 0 } else { self.foreign_visits + 1 };
        if self.foreign_visits == VISITS_BEFORE_NEW_GEOMETRY {
            *self = Self::new(cpu, bus);
        }
        is_same
    }

    /// Follows what has changed since compiled code last ran.
    #[inline]
    fn catch_up(&mut self, cpu: &mut Cpu) {
        self.ledger.catch_up(&mut cpu.icache);
        if std::mem::take(&mut cpu.host.has_new_breakpoints) {
            for &address in &cpu.host.breakpoints {
                self.ledger.locate(address).inspect(|&word| self.ledger.outdate(word));
            }
        }
        self.discard_outdated();
    }

    /// A version of a load or store that expects the address that it has now, if that is in an area or a chip's.
    fn code_for_another_area(&mut self, state: &State, port: usize, cpu: &Cpu, bus: &Bus) -> Option<Code> {
        let word = self.ledger.locate(state.pc).filter(|_| state.retries < MOST_RETRIES)?;
        let instruction = psxkit_mips::Instruction(self.ledger.value(word));
        let address = cpu.frame_register(state, instruction.rs()).wrapping_add(instruction.signed());
        let is_reachable = self.ledger.geometry.area(address).is_some() || bus.is_chip(address);
        if !is_reachable || !address.is_multiple_of(access_size(instruction.op())) {
            return None;
        }
        self.ledger.note_address(word, address);
        self.code_for(&State { retries: state.retries + 1, ..*state }, Some(port), cpu, bus)
    }

    /// The code for `state`, compiled now if it is warm. In time `port` leads straight there.
    #[inline]
    fn code_for(&mut self, state: &State, port: Option<usize>, cpu: &Cpu, bus: &Bus) -> Option<Code> {
        let word = self.ledger.locate(state.pc)?;
        let code = (self.find(word, state))
            .or_else(|| self.ledger.may_revive(word).then(|| self.revive(word, state, cpu, bus))?)
            .or_else(|| self.ledger.warms_up(word).then(|| self.compile(word, state, cpu, bus))?)?;
        if let Some(port) = port {
            self.cache.take_if(|cache| cache.link(port, state).is_err());
        }
        self.cache.is_some().then_some(code)
    }

    #[inline]
    fn find(&mut self, word: Word, state: &State) -> Option<Code> {
        self.cache.as_mut().filter(|_| self.ledger.may_start_block(word))?.find(state)
    }

    #[inline(never)]
    fn compile(&mut self, word: Word, state: &State, cpu: &Cpu, bus: &Bus) -> Option<Code> {
        if self.cache.is_none() && !self.is_refused {
            self.cache = Cache::new();
            self.is_refused = self.cache.is_none();
        }
        let breakpoints = &cpu.host.breakpoints;
        let source = Source { ledger: &self.ledger, ram: &bus.ram, breakpoints, used: Vec::new() };
        match self.cache.as_mut()?.compile(*state, source) {
            Ok(batch) => self.make_live(batch?),
            Err(Full) => self.cache = None,
        }
        self.find(word, state)
    }

    /// Takes back the code of an overlay that is in RAM again.
    #[inline(never)]
    fn revive(&mut self, word: Word, state: &State, cpu: &Cpu, bus: &Bus) -> Option<Code> {
        let is_back = |word: Word, value| {
            let address = word.address();
            bus.ram.load(address, 4) == value
                && cpu.icache.cached_word(address).is_none_or(|cached| cached == value)
                && !cpu.has_breakpoint(address)
        };
        let cache = self.cache.as_ref()?;
        let batch = cache.find_discarded(state, is_back)?;
        cache.batches[batch].words.iter().for_each(|&(word, value)| self.ledger.take_in(word, value));
        self.discard_outdated();
        self.make_live(batch);
        self.find(word, state)
    }

    fn make_live(&mut self, batch: usize) {
        let Some(cache) = &mut self.cache else { return };
        cache.make_live(batch);
        let Batch { entries, words, .. } = &cache.batches[batch];
        words.iter().for_each(|&(word, _)| self.ledger.mark_compiled(word));
        for (entry, _) in entries {
            self.ledger.locate(entry.pc).inspect(|&word| self.ledger.mark_entry(word));
        }
    }

    #[inline]
    fn discard_outdated(&mut self) {
        while let Some(page) = self.ledger.outdated.pop() {
            self.cache.take_if(|cache| cache.discard(page).is_err());
        }
    }
}

impl Cpu {
    /// Whether the CPU is in the one mode that compiled code knows, as it is for nearly every program.
    #[inline]
    fn is_in_plain_mode(&self) -> bool {
        !self.guarded_data && !self.guards_fetch() && self.cache_control & bcc::ICACHE_REFILL != 0
    }

    #[inline]
    fn fetches_from_cache(&self) -> bool {
        self.cache_control & bcc::ICACHE_ENABLE != 0
    }
}
