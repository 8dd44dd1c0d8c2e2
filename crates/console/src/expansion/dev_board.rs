//! The console's side of a dev board (psx-spx, "EXP2 DTL-H2000 I/O Ports").

use serde::{Deserialize, Serialize};

use super::atcons::Atcons;
use super::{OPEN_BUS, narrow};
use crate::block::Block;

/// Offsets from 1F802000h.
mod port {
    pub const STATUS: u32 = 0x00;
    pub const BYTE: u32 = 0x02;
    pub const WORD: u32 = 0x04;
    pub const IRQ_FLAGS: u32 = 0x30;
    pub const IRQ_CONTROL: u32 = 0x32;
    pub const BOOT_MODE: u32 = 0x40;
    pub const POST: u32 = 0x42;
}

/// The secondary interrupt flag for a byte from the PC.
const IRQ_BYTE_RECEIVED: u8 = 1 << 5;
/// The word channel needs all 16 data lines.
const WIDE: u32 = 2;

/// Two 8-bit chips with a write strobe each, so that unlike a 16-bit port it takes single bytes.
pub(crate) type Sram = Block<u8, { 1 << 20 }>;

/// The SRAM in region 3 and the ports in region 2. The PC's side works on the public fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DevBoard {
    pub(super) sram: Sram,
    /// The channels to the PC.
    pub atcons: Atcons,
    /// What the console reads as its "DIP switch".
    pub boot_mode: u8,
    /// The last POST code since reset.
    pub post: Option<u8>,
    /// The console has read ATCONS STAT since this was cleared.
    pub status_was_read: bool,
    irq_flags: u8,
    /// Its bits are kept, but what they enable is unknown: nothing here raises IRQ10.
    irq_control: u8,
}

impl DevBoard {
    /// The board after a reset, which the SRAM and the boot mode outlast.
    #[must_use]
    pub fn reset(self) -> Self {
        let Self { sram, boot_mode, .. } = self;
        let atcons = Atcons::default();
        Self { sram, atcons, boot_mode, post: None, status_was_read: false, irq_flags: 0, irq_control: 0 }
    }

    /// Takes a byte from the PC.
    pub fn receive_byte(&mut self, byte: u8) {
        self.atcons.bytes.to_console.push(byte);
        self.irq_flags |= IRQ_BYTE_RECEIVED;
    }

    /// The registers that reading does not change.
    pub(super) fn status(&self, offset: u32) -> Option<u8> {
        match offset {
            port::STATUS => Some(self.atcons.status()),
            port::IRQ_FLAGS => Some(self.irq_flags),
            port::IRQ_CONTROL => Some(self.irq_control),
            port::BOOT_MODE => Some(self.boot_mode),
            port::POST => Some(self.post.unwrap_or(0)),
            _ => None,
        }
    }

    pub(super) fn read(&mut self, offset: u32, width: u32) -> u16 {
        self.status_was_read |= offset == port::STATUS;
        match offset {
            port::BYTE => narrow(self.atcons.bytes.to_console.pop()),
            port::WORD if width == WIDE => self.atcons.words.to_console.pop().unwrap_or(OPEN_BUS),
            _ => narrow(self.status(offset)),
        }
    }

    pub(super) fn write(&mut self, offset: u32, width: u32, value: u16) {
        match offset {
            port::BYTE => self.atcons.bytes.to_host.push(value as u8),
            port::WORD if width == WIDE => self.atcons.words.to_host.push(value),
            port::IRQ_FLAGS => self.irq_flags &= !(value as u8),
            port::IRQ_CONTROL => self.irq_control = value as u8,
            port::POST => self.post = Some(value as u8),
            _ => {}
        }
    }
}
