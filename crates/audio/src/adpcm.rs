//! The ADPCM encoder that the SPU's blocks and XA share.
//!
//! A block is searched twice, from the exact state of the console's decoder. First every filter is tried
//! at four shifts, each sample taking its nearest code. Then the best few are tried again with several
//! paths kept open, since a worse code now can leave the filter better placed for the next samples.

mod seam;

use psxkit_media::adpcm::BLOCK_SAMPLES;

/// Each filter's weights for the last sample and the one before, in 64ths.
const WEIGHTS: [[i32; 2]; 5] = [[0, 0], [60, 0], [115, -52], [98, -55], [122, -60]];
/// The filters of the SPU.
pub const SPU_FILTERS: usize = WEIGHTS.len();
/// XA lacks the last.
pub const XA_FILTERS: usize = 4;
/// The first filter predicts nothing, so its block sounds the same whatever came before.
pub const UNFILTERED: usize = 1;

/// The shifts that are tried for each filter.
const SHIFTS: usize = 4;
const LANES: usize = SPU_FILTERS * SHIFTS;
/// The settings that get the second search.
const FINALISTS: usize = 2;
/// The paths that it keeps open.
const PATHS: usize = 4;

type Samples = [i16; BLOCK_SAMPLES];

/// An encoded block.
#[derive(Clone, Copy)]
pub struct Block {
    /// The filter and the shift.
    pub header: u8,
    pub codes: [i8; BLOCK_SAMPLES],
}

