//! The multiply and divide unit, which works beside the pipeline.

use serde::{Deserialize, Serialize};

use crate::scheduler::Cycles;

/// From a division's issue to that of an `mflo`: 36 instructions fit between them.
pub const DIVIDE_LATENCY: Cycles = 36 + 1;

/// HI and LO, and when they can be read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Multiplier {
    /// The high word of a product, or a remainder.
    pub hi: u32,
    /// The low word of a product, or a quotient.
    pub lo: u32,
    pub(super) ready: Cycles,
}

impl Multiplier {
    #[inline]
    pub(super) fn multiply(&mut self, rs: i32, rt: i32, now: Cycles) {
        let product = i64::from(rs) * i64::from(rt);
        let magnitude = (rs ^ rs >> 31) as u32;
        self.start((product >> 32) as u32, product as u32, multiply_latency(magnitude), now);
    }

    #[inline]
    pub(super) fn multiply_unsigned(&mut self, rs: u32, rt: u32, now: Cycles) {
        let product = u64::from(rs) * u64::from(rt);
        self.start((product >> 32) as u32, product as u32, multiply_latency(rs), now);
    }

    #[inline]
    pub(super) fn divide(&mut self, rs: i32, rt: i32, now: Cycles) {
        let (remainder, quotient) = match rt {
            0 => (rs, if rs < 0 { 1 } else { -1 }),
            _ => (rs.wrapping_rem(rt), rs.wrapping_div(rt)),
        };
        self.start(remainder as u32, quotient as u32, DIVIDE_LATENCY, now);
    }

    #[inline]
    pub(super) fn divide_unsigned(&mut self, rs: u32, rt: u32, now: Cycles) {
        let (remainder, quotient) = (rs.checked_rem(rt), rs.checked_div(rt));
        self.start(remainder.unwrap_or(rs), quotient.unwrap_or(u32::MAX), DIVIDE_LATENCY, now);
    }

    /// Stalls the CPU until the result is there.
    #[inline]
    pub(super) fn wait(&self, now: &mut Cycles) -> &Self {
        *now = self.ready.max(*now);
        self
    }

    #[inline]
    fn start(&mut self, hi: u32, lo: u32, cycles: Cycles, now: Cycles) {
        *self = Self { hi, lo, ready: now + cycles };
    }
}

/// From a multiplication's issue to that of an `mflo`. It is less when the upper bits of `rs` hold nothing.
#[inline]
pub fn multiply_latency(magnitude: u32) -> Cycles {
    1 + match magnitude {
        0..0x800 => 6,
        0x800..0x10_0000 => 9,
        _ => 13,
    }
}
