//! The stretches of addresses that compiled code reaches directly.

use crate::bus::Bus;
use crate::bus::map::{self, SCRATCHPAD, SCRATCHPAD_SIZE};

const WINDOWS: std::ops::RangeInclusive<u32> = 1 << 20..=16 << 20;

/// How main RAM appears.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// Bytes before it repeats or ends: a power of two, or 0 if nothing may be compiled.
    pub size: u32,
    /// The physical address at which its mirrors end.
    window: u32,
}

impl Geometry {
    #[inline]
    pub fn of(bus: &Bus) -> Self {
        // RAM_SIZE can set no other window, but a damaged snapshot can. Guards rely on whole megabytes.
        let window = Some(bus.ram_window()).filter(|size| size.is_power_of_two() && WINDOWS.contains(size));
        let window = window.unwrap_or(0);
        Self { size: window.min(bus.ram.bytes().len() as u32), window }
    }

    /// The area that `address` is in. Any other address is the interpreter's business.
    #[inline]
    pub fn area(self, address: u32) -> Option<Area> {
        let physical = map::physical(address);
        let (size, is_scratchpad) = match physical.wrapping_sub(SCRATCHPAD) {
            _ if physical < self.window => (self.size, false),
            ..SCRATCHPAD_SIZE if !map::is_uncached(address) => (SCRATCHPAD_SIZE, true),
            _ => return None,
        };
        Some(Area { start: address & !(size - 1), size, is_scratchpad })
    }
}

/// One mirror of main RAM or of the scratchpad, in one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub start: u32,
    /// A power of two.
    pub size: u32,
    pub is_scratchpad: bool,
}

/// The bytes that some accesses touch, as offsets from their common base register.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    low: i32,
    high: i32,
    /// The offset of the widest access.
    anchor: i32,
    /// Its size.
    pub alignment: i32,
}

impl Span {
    /// Well within the smallest area.
    const LONGEST: i32 = SCRATCHPAD_SIZE as i32 / 2;

    pub fn new(offset: i32, size: u32) -> Self {
        Self { low: offset, high: offset + size as i32, anchor: offset, alignment: size as i32 }
    }

    /// Both together, if one check can prove both in range and aligned.
    pub fn join(self, other: Self) -> Option<Self> {
        let (wide, narrow) = if self.alignment >= other.alignment { (self, other) } else { (other, self) };
        let joined = Self { low: self.low.min(other.low), high: self.high.max(other.high), ..wide };
        let is_in_step = (narrow.anchor - wide.anchor) % narrow.alignment == 0;
        (is_in_step && joined.high - joined.low <= Self::LONGEST).then_some(joined)
    }

    /// An offset that covers the lowest access, and must lead to an aligned address.
    pub fn first(self) -> i32 {
        self.low - (self.low - self.anchor).rem_euclid(self.alignment)
    }

    /// Bytes from [`Self::first`] to the end of the highest access.
    pub fn length(self) -> u32 {
        (self.high - self.first()) as u32
    }
}
