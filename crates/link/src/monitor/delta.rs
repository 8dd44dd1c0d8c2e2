//! The steps that make a new program out of what is in RAM. All places and counts are in words.
//!
//! A function that grows shifts all that follows it, and so changes each address of that by the same amount. So old
//! code is matched by its opcodes and registers, moved, and then added to.

use std::collections::{BTreeMap, HashMap};

/// The words that must be alike for a match to be found, and those by which it is judged.
const KEY: usize = 6;
const JUDGED: usize = 32;
/// Of twice `JUDGED` points: a shift that needs no better one, and how much better that must be.
const GOOD_SCORE: usize = 54;
const MARGIN: usize = 6;
const MOST_CANDIDATES: usize = 8;
/// A move goes on over this many words that do not match.
const MOVE_GAP: usize = 16;
/// A step costs as much as this many words.
const STEP_COST: usize = 2;
const FEWEST_ADDED: usize = 3;
/// Steps are small, so that a frame on a bad line can be.
const MOST_PUT: usize = 16;
const MOST_ADDED: usize = 128;
const FEWEST_CLEARED: usize = 128;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// The new program's own words.
    Put {
        to: usize,
        count: usize,
    },
    Move {
        to: usize,
        from: usize,
        count: usize,
    },
    Clear {
        to: usize,
        count: usize,
    },
    Add {
        places: Vec<usize>,
        amount: u32,
    },
}

fn mix(word: u32, factor: u32) -> u32 {
    let mixed = word.wrapping_mul(factor);
    mixed ^ mixed >> 15
}

/// What SUM_BLOCKS gives for a block.
pub fn sum(words: &[u32], factor: u32) -> u32 {
    words.iter().fold(0, |sum: u32, &word| sum.wrapping_mul(factor).wrapping_add(mix(word, factor)))
}

/// What RAM holds, as far as the `sums` of its blocks are found anywhere in the `files`.
pub fn recognise(sums: &[u32], block: usize, factor: u32, files: &[&[u32]]) -> Vec<Option<u32>> {
    let mut found: HashMap<u32, Option<&[u32]>> = sums.iter().map(|&sum| (sum, None)).collect();
    let oldest = factor.wrapping_pow(block as u32 - 1);
    for file in files.iter().filter(|file| file.len() >= block) {
        let mut rolling = sum(&file[..block - 1], factor);
        for window in file.windows(block) {
            rolling = rolling.wrapping_mul(factor).wrapping_add(mix(window[block - 1], factor));
            if let Some(words) = found.get_mut(&rolling) {
                words.get_or_insert(window);
            }
            rolling = rolling.wrapping_sub(mix(window[0], factor).wrapping_mul(oldest));
        }
    }
    let words = |sum: &u32| {
        let known = found[sum];
        (0..block).map(move |index| known.map(|words| words[index]))
    };
    sums.iter().flat_map(words).collect()
}

/// An instruction without what a linker fills in.
fn shape(word: u32) -> u32 {
    const J_OR_JAL: u32 = 1;
    if word >> 27 == J_OR_JAL { word >> 26 << 26 } else { word >> 16 << 16 }
}

