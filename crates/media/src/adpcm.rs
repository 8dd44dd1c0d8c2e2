//! The ADPCM filter that the SPU and CD-XA share, and the SPU's 16-byte blocks
//! (psx-spx, "CDROM XA Audio ADPCM Compression" and "SPU ADPCM Samples").

use serde::{Deserialize, Serialize};

/// Samples that share one [`Header`].
pub const BLOCK_SAMPLES: usize = 28;
/// Bytes in a block of the SPU: the header, the flags and 14 of data.
pub const BLOCK_BYTES: usize = 16;

/// Each filter's weights for the last sample and the one before, in 64ths. XA has the first four.
const FILTERS: [[i32; 2]; 5] = [[0, 0], [60, 0], [115, -52], [98, -55], [122, -60]];
const LARGEST_SHIFT: u8 = 12;
/// What the reserved shifts above that act as.
const RESERVED_SHIFT: u8 = 9;

/// How a run of samples is scaled and predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    shift: u8,
    weights: [i32; 2],
}

impl Header {
    /// The first byte of a block of the SPU. What filters 5 to 7 do is unknown; here they predict nothing.
    pub fn spu(byte: u8) -> Self {
        Self::new(byte & 15, byte >> 4 & 7)
    }

    /// A header byte of an XA sound group.
    pub fn xa(byte: u8) -> Self {
        Self::new(byte & 15, byte >> 4 & 3)
    }

    fn new(shift: u8, filter: u8) -> Self {
        Self {
            shift: if shift > LARGEST_SHIFT { RESERVED_SHIFT } else { shift },
            weights: FILTERS.get(usize::from(filter)).copied().unwrap_or_default(),
        }
    }
}

/// The state of one channel's filter: its last two samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decoder {
    old: i16,
    older: i16,
}

impl Decoder {
    /// Decodes a sample. `code` holds its 4 or 8 bits at the top, and zeros below.
    #[inline(always)]
    pub fn sample(&mut self, header: Header, code: i16) -> i16 {
        let [old, older] = header.weights;
        let prediction = (i32::from(self.old) * old + i32::from(self.older) * older + 32) >> 6;
        let sample = (i32::from(code >> header.shift) + prediction).clamp(i16::MIN.into(), i16::MAX.into());
        *self = Self { old: sample as i16, older: self.old };
        self.old
    }

    /// Decodes a block of the SPU.
    #[inline]
    pub fn block(&mut self, block: &[u8; BLOCK_BYTES]) -> [i16; BLOCK_SAMPLES] {
        let header = Header::spu(block[0]);
        let mut samples = [0; BLOCK_SAMPLES];
        for (pair, &byte) in samples.as_chunks_mut::<2>().0.iter_mut().zip(&block[2..]) {
            *pair = [byte << 4, byte & 0xF0].map(|code| self.sample(header, i16::from(code) << 8));
        }
        samples
    }
}

/// Bits of the second byte of a block of the SPU.
pub mod flag {
    /// After this block, the voice goes to its repeat address.
    pub const LOOP_END: u8 = 1 << 0;
    /// With [`LOOP_END`]: the voice sounds on. Otherwise it falls silent.
    pub const REPEAT: u8 = 1 << 1;
    /// This block becomes the repeat address.
    pub const LOOP_START: u8 = 1 << 2;
}
