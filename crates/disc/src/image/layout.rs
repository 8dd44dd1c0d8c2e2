//! How files hold sectors.

use std::ops::Range;

use crate::sector::{
    DATA_SIZE, FORM2_DATA_SIZE, MODE2_DATA, MODE2_SIZE, RAW_SIZE, SUBHEADER, Subheader, submode,
};
use crate::{Lba, Sector, TrackMode, subchannel};

/// Bytes of P and Q after a sector, in the form that drives give.
pub const PQ_SIZE: usize = 16;

/// How much of each sector a file holds. The rest is worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All 2352 bytes.
    Raw,
    /// Those, and 96 of subchannel data.
    RawWithSubchannels,
    /// Those, and 16 of subchannels P and Q.
    RawWithPq,
    /// Audio with the high byte first.
    BigEndianAudio,
    /// 2336 bytes, from the subheader on.
    Mode2,
    /// 2048 bytes of Mode 1 user data.
    Mode1Data,
    /// 2048 bytes of Form 1 user data.
    Form1Data,
    /// 2324 bytes of Form 2 user data.
    Form2Data,
}

impl Layout {
    /// The layout that has `size` bytes for each sector of a track.
    pub(crate) fn of_size(size: u64, mode: TrackMode) -> Option<Self> {
        let cooked: &[Self] = match mode {
            TrackMode::Audio => &[],
            TrackMode::Mode1 => &[Self::Mode1Data],
            TrackMode::Mode2 => &[Self::Mode2, Self::Form1Data, Self::Form2Data],
        };
        let all = [Self::Raw, Self::RawWithSubchannels, Self::RawWithPq].iter().chain(cooked);
        all.copied().find(|layout| layout.size() == size)
    }

    /// Bytes in the file for each sector.
    pub fn size(self) -> u64 {
        (self.stored().len() + self.trailer()) as u64
    }

    /// The part of a raw sector that the file has.
    pub(crate) fn stored(self) -> Range<usize> {
        let (start, length) = match self {
            Self::Raw | Self::RawWithSubchannels | Self::RawWithPq | Self::BigEndianAudio => (0, RAW_SIZE),
            Self::Mode2 => (SUBHEADER, MODE2_SIZE),
            Self::Mode1Data => (SUBHEADER, DATA_SIZE),
            Self::Form1Data => (MODE2_DATA, DATA_SIZE),
            Self::Form2Data => (MODE2_DATA, FORM2_DATA_SIZE),
        };
        start..start + length
    }

    /// Bytes of subchannel data after each sector.
    pub(crate) fn trailer(self) -> usize {
        match self {
            Self::RawWithSubchannels => subchannel::SIZE,
            Self::RawWithPq => PQ_SIZE,
            _ => 0,
        }
    }

    /// Makes sector `lba` from the bytes that `stored` starts with.
    pub(crate) fn expand(self, stored: &[u8], lba: Lba, sector: &mut Sector) {
        let stored = &stored[..self.stored().len()];
        match self {
            Self::Raw | Self::RawWithSubchannels | Self::RawWithPq => sector.0.copy_from_slice(stored),
            Self::BigEndianAudio => {
                sector.0.copy_from_slice(stored);
                swap_samples(&mut sector.0);
            }
            Self::Mode2 => {
                *sector = Sector::with_header(lba, 2);
                sector.0[SUBHEADER..].copy_from_slice(stored);
            }
            Self::Mode1Data => *sector = Sector::mode1(lba, stored),
            Self::Form1Data => sector.set_mode2(lba, Subheader::of_submode(submode::DATA), stored),
            Self::Form2Data => sector.set_mode2(lba, Subheader::of_submode(submode::FORM2), stored),
        }
    }
}

/// Turns 16-bit samples from either byte order to the other.
pub fn swap_samples(bytes: &mut [u8]) {
    for sample in bytes.as_chunks_mut().0 {
        *sample = u16::from_le_bytes(*sample).to_be_bytes();
    }
}
