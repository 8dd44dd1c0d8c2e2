//! Samples to the sound groups of a sector.

use psxkit_media::adpcm::BLOCK_SAMPLES;
use psxkit_media::xa::{Coding, SECTOR_DATA_SIZE};
use rayon::prelude::*;

use crate::adpcm::{self, Block, XA_FILTERS};

const GROUP_SIZE: usize = 128;
/// A group has this many bytes of headers, and then words with a code of each block.
const HEADERS: usize = 16;

/// Encodes the sectors of one stream, in order.
#[derive(Clone, Debug)]
pub struct Encoder {
    coding: Coding,
    channels: Vec<adpcm::Encoder>,
}

impl Encoder {
    /// Starts from silence, as the drive does.
    pub fn new(coding: Coding) -> Self {
        Self { coding, channels: vec![adpcm::Encoder::new(coding.bits()); coding.channels()] }
    }

    /// Encodes a sector's worth of interleaved samples. Silence makes up for any that are missing.
    pub fn encode(&mut self, samples: &[i16]) -> [u8; SECTOR_DATA_SIZE] {
        let (channels, bits, frames) = (self.coding.channels(), self.coding.bits(), self.coding.frames());
        let encode = |(channel, encoder): (usize, &mut adpcm::Encoder)| {
            let sample = |frame: usize| samples.get(frame * channels + channel).copied().unwrap_or(0);
            let block =
                |first| encoder.block(&std::array::from_fn(|index| sample(first + index)), XA_FILTERS);
            (0..frames).step_by(BLOCK_SAMPLES).map(block).collect()
        };
        let blocks: Vec<Vec<Block>> = self.channels.par_iter_mut().enumerate().map(encode).collect();
        let (mut data, group_blocks) = ([0; SECTOR_DATA_SIZE], 32 / bits);
        for (number, group) in data.as_chunks_mut::<GROUP_SIZE>().0.iter_mut().enumerate() {
            let block = |slot: usize| &blocks[slot % channels][(number * group_blocks + slot) / channels];
            let (headers, words) = group.split_at_mut(HEADERS);
            // Eight headers are stored as 0-3, 0-3, 4-7, 4-7. Four are stored four times.
            for (offset, header) in headers.iter_mut().enumerate() {
                *header = block((offset / 8 * 4 + offset % 4) % group_blocks).header;
            }
            for slot in 0..group_blocks {
                for (word, code) in words.as_chunks_mut::<4>().0.iter_mut().zip(block(slot).codes) {
                    word[slot * bits / 8] |= (code as u8 & u8::MAX >> (8 - bits)) << (slot * bits % 8);
                }
            }
        }
        data
    }
}