/// Encodes the blocks of one channel, in order.
#[derive(Clone, Copy, Debug)]
pub struct Encoder {
    bits: u32,
    /// The decoder's last sample, and the one before.
    history: [i32; 2],
    /// The history that a loop's first block relies on, and that its last must so restore.
    seam: Option<[i32; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Setting {
    filter: usize,
    /// A code is worth two to this power.
    scale: u32,
}

/// A way through a block.
#[derive(Clone, Copy, Default)]
struct Path {
    /// The sum of the squared errors.
    error: u64,
    history: [i32; 2],
}

impl Encoder {
    /// For codes of 4 or 8 bits.
    pub fn new(bits: usize) -> Self {
        Self { bits: bits as u32, history: [0; 2], seam: None }
    }

    /// Encodes a block with one of the first `filters`.
    pub fn block(&mut self, samples: &Samples, filters: usize) -> Block {
        if self.history == [0; 2] && *samples == [0; BLOCK_SAMPLES] {
            return Block { header: 0, codes: [0; BLOCK_SAMPLES] };
        }
        let settings = self.settings(samples);
        let mut errors = self.nearest_errors(samples, &settings);
        let errors = &mut errors[..filters * SHIFTS];
        let mut take_best = || {
            let lane = (0..errors.len()).min_by_key(|&lane| errors[lane].to_bits()).unwrap_or(0);
            errors[lane] = f32::INFINITY;
            settings[lane]
        };
        let finalists: [Setting; FINALISTS] = std::array::from_fn(|_| take_best());
        // The wider search can drop the path of the nearest codes, and so end up worse.
        let mut best = (finalists[0], self.search::<1>(samples, finalists[0]));
        for setting in finalists.into_iter().filter(|setting| setting.filter >= UNFILTERED) {
            let found = self.search::<PATHS>(samples, setting);
            if found.0.error < best.1.0.error {
                best = (setting, found);
            }
        }
        let (setting, (path, codes)) = best;
        self.history = path.history;
        Block { header: self.header(setting), codes }
    }

    fn header(&self, setting: Setting) -> u8 {
        (setting.filter << 4) as u8 | (self.largest_scale() - setting.scale) as u8
    }

    fn largest_scale(&self) -> u32 {
        16 - self.bits
    }

    fn largest_code(&self) -> i32 {
        (1 << (self.bits - 1)) - 1
    }

    /// For each filter, the scales around the one that just holds its largest miss.
    fn settings(&self, samples: &Samples) -> [Setting; LANES] {
        let mut run = [0.0; BLOCK_SAMPLES + 2];
        (run[0], run[1]) = (self.history[1] as f32, self.history[0] as f32);
        run[2..].iter_mut().zip(samples).for_each(|(slot, &sample)| *slot = sample.into());
        let finest = WEIGHTS.map(|weights| {
            let [old, older] = weights.map(|weight| weight as f32 / 64.0);
            let misses = (0..BLOCK_SAMPLES).map(|at| run[at + 2] - run[at + 1] * old - run[at] * older);
            // Floats that are not negative sort as their bits do.
            let peak = f32::from_bits(misses.map(|miss| miss.abs().to_bits()).max().unwrap_or(0)) as u32;
            let holding = (u32::BITS - peak.leading_zeros()).saturating_sub(self.bits - 1);
            holding.saturating_sub(2).min(self.largest_scale() + 1 - SHIFTS as u32)
        });
        std::array::from_fn(|lane| {
            let filter = lane / SHIFTS;
            Setting { filter, scale: finest[filter] + (lane % SHIFTS) as u32 }
        })
    }

    /// The error of each setting with the nearest codes. Floats hold the decoder's sums exactly, and
    /// give the compiler vector code on any host.
    fn nearest_errors(&self, samples: &Samples, settings: &[Setting; LANES]) -> [f32; LANES] {
        /// Adding this leaves a float no bits for a fraction.
        const ROUNDER: f32 = 12_582_912.0;
        /// The decoder rounds halves up, not to even.
        const HALF_UP: f32 = 1.0 / 128.0;
        let round = |value: f32| value + ROUNDER - ROUNDER;
        let limit = |value: f32, most: f32| {
            let value = if value < most { value } else { most };
            if value > -1.0 - most { value } else { -1.0 - most }
        };
        let weights = [0, 1].map(|age| settings.map(|setting| WEIGHTS[setting.filter][age] as f32 / 64.0));
        let steps = settings.map(|setting| (1 << setting.scale) as f32);
        let inverses = steps.map(f32::recip);
        let largest_code = self.largest_code() as f32;
        let [mut old, mut older] = self.history.map(|sample| [sample as f32; LANES]);
        let mut errors = [0.0; LANES];
        for sample in samples.map(f32::from) {
            for lane in 0..LANES {
                let prediction =
                    round(old[lane] * weights[0][lane] + older[lane] * weights[1][lane] + HALF_UP);
                let code = limit(round((sample - prediction) * inverses[lane]), largest_code);
                let decoded = limit(prediction + code * steps[lane], i16::MAX.into());
                errors[lane] += (sample - decoded) * (sample - decoded);
                (older[lane], old[lane]) = (old[lane], decoded);
            }
        }
        errors
    }

    /// Follows the best `WIDTH` paths, each of which forks into the codes on either side of a sample.
    fn search<const WIDTH: usize>(&self, samples: &Samples, setting: Setting) -> (Path, [i8; BLOCK_SAMPLES]) {
        /// More than any real path's error.
        const CLOSED: u64 = 1 << 48;
        /// A rank is an error above these bits, and a fork's number in them.
        const FORK_BITS: u32 = 3;
        let (Setting { filter, scale }, largest_code) = (setting, self.largest_code());
        let [old_weight, older_weight] = WEIGHTS[filter];
        let mut paths = [Path { error: CLOSED, history: self.history }; WIDTH];
        paths[0].error = 0;
        // For each sample and path: the path that it came from, and its code.
        let mut trail = [[(0, 0); WIDTH]; BLOCK_SAMPLES];
        for (steps, sample) in trail.iter_mut().zip(samples.map(i32::from)) {
            let mut forks = [([0; 2], 0); 1 << FORK_BITS];
            let mut ranks = [u64::MAX; WIDTH];
            for (number, &Path { error, history: [old, older] }) in paths.iter().enumerate() {
                let prediction = (old * old_weight + older * older_weight + 32) >> 6;
                let below = ((sample - prediction) >> scale).clamp(-1 - largest_code, largest_code - 1);
                for side in 0..2 {
                    let (fork, code) = (2 * number + side, below + side as i32);
                    let decoded = (prediction + (code << scale)).clamp(i16::MIN.into(), i16::MAX.into());
                    forks[fork] = ([decoded, old], code as i8);
                    let error = error + u64::from(sample.abs_diff(decoded)).pow(2);
                    let mut rank = error << FORK_BITS | fork as u64;
                    for kept in &mut ranks {
                        (*kept, rank) = (rank.min(*kept), rank.max(*kept));
                    }
                }
            }
            for ((path, step), rank) in paths.iter_mut().zip(steps).zip(ranks) {
                let fork = rank as usize % forks.len();
                *path = Path { error: rank >> FORK_BITS, history: forks[fork].0 };
                *step = (fork as u8 / 2, forks[fork].1);
            }
        }
        let (mut codes, mut path) = ([0; BLOCK_SAMPLES], 0);
        for (code, steps) in codes.iter_mut().zip(&trail).rev() {
            (path, *code) = steps[usize::from(path)];
        }
        (paths[0], codes)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use psxkit_media::adpcm::{Decoder, Header};

    use super::*;

    fn error(decoder: &mut Decoder, block: &Block, bits: usize, samples: &Samples) -> (u64, Samples) {
        let header = Header::spu(block.header);
        let decoded = block.codes.map(|code| decoder.sample(header, i16::from(code) << (16 - bits)));
        (decoded.iter().zip(samples).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum(), decoded)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_encoder_keeps_the_state_of_the_consoles_decoder(
            blocks in prop::collection::vec((any::<Samples>(), 0..16_u32), 1..6),
            bits in prop::sample::select(vec![4_usize, 8]),
        ) {
            let (mut encoder, mut decoder) = (Encoder::new(bits), Decoder::default());
            for (samples, quieter) in blocks {
                let samples = samples.map(|sample| sample >> quieter);
                let block = encoder.block(&samples, SPU_FILTERS);
                let (error, decoded) = error(&mut decoder, &block, bits, &samples);
                prop_assert_eq!(encoder.history, [decoded[27].into(), decoded[26].into()]);
                // With no filter, no sample need miss by more than a step that spans the block.
                let step = (1_u64 << (16 - quieter) >> bits).max(1);
                prop_assert!(error <= 28 * step * step);
            }
        }
    }
}