/// The hashes of some words as they are, and of their shapes.
fn keys(words: impl Iterator<Item = Option<u32>>) -> Option<[u64; 2]> {
    let step =
        |hash: u64, word: u32| (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    words
        .take(KEY)
        .try_fold([1, 2], |[exact, rough], word| Some([step(exact, word?), step(rough, shape(word?))]))
}

/// The moves that bring old words under the new ones that are like them, in an order that spoils few.
fn align(new: &[u32], ram: &[Option<u32>]) -> Vec<(usize, usize, usize)> {
    let mut index: HashMap<u64, Vec<usize>> = HashMap::new();
    for (from, window) in ram.windows(KEY).enumerate() {
        for key in keys(window.iter().copied()).into_iter().flatten() {
            index.entry(key).or_default().push(from);
        }
    }
    if index.is_empty() {
        return Vec::new();
    }
    let likeness = |to: usize, from: usize| match (new.get(to), ram.get(from)) {
        (Some(&new), Some(&Some(old))) => usize::from(shape(new) == shape(old)) + usize::from(new == old),
        _ => 0,
    };
    let score =
        |to: usize, from: usize| (0..JUDGED).map(|next| likeness(to + next, from + next)).sum::<usize>();
    let (mut moves, mut from) = (Vec::<(usize, usize, usize)>::new(), 0);
    for to in 0..new.len() {
        let present = if likeness(to, from) == 2 { GOOD_SCORE } else { score(to, from) };
        if present < GOOD_SCORE {
            let lists = keys(new[to..].iter().copied().map(Some))
                .into_iter()
                .flatten()
                .filter_map(|key| index.get(&key));
            let near = lists.flat_map(|list| {
                let first = list.partition_point(|&place| place < from).saturating_sub(MOST_CANDIDATES / 2);
                list[first..].iter().copied().take(MOST_CANDIDATES)
            });
            let best =
                near.map(|place| (score(to, place), std::cmp::Reverse(place.abs_diff(from)), place)).max();
            from = best.filter(|best| best.0 >= present + MARGIN).map_or(from, |best| best.2);
        }
        if likeness(to, from) > 0 {
            match moves.last_mut() {
                Some(last) if last.0 + from == last.1 + to && to <= last.0 + last.2 + MOVE_GAP => {
                    last.2 = to + 1 - last.0
                }
                _ => moves.push((to, from, 1)),
            }
        }
        from += 1;
    }
    moves.retain(|&(to, from, count)| to != from && count >= KEY);
    let (up, down): (Vec<_>, Vec<_>) = moves.into_iter().partition(|&(to, from, _)| to > from);
    up.into_iter().rev().chain(down).collect()
}

/// The steps from `ram`, where that is known, to `new`.
pub fn plan(new: &[u32], mut ram: Vec<Option<u32>>) -> Vec<Step> {
    ram.resize(ram.len().max(new.len()), None);
    let mut steps = Vec::new();
    // The moves are played through, so one that spoils another's source only costs bytes.
    for (to, from, count) in align(new, &ram) {
        let right =
            |start: usize| (0..count).filter(|next| ram[start + next] == Some(new[to + next])).count();
        if right(from) > right(to) + STEP_COST {
            ram.copy_within(from..from + count, to);
            steps.push(Step::Move { to, from, count });
        }
    }
    let mut to = 0;
    for run in new.chunk_by(|one, other| one | other == 0) {
        let old = &mut ram[to..to + run.len()];
        if run.len() >= FEWEST_CLEARED && old.iter().any(|&word| word != Some(0)) {
            old.fill(Some(0));
            steps.push(Step::Clear { to, count: run.len() });
        }
        to += run.len();
    }

    let mut by_amount: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    let mut is_put = vec![false; new.len()];
    for (place, (&new, &old)) in new.iter().zip(&ram).enumerate() {
        match old {
            Some(old) if old == new => {}
            Some(old) if shape(old) == shape(new) => {
                by_amount.entry(new.wrapping_sub(old)).or_default().push(place)
            }
            _ => is_put[place] = true,
        }
    }
    for &place in by_amount.values().filter(|places| places.len() < FEWEST_ADDED).flatten() {
        is_put[place] = true;
    }
    let puts = Vec::from_iter((0..new.len()).filter(|&place| is_put[place]));
    for run in puts.chunk_by(|one, other| other - one <= STEP_COST + 1) {
        let (first, end) = (run[0], run[run.len() - 1] + 1);
        is_put[first..end].fill(true);
        steps
            .extend((first..end).step_by(MOST_PUT).map(|to| Step::Put { to, count: MOST_PUT.min(end - to) }));
    }
    for (amount, mut places) in by_amount {
        places.retain(|&place| !is_put[place]);
        steps.extend(places.chunks(MOST_ADDED).map(|places| Step::Add { places: places.to_vec(), amount }));
    }
    steps
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn the_steps_give_the_new_words_whatever_was_cut_swapped_or_spoilt(
            old in prop::collection::vec(prop_oneof![Just(0), 0x0C00_0000..0x0C00_0100u32, any::<u32>()], 400),
            cuts in prop::collection::vec((0..400usize, 0..200usize, 0..3u32), 1..5),
            spoilt in prop::collection::vec(0..400usize, 0..4),
        ) {
            let pieces = cuts.iter().flat_map(|&(start, count, amount)| {
                old[start..].iter().take(count).map(move |word| word.wrapping_add(amount))
            });
            let (new, mut ram) = (Vec::from_iter(pieces), old.clone());
            spoilt.iter().for_each(|&place| ram[place] ^= 1 << 31);
            let sums = Vec::from_iter(ram.chunks(16).map(|block| sum(block, 0x9E37_79B1)));
            let known = recognise(&sums, 16, 0x9E37_79B1, &[&old, &new]);
            prop_assert!(known.iter().flatten().count() >= 400 - 16 * spoilt.len());
            ram.resize(800, 0xDEAD);
            for step in plan(&new, known) {
                match step {
                    Step::Put { to, count } => ram[to..to + count].copy_from_slice(&new[to..to + count]),
                    Step::Move { to, from, count } => ram.copy_within(from..from + count, to),
                    Step::Clear { to, count } => ram[to..to + count].fill(0),
                    Step::Add { places, amount } => places.iter().for_each(|&at| ram[at] = ram[at].wrapping_add(amount)),
                }
            }
            prop_assert_eq!(&ram[..new.len()], &new[..]);
        }
    }
}
