//! Choosing the blocks that are compiled in one go.

use super::ir::{Block, End};
use super::loops::MOST_BLOCKS;
use super::state::State;
use super::translate::{Source, translate};

/// The shadow of a load from a port while the bus is free. Most other loads from chips have the longest.
const HIDDEN_BY_PORT: usize = 2;

/// The block for `entry`, and the new ones that it leads to along paths that have run. The search is
/// depth first, so that a block is mostly followed by one that it falls into.
pub fn explore(entry: State, source: &mut Source, exists: impl Fn(&State) -> bool) -> Vec<Block> {
    let (mut blocks, mut open) = (Vec::<Block>::new(), vec![entry]);
    while let Some(state) = open.pop().filter(|_| blocks.len() < MOST_BLOCKS) {
        let is_new = !exists(&state) && blocks.iter().all(|block| block.entry != state);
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
