//! The registers that set each region's size and speed (psx-spx, "Memory Control").

use serde::{Deserialize, Serialize};

use super::map::{self, Select};
use crate::scheduler::Cycles;

/// Fields of a delay and size register.
mod delay {
    pub const WRITE_SHIFT: u32 = 0;
    pub const READ_SHIFT: u32 = 4;
    /// The first of four bits that each turn on a period of COM_DELAY.
    pub const USE_COMMON_SHIFT: u32 = 8;
    pub const WIDE_BUS: u32 = 1 << 12;
    pub const AUTO_INCREMENT: u32 = 1 << 13;
    pub const ADDRESS_BITS_SHIFT: u32 = 16;
    pub const DMA_SHIFT: u32 = 24;
    pub const USE_DMA_TIMING: u32 = 1 << 29;
    pub const WRITABLE: u32 = 0xEF1F_FFFF;
}

/// The periods of COM_DELAY, in the order of its fields.
#[derive(Clone, Copy)]
enum Period {
    Recovery,
    Hold,
    Floating,
    PreStrobe,
}

const BASE_FIXED: u32 = 0x1F00_0000;
const BASE_WRITABLE: u32 = 0x00FF_FFFF;
const FIRST_DELAY: usize = 2;
const COMMON_DELAY: usize = 8;

/// Which way data crosses the system bus.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Read,
    Write,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct MemoryControl {
    /// 1F801000h to 1F801020h.
    registers: [u32; 9],
    /// RAM_SIZE.
    pub ram_size: u32,
}

impl Default for MemoryControl {
    /// The values that a kernel sets in its first instructions.
    fn default() -> Self {
        #[rustfmt::skip]
        let registers = [
            map::EXPANSION1, map::EXPANSION2,
            0x0013_243F, 0x0000_3022, 0x0013_243F, 0x2009_31E1, 0x0002_0843, 0x0007_0777,
            0x0000_1125,
        ];
        Self { registers, ram_size: 0x0B88 }
    }
}

impl MemoryControl {
    pub fn read(&self, offset: u32) -> u32 {
        self.registers[offset as usize / 4]
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        let index = offset as usize / 4;
        self.registers[index] = match index {
            ..FIRST_DELAY => BASE_FIXED | value & BASE_WRITABLE,
            COMMON_DELAY => value & 0xFFFF,
            _ => value & delay::WRITABLE,
        };
    }

    /// How many bytes from address 0 on select main RAM. A smaller chip repeats within them.
    pub fn ram_window(&self) -> u32 {
        const MEGABYTES: [u32; 8] = [1, 4, 2, 8, 2, 8, 4, 16];
        MEGABYTES[(self.ram_size >> 9 & 7) as usize] << 20
    }

    /// Whether `offset` is within the size set for a region.
    pub fn decodes(&self, select: Select, offset: u32) -> bool {
        let address_bits = self.delay(select) >> delay::ADDRESS_BITS_SHIFT & 31;
        match select {
            Select::Spu | Select::Cdrom => true,
            Select::Expansion1 => {
                (map::EXPANSION1 + offset) >> address_bits == self.registers[0] >> address_bits
            }
            Select::Expansion2 if self.registers[1] != map::EXPANSION2 => false,
            Select::Expansion2 | Select::Expansion3 | Select::Rom => offset >> address_bits == 0,
        }
    }

    /// Bytes in one transfer: 1 or 2.
    pub fn width(&self, select: Select) -> u32 {
        if self.delay(select) & delay::WIDE_BUS != 0 { 2 } else { 1 }
    }

    /// Whether the address moves on between the transfers of one access.
    pub fn increments(&self, select: Select) -> bool {
        self.delay(select) & delay::AUTO_INCREMENT != 0
    }

    /// How long an access of `size` bytes holds the system bus. The sum is fitted to the console log
    /// of ps1-tests' `cpu/access-time`, which it gives for all five regions at all three sizes.
    pub fn access_cycles(&self, select: Select, direction: Direction, size: u32) -> Cycles {
        let transfers = Cycles::from(size.div_ceil(self.width(select)));
        let setup = Cycles::from(self.width(select)) + self.period(select, Period::PreStrobe);
        let strobe = field(self.delay(select), direction.delay_shift());
        setup
            + transfers * self.transfer_cycles(select, direction, strobe)
            + (transfers - 1) * self.recovery(select)
    }

    /// The pause that a chip needs after an access.
    pub fn recovery(&self, select: Select) -> Cycles {
        self.period(select, Period::Recovery)
    }

    /// How long DMA takes for a word.
    pub fn dma_word_cycles(&self, select: Select, direction: Direction) -> Cycles {
        let delay = self.delay(select);
        let transfer = if delay & delay::USE_DMA_TIMING != 0 {
            field(delay, delay::DMA_SHIFT) + 2
        } else {
            let strobe = field(delay, direction.delay_shift());
            self.transfer_cycles(select, direction, strobe) + self.recovery(select).saturating_sub(1)
        };
        Cycles::from(4 / self.width(select)) * transfer
    }

    fn transfer_cycles(&self, select: Select, direction: Direction, strobe: Cycles) -> Cycles {
        let release = if direction == Direction::Read { Period::Floating } else { Period::Hold };
        strobe + 2 + self.period(select, release)
    }

    fn period(&self, select: Select, period: Period) -> Cycles {
        let used = self.delay(select) >> (delay::USE_COMMON_SHIFT + period as u32) & 1 != 0;
        if used { field(self.registers[COMMON_DELAY], 4 * period as u32) } else { 0 }
    }

    fn delay(&self, select: Select) -> u32 {
        self.registers[FIRST_DELAY + select as usize]
    }
}

impl Direction {
    fn delay_shift(self) -> u32 {
        if self == Self::Read { delay::READ_SHIFT } else { delay::WRITE_SHIFT }
    }
}

fn field(register: u32, shift: u32) -> Cycles {
    Cycles::from(register >> shift & 0xF)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_take_as_long_as_in_the_access_time_log() {
        let control = MemoryControl::default();
        let times = |select| [1, 2, 4].map(|size| control.access_cycles(select, Direction::Read, size));
        assert_eq!(times(Select::Rom), [7, 13, 25]);
        assert_eq!(times(Select::Expansion1), [7, 13, 25]);
        assert_eq!(times(Select::Expansion2), [11, 26, 56]);
        assert_eq!(times(Select::Expansion3), [6, 6, 10]);
        assert_eq!(times(Select::Cdrom), [8, 14, 26]);
        assert_eq!(times(Select::Spu), [18, 18, 39]);
    }

    #[test]
    fn dma_runs_at_the_documented_rates() {
        let mut control = MemoryControl::default();
        assert_eq!(control.dma_word_cycles(Select::Spu, Direction::Write), 4);
        assert_eq!(control.dma_word_cycles(Select::Cdrom, Direction::Read), 24);
        control.write(0x18, 0x0002_0943);
        assert_eq!(control.dma_word_cycles(Select::Cdrom, Direction::Read), 40);
    }
}
