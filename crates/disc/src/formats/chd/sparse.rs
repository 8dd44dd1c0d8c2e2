//! An LZMA encoder for data with few matches, such as ADPCM sound and movies.
//!
//! There a short match costs more than its literals, which liblzma finds out only by pricing every one.
//! This takes long matches alone, and spends its time on coding the literals.

use std::hint::select_unpredictable;

const SHORTEST_MATCH: usize = 4;
const SHORTEST_FAR_MATCH: usize = 5;
const NEAR: usize = 256;
const SHORTEST_REPEAT: usize = 3;
const LONGEST_MATCH: usize = 273;
const HASH_BITS: u32 = 13;

/// Chances of a zero, in 2048ths.
const CHANCE_BITS: u32 = 11;
const EVEN: u16 = 1 << (CHANCE_BITS - 1);
const ADAPTATION: u32 = 5;
/// The states from this one on follow a match.
const AFTER_MATCH: usize = 7;
const STATES: usize = 12;
/// The format's lc = 3 and pb = 2.
const LITERAL_CONTEXTS: usize = 8;
const PHASES: usize = 4;

/// A range coder. A carry goes back into the bytes that are written.
struct Coder {
    low: u64,
    range: u32,
    bytes: Vec<u8>,
}

impl Coder {
    #[inline(always)]
    fn bit(&mut self, chance: &mut u16, is_one: bool) {
        let bound = (self.range >> CHANCE_BITS) * u32::from(*chance);
        self.low += u64::from(select_unpredictable(is_one, bound, 0));
        self.range = select_unpredictable(is_one, self.range - bound, bound);
        let (lower, higher) =
            (*chance - (*chance >> ADAPTATION), *chance + ((2 * EVEN - *chance) >> ADAPTATION));
        *chance = select_unpredictable(is_one, lower, higher);
        self.normalise();
    }

    fn even_bit(&mut self, is_one: bool) {
        self.range >>= 1;
        self.low += u64::from(self.range) * u64::from(is_one);
        self.normalise();
    }

    #[inline(always)]
    fn normalise(&mut self) {
        if self.range < 1 << 24 {
            self.range <<= 8;
            self.shift();
        }
    }

    #[inline(always)]
    fn shift(&mut self) {
        let mut carry = (self.low >> 32) as u8;
        for byte in self.bytes.iter_mut().rev() {
            let goes_on;
            (*byte, goes_on) = byte.overflowing_add(carry);
            if !goes_on {
                break;
            }
            carry = 1;
        }
        self.bytes.push((self.low >> 24) as u8);
        self.low = (self.low & 0xFF_FFFF) << 8;
    }

    /// `bits` bits of `value`, from the highest down, each with a chance that depends on those before.
    #[inline(always)]
    fn tree(&mut self, chances: &mut [u16], bits: u32, value: usize) {
        let marked = value | 1 << bits;
        for bit in (0..bits).rev() {
            self.bit(&mut chances[marked >> (bit + 1)], marked >> bit & 1 == 1);
        }
    }

    fn reversed_tree(&mut self, chances: &mut [u16], bits: u32, value: usize) {
        self.tree(chances, bits, value.reverse_bits() >> (usize::BITS - bits));
    }

    /// The byte that would have continued the last match is a hint, until they differ.
    fn literal_after_match(&mut self, chances: &mut [u16], byte: u8, hint: u8) {
        let (mut node, mut agrees) = (1, true);
        for bit in (0..8).rev() {
            let [own, hinted] = [byte, hint].map(|value| usize::from(value >> bit & 1));
            self.bit(&mut chances[node + usize::from(agrees) * (1 + hinted) * 256], own == 1);
            (node, agrees) = (2 * node + own, agrees && own == hinted);
        }
    }

    fn length(&mut self, model: &mut Lengths, length: usize, phase: usize) {
        self.bit(&mut model.choices[0], length >= 10);
        if length < 10 {
            return self.tree(&mut model.short[phase], 3, length - 2);
        }
        self.bit(&mut model.choices[1], length >= 18);
        match length.checked_sub(18) {
            None => self.tree(&mut model.middle[phase], 3, length - 10),
            Some(beyond) => self.tree(&mut model.long, 8, beyond),
        }
    }

    /// A slot for the two highest bits and their place, and then the other bits.
    fn distance(&mut self, model: &mut Distances, distance: usize, length: usize) {
        const FIRST_FAR_SLOT: usize = 14;
        let (value, slots) = (distance - 1, &mut model.slots[(length - 2).min(3)]);
        if value < 4 {
            return self.tree(slots, 6, value);
        }
        let bits = value.ilog2() - 1;
        let slot = 2 * bits as usize + (value >> bits);
        self.tree(slots, 6, slot);
        if slot < FIRST_FAR_SLOT {
            return self.reversed_tree(&mut model.near[slot], bits, value);
        }
        (4..bits).rev().for_each(|bit| self.even_bit(value >> bit & 1 == 1));
        self.reversed_tree(&mut model.alignment, 4, value);
    }
}

