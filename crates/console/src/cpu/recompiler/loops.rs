//! Loops of several blocks. Once all their lines are in the instruction cache, none can be pushed out
//! while the loop goes round. So each gets a copy that does not look, and its jumps back check all the
//! lines once, on the way into that copy.

use std::collections::BTreeMap;

use super::super::icache::LINES;
use super::ir::{Block, End, Step};
use super::state::{Role, State};

/// A set of blocks is a bit for each.
pub const MOST_BLOCKS: usize = u64::BITS as usize;
/// A rare path may be missing from the cache. Then each lap makes up to this many checks in vain.
const MOST_LINES: usize = 24;

/// Adds the copies and their checks to at most [`MOST_BLOCKS`] blocks.
pub fn add_resident_copies(blocks: &mut Vec<Block>) {
    for members in find_loops(blocks) {
        let Some(addresses) = needed_lines(blocks, &members) else { continue };
        let entries: Vec<_> = members.iter().map(|&index| blocks[index].entry).collect();
        let (mut heads, mut copies) = (Vec::new(), Vec::new());
        for (position, &index) in members.iter().enumerate() {
            let mut copy = blocks[index].clone();
            copy.entry.role = Role::Resident;
            copy.steps.retain(|step| !matches!(step, Step::Fetch { .. }));
            copy.end
                .successors_mut()
                .filter(|state| entries.contains(state))
                .for_each(|state| state.role = Role::Resident);
            copies.push(copy);
            for state in
                blocks[index].end.successors_mut().filter(|state| entries[..position].contains(state))
            {
                if !heads.contains(state) {
                    heads.push(*state);
                }
                state.role = Role::Check;
            }
        }
        blocks.extend(heads.into_iter().map(|head| Block {
            entry: State { role: Role::Check, ..head },
            cycles: 0,
            steps: addresses.iter().map(|&address| Step::Expect { address, otherwise: head }).collect(),
            end: End::Jump(State { role: Role::Resident, ..head }),
        }));
        blocks.extend(copies);
    }
}

/// The sets of two or more blocks that all lead to each other.
fn find_loops(blocks: &mut [Block]) -> Vec<Vec<usize>> {
    let entries: Vec<_> = blocks.iter().map(|block| block.entry).collect();
    let bit =
        |state: &mut State| entries.iter().position(|entry| entry == state).map_or(0, |index| 1 << index);
    let mut reaches: Vec<u64> = blocks
        .iter_mut()
        .map(|block| block.end.successors_mut().fold(0, |set, state| set | bit(state)))
        .collect();
    for via in 0..reaches.len() {
        let further = reaches[via];
        reaches.iter_mut().filter(|set| **set >> via & 1 != 0).for_each(|set| *set |= further);
    }
    let mutual = |a: usize, b: usize| reaches[a] >> b & reaches[b] >> a & 1 != 0;
    let loop_of =
        |first| (first, (0..reaches.len()).filter(|&other| mutual(first, other)).collect::<Vec<_>>());
    let is_new = |(first, members): &(usize, Vec<usize>)| members.len() > 1 && members[0] == *first;
    (0..reaches.len()).map(loop_of).filter(is_new).map(|(_, members)| members).collect()
}

/// The first address that the blocks fetch in each line, if the cache can hold them all at once.
fn needed_lines(blocks: &[Block], members: &[usize]) -> Option<Vec<u32>> {
    let mut firsts = BTreeMap::new();
    for step in members.iter().flat_map(|&index| &blocks[index].steps) {
        let &Step::Fetch { address, .. } = step else { continue };
        let first = firsts.entry(address as usize / 16 % LINES).or_insert(address);
        *first = (*first / 16 == address / 16).then_some(address.min(*first))?;
    }
    (1..=MOST_LINES).contains(&firsts.len()).then(|| firsts.into_values().collect())
}
