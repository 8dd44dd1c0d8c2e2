//! Runs of the SPU's ADPCM blocks, as VAG and VAB files hold them (psx-spx, "SPU ADPCM Samples").

mod encoder;
mod looping;

use std::ops::Range;

pub use encoder::Encoder;
pub use looping::Looping;
use psxkit_media::adpcm::flag::{LOOP_END, LOOP_START, REPEAT};
use psxkit_media::adpcm::{BLOCK_BYTES, BLOCK_SAMPLES, Decoder};

use crate::adpcm::SPU_FILTERS;

pub(crate) type Block = [u8; BLOCK_BYTES];

/// The rate of a voice at its unit pitch.
pub const UNIT_RATE: u32 = 44_100;
pub(crate) const SAMPLES: u64 = BLOCK_SAMPLES as u64;
const ALL_FLAGS: u8 = LOOP_START | REPEAT | LOOP_END;

/// Whether an encoder could have written this.
pub(crate) fn is_block(block: &Block) -> bool {
    usize::from(block[0] >> 4) < SPU_FILTERS && block[0] & 15 <= 12 && block[1] <= ALL_FLAGS
}

/// Whether this is the block that tools put after a sound, for a finished voice to idle in.
pub(crate) fn is_filler(block: &Block) -> bool {
    let [header, flags, data @ ..] = *block;
    let is_marked = flags == ALL_FLAGS && header >> 4 == 0;
    // Some tools have the first two bytes the wrong way round.
    (is_marked || [header, flags] == [ALL_FLAGS, 0]) && data == [0x77; 14] || is_marked && data == [0; 14]
}

/// How a voice goes through a run of blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Course {
    /// The samples up to the end of the block with the end flag, or of the last.
    pub frames: u64,
    /// Those that then repeat.
    pub repeat: Option<Range<u64>>,
    /// Whether there is such a flag.
    pub has_end: bool,
    loop_start: u64,
}

impl Course {
    /// That of these bytes.
    pub fn of(bytes: &[u8]) -> Self {
        let mut course = Self::default();
        _ = bytes.as_chunks().0.iter().all(|block| course.step(block));
        course
    }

    /// Takes the next block. Returns whether the voice goes on to another.
    pub(crate) fn step(&mut self, block: &Block) -> bool {
        let flags = block[1];
        self.has_end = flags & LOOP_END != 0;
        if self.has_end && is_filler(block) {
            return false;
        }
        if flags & LOOP_START != 0 {
            self.loop_start = self.frames;
        }
        self.frames += SAMPLES;
        if self.has_end && flags & REPEAT != 0 {
            self.repeat = Some(self.loop_start..self.frames);
        }
        !self.has_end
    }
}

/// The samples of a voice's first pass through these bytes, and the loop among them.
pub fn decode(bytes: &[u8]) -> (Vec<i16>, Option<Range<u64>>) {
    let (course, mut decoder) = (Course::of(bytes), Decoder::default());
    let blocks = bytes.as_chunks().0.iter().take((course.frames / SAMPLES) as usize);
    (blocks.flat_map(|block| decoder.block(block)).collect(), course.repeat)
}
