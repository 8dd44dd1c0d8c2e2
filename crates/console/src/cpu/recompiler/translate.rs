//! The analysis: from a state to a block, by running the interpreter's rules on what is known.
//!
//! A block ends with a branch, and the next begins with its delay slot, in one version for each way
//! that the branch can go. So instructions stay in order, and any of them can be left to the interpreter.

mod compute;
mod device;
mod flow;
mod memory;
mod timing;

use std::collections::BTreeSet;

use psxkit_mips::Op;

use super::super::PHYSICAL;
use super::super::coprocessor::GTE;
use super::super::icache::Decoded;
use super::ir::{Block, End, Exit, Miss, Place, Reason, Step, Value};
use super::ledger::{Ledger, Word};
use super::state::{Backlog, Cached, Next, State};
use crate::ram::Ram;
pub use memory::access_size;

/// The interpreter runs what is left of a slice, which can be nearly a whole block.
const LONGEST_BLOCK: usize = 48;
const LINE_BYTES: u32 = 16;

/// The code to translate.
pub struct Source<'a> {
    pub ledger: &'a Ledger,
    pub ram: &'a Ram,
    /// Physical addresses.
    pub breakpoints: &'a BTreeSet<u32>,
    /// The words that the translations depend on.
    pub used: Vec<Word>,
}

impl Source<'_> {
    /// The word at `pc`, if it has run and is likely to run again as it was.
    pub fn familiar(&self, pc: u32) -> Option<Word> {
        let is_familiar =
            |&word: &Word| self.ledger.has_run(word) && self.ledger.value(word) == self.ram.load(pc, 4);
        self.ledger.locate(pc).filter(is_familiar)
    }

    /// The instruction at `pc`, unless it is unfamiliar or the host wants to stop there.
    fn read(&mut self, pc: u32) -> Option<(Word, Decoded)> {
        let word = self.familiar(pc).filter(|_| !self.breakpoints.contains(&(pc & PHYSICAL)))?;
        self.used.push(word);
        Some((word, Decoded::new(self.ledger.value(word))))
    }
}

/// The block that starts in `entry`, or `None` if the instruction there is unfamiliar.
pub fn translate(entry: State, source: &mut Source) -> Option<Block> {
    source.familiar(entry.pc)?;
    let mut translator = Translator::new(entry, source);
    let end = (0..LONGEST_BLOCK).find_map(|_| translator.instruction());
    let end = end.unwrap_or(End::Jump(translator.state));
    Some(Block { entry, cycles: translator.moment, steps: translator.steps, end })
}

struct Translator<'a, 'b> {
    source: &'a mut Source<'b>,
    entry: State,
    /// The state and moment before the current instruction, which its exits go back to.
    before: (State, i32),
    state: State,
    moment: i32,
    steps: Vec<Step>,
    constants: [Option<u32>; 32],
    /// For each register, the step that has guarded it as a base.
    guards: [Option<usize>; 32],
    /// The cache has this address and the rest of its line.
    cached_from: Option<u32>,
    /// The register that the current instruction loads, if the next can tell.
    loaded: u8,
    /// Moments by which the multiplier and the GTE are sure to be free.
    multiplier_free: Option<i32>,
    gte_free: Option<i32>,
}

impl<'a, 'b> Translator<'a, 'b> {
    fn new(entry: State, source: &'a mut Source<'b>) -> Self {
        let mut constants = [None; 32];
        constants[0] = Some(0);
        Self {
            source,
            entry,
            before: (entry, 0),
            state: entry,
            moment: 0,
            steps: Vec::new(),
            constants,
            guards: [None; 32],
            cached_from: (entry.cached != Cached::Nothing).then_some(entry.pc),
            loaded: 0,
            multiplier_free: None,
            gte_free: None,
        }
    }

