//! A PC's parallel port: three registers, with the PC's inversions.

use psxkit_wire::Bus;

use super::{Passed, Pins};

pub const DATA: u8 = 0;
pub const STATUS: u8 = 1;
pub const CONTROL: u8 = 2;

/// Status: pin 13.
pub const SLCT: u8 = 0x10;
/// Status: pin 12.
pub const PE: u8 = 0x20;
/// Status: pin 10.
pub const ACK: u8 = 0x40;
/// Status: set while pin 11 is low.
pub const NOT_BUSY: u8 = 0x80;

/// Control: drives pin 1 low.
pub const STROBE_LOW: u8 = 0x01;
/// Control: drives pin 16 high.
pub const INIT_HIGH: u8 = 0x04;
/// Control: drives pin 17 low.
pub const SELECT_LOW: u8 = 0x08;
/// Control: makes the data pins inputs, on a port that is bidirectional.
pub const DATA_IN: u8 = 0x20;

impl Pins {
    /// Puts a byte on the data pins. With care, it is read back before the cart is told of it.
    pub(super) fn put(&mut self, byte: u8) -> Passed {
        const TRIES: usize = 4;
        self.bus.write8(DATA, byte)?;
        if !self.is_careful() || self.reads_back == Some(false) {
            return Ok(());
        }
        for tries in 0..TRIES {
            if self.bus.read8(DATA)? == byte {
                // A port that cannot be read gives one of these two all the time.
                if !matches!(byte, 0x00 | 0xFF) {
                    self.reads_back = Some(true);
                    self.noisy |= tries > 0;
                }
                return Ok(());
            }
            self.bus.write8(DATA, byte)?;
        }
        self.reads_back.get_or_insert(false);
        Ok(())
    }
}
