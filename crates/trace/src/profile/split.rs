//! Cycles, by what the CPU did in them.

use std::iter::Sum;
use std::ops::{AddAssign, Index, IndexMut};

/// What the CPU does in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It runs an instruction.
    Execute,
    /// It waits for code that is not in the instruction cache.
    ICache,
    /// It waits for data in main RAM.
    Ram,
    /// It waits for a chip's register or for data in ROM.
    Device,
    /// It waits for the GTE.
    Gte,
    /// It waits for a product or a quotient.
    Multiply,
    /// It waits for DMA to leave the bus.
    Dma,
    /// It spins in a loop that only waits.
    Idle,
}

impl Cause {
    /// In the order of a [`Split`].
    pub const ALL: [Self; 8] = [
        Self::Execute,
        Self::ICache,
        Self::Ram,
        Self::Device,
        Self::Gte,
        Self::Multiply,
        Self::Dma,
        Self::Idle,
    ];

    /// Its name in files.
    pub fn key(self) -> &'static str {
        ["execute", "icache", "ram", "device", "gte", "multiply", "dma", "idle"][self as usize]
    }

    /// Its name for people.
    pub fn label(self) -> &'static str {
        [
            "Executing",
            "I-cache misses",
            "RAM waits",
            "I/O waits",
            "GTE stalls",
            "Multiply stalls",
            "DMA stalls",
            "Idle",
        ][self as usize]
    }
}

/// Cycles for each [`Cause`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Split(pub [u64; Cause::ALL.len()]);

impl Split {
    /// All of them.
    #[inline]
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// All but the idle ones.
    #[inline]
    pub fn busy(&self) -> u64 {
        self.total() - self[Cause::Idle]
    }
}

impl Index<Cause> for Split {
    type Output = u64;

    #[inline]
    fn index(&self, cause: Cause) -> &u64 {
        &self.0[cause as usize]
    }
}

impl IndexMut<Cause> for Split {
    #[inline]
    fn index_mut(&mut self, cause: Cause) -> &mut u64 {
        &mut self.0[cause as usize]
    }
}

impl AddAssign for Split {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, more)| *own += more);
    }
}

impl Sum for Split {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut sum = Self::default();
        parts.for_each(|part| sum += part);
        sum
    }
}