    /// Translates one instruction. `Some` ends the block.
    fn instruction(&mut self) -> Option<End> {
        let pc = self.state.pc;
        self.before = (self.state, self.moment);
        if self.source.familiar(pc).is_none() {
            return Some(End::Jump(self.state));
        }
        let Some((word, decoded)) =
            self.source.read(pc).filter(|&(_, decoded)| self.is_translatable(decoded))
        else {
            return Some(End::Leave(self.exit(Reason::Instruction)));
        };
        self.fetch(word);
        if decoded.op.has_delay_slot() {
            self.issue(decoded);
            return Some(self.branch(decoded));
        }
        if !decoded.uses_bus() {
            self.issue(decoded);
            self.compute(decoded);
        } else if let Some(area) = self.expected_area(word, decoded) {
            self.access(area, decoded);
        } else {
            return Some(self.access_device(decoded));
        }
        let successor = self.state.successor();
        self.move_to(successor.unwrap_or(0), Next::Plain);
        successor.is_none().then_some(End::Indirect(State { cached: Cached::Nothing, ..self.state }))
    }

    fn is_translatable(&self, decoded: Decoded) -> bool {
        match decoded.op {
            Op::Syscall | Op::Break | Op::Reserved | Op::CopReserved | Op::Bcf | Op::Bct => false,
            Op::Mfc | Op::Cfc | Op::Mtc | Op::Ctc | Op::Cop | Op::Lwc | Op::Swc => {
                decoded.instruction.coprocessor() == GTE && self.state.gte_usable
            }
            op => !op.has_delay_slot() || self.state.next == Next::Plain,
        }
    }

    fn is_cached(&self, address: u32) -> bool {
        self.cached_from.is_some_and(|from| from <= address && from / LINE_BYTES == address / LINE_BYTES)
    }

    fn fetch(&mut self, word: Word) {
        let address = self.state.pc;
        if self.is_cached(address) {
            return;
        }
        if self.entry.cached != Cached::Block {
            // A miss moves the backlog along with the clock, which takes no code if that is exact.
            let miss = match self.state.backlog {
                Backlog::Exactly(_) if self.source.ledger.missed(word) => Miss::Likely,
                Backlog::Exactly(_) => Miss::Rare,
                Backlog::AtMost(_) | Backlog::Unknown => Miss::Left,
            };
            self.steps.push(Step::Fetch {
                address: address & PHYSICAL,
                miss,
                exit: self.exit(Reason::Pause),
            });
        }
        self.cached_from = Some(address);
        self.state.cached = Cached::Line;
        self.before.0 = self.state;
    }

    /// Ends the current instruction.
    fn move_to(&mut self, pc: u32, next: Next) {
        let cached = if self.is_cached(pc) { Cached::Line } else { Cached::Nothing };
        let pending = std::mem::take(&mut self.loaded);
        self.state = State { pc, next, pending, cached, retries: 0, ..self.state };
    }

    fn exit(&self, reason: Reason) -> Exit {
        let (state, moment) = self.before;
        // The rest of a loop is no whole block.
        let cached = if state.cached == Cached::Nothing { Cached::Nothing } else { Cached::Line };
        Exit { state: State { cached, ..state }, reason, moment }
    }

    /// What the current instruction reads from a register.
    fn read(&self, register: usize) -> Value {
        match self.constants[register] {
            _ if register != 0 && register == usize::from(self.state.pending) => Value::At(Place::Stale),
            Some(constant) => Value::Constant(constant),
            None => Value::At(Place::Register(register as u8)),
        }
    }

    /// The place for a result, or `None` for `zero`.
    fn write(&mut self, register: usize) -> Option<Place> {
        (register != 0).then(|| {
            (self.constants[register], self.guards[register]) = (None, None);
            Place::Register(register as u8)
        })
    }

    /// The same for a result that the next instruction must not see. Operands in `Stale` are lost.
    fn write_late(&mut self, register: usize) -> Option<Place> {
        if register != 0 && self.next_can_tell(register) {
            self.steps.push(Step::Move { to: Place::Stale, from: self.read(register) });
            self.loaded = register as u8;
        }
        self.write(register)
    }

    /// Whether the next instruction reads `register`, or cancels a load by loading it again. If a cache
    /// miss comes first, it may turn out to be any instruction.
    fn next_can_tell(&mut self, register: usize) -> bool {
        let in_loop = self.entry.cached == Cached::Block;
        let next = self.state.successor().filter(|&pc| in_loop || self.is_cached(pc));
        let Some((_, next)) = next.and_then(|pc| self.source.read(pc)) else { return true };
        let loads = next.op.is_load() && next.op != Op::Lwc || matches!(next.op, Op::Mfc | Op::Cfc);
        next.instruction.sources() >> register & 1 != 0 || loads && next.rt() == register
    }
}
