//! An encoder of raw LZ4 blocks whose matches are short: while a monitor copies one, its port holds only 8 bytes.

const SHORTEST_MATCH: usize = 4;
pub const LONGEST_MATCH: usize = 128;
const FARTHEST: usize = 0xFFFF;
/// The format ends with this many literals, and starts no match within twelve bytes of its end.
const LAST_LITERALS: usize = 5;
const LAST_START: usize = 12;
const HASH_BITS: u32 = 15;
const MOST_CANDIDATES: usize = 48;
/// In half of a token: more of the count follows.
const MORE: usize = 15;

/// The earlier places that start with the same four bytes, nearest first.
struct Finder<'a> {
    bytes: &'a [u8],
    latest: Vec<usize>,
    earlier: Vec<usize>,
}

impl Finder<'_> {
    fn slot(&self, at: usize) -> usize {
        let word = u32::from_le_bytes(std::array::from_fn(|index| self.bytes[at + index]));
        (word.wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS)) as usize
    }

    /// The length and distance of the best match at `at`, which must not go backwards.
    fn find(&mut self, at: usize) -> (usize, usize) {
        if at + LAST_START > self.bytes.len() {
            return (0, 0);
        }
        while self.earlier.len() <= at {
            let slot = self.slot(self.earlier.len());
            let previous = std::mem::replace(&mut self.latest[slot], self.earlier.len());
            self.earlier.push(previous);
        }
        let wanted = &self.bytes[at..(at + LONGEST_MATCH).min(self.bytes.len() - LAST_LITERALS)];
        let (mut best, mut from) = ((0, 0), self.earlier[at]);
        for _ in 0..MOST_CANDIDATES {
            if from >= at || at - from > FARTHEST || best.0 == wanted.len() {
                break;
            }
            if self.bytes[from + best.0] == wanted[best.0] {
                let length =
                    wanted.iter().zip(&self.bytes[from..]).take_while(|(one, other)| one == other).count();
                best = if length > best.0 { (length, at - from) } else { best };
            }
            from = self.earlier[from];
        }
        best
    }
}

pub fn compress(bytes: &[u8]) -> Vec<u8> {
    let mut finder = Finder { bytes, latest: vec![usize::MAX; 1 << HASH_BITS], earlier: Vec::new() };
    let (mut block, mut written, mut at) = (Vec::new(), 0, 0);
    while at + LAST_START <= bytes.len() {
        let (length, distance) = finder.find(at);
        if length < SHORTEST_MATCH || finder.find(at + 1).0 > length + 1 {
            at += 1;
            continue;
        }
        put_literals(&mut block, &bytes[written..at], length - SHORTEST_MATCH);
        block.extend((distance as u16).to_le_bytes());
        put_rest(&mut block, length - SHORTEST_MATCH);
        at += length;
        written = at;
    }
    put_literals(&mut block, &bytes[written..], 0);
    block
}

fn put_literals(block: &mut Vec<u8>, literals: &[u8], match_count: usize) {
    block.push((literals.len().min(MORE) << 4 | match_count.min(MORE)) as u8);
    put_rest(block, literals.len());
    block.extend(literals);
}

fn put_rest(block: &mut Vec<u8>, count: usize) {
    if let Some(rest) = count.checked_sub(MORE) {
        block.extend(std::iter::repeat_n(u8::MAX, rest / 255));
        block.push((rest % 255) as u8);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_long_run_is_cut_into_matches_of_128_bytes() {
        // 4 + 15 + 109 = 128
        let expected = [0x1F, 7, 1, 0, 109, 0x0F, 1, 0, 109, 0x50, 7, 7, 7, 7, 7];
        assert_eq!(compress(&[7; 1 + 2 * LONGEST_MATCH + 5]), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn another_decoder_gets_the_bytes_back(
            runs in prop::collection::vec((prop::collection::vec(any::<u8>(), 0..300), 1..4usize), 0..6),
        ) {
            let bytes = Vec::from_iter(runs.iter().flat_map(|(run, times)| run.repeat(*times)));
            prop_assert_eq!(lz4_flex::block::decompress(&compress(&bytes), bytes.len()).unwrap(), bytes);
        }
    }
}
