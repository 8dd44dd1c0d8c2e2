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
    let shift = depth.leading_zeros();
    let dividend = u64::from(h) << shift;
    let divisor = u32::from(depth << shift);

    // The top bit is always set. The next eight, rounded, pick the estimate.
    let index = ((divisor & 0x7FFF) + 0x40) >> 7;
    let estimate = u32::from(ESTIMATES[index as usize]) + ESTIMATE_BIAS;
    // The step is x * (2 - divisor * x), and each product is rounded.
    let correction = (0x200_0080 - divisor * estimate) >> 8;
    let reciprocal = (correction * estimate + 0x80) >> 8;

    let quotient = (dividend * u64::from(reciprocal) + 0x8000) >> 16;
    Some((quotient as u32).min(MAX_QUOTIENT))
}
