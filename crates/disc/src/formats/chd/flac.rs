//! Bare FLAC frames of 16-bit stereo sound (RFC 9639), as CHD files have them.

mod decode;
mod encode;
mod predict;

pub use decode::decode;
pub use encode::Encoder;

/// With the reserved bit that follows it.
const SYNC: u32 = 0x7FFC;
const SAMPLE_BITS: u32 = 16;
/// Bytes of a sample in both channels.
const PAIR: usize = 4;

/// A frame's channels.
const INDEPENDENT: u32 = 1;
const LEFT_SIDE: u32 = 8;
const SIDE_RIGHT: u32 = 9;
const MID_SIDE: u32 = 10;

/// Kinds of subframe. The predictors' have the order added, less one for LPC.
const CONSTANT: u32 = 0;
const VERBATIM: u32 = 1;
const FIXED: u32 = 8;
const LPC: u32 = 32;

/// The fixed predictors, with the weight of the nearest sample first.
const FIXED_WEIGHTS: [&[i32]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_sound_comes_back_and_damage_is_no_panic(
            noise in prop::collection::vec(any::<i16>(), 4704),
            (quiet, wasted, loud, damage) in (0..16, 0..16, 0.0..40_000.0, any::<prop::sample::Index>()),
        ) {
            let tone = |index: usize| ((index as f64 / 30.0).sin() * loud) as i16;
            let sample = |(index, noise): (usize, &i16)| (tone(index).wrapping_add(noise >> quiet)) >> wasted << wasted;
            let sound: Vec<_> = noise.iter().enumerate().map(sample).flat_map(i16::to_be_bytes).collect();
            let (mut packed, mut back) = (super::Encoder::default().encode(&sound), vec![0; sound.len()]);
            prop_assert_eq!(super::decode(&packed, &mut back), Some(packed.len()));
            prop_assert!(back == sound);
            packed[damage.index(20)] ^= noise[0] as u8;
            _ = super::decode(&packed, &mut back);
        }
    }
}
