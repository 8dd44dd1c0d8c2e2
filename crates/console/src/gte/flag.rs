//! The bits of FLAG, which record every overflow and saturation in the last command.
//!
//! The constant for a serious event includes the summary bit, so that no command has to work it out.

use serde::{Deserialize, Deserializer, Serializer};

/// MAC1 to MAC3 rose past 44 bits.
pub const MAC_POSITIVE: [u32; 3] = [bit(30), bit(29), bit(28)];
/// MAC1 to MAC3 fell past 44 bits.
pub const MAC_NEGATIVE: [u32; 3] = [bit(27), bit(26), bit(25)];
/// IR1 to IR3 saturated.
pub const IR: [u32; 3] = [bit(24), bit(23), bit(22)];
/// Red, green or blue saturated.
pub const COLOR: [u32; 3] = [bit(21), bit(20), bit(19)];
/// SZ3 or OTZ saturated.
pub const DEPTH: u32 = bit(18);
/// The vertex is too near to divide by its depth.
pub const DIVIDE: u32 = bit(17);
/// MAC0 rose past 32 bits.
pub const MAC0_POSITIVE: u32 = bit(16);
/// MAC0 fell past 32 bits.
pub const MAC0_NEGATIVE: u32 = bit(15);
/// SX2 or SY2 saturated.
pub const SCREEN: [u32; 2] = [bit(14), bit(13)];
/// IR0 saturated.
pub const IR0: u32 = bit(12);

/// The bits that are stored: 12 to 30.
const STORED: u32 = 0x7FFF_F000;
/// The bits that raise [`ERROR`]: all but those of IR0, IR3 and the colours.
const SERIOUS: u32 = 0x7F87_E000;
/// The summary bit.
const ERROR: u32 = 1 << 31;

const fn bit(number: u32) -> u32 {
    with_summary(1 << number)
}

/// FLAG as a program reads it after writing `value`.
pub const fn with_summary(value: u32) -> u32 {
    value & STORED | if value & SERIOUS == 0 { 0 } else { ERROR }
}

pub fn serialize<S: Serializer>(flag: &u32, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u32(flag & !ERROR)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    u32::deserialize(deserializer).map(with_summary)
}
