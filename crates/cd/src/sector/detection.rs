//! The error detection code of ECMA-130: a 32-bit CRC.

use crc::{CRC_32_CD_ROM_EDC, Crc, Table};

static EDC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_CD_ROM_EDC);

/// The EDC of `bytes`.
pub fn edc(bytes: &[u8]) -> u32 {
    edc_after(0, bytes)
}

/// The EDC of some bytes whose own is `before`, followed by `bytes`.
pub fn edc_after(before: u32, bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    if let Some((folded, rest)) = folding::fold(before, bytes) {
        return by_table(by_table(0, &folded), rest);
    }
    by_table(before, bytes)
}

fn by_table(before: u32, bytes: &[u8]) -> u32 {
    let mut digest = EDC.digest_with_initial(before.reverse_bits());
    digest.update(bytes);
    digest.finalize()
}

/// Shortens a message by carry-less multiplication, to one with the same remainder.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "one call of a function that needs a feature of the processor")]
mod folding {
    use std::arch::x86_64::{
        __m128i, _mm_clmulepi64_si128, _mm_cvtsi32_si128, _mm_cvtsi128_si64, _mm_set_epi64x,
        _mm_unpackhi_epi64, _mm_xor_si128,
    };

    const BLOCK: usize = 16;
    /// Enough blocks at a time to hide the multiplier's latency.
    const LANES: usize = 8;
    const PAST_ONE: [i64; 2] = factors(1);
    const PAST_LANES: [i64; 2] = factors(LANES);

    /// What moves the halves of a block `blocks` further on.
    const fn factors(blocks: usize) -> [i64; 2] {
        [power_of_x(8 * BLOCK * blocks + 32), power_of_x(8 * BLOCK * blocks - 32)]
    }

    /// Modulo the polynomial, with the bits in reverse as the code has them.
    const fn power_of_x(mut exponent: usize) -> i64 {
        let mut value = 1u32;
        while exponent > 0 {
            value = value << 1 ^ ((value >> 31) * crc::CRC_32_CD_ROM_EDC.poly);
            exponent -= 1;
        }
        (value.reverse_bits() as i64) << 1
    }

    /// One block that stands for `before` and all the whole blocks of `bytes`; and the rest.
    pub fn fold(before: u32, bytes: &[u8]) -> Option<([u8; BLOCK], &[u8])> {
        let (blocks, rest) = bytes.as_chunks();
        let (first, later) = blocks.split_first_chunk()?;
        // SAFETY: the processor has the one feature that the function needs.
        is_x86_feature_detected!("pclmulqdq").then(|| (unsafe { fold_blocks(before, first, later) }, rest))
    }

    #[target_feature(enable = "pclmulqdq")]
    fn fold_blocks(before: u32, first: &[[u8; BLOCK]; LANES], later: &[[u8; BLOCK]]) -> [u8; BLOCK] {
        let load = |block: &[u8; BLOCK]| {
            let value = u128::from_le_bytes(*block);
            _mm_set_epi64x((value >> 64) as i64, value as i64)
        };
        let step = |sum: __m128i, [low, high]: [i64; 2], next: __m128i| {
            let factors = _mm_set_epi64x(high, low);
            let low = _mm_clmulepi64_si128::<0x00>(sum, factors);
            _mm_xor_si128(_mm_xor_si128(low, next), _mm_clmulepi64_si128::<0x11>(sum, factors))
        };
        let mut lanes = [_mm_cvtsi32_si128(0); LANES];
        for (lane, block) in lanes.iter_mut().zip(first) {
            *lane = load(block);
        }
        lanes[0] = _mm_xor_si128(lanes[0], _mm_cvtsi32_si128(before.cast_signed()));
        let (groups, singles) = later.as_chunks::<LANES>();
        for group in groups {
            for (lane, block) in lanes.iter_mut().zip(group) {
                *lane = step(*lane, PAST_LANES, load(block));
            }
        }
        let mut sum = lanes[0];
        for &lane in &lanes[1..] {
            sum = step(sum, PAST_ONE, lane);
        }
        for block in singles {
            sum = step(sum, PAST_ONE, load(block));
        }
        let (low, high) = (_mm_cvtsi128_si64(sum), _mm_cvtsi128_si64(_mm_unpackhi_epi64(sum, sum)));
        (u128::from(high.cast_unsigned()) << 64 | u128::from(low.cast_unsigned())).to_le_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_and_cut_agrees_with_the_crc_crate() {
        let bytes: Vec<u8> = (0..700u32).map(|n| (n.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
        for length in 0..bytes.len() {
            let (first, second) = bytes[..length].split_at(length / 3);
            assert_eq!(edc_after(edc(first), second), EDC.checksum(&bytes[..length]), "{length} bytes");
        }
    }
}
