//! The analyzer's formats, on bytes that are built here from the tables of psx-spx.
//!
//! Nothing in these tests' inputs comes from our own encoder.

mod buses;
mod files;
mod frames;
mod packets;

use psxkit_trace::pa::Frame;

/// A byte of the frame, and bits of it.
type Bits = (usize, u8);

const STROBE: Bits = (1, 0x10);
const RAM: Bits = (3, 0x01);
const END: Bits = (3, 0x06);
const GPU: Bits = (7, 0x40);
/// nMWEN, all high.
const NO_WRITE: Bits = (3, 0x78);

fn frame(bits: &[Bits], address: u32, data: u32) -> Frame {
    let mut bytes = [0; 16];
    bytes[4..8].copy_from_slice(&(address << 5).to_le_bytes());
    bytes[12..].copy_from_slice(&data.to_le_bytes());
    bits.iter().for_each(|&(byte, bits)| bytes[byte] |= bits);
    Frame(bytes)
}

fn config() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2700);
    proptest::test_runner::Config { cases: 128, rng_seed, failure_persistence: None, ..Default::default() }
}
