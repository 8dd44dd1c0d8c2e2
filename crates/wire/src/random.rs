//! Chance that repeats.

/// SplitMix64, written out so that a seed means the same in every release.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The start of the sequence that `seed` names.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// The next number.
    pub fn number(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// True with a `chance` from 0 to 1.
    pub fn happens(&mut self, chance: f64) -> bool {
        ((self.number() >> 32) as f64 / (1u64 << 32) as f64) < chance
    }
}
