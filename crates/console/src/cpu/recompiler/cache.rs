//! The compiled code: finding it, linking it and discarding it.

use rustc_hash::FxHashMap;

use super::backend::{Backend, Code, Port};
use super::ir::{Block, End, Reason};
use super::loops::{MOST_BLOCKS, add_resident_copies};
use super::state::State;
use super::translate::{Source, translate};

/// The shadow of a load from a port while the bus is free. Most other loads from chips have the longest.
const HIDDEN_BY_PORT: usize = 2;
/// Bounds the memory of the ports, which is more than that of their code.
const MOST_PORTS: usize = 200_000;
pub const DIRECTORY_SLOTS: usize = 1 << 14;

/// A block in the directory, which indirect jumps search without leaving compiled code.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Slot {
    pub pc: u32,
    /// Zero in an empty slot.
    pub context: u32,
    pub code: Code,
    successor: Option<u32>,
}

/// What is added to an address before its bits 2 and up choose a slot.
#[inline]
pub fn directory_salt(context: u32) -> u32 {
    context.wrapping_mul(0x9E37_79B1) >> 16 << 2
}

#[inline]
fn slot_index(pc: u32, context: u32) -> usize {
    (pc.wrapping_add(directory_salt(context)) >> 2) as usize % DIRECTORY_SLOTS
}

/// Blocks that were compiled in one go, and are discarded together.
#[derive(Debug, Default)]
struct Batch {
    entries: Vec<State>,
    /// The ports of other batches that lead here.
    incoming: Vec<usize>,
}

#[derive(Debug)]
pub struct Cache {
    pub backend: Backend,
    pub directory: Box<[Slot; DIRECTORY_SLOTS]>,
    /// By the number that compiled code returns.
    pub ports: Vec<Port>,
    blocks: FxHashMap<State, (Code, usize)>,
    batches: Vec<Batch>,
    /// The batches that depend on each page of the ledger.
    pages: FxHashMap<usize, Vec<usize>>,
}

/// There is no room for more code, or the host has refused a change to it. The cache must be dropped.
#[derive(Debug)]
pub struct Full;

impl Cache {
    /// `None` if this host cannot run compiled code.
    pub fn new() -> Option<Self> {
        Some(Self {
            backend: Backend::new()?,
            directory: vec![Slot::default(); DIRECTORY_SLOTS].try_into().ok()?,
            ports: Vec::new(),
            blocks: FxHashMap::default(),
            batches: Vec::new(),
            pages: FxHashMap::default(),
        })
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    pub fn find(&mut self, state: &State) -> Option<Code> {
        let (pc, context, successor) = (state.pc, state.context(), state.successor());
        let slot = &mut self.directory[slot_index(pc, context)];
        if (slot.pc, slot.context, slot.successor) != (pc, context, successor) {
            *slot = Slot { pc, context, code: self.blocks.get(state)?.0, successor };
        }
        Some(slot.code)
    }

    /// Compiles the block for `entry`, and those that it leads to along paths that have run. Returns
    /// their states.
    pub fn compile(&mut self, entry: State, source: &mut Source) -> Result<&[State], Full> {
        if self.ports.len() > MOST_PORTS {
            return Err(Full);
        }
        let mut blocks = self.explore(entry, source);
        if blocks.is_empty() {
            return Ok(&[]);
        }
        let entries: Vec<_> = blocks.iter().map(|block| block.entry).collect();
        add_resident_copies(&mut blocks);
        let (first_port, batch) = (self.ports.len(), self.batches.len());
        let existing = |state: &State| self.blocks.get(state).map(|&(code, _)| code);
        let codes = self.backend.emit(&blocks, existing, &mut self.ports).ok_or(Full)?;
        for (number, port) in self.ports.iter().enumerate().skip(first_port) {
            if port.reason == Reason::Link
                && let Some(&(_, other)) = self.blocks.get(&port.state)
            {
                self.batches[other].incoming.push(number);
            }
        }
        self.blocks.extend(entries.iter().zip(codes).map(|(&state, code)| (state, (code, batch))));
        for word in &source.used {
            let batches = self.pages.entry(word.page()).or_default();
            if batches.last() != Some(&batch) {
                batches.push(batch);
            }
        }
        self.batches.push(Batch { entries, incoming: Vec::new() });
        Ok(&self.batches[batch].entries)
    }

    /// Depth first, so that a block is mostly followed by one that it falls into.
    fn explore(&self, entry: State, source: &mut Source) -> Vec<Block> {
        let (mut blocks, mut open) = (Vec::<Block>::new(), vec![entry]);
        while let Some(state) = open.pop().filter(|_| blocks.len() < MOST_BLOCKS) {
            let is_new = !self.blocks.contains_key(&state) && blocks.iter().all(|block| block.entry != state);
            let Some(block) = is_new.then(|| translate(state, source)).flatten() else { continue };
            let successors = match block.end {
                End::Jump(state) => [Some(state), None],
                // A branch backwards is a loop, and mostly taken.
                End::Branch { taken, not_taken, .. } if taken.successor() < Some(taken.pc) => {
                    [Some(not_taken), Some(taken)]
                }
                End::Branch { taken, not_taken, .. } => [Some(taken), Some(not_taken)],
                End::Select { ref states, .. } => [states.last().copied(), Some(states[HIDDEN_BY_PORT])],
                End::Indirect(_) | End::Leave(_) => [None, None],
            };
            let has_run = |state: &State| state.successor().is_some_and(|pc| source.familiar(pc).is_some());
            open.extend(successors.into_iter().flatten().filter(has_run));
            blocks.push(block);
        }
        blocks
    }

    /// Makes a port lead straight to the block for `state`, which exists.
    pub fn link(&mut self, port: usize, state: &State) -> Result<(), Full> {
        let (code, batch) = self.blocks[state];
        self.batches[batch].incoming.push(port);
        self.backend.redirect(&self.ports[port], Some(code)).ok_or(Full)
    }

    /// Makes all code that depends on a page unreachable. Its room is won back when the cache is full.
    pub fn discard(&mut self, page: usize) -> Result<(), Full> {
        for batch in self.pages.remove(&page).unwrap_or_default() {
            let Batch { entries, incoming } = std::mem::take(&mut self.batches[batch]);
            for state in entries {
                self.blocks.remove(&state);
                self.directory[slot_index(state.pc, state.context())].context = 0;
            }
            incoming
                .into_iter()
                .try_for_each(|port| self.backend.redirect(&self.ports[port], None).ok_or(Full))?;
        }
        Ok(())
    }
}
