//! The kernel ROM.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize};

use crate::region::Region;

/// The size of a retail ROM chip.
pub const ROM_SIZE: usize = 512 << 10;

/// Our own kernel, built from `guest/kernel`.
const KERNEL: &[u8; ROM_SIZE] = include_bytes!("../rom/kernel.rom");

/// Programs tell a console's region from the last letter of this text.
const VERSION_TEXT: &[u8] = b"System ROM Version 4.5 05/25/00 ";
const VERSION_OFFSET: usize = 0x7_FF32;

// Whole images, so that a run copies none and touches only the pages that it reads.
static NTSC_KERNEL: [u8; ROM_SIZE] = kernel_for(b'A');
static PAL_KERNEL: [u8; ROM_SIZE] = kernel_for(b'E');

const fn kernel_for(region_letter: u8) -> [u8; ROM_SIZE] {
    let mut bytes = *KERNEL;
    let mut index = 0;
    while index < VERSION_TEXT.len() {
        bytes[VERSION_OFFSET + index] = VERSION_TEXT[index];
        index += 1;
    }
    bytes[VERSION_OFFSET + index] = region_letter;
    bytes
}

fn owned_bytes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Cow<'static, [u8]>, D::Error> {
    serde_bytes::deserialize(deserializer).map(Cow::Owned)
}

/// A kernel ROM. It repeats through its region.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rom {
    #[serde(serialize_with = "serde_bytes::serialize", deserialize_with = "owned_bytes")]
    bytes: Cow<'static, [u8]>,
}

impl Rom {
    /// Our own kernel, as sold in `region`.
    pub fn built_in(region: Region) -> Self {
        let bytes = match region {
            Region::Ntsc => &NTSC_KERNEL,
            Region::Pal => &PAL_KERNEL,
        };
        Self { bytes: Cow::Borrowed(bytes) }
    }

    /// Another kernel. An image that does not fill its chip is padded.
    pub fn new(mut bytes: Vec<u8>) -> Self {
        bytes.resize(bytes.len().next_power_of_two().max(ROM_SIZE), 0);
        Self { bytes: bytes.into() }
    }

    /// The whole chip.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes.into_owned()
    }

    /// Reads `size` bytes (1 to 4) that lie within one word.
    #[inline]
    pub fn load(&self, offset: u32, size: u32) -> u32 {
        let start = offset as usize & self.bytes.len().wrapping_sub(1) & !3;
        let word =
            self.bytes.get(start..).and_then(<[u8]>::first_chunk).map_or(0, |word| u32::from_le_bytes(*word));
        word >> (offset % 4 * 8) & u32::MAX >> (32 - size * 8)
    }
}

impl std::fmt::Debug for Rom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Rom({} bytes)", self.bytes.len())
    }
}
