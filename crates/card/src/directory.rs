//! Which blocks make which save, on a sound card or a damaged one.

use crate::entry::{Entry, HEADER, MAGIC, Part, SAVE_BLOCKS, State, is_sealed};
use crate::{BLOCKS, Frame, Name};

/// A save's place on a card.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    /// From the first block's entry. Those of the others often hold an older save's.
    pub name: Name,
    /// The blocks that can be found, in order; never empty.
    pub blocks: Vec<usize>,
    /// Whether the blocks are free for other saves.
    pub deleted: bool,
    /// Whether no block is missing.
    pub whole: bool,
}

impl Chain {
    /// The first block, 1 to 15, by which people know a save.
    pub fn slot(&self) -> usize {
        self.blocks[0]
    }
}

/// A card's first 16 frames, and the saves that they describe.
#[derive(Clone, Debug)]
pub struct Directory {
    frames: [Frame; BLOCKS],
    chains: Vec<Chain>,
}

impl Directory {
    pub(crate) fn new(frames: [Frame; BLOCKS]) -> Self {
        let mut directory = Self { frames, chains: Vec::new() };
        // Where two saves claim one block, it goes to the more credible.
        let mut live = directory.blocks_in(State::Live(Part::First));
        live.sort_by_cached_key(|&slot| directory.doubts(&directory.follow(slot, |_| true)));
        for slot in live {
            let blocks = directory.follow(slot, |block| !directory.is_taken(block));
            let end = directory.entry(blocks[blocks.len() - 1]);
            let whole = directory.entry(slot).blocks().map_or(end.is_end(), |size| blocks.len() >= size);
            directory.chains.push(Chain {
                name: directory.entry(slot).name(),
                blocks,
                deleted: false,
                whole,
            });
        }
        for slot in directory.blocks_in(State::Deleted(Part::First)) {
            directory.chains.push(directory.follow_deleted(slot));
        }
        directory.chains.sort_by_key(Chain::slot);
        directory
    }

    /// Whether frame 0 has the mark that a console looks for.
    pub fn is_formatted(&self) -> bool {
        self.frames[usize::from(HEADER)].starts_with(MAGIC)
    }

    /// Every save, live or deleted, by slot.
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// The saves that a game sees.
    pub fn live(&self) -> impl Iterator<Item = &Chain> {
        self.chains.iter().filter(|chain| !chain.deleted)
    }

    /// The blocks that a new save may have, those of deleted saves included.
    pub fn free_blocks(&self) -> Vec<usize> {
        SAVE_BLOCKS.filter(|&block| self.entry(block).is_free() && !self.is_taken(block)).collect()
    }

    pub(crate) fn entry(&self, block: usize) -> Entry {
        Entry(self.frames[block])
    }

    /// Whether a live save has this block.
    pub(crate) fn is_taken(&self, block: usize) -> bool {
        self.live().any(|chain| chain.blocks.contains(&block))
    }

    /// Whether a block is neither free nor in a live save.
    pub(crate) fn is_lost(&self, block: usize) -> bool {
        SAVE_BLOCKS.contains(&block) && !self.entry(block).is_free() && !self.is_taken(block)
    }

    /// Whether the states, links and size of `blocks` are those of one live save.
    pub(crate) fn is_linked(&self, blocks: &[usize]) -> bool {
        blocks.iter().enumerate().all(|(index, &block)| {
            let entry = self.entry(block);
            entry.linked(blocks, index).0 == crate::entry::seal(entry.0)
        })
    }

    /// The blocks that a live save's links lead through, for as long as they are `available` and plausible.
    pub(crate) fn follow(&self, slot: usize, available: impl Fn(usize) -> bool) -> Vec<usize> {
        let size = self.entry(slot).blocks();
        let (mut blocks, mut entry) = (vec![slot], self.entry(slot));
        while let Some(block) = entry.next().filter(|&block| !blocks.contains(&block) && available(block)) {
            let is_short = size.is_some_and(|size| blocks.len() < size);
            let belongs = match self.entry(block).state() {
                Some(State::Live(Part::First) | State::Deleted(_) | State::Unused) => false,
                Some(State::Live(_)) => is_short || entry.state() != Some(State::Live(Part::Last)),
                None => is_short && entry.state().is_some(),
            };
            if !belongs {
                break;
            }
            blocks.push(block);
            entry = self.entry(block);
        }
        blocks
    }

    fn follow_deleted(&self, slot: usize) -> Chain {
        let first = self.entry(slot);
        let size = first.blocks().unwrap_or(BLOCKS);
        // Some tools, and a delete that was cut short, mark only the first block.
        let is_link = |block: usize| {
            let entry = self.entry(block);
            entry.is_live_link() || matches!(entry.state(), Some(State::Deleted(Part::Middle | Part::Last)))
        };
        let (mut blocks, mut entry) = (vec![slot], first);
        while let Some(block) = entry.next().filter(|&block| {
            blocks.len() < size && !blocks.contains(&block) && is_link(block) && !self.is_taken(block)
        }) {
            blocks.push(block);
            entry = self.entry(block);
        }
        let whole = blocks.len() == size && entry.is_end();
        Chain { name: first.name(), blocks, deleted: true, whole }
    }

    /// What speaks against a chain, weightiest first.
    fn doubts(&self, blocks: &[usize]) -> (bool, usize, usize) {
        let unsealed = blocks.iter().filter(|&&block| !is_sealed(&self.frames[block])).count();
        let jumps = blocks.windows(2).filter(|pair| pair[0] + 1 != pair[1]).count();
        (!self.is_linked(blocks), unsealed, jumps)
    }

    fn blocks_in(&self, state: State) -> Vec<usize> {
        SAVE_BLOCKS.filter(|&block| self.entry(block).state() == Some(state)).collect()
    }
}
