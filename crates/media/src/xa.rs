//! CD-XA audio sectors (psx-spx, "CDROM XA Audio ADPCM Compression").

use serde::{Deserialize, Serialize};

use crate::adpcm::{self, BLOCK_SAMPLES, Header};

/// The bytes of a sector's user data that hold sound.
pub const SECTOR_DATA_SIZE: usize = GROUPS * GROUP_SIZE;
/// The usual sample rate.
pub const FULL_RATE: u32 = 37_800;
/// The other one.
pub const HALF_RATE: u32 = FULL_RATE / 2;

const GROUPS: usize = 18;
const GROUP_SIZE: usize = 128;
/// In a group: a header byte for each block, and then words with a sample of each block.
const HEADERS: usize = 4;
const WORDS: usize = 16;

/// The coding byte of a subheader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coding(pub u8);

impl Coding {
    const STEREO: u8 = 0x01;
    const HALF_RATE: u8 = 0x04;
    const EIGHT_BITS: u8 = 0x10;

    /// 1 or 2.
    pub fn channels(self) -> usize {
        if self.0 & Self::STEREO != 0 { 2 } else { 1 }
    }

    /// In hertz.
    pub fn sample_rate(self) -> u32 {
        if self.0 & Self::HALF_RATE != 0 { HALF_RATE } else { FULL_RATE }
    }

    /// The size of a coded sample: 4 or 8.
    pub fn bits(self) -> usize {
        if self.0 & Self::EIGHT_BITS != 0 { 8 } else { 4 }
    }

    /// The samples that a sector holds for each channel.
    pub fn frames(self) -> usize {
        GROUPS * self.blocks() * BLOCK_SAMPLES / self.channels()
    }

    fn blocks(self) -> usize {
        32 / self.bits()
    }
}

/// Decodes the sectors of one stream, in order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Decoder {
    channels: [adpcm::Decoder; 2],
}

impl Decoder {
    /// The samples of a sector, with the channels interleaved.
    pub fn decode(&mut self, coding: Coding, data: &[u8; SECTOR_DATA_SIZE]) -> Vec<i16> {
        let (channels, bits) = (coding.channels(), coding.bits());
        let mut samples = vec![0; coding.frames() * channels];
        let outputs = samples.chunks_exact_mut(coding.blocks() * BLOCK_SAMPLES);
        for (group, output) in data.as_chunks::<GROUP_SIZE>().0.iter().zip(outputs) {
            for block in 0..coding.blocks() {
                let (header, channel) = (Header::xa(group[HEADERS + block]), block % channels);
                let slots =
                    output[(block - channel) * BLOCK_SAMPLES + channel..].iter_mut().step_by(channels);
                for (&word, slot) in group[WORDS..].as_chunks().0.iter().zip(slots) {
                    let code = (u32::from_le_bytes(word) >> (block * bits)) as i16;
                    *slot = self.channels[channel].sample(header, code << (16 - bits));
                }
            }
        }
        samples
    }
}
