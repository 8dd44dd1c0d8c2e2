//! The expansion port (psx-spx, "Expansion Port (PIO)").

mod debug_ports;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
pub use debug_ports::{DebugPorts, Signal};

/// What the system bus reads where nothing drives it.
pub const OPEN_BUS: u16 = 0xFFFF;

/// What is plugged into the expansion port.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Expansion {
    /// The 8-bit ROM in region 1; empty for none.
    #[serde(with = "serde_bytes")]
    pub rom: Vec<u8>,
    /// The TTY, POST and exit ports in region 2.
    pub debug: DebugPorts,
}

impl Expansion {
    /// Reads `size` bytes of the ROM, with no effect on it.
    pub(crate) fn peek_rom(&self, offset: u32, size: u32) -> u32 {
        (0..size).fold(0, |word, n| word | u32::from(self.read_region1(offset + n) as u8) << (n * 8))
    }

    pub(crate) fn read_region1(&self, offset: u32) -> u16 {
        // The chip has fewer address lines than the region, so it repeats.
        let byte = self.rom.get(offset as usize % self.rom.len().next_power_of_two());
        byte.map_or(OPEN_BUS, |&byte| OPEN_BUS << 8 | u16::from(byte))
    }

    pub(crate) fn read_region2(&mut self, offset: u32, backplane: &mut Backplane) -> u16 {
        self.debug.read(offset, &mut backplane.clock).map_or(OPEN_BUS, |byte| OPEN_BUS << 8 | u16::from(byte))
    }

    pub(crate) fn write_region2(&mut self, offset: u32, value: u16, backplane: &mut Backplane) {
        self.debug.write(offset, value as u8, &mut backplane.clock);
    }
}
