//! The expansion port (psx-spx, "Expansion Port (PIO)").

pub mod atcons;
pub mod cart;
mod debug_ports;
mod dev_board;
pub mod flash;

use serde::{Deserialize, Serialize};

use crate::backplane::Backplane;
use crate::scheduler::Cycles;
pub use cart::Cart;
pub use debug_ports::{DebugPorts, Signal};
pub use dev_board::DevBoard;
pub(crate) use dev_board::Sram;

/// What the system bus reads where nothing drives it.
pub const OPEN_BUS: u16 = 0xFFFF;

/// What is plugged into the expansion port.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Expansion {
    /// The 8-bit ROM in region 1; empty for none.
    #[serde(with = "serde_bytes")]
    pub rom: Vec<u8>,
    /// A cheat cart, which takes region 1 in place of `rom`.
    #[serde(default)]
    pub cart: Option<Box<Cart>>,
    /// The TTY, POST and exit ports in region 2. They answer only while there is no `hardware`.
    pub debug: DebugPorts,
    /// A real device. With one fitted, a program finds nothing that only an emulator has.
    #[serde(default)]
    pub hardware: Option<Hardware>,
}

/// A real device on the expansion bus.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Hardware {
    /// What a DTL-H2000 or H2700 adds to a console.
    DevBoard(DevBoard),
    /// A retail console, in which nothing answers in regions 2 and 3.
    Retail,
}

impl Expansion {
    /// Reads `size` bytes of the ROM, with no effect on it.
    pub(crate) fn peek_rom(&self, offset: u32, size: u32) -> u32 {
        (0..size).fold(0, |word, n| word | u32::from(self.peek_region1(offset + n) as u8) << (n * 8))
    }

    fn peek_region1(&self, offset: u32) -> u16 {
        narrow(match &self.cart {
            Some(cart) => cart.peek(offset),
            // The chip has fewer address lines than the region, so it repeats.
            None => self.rom.get(offset as usize % self.rom.len().next_power_of_two()).copied(),
        })
    }

    pub(crate) fn read_region1(&mut self, offset: u32, now: Cycles) -> u16 {
        match &mut self.cart {
            Some(cart) => narrow(cart.read(offset, now)),
            None => self.peek_region1(offset),
        }
    }

    pub(crate) fn write_region1(&mut self, offset: u32, value: u16, now: Cycles) {
        if let Some(cart) = &mut self.cart {
            cart.write(offset, value as u8, now);
        }
    }

    /// Notes an access to any chip on the system bus.
    #[inline]
    pub(crate) fn latch_address(&mut self, address: u32) {
        if let Some(cart) = &mut self.cart {
            cart.pins.address = address;
        }
    }

    /// Whether what region 1 reads will change with time alone.
    pub(crate) fn is_busy(&self, now: Cycles) -> bool {
        self.cart.as_ref().is_some_and(|cart| cart.is_busy(now))
    }

    /// Whether `offset` in region 2 is a port that answers whatever size the region is set to.
    pub(crate) fn is_emulator_port(&self, offset: u32) -> bool {
        self.hardware.is_none() && DebugPorts::is_emulator_port(offset)
    }

    /// One transfer of `width` bytes.
    pub(crate) fn read_region2(&mut self, offset: u32, width: u32, backplane: &mut Backplane) -> u16 {
        match &mut self.hardware {
            None => narrow(self.debug.read(offset, &mut backplane.clock)),
            Some(Hardware::DevBoard(board)) => board.read(offset, width),
            Some(Hardware::Retail) => OPEN_BUS,
        }
    }

    pub(crate) fn write_region2(&mut self, offset: u32, width: u32, value: u16, backplane: &mut Backplane) {
        match &mut self.hardware {
            None => self.debug.write(offset, value as u8, &mut backplane.clock),
            Some(Hardware::DevBoard(board)) => board.write(offset, width, value),
            Some(Hardware::Retail) => {}
        }
    }

    /// The value of a status register in region 2, if waiting will not change it. The registers of
    /// real hardware change when its host acts, so there it holds only until then.
    pub(crate) fn final_status(&self, offset: u32) -> Option<u8> {
        match &self.hardware {
            None => self.debug.final_status(offset),
            Some(Hardware::DevBoard(board)) => board.status(offset),
            Some(Hardware::Retail) => None,
        }
    }

    /// The memory in region 3.
    pub(crate) fn sram(&self) -> Option<&Sram> {
        let Some(Hardware::DevBoard(board)) = &self.hardware else { return None };
        Some(&board.sram)
    }

    pub(crate) fn sram_mut(&mut self) -> Option<&mut Sram> {
        self.dev_board().map(|board| &mut board.sram)
    }

    /// The dev board, if that is what is fitted.
    pub fn dev_board(&mut self) -> Option<&mut DevBoard> {
        let Some(Hardware::DevBoard(board)) = &mut self.hardware else { return None };
        Some(board)
    }
}

/// What the bus reads from an 8-bit chip, or from none.
fn narrow(byte: Option<u8>) -> u16 {
    byte.map_or(OPEN_BUS, |byte| OPEN_BUS << 8 | u16::from(byte))
}
