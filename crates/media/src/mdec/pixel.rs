//! From samples to pixels, at each depth.

use serde::{Deserialize, Serialize};

use super::Samples;

/// Pixels in a block.
const PIXELS: usize = 64;
/// Bits of fraction in a colour before it is rounded to its depth.
const FRACTION: u32 = 8;
/// JPEG's conversion factors, with that many.
const RED_FROM_CR: i32 = 359;
const GREEN_FROM_CR: i32 = -183;
const GREEN_FROM_CB: i32 = -88;
const BLUE_FROM_CB: i32 = 454;
/// Each product keeps three bits of fraction.
const PRODUCT_MASK: i32 = !0x1F;

/// The size of a pixel. The first two are grey, and their macroblocks are one block each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each variant is that many bits")]
pub enum Depth {
    #[default]
    Four,
    Eight,
    TwentyFour,
    Fifteen,
}

impl Depth {
    /// Whether a macroblock has chroma, and 16×16 pixels.
    pub fn is_colour(self) -> bool {
        matches!(self, Self::TwentyFour | Self::Fifteen)
    }

    /// The 32-bit words that 8×8 pixels fill.
    pub fn block_words(self) -> usize {
        match self {
            Self::Four => 8,
            Self::Eight => 16,
            Self::Fifteen => 32,
            Self::TwentyFour => 48,
        }
    }
}

/// How pixels are put out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Format {
    /// Their size.
    pub depth: Depth,
    /// Whether mid-grey is zero.
    pub signed: bool,
    /// The top bit of a 15-bit pixel.
    pub bit15: bool,
}

impl Format {
    /// The most words that [`Self::pack`] fills.
    pub const MOST_WORDS: usize = 48;

    /// The pixels of `luma`, by row, in the first [`Depth::block_words`] words. At a colour depth the
    /// block is that `quarter` (0 to 3, in reading order) of a macroblock whose Cr and Cb are `chroma`.
    #[inline(always)]
    pub fn pack(self, luma: &Samples, chroma: &[Samples; 2], quarter: usize) -> [u32; Self::MOST_WORDS] {
        let mut bytes = [0; Self::MOST_WORDS * 4];
        let grey = |n: usize, bits| self.channel(i32::from(luma[n / 8][n % 8]) << FRACTION, bits);
        match self.depth {
            Depth::Four => (0..32).for_each(|n| bytes[n] = grey(2 * n, 4) | grey(2 * n + 1, 4) << 4),
            Depth::Eight => (0..64).for_each(|n| bytes[n] = grey(n, 8)),
            Depth::TwentyFour => {
                let [red, green, blue] = self.planes::<8>(luma, chroma, quarter);
                for (n, pixel) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
                    *pixel = [red[n] as u8, green[n] as u8, blue[n] as u8];
                }
            }
            Depth::Fifteen => {
                let [red, green, blue] = self.planes::<5>(luma, chroma, quarter);
                for (n, pixel) in bytes.as_chunks_mut().0[..PIXELS].iter_mut().enumerate() {
                    *pixel =
                        (red[n] | green[n] << 5 | blue[n] << 10 | i16::from(self.bit15) << 15).to_le_bytes();
                }
            }
        }
        let mut words = [0; Self::MOST_WORDS];
        words
            .iter_mut()
            .zip(bytes.as_chunks().0)
            .for_each(|(word, &bytes)| *word = u32::from_le_bytes(bytes));
        words
    }

    /// [`Self::channel`] for the red, green and blue of a block, in a form that suits vector code: the
    /// luminance has no fraction, so four pixels can share the rounding of their chroma.
    #[inline(always)]
    fn planes<const BITS: u32>(
        self,
        luma: &Samples,
        chroma: &[Samples; 2],
        quarter: usize,
    ) -> [[i16; PIXELS]; 3] {
        let (dropped, half) = (8 - BITS, 1 << (BITS - 1));
        let mut planes = [[0; PIXELS]; 3];
        for n in 0..PIXELS / 4 {
            let (row, column) = ((quarter & 2) * 2 + n / 4, (quarter & 1) * 4 + n % 4);
            let offsets = fine_rgb(0, chroma[0][row][column], chroma[1][row][column]);
            for (plane, offset) in planes.iter_mut().zip(offsets) {
                let rounded = [((offset + (1 << (FRACTION + dropped - 1))) >> FRACTION) as i16; 2];
                let corner = n / 4 * 16 + n % 4 * 2;
                plane[corner..][..2].copy_from_slice(&rounded);
                plane[corner + 8..][..2].copy_from_slice(&rounded);
            }
        }
        let sign = if self.signed { half } else { 0 };
        for plane in &mut planes {
            for (value, &luma) in plane.iter_mut().zip(luma.as_flattened()) {
                *value = (((*value + i16::from(luma)) >> dropped).clamp(-half, half - 1) + half) ^ sign;
            }
        }
        planes
    }

    /// Rounds a signed value with its fraction to `bits`, once.
    #[inline(always)]
    fn channel(self, fine: i32, bits: u32) -> u8 {
        let (dropped, half) = (FRACTION + 8 - bits, 1 << (bits - 1));
        let unsigned = ((fine + (1 << (dropped - 1))) >> dropped).clamp(-half, half - 1) + half;
        (if self.signed { unsigned ^ half } else { unsigned }) as u8
    }
}

/// The unsigned 24-bit pixel for a luminance and a chroma.
#[inline]
pub fn rgb(luma: i8, cr: i8, cb: i8) -> [u8; 3] {
    fine_rgb(luma, cr, cb).map(|value| Format::default().channel(value, 8))
}

#[inline(always)]
fn fine_rgb(luma: i8, cr: i8, cb: i8) -> [i32; 3] {
    let product = |factor: i32, sample: i8| (factor * i32::from(sample)) & PRODUCT_MASK;
    let green = product(GREEN_FROM_CR, cr) + product(GREEN_FROM_CB, cb);
    let grey = i32::from(luma) << FRACTION;
    [grey + product(RED_FROM_CR, cr), grey + green, grey + product(BLUE_FROM_CB, cb)]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn planes_round_as_single_pixels_do(luma: Samples, chroma: [Samples; 2], quarter in 0..4usize, signed: bool) {
            let format = Format { signed, ..Format::default() };
            let depths = [(5, format.planes::<5>(&luma, &chroma, quarter)), (8, format.planes::<8>(&luma, &chroma, quarter))];
            for (bits, planes) in depths {
                for n in 0..PIXELS {
                    let (y, x) = (quarter / 2 * 8 + n / 8, quarter % 2 * 8 + n % 8);
                    let fine = fine_rgb(luma[n / 8][n % 8], chroma[0][y / 2][x / 2], chroma[1][y / 2][x / 2]);
                    prop_assert_eq!(planes.map(|plane| plane[n]), fine.map(|value| format.channel(value, bits).into()));
                }
            }
        }
    }
}
