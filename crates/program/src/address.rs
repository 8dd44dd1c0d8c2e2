//! The parts of the memory map that a program can be loaded into (psx-spx, "Memory Map").

/// Main RAM in a retail console; it repeats up to [`MAX_RAM`].
pub const RETAIL_RAM: u32 = 2 << 20;
/// Main RAM in a development board.
pub const MAX_RAM: u32 = 8 << 20;
/// The start of RAM, which belongs to the kernel.
pub const KERNEL_RAM: u32 = 64 << 10;

/// Where programs see the physical address 0.
pub const KSEG0: u32 = 0x8000_0000;
const KSEG1: u32 = 0xA000_0000;
const KSEG2: u32 = 0xC000_0000;
const SEGMENT_MASK: u32 = 0x1FFF_FFFF;
const SCRATCHPAD: u32 = 0x1F80_0000;
const SCRATCHPAD_SIZE: u32 = 1 << 10;
const BOARD_SRAM: u32 = 0x1FA0_0000;
const BOARD_SRAM_SIZE: u32 = 1 << 20;
const BIOS: u32 = 0x1FC0_0000;
const BIOS_SIZE: u32 = 512 << 10;

/// The address on the bus. Only KSEG0 and KSEG1 are translated.
pub fn physical(address: u32) -> u32 {
    if (KSEG0..KSEG2).contains(&address) { address & SEGMENT_MASK } else { address }
}

fn within(address: u32, size: u64, start: u32, length: u32) -> bool {
    physical(address).checked_sub(start).is_some_and(|offset| u64::from(offset) + size <= length.into())
}

/// Whether the range is all in RAM or its mirrors.
pub fn in_ram(address: u32, size: u64) -> bool {
    within(address, size, 0, MAX_RAM)
}

/// Whether the address is in the RAM that belongs to the kernel.
pub fn in_kernel_ram(address: u32) -> bool {
    physical(address) < KERNEL_RAM
}

/// Whether the address is in the boot ROM.
pub(crate) fn in_bios(address: u32) -> bool {
    within(address, 1, BIOS, BIOS_SIZE)
}

/// Whether the code at this address is the kernel's, in RAM or in the boot ROM.
pub fn in_kernel(address: u32) -> bool {
    in_bios(address) || in_kernel_ram(address)
}

/// Whether the range is all RAM, all a dev board's SRAM, or all scratchpad, which has no uncached address.
pub(crate) fn is_loadable(address: u32, size: u64) -> bool {
    in_ram(address, size)
        || within(address, size, BOARD_SRAM, BOARD_SRAM_SIZE)
        || address < KSEG1 && within(address, size, SCRATCHPAD, SCRATCHPAD_SIZE)
}
