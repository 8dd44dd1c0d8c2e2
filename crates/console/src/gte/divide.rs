//! The perspective division: a table and one Newton-Raphson step, so not always the nearest result.
//!
//! See psx-spx, "GTE Division Inaccuracy".

/// The largest quotient: just under 2, with 16 fraction bits.
pub const MAX_QUOTIENT: u32 = 0x1_FFFF;

/// What the table leaves out of each entry, so that it fits a byte.
const ESTIMATE_BIAS: u32 = 0x101;

/// First estimates of the reciprocals of 1 to 2, in steps of 1/256.
pub static ESTIMATES: [u8; 0x101] = {
    let mut table = [0; 0x101];
    let mut index = 0;
    while index < table.len() {
        let rounded = (0x4_0000 / (index as u32 + 0x100)).div_ceil(2);
        table[index] = rounded.saturating_sub(ESTIMATE_BIAS) as u8;
        index += 1;
    }
    table
};

/// `h / depth` with 16 fraction bits, or `None` if that is 2 or more.
#[inline(always)]
pub fn divide(h: u16, depth: u16) -> Option<u32> {
    if u32::from(h) >= u32::from(depth) * 2 {
        return None;
    }
    Some(times_reciprocal(h, reciprocal(depth)).min(MAX_QUOTIENT))
}

/// `1 / depth` with 32 fraction bits, for a depth that is not 0.
#[inline(always)]
const fn reciprocal(depth: u16) -> u64 {
    let shift = depth.leading_zeros();
    let divisor = (depth << shift) as u32;

    // The top bit is always set. The next eight, rounded, pick the estimate.
    let index = ((divisor & 0x7FFF) + 0x40) >> 7;
    let estimate = ESTIMATES[index as usize] as u32 + ESTIMATE_BIAS;
    // The step is x * (2 - divisor * x), and each product is rounded.
    let correction = (0x200_0080 - divisor * estimate) >> 8;
    (((correction * estimate + 0x80) >> 8) as u64) << shift
}

/// The quotient of `h` and the depth that has this reciprocal, before it is limited.
#[inline(always)]
pub fn times_reciprocal(h: u16, reciprocal: u64) -> u32 {
    ((u64::from(h) * reciprocal + 0x8000) >> 16) as u32
}

/// The reciprocal of every depth. A scene's depths lie close together, so little of it is in use.
///
/// That of 1 is a unit short, to fit. Only 0 and 1 can be divided by it, and rounding hides the loss.
pub static RECIPROCALS: [u32; 1 << u16::BITS] = {
    let mut table = [u32::MAX; _];
    let mut depth = 2;
    while depth < 1 << u16::BITS {
        table[depth] = reciprocal(depth as u16) as u32;
        depth += 1;
    }
    table
};
