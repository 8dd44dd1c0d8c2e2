//! The physical memory map (psx-spx, "Memory Map" and "I/O Map").

/// The start of the scratchpad. It is part of the CPU's cache, so KSEG1 does not reach it.
pub const SCRATCHPAD: u32 = 0x1F80_0000;
/// Bytes in the scratchpad.
pub const SCRATCHPAD_SIZE: u32 = 1024;
/// The start of the I/O ports.
pub const PORTS: u32 = 0x1F80_1000;
/// The start of expansion region 1: a cartridge's ROM.
pub const EXPANSION1: u32 = 0x1F00_0000;
/// The start of expansion region 2: debugging ports.
pub const EXPANSION2: u32 = 0x1F80_2000;
/// The start of expansion region 3: a dev board's SRAM.
pub const EXPANSION3: u32 = 0x1FA0_0000;
/// The start of the kernel ROM.
pub const ROM: u32 = 0x1FC0_0000;

/// The bits of an address that count, for each 512 MB. Where there is no mirror of the physical
/// addresses, enough is kept for the result to lie above them all.
const SEGMENT_MASKS: [u32; 8] = [!0, !0, !0, !0, 0x1FFF_FFFF, 0x1FFF_FFFF, !0, !0];

/// The physical address behind a CPU address.
#[inline(always)]
pub fn physical(address: u32) -> u32 {
    address & SEGMENT_MASKS[(address >> 29) as usize]
}

/// Whether an address is in KSEG1, which passes by the caches and the write queue.
#[inline(always)]
pub fn is_uncached(address: u32) -> bool {
    address >> 29 == 5
}

/// A chip inside the CPU's package, or on the video bus. All are 32 bits wide and equally fast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Port {
    MemoryControl,
    RamSize,
    Sio0,
    Sio1,
    Interrupts,
    Dma,
    Timers,
    Gpu,
    Mdec,
}

/// A chip on the system bus, in the order of the delay and size registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Select {
    Expansion1,
    Expansion3,
    Rom,
    Spu,
    Cdrom,
    Expansion2,
}

/// What answers at an address, other than main RAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Device {
    Scratchpad,
    Port(Port),
    External(Select),
}

/// Each chip's first address and length in the page of I/O ports. The gaps raise a bus error.
const PORT_RANGES: [(u32, u32, Device); 11] = [
    (0x000, 0x24, Device::Port(Port::MemoryControl)),
    (0x040, 0x10, Device::Port(Port::Sio0)),
    (0x050, 0x10, Device::Port(Port::Sio1)),
    (0x060, 0x04, Device::Port(Port::RamSize)),
    (0x070, 0x08, Device::Port(Port::Interrupts)),
    (0x080, 0x80, Device::Port(Port::Dma)),
    (0x100, 0x40, Device::Port(Port::Timers)),
    (0x800, 0x04, Device::External(Select::Cdrom)),
    (0x810, 0x08, Device::Port(Port::Gpu)),
    (0x820, 0x08, Device::Port(Port::Mdec)),
    (0xC00, 0x400, Device::External(Select::Spu)),
];

/// For each word of the page of I/O ports, its chip and that chip's first address.
static PORT_PAGE: [Option<(Device, u16)>; 1024] = {
    let mut page = [None; 1024];
    let mut range = 0;
    while range < PORT_RANGES.len() {
        let (start, length, device) = PORT_RANGES[range];
        let mut offset = start;
        while offset < start + length {
            page[offset as usize / 4] = Some((device, start as u16));
            offset += 4;
        }
        range += 1;
    }
    page
};

/// The device at a CPU address, and the offset into it. A region's configured size is not checked here.
#[inline]
pub(super) fn locate(address: u32) -> Option<(Device, u32)> {
    let at = physical(address);
    if at & !0xFFF == PORTS {
        let (device, start) = PORT_PAGE[(at & 0xFFF) as usize / 4]?;
        return Some((device, (at & 0xFFF) - u32::from(start)));
    }
    let (device, start) = match at {
        EXPANSION1..SCRATCHPAD => (Device::External(Select::Expansion1), EXPANSION1),
        SCRATCHPAD..PORTS if at - SCRATCHPAD < SCRATCHPAD_SIZE && !is_uncached(address) => {
            (Device::Scratchpad, SCRATCHPAD)
        }
        EXPANSION2..EXPANSION3 => (Device::External(Select::Expansion2), EXPANSION2),
        EXPANSION3..ROM => (Device::External(Select::Expansion3), EXPANSION3),
        ROM..0x2000_0000 => (Device::External(Select::Rom), ROM),
        _ => return None,
    };
    Some((device, at - start))
}
