//! Sound RAM, and the address in it that interrupts.

use psxkit_media::adpcm::BLOCK_BYTES;

use crate::block::Block;

/// Halfwords in sound RAM.
pub const HALFWORDS: usize = 0x4_0000;
/// Address registers count in eight bytes, which is this many halfwords.
pub const UNIT: usize = 4;
/// Address units in an ADPCM block.
pub const BLOCK_UNITS: u16 = 2;
/// Samples in each of the four capture buffers at the start of RAM.
pub const CAPTURE_SAMPLES: usize = 0x200;
/// The halfword after the capture buffers.
pub const CAPTURE_END: usize = 4 * CAPTURE_SAMPLES;

pub type Ram = Block<i16, HALFWORDS>;

/// The halfword that an address register points at.
pub fn halfword(address: u16) -> usize {
    usize::from(address) * UNIT
}

/// The start of the ADPCM block that holds `address`.
pub fn block_start(address: u16) -> u16 {
    address & !(BLOCK_UNITS - 1)
}

/// The ADPCM block that holds `address`.
#[inline]
pub fn block(ram: &Ram, address: u16) -> [u8; BLOCK_BYTES] {
    let halfwords = &ram[halfword(block_start(address))..][..BLOCK_BYTES / 2];
    let mut bytes = [0; BLOCK_BYTES];
    for (pair, halfword) in bytes.as_chunks_mut().0.iter_mut().zip(halfwords) {
        *pair = halfword.to_le_bytes();
    }
    bytes
}

/// That block's loop flags.
#[inline]
pub fn block_flags(ram: &Ram, address: u16) -> u8 {
    ram[halfword(block_start(address))].to_le_bytes()[1]
}

/// For a cursor that steps round a ring of `size` halfwords: the steps until it is in the address
/// unit that starts at `target`.
pub fn steps_to_unit(cursor: usize, target: usize, size: usize) -> usize {
    if (target..target + UNIT).contains(&cursor) { 0 } else { (target + size - cursor) % size }
}
