//! The ends of a loop. The decoder comes to its first block from two places, and every pass must sound the same.
//!
//! A block with no filter ignores its history, but in a smooth sound it is a burst of noise. So where the sound
//! allows, the first block keeps its filter, and the last is steered to the very history that the first began with.

use psxkit_media::adpcm::BLOCK_SAMPLES;

use super::{Block, Encoder, SPU_FILTERS, Samples, Setting, UNFILTERED, WEIGHTS};

/// With coarser codes, few of the paths would arrive at a given history.
const COARSEST_SCALE: u32 = 6;
/// Enough for every history within a step of the sound, at one scale more than that.
const PATHS: usize = 4 << (2 * (COARSEST_SCALE + 1));

impl Encoder {
    /// Encodes a loop's first block. `is_joined` if the loop ends with the two samples that come before it.
    pub fn open_loop(&mut self, samples: &Samples, is_joined: bool) -> Block {
        let mut trial = *self;
        let block = trial.block(samples, SPU_FILTERS);
        if !is_joined || block.header >> 4 == 0 || self.scale_of(&block) > COARSEST_SCALE {
            return self.block(samples, UNFILTERED);
        }
        *self = Self { seam: Some(self.history), ..trial };
        block
    }

    /// Encodes a loop's last block.
    pub fn close_loop(&mut self, samples: &Samples) -> Block {
        let start = *self;
        let usual = self.block(samples, SPU_FILTERS);
        let Some(seam) = self.seam.filter(|&seam| seam != self.history) else { return usual };
        let (filter, scale) = (usize::from(usual.header >> 4), self.scale_of(&usual));
        let filters =
            std::iter::once(filter).chain((UNFILTERED..SPU_FILTERS).filter(|&other| other != filter));
        let scales = scale..=self.largest_scale().min(scale + 1);
        let mut settings =
            filters.flat_map(|filter| scales.clone().map(move |scale| Setting { filter, scale }));
        // Failing that, the histories differ by no more than the usual error, and the filter soon forgets it.
        settings.find_map(|setting| start.steer(samples, setting, seam)).unwrap_or(usual)
    }

    fn scale_of(&self, block: &Block) -> u32 {
        self.largest_scale() - u32::from(block.header & 15)
    }

    /// The best block of this setting that ends in `seam`, if a wide search finds one.
    fn steer(&self, samples: &Samples, setting: Setting, seam: [i32; 2]) -> Option<Block> {
        let ([old_weight, older_weight], largest_code) = (WEIGHTS[setting.filter], self.largest_code());
        let mut paths = vec![(self.history, 0_u64, [0; BLOCK_SAMPLES])];
        for (index, sample) in samples.map(i32::from).into_iter().enumerate() {
            let required = seam.get(BLOCK_SAMPLES - 1 - index).copied();
            let mut forks = Vec::with_capacity(2 * paths.len());
            for ([old, older], error, mut codes) in paths {
                let prediction = (old * old_weight + older * older_weight + 32) >> 6;
                let below = (required.unwrap_or(sample) - prediction) >> setting.scale;
                for code in
                    (below..=below + 1).filter(|code| (-1 - largest_code..=largest_code).contains(code))
                {
                    let decoded =
                        (prediction + (code << setting.scale)).clamp(i16::MIN.into(), i16::MAX.into());
                    if required.is_none_or(|required| required == decoded) {
                        codes[index] = code as i8;
                        forks.push((
                            [decoded, old],
                            error + u64::from(sample.abs_diff(decoded)).pow(2),
                            codes,
                        ));
                    }
                }
            }
            forks.sort_unstable_by_key(|&(history, error, _)| (history, error));
            forks.dedup_by_key(|fork| fork.0);
            if forks.len() > PATHS {
                forks.select_nth_unstable_by_key(PATHS, |fork| fork.1);
                forks.truncate(PATHS);
            }
            paths = forks;
        }
        paths.first().map(|&(_, _, codes)| Block { header: self.header(setting), codes })
    }
}
