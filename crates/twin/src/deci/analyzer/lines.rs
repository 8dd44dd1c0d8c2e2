//! The 128 lines that the analyzer samples (psx-spx, "PA Capture Frame Format").

/// A set of lines that are active. [`levels`] makes a frame of it.
pub type Lines = u128;

const fn line(byte: u32, bit: u32) -> Lines {
    1 << (8 * byte + bit)
}

pub const MAIN_STROBE: Lines = line(1, 4);
pub const SUB_BUS_READS: Lines = line(1, 7);
pub const SUB_BUS_SELECT: Lines = line(2, 0);
const RXD1: Lines = line(2, 1);
const DSR1: Lines = line(2, 2);
pub const VRAM_PORT_0: Lines = line(2, 3);
pub const VRAM_CLOCKS: [Lines; 2] = [line(2, 6), line(2, 7)];
pub const RAM_SELECT: Lines = line(3, 0);
pub const CYCLE_ENDS: Lines = line(3, 1) | line(3, 2);
pub const PIO_SELECT: Lines = line(4, 2);
pub const VBLNK: Lines = line(4, 4);
pub const SPU_SELECT: Lines = line(7, 5);
pub const GPU_HAS_BUS: Lines = line(7, 6);
const GUNINT: Lines = line(8, 1);
pub const CD_SELECT: Lines = line(8, 6);
pub const VRAM_TRANSFER: Lines = line(11, 2);
pub const VRAM_SYNC: Lines = line(11, 4);
pub const VRAM_READS: Lines = line(11, 6);
const CTS1: Lines = line(11, 7);

const ACTIVE_LOW: Lines = write_enables(0, 4) | GUNINT | RXD1 | DSR1 | CTS1;
/// The console's serial port has these on while nothing is joined to it.
const ALWAYS_ACTIVE: Lines = DSR1 | CTS1;

/// nMWEN, for `size` bytes within one word.
pub const fn write_enables(address: u32, size: u32) -> Lines {
    line(3, 3) * (((1 << size) - 1) << (address % 4))
}

pub fn address(address: u32) -> Lines {
    line(4, 5) * Lines::from(address & 0xFF_FFFF)
}

/// Port 0's column: nine bits for 1,024 pixels.
pub fn vram_x(pixel: u32) -> Lines {
    line(9, 0) * Lines::from(pixel / 2 % 512)
}

pub fn gpu_data(word: u32) -> Lines {
    line(12, 0) * Lines::from(word)
}

/// The frame, with byte 0 lowest.
pub fn levels(active: Lines) -> u128 {
    (active | ALWAYS_ACTIVE) ^ ACTIVE_LOW
}