#[derive(Clone, Copy)]
struct Lengths {
    choices: [u16; 2],
    short: [[u16; 8]; PHASES],
    middle: [[u16; 8]; PHASES],
    long: [u16; 256],
}

struct Distances {
    slots: [[u16; 64]; 4],
    near: [[u16; 32]; 14],
    alignment: [u16; 16],
}

/// Packs less than 64 KiB, without an end mark.
pub fn pack(bytes: &[u8]) -> Vec<u8> {
    let mut coder = Coder { low: 0, range: u32::MAX, bytes: Vec::with_capacity(bytes.len()) };
    coder.bytes.push(0);
    let few = [[EVEN; 8]; PHASES];
    let [mut new_lengths, mut repeat_lengths] =
        [Lengths { choices: [EVEN; 2], short: few, middle: few, long: [EVEN; 256] }; 2];
    let mut distances = Distances { slots: [[EVEN; 64]; 4], near: [[EVEN; 32]; 14], alignment: [EVEN; 16] };
    let [mut is_match, mut is_long] = [[[EVEN; PHASES]; STATES]; 2];
    let [mut is_repeat, mut is_older] = [[EVEN; STATES]; 2];
    let mut literals = [[EVEN; 3 * 256]; LITERAL_CONTEXTS];
    let mut last_seen = [0u16; 1 << HASH_BITS];

    let (mut position, mut state, mut last_distance) = (0, 0, 1);
    while position < bytes.len() {
        let phase = position % PHASES;
        let found = find(bytes, position, last_distance, &mut last_seen);
        coder.bit(&mut is_match[state][phase], found.is_some());
        let Some((distance, length)) = found else {
            let before = bytes.get(position.wrapping_sub(1)).copied().unwrap_or(0);
            let chances = &mut literals[usize::from(before >> 5)];
            if state < AFTER_MATCH {
                coder.tree(chances, 8, bytes[position].into());
            } else {
                coder.literal_after_match(chances, bytes[position], bytes[position - last_distance]);
            }
            (position, state) = (position + 1, state.saturating_sub(if state < 10 { 3 } else { 6 }));
            continue;
        };
        coder.bit(&mut is_repeat[state], distance == last_distance);
        if distance == last_distance {
            coder.bit(&mut is_older[state], false);
            coder.bit(&mut is_long[state][phase], true);
            coder.length(&mut repeat_lengths, length, phase);
            state = if state < AFTER_MATCH { 8 } else { 11 };
        } else {
            coder.length(&mut new_lengths, length, phase);
            coder.distance(&mut distances, distance, length);
            state = if state < AFTER_MATCH { 7 } else { 10 };
        }
        (position, last_distance) = (position + length, distance);
    }
    (0..4).for_each(|_| coder.shift());
    coder.bytes
}

/// The distance and the length of a match that is worth taking.
#[inline(always)]
fn find(
    bytes: &[u8],
    position: usize,
    last_distance: usize,
    last_seen: &mut [u16],
) -> Option<(usize, usize)> {
    let word = |at: usize| bytes.get(at..)?.first_chunk().copied().map(u32::from_le_bytes);
    let (here, repeated) = (word(position)?, word(position.checked_sub(last_distance)?)?);
    let slot = &mut last_seen[(here.wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS)) as usize];
    let distance = position - usize::from(std::mem::replace(slot, position as u16));
    let can_repeat = (here ^ repeated).trailing_zeros() as usize >= 8 * SHORTEST_REPEAT;
    if !can_repeat && word(position - distance)? != here {
        return None;
    }
    let length = |distance: usize| {
        let pairs = bytes[position..].iter().zip(&bytes[position - distance..]).take(LONGEST_MATCH);
        pairs.take_while(|(a, b)| a == b).count()
    };
    let (new, repeat) = (length(distance), length(last_distance));
    if can_repeat && repeat + 2 >= new {
        return Some((last_distance, repeat));
    }
    (new >= if distance <= NEAR { SHORTEST_MATCH } else { SHORTEST_FAR_MATCH }).then_some((distance, new))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn liblzma_unpacks_it(steps in prop::collection::vec((any::<u8>(), 0..14u32, 1..9999usize, 0..10u32), 1..200)) {
            let mut bytes = Vec::new();
            for (byte, nearness, distance, length) in steps {
                bytes.push(byte);
                let distance = (distance >> nearness) % bytes.len() + 1;
                (0..(1 << length) - 1).for_each(|_| bytes.push(bytes[bytes.len() - distance]));
            }
            bytes.truncate(60_000);
            let mut back = vec![0; bytes.len()];
            prop_assert!(super::super::lzma::Coder::default().unpack(&super::pack(&bytes), &mut back).is_some());
            prop_assert!(back == bytes);
        }
    }
}
