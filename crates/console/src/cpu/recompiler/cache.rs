//! The compiled code: finding it, linking it, discarding it, and taking it back when an overlay returns.

use rustc_hash::FxHashMap;

use super::backend::{Backend, Code, Port};
use super::directory::{Directory, Key, SLOTS, Slot};
use super::explore::explore;
use super::ir::Reason;
use super::ledger::Word;
use super::loops::add_resident_copies;
use super::state::State;
use super::translate::Source;

/// Bounds the memory of the ports, which is more than that of their code.
const MOST_PORTS: usize = 200_000;
/// The cache is also full once this many ports, and half of all, are of code that cannot run again.
const MOST_WASTE: usize = 4000;
/// Changing a jump takes two system calls, which is as long as stopping at its port this often.
const STOPS_BEFORE_LINK: u8 = 32;
/// How many overlays are remembered for one state.
const MOST_VERSIONS: usize = 8;

/// Blocks that were compiled in one go, and are discarded together.
#[derive(Debug, Default)]
pub struct Batch {
    pub entries: Vec<(State, Code)>,
    /// What they were compiled from.
    pub words: Vec<(Word, u32)>,
    /// It is where code has been replaced before. It finds other batches through the directory, so that
    /// it can be discarded and taken back with no change to any code.
    is_overlay: bool,
    is_live: bool,
    ports: usize,
    /// The ports of other batches that lead here.
    incoming: Vec<usize>,
}

#[derive(Debug)]
pub struct Cache {
    pub backend: Backend,
    pub directory: Box<Directory>,
    /// By the number that compiled code returns.
    pub ports: Vec<Port>,
    stops: Vec<u8>,
    wasted_ports: usize,
    blocks: FxHashMap<State, (Code, usize)>,
    pub batches: Vec<Batch>,
    /// The batches that depend on each page of the ledger.
    pages: FxHashMap<usize, Vec<usize>>,
    /// The latest overlay batches that have a block for each state.
    versions: FxHashMap<State, Vec<usize>>,
}

/// There is no room for more code, or the host has refused a change to it. The cache must be dropped.
#[derive(Debug)]
pub struct Full;

impl Cache {
    /// `None` if this host cannot run compiled code.
    pub fn new() -> Option<Self> {
        Some(Self {
            backend: Backend::new()?,
            directory: vec![Slot::default(); SLOTS].try_into().ok()?,
            ports: Vec::new(),
            stops: Vec::new(),
            wasted_ports: 0,
            blocks: FxHashMap::default(),
            batches: Vec::new(),
            pages: FxHashMap::default(),
            versions: FxHashMap::default(),
        })
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline]
    pub fn find(&mut self, state: &State) -> Option<Code> {
        let key = Key::of(state);
        let slot = &mut self.directory[key.index()];
        if slot.key != key {
            *slot = Slot { key, code: self.blocks.get(state)?.0 };
        }
        Some(slot.code)
    }

    /// Compiles a batch that starts with the block for `entry`, and returns its number. It is not yet live.
    pub fn compile(&mut self, entry: State, mut source: Source) -> Result<Option<usize>, Full> {
        if self.ports.len() > MOST_PORTS || self.wasted_ports > MOST_WASTE.max(self.ports.len() / 2) {
            return Err(Full);
        }
        let mut blocks = explore(entry, &mut source, |state| self.blocks.contains_key(state));
        if blocks.is_empty() {
            return Ok(None);
        }
        let Source { ledger, used: mut words, .. } = source;
        words.sort_unstable();
        words.dedup();
        let is_overlay = words.iter().any(|&word| ledger.was_replaced(word));
        let states: Vec<_> = blocks.iter().map(|block| block.entry).collect();
        add_resident_copies(&mut blocks);

        let (first_port, batch) = (self.ports.len(), self.batches.len());
        let existing = |state: &State| self.blocks.get(state).map(|&(code, _)| code);
        let codes =
            self.backend.emit(&blocks, (!is_overlay).then_some(existing), &mut self.ports).ok_or(Full)?;
        self.stops.resize(self.ports.len(), 0);
        if is_overlay {
            for &state in &states {
                let versions = self.versions.entry(state).or_default();
                if versions.len() == MOST_VERSIONS {
                    self.wasted_ports +=
                        versions.pop().map_or(0, |old| std::mem::take(&mut self.batches[old].ports));
                }
                versions.insert(0, batch);
            }
        } else {
            for (number, port) in self.ports.iter().enumerate().skip(first_port) {
                let linked = self.blocks.get(&port.state).filter(|_| port.reason == Reason::Link);
                linked.inspect(|&&(_, other)| self.batches[other].incoming.push(number));
            }
        }
        let entries = states.into_iter().zip(codes).collect();
        let words = words.into_iter().map(|word| (word, ledger.value(word))).collect();
        self.batches.push(Batch {
            entries,
            words,
            is_overlay,
            ports: self.ports.len() - first_port,
            ..Batch::default()
        });
        Ok(Some(batch))
    }

    /// A discarded batch with a block for `state`, all of whose words pass a test.
    pub fn find_discarded(&self, state: &State, is_back: impl Fn(Word, u32) -> bool) -> Option<usize> {
        let fits =
            |batch: &Batch| !batch.is_live && batch.words.iter().all(|&(word, value)| is_back(word, value));
        self.versions.get(state)?.iter().copied().find(|&batch| fits(&self.batches[batch]))
    }

    /// Lets a batch be found, until one of its pages is discarded.
    pub fn make_live(&mut self, number: usize) {
        let batch = &mut self.batches[number];
        batch.is_live = true;
        for (state, code) in &batch.entries {
            let (key, &mut (code, _)) =
                (Key::of(state), self.blocks.entry(*state).or_insert((*code, number)));
            self.directory[key.index()] = Slot { key, code };
        }
        for words in batch.words.chunk_by(|a, b| a.0.page() == b.0.page()) {
            let batches = self.pages.entry(words[0].0.page()).or_default();
            if !batches.contains(&number) {
                batches.push(number);
            }
        }
    }

    /// Counts a stop at a port on the way to the block for `state`, and in time makes it lead straight there.
    #[inline]
    pub fn link(&mut self, port: usize, state: &State) -> Result<(), Full> {
        self.stops[port] = (self.stops[port] + 1) % STOPS_BEFORE_LINK;
        if self.stops[port] != 0 || !self.ports[port].can_link() {
            return Ok(());
        }
        let (code, batch) = self.blocks[state];
        self.batches[batch].incoming.push(port);
        self.backend.redirect(&self.ports[port], Some(code)).ok_or(Full)
    }

    /// Makes all code that depends on a page unreachable. Its room is won back when the cache is full.
    pub fn discard(&mut self, page: usize) -> Result<(), Full> {
        for number in self.pages.remove(&page).unwrap_or_default() {
            let batch = &mut self.batches[number];
            if !std::mem::take(&mut batch.is_live) {
                continue;
            }
            for (state, _) in &batch.entries {
                if self.blocks.get(state).is_some_and(|&(_, owner)| owner == number) {
                    self.blocks.remove(state);
                    self.directory[Key::of(state).index()].key = Key::default();
                }
            }
            for port in std::mem::take(&mut batch.incoming) {
                self.backend.redirect(&self.ports[port], None).ok_or(Full)?;
            }
            if !batch.is_overlay {
                self.wasted_ports += std::mem::take(batch).ports;
            }
        }
        Ok(())
    }
}
