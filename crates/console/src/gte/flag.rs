//! The bits of FLAG, which record every overflow and saturation in the last command.

/// MAC1 to MAC3 rose past 44 bits.
pub const MAC_POSITIVE: [u32; 3] = [1 << 30, 1 << 29, 1 << 28];
/// MAC1 to MAC3 fell past 44 bits.
pub const MAC_NEGATIVE: [u32; 3] = [1 << 27, 1 << 26, 1 << 25];
/// IR1 to IR3 saturated.
pub const IR: [u32; 3] = [1 << 24, 1 << 23, 1 << 22];
/// Red, green or blue saturated.
pub const COLOR: [u32; 3] = [1 << 21, 1 << 20, 1 << 19];
/// SZ3 or OTZ saturated.
pub const DEPTH: u32 = 1 << 18;
/// The vertex is too near to divide by its depth.
pub const DIVIDE: u32 = 1 << 17;
/// MAC0 rose past 32 bits.
pub const MAC0_POSITIVE: u32 = 1 << 16;
/// MAC0 fell past 32 bits.
pub const MAC0_NEGATIVE: u32 = 1 << 15;
/// SX2 or SY2 saturated.
pub const SCREEN: [u32; 2] = [1 << 14, 1 << 13];
/// IR0 saturated.
pub const IR0: u32 = 1 << 12;

/// The bits that are stored: 12 to 30.
pub const STORED: u32 = 0x7FFF_F000;
/// The bits that raise [`ERROR`]: all but those of IR0, IR3 and the colours.
const SERIOUS: u32 = STORED & !(IR0 | IR[2] | COLOR[0] | COLOR[1] | COLOR[2]);
/// The summary bit.
const ERROR: u32 = 1 << 31;

/// FLAG as a program reads it.
pub fn with_summary(stored: u32) -> u32 {
    if stored & SERIOUS == 0 { stored } else { stored | ERROR }
}
