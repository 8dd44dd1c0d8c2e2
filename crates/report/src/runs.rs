//! A small state for each position, packed as runs: LEB128 numbers, each a length times 32 plus a state.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Serialize, Serializer};

type Amounts = [u64; Runs::STATES];

#[derive(Default)]
pub struct Runs {
    closed: Vec<u8>,
    /// The last run's state and length.
    open: (usize, u64),
    end: u64,
}

fn pack(bytes: &mut Vec<u8>, (state, length): (usize, u64)) {
    let mut value = length * Runs::STATES as u64 + state as u64;
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

impl Runs {
    pub const STATES: usize = 32;

    #[inline]
    pub fn push(&mut self, state: usize, length: u64) {
        if length > 0 && state != self.open.0 {
            if self.open.1 > 0 {
                pack(&mut self.closed, self.open);
            }
            self.open = (state, 0);
        }
        self.open.1 += length;
        self.end += length;
    }

    /// Goes on in `state` up to the position `end`, unless that is already past.
    #[inline]
    pub fn fill(&mut self, state: usize, end: u64) {
        self.push(state, end.saturating_sub(self.end));
    }

    /// Puts `state` where `start..end` is still free, with state 0 before it.
    #[inline]
    pub fn place(&mut self, state: usize, start: u64, end: u64) {
        self.fill(0, start);
        self.fill(state, end);
    }

    pub fn bytes(&self) -> usize {
        self.closed.len()
    }

    /// Each run's state and length.
    fn iter(&self) -> impl Iterator<Item = (usize, u64)> {
        let numbers = self.closed.split_inclusive(|byte| byte & 0x80 == 0);
        let values =
            numbers.map(|bytes| bytes.iter().rfold(0, |value, byte| value << 7 | u64::from(byte & 0x7F)));
        values.map(|value| (value as usize % Self::STATES, value / Self::STATES as u64)).chain([self.open])
    }

    /// Cuts the positions into pieces of `lengths`, and gives `each` the amounts of the states in each.
    /// The last piece may be short.
    pub fn tally(&self, mut lengths: impl Iterator<Item = u64>, mut each: impl FnMut(&Amounts)) {
        let (mut amounts, mut room) = ([0; Self::STATES], 0);
        for (state, mut length) in self.iter() {
            while length > 0 {
                if room == 0 {
                    let Some(next) = lengths.next() else { return };
                    room = next;
                }
                let part = length.min(room);
                amounts[state] += part;
                (length, room) = (length - part, room - part);
                if room == 0 {
                    each(&std::mem::take(&mut amounts));
                }
            }
        }
        if room > 0 {
            each(&amounts);
        }
    }

    /// The same amounts of each state in every `grain` positions, in fewer runs.
    pub fn coarsened(&self, grain: u64) -> Self {
        let mut coarse = Self::default();
        self.tally(std::iter::repeat(grain), |amounts| {
            amounts.iter().enumerate().for_each(|(state, &length)| coarse.push(state, length));
        });
        coarse
    }
}

impl Serialize for Runs {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = self.closed.clone();
        pack(&mut bytes, self.open);
        serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn expanded(runs: impl Iterator<Item = (usize, u64)>) -> Vec<usize> {
        runs.flat_map(|(state, length)| std::iter::repeat_n(state, length as usize)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn packing_keeps_every_position_and_coarsening_sorts_each_grain(
            given in prop::collection::vec((0..Runs::STATES, prop_oneof![0..6u64, 0..700u64]), 0..40),
            grain in 1..300usize,
        ) {
            let mut runs = Runs::default();
            given.iter().for_each(|&(state, length)| runs.push(state, length));
            let mut expected = expanded(given.into_iter());
            prop_assert_eq!(&expanded(runs.iter()), &expected);

            expected.chunks_mut(grain).for_each(<[usize]>::sort_unstable);
            prop_assert_eq!(expanded(runs.coarsened(grain as u64).iter()), expected);
        }
    }
}
