//! The addresses and instruction words of the console's CPU that several drivers need.

/// The bits of an address that reach the bus.
pub const PHYSICAL: u32 = 0x1FFF_FFFF;
pub const RESET_VECTOR: u32 = 0xBFC0_0000;
/// `break 4, 0`, with the exit code in `a0`.
pub const EXIT_BREAK: u32 = 0x0004_000D;
/// `break 5`, which GDB also plants.
pub const PLANTED: u32 = 0x0005_000D;
