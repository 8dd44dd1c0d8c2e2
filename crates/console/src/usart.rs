//! The serial unit that SIO0 and SIO1 are two variants of (psx-spx, "Serial Interfaces").
//!
//! This is its registers and buffers. What lies on the wires is left to each port.

mod fifo;

use serde::{Deserialize, Serialize};

use crate::scheduler::Cycles;
use fifo::Fifo;

/// Register offsets.
pub mod register {
    pub const DATA: u32 = 0x0;
    pub const STATUS: u32 = 0x4;
    pub const MODE: u32 = 0x8;
    pub const CONTROL: u32 = 0xA;
    pub const MISC: u32 = 0xC;
    pub const BAUD: u32 = 0xE;
}

/// Bits of SIO_STAT.
pub mod status {
    pub const TX_READY: u32 = 1 << 0;
    pub const RX_READY: u32 = 1 << 1;
    pub const TX_IDLE: u32 = 1 << 2;
    pub const OVERRUN: u32 = 1 << 4;
    pub const DSR: u32 = 1 << 7;
    pub const CTS: u32 = 1 << 8;
    pub const IRQ: u32 = 1 << 9;
    pub const TIMER_SHIFT: u32 = 11;
}

/// Bits of SIO_MODE.
pub mod mode {
    pub const FACTOR: u16 = 3;
    pub const LENGTH_SHIFT: u16 = 2;
    pub const PARITY: u16 = 1 << 4;
    pub const STOP_SHIFT: u16 = 6;
}

/// Bits of SIO_CTRL.
pub mod control {
    pub const TX_ENABLE: u16 = 1 << 0;
    pub const DTR: u16 = 1 << 1;
    pub const RX_ENABLE: u16 = 1 << 2;
    pub const ACKNOWLEDGE: u16 = 1 << 4;
    pub const RTS: u16 = 1 << 5;
    pub const RESET: u16 = 1 << 6;
    pub const UNKNOWN: u16 = 1 << 7;
    pub const RX_LEVEL_SHIFT: u16 = 8;
    pub const TX_IRQ: u16 = 1 << 10;
    pub const RX_IRQ: u16 = 1 << 11;
    pub const DSR_IRQ: u16 = 1 << 12;
    pub const SECOND_PORT: u16 = 1 << 13;
    /// The bits that read back.
    pub const STORED: u16 = 0x3FFF & !ACKNOWLEDGE & !RESET;
}

/// The register that a write lands in, and its value. The unit takes a whole halfword of a narrower
/// write, and only the low half of a wider one (psx-spx, "I/O Write Datasize").
pub fn written(offset: u32, value: u32) -> (u32, u16) {
    (offset & !1, (value << (offset % 2 * 8)) as u16)
}

/// A character on its way over a wire.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Character {
    pub byte: u8,
    pub ends_at: Cycles,
}

/// The registers and buffers. The default is the state after a reset.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Usart {
    pub mode: u16,
    pub control: u16,
    baud: u16,
    /// When the baud timer was last reloaded by a write.
    timer_origin: Cycles,
    pub received: Fifo,
    /// TX_DATA, while it waits for the shift register.
    waiting: Option<u8>,
    /// TXEN as it was when TX_DATA was written.
    was_enabled: bool,
    /// The shift register.
    pub sending: Option<Character>,
    pub overrun: bool,
    interrupting: bool,
}

impl Usart {
    /// Whether any of these bits of SIO_CTRL is set.
    pub fn has(&self, bits: u16) -> bool {
        self.control & bits != 0
    }

    /// Data bits in a character.
    pub fn data_bits(&self) -> u16 {
        5 + (self.mode >> mode::LENGTH_SHIFT & 3)
    }

    /// Data and parity bits in a character.
    pub fn payload_bits(&self) -> Cycles {
        Cycles::from(self.data_bits()) + Cycles::from(self.mode & mode::PARITY != 0)
    }

    /// The part of `byte` that fits in a character.
    pub fn crop(&self, byte: u8) -> u8 {
        byte & u8::MAX >> (8 - self.data_bits())
    }

    /// How long a bit lasts.
    pub fn bit_cycles(&self) -> Cycles {
        let factor = [1, 1, 16, 64][usize::from(self.mode & mode::FACTOR)];
        ((Cycles::from(self.baud) * factor) & !1).max(factor)
    }

    pub fn write_data(&mut self, byte: u8) {
        self.waiting = Some(byte);
        self.was_enabled = self.has(control::TX_ENABLE);
    }

    pub fn write_control(&mut self, value: u16) {
        if value & control::RESET != 0 {
            *self = Self { baud: self.baud, timer_origin: self.timer_origin, ..Self::default() };
            return;
        }
        if value & control::ACKNOWLEDGE != 0 {
            self.overrun = false;
            self.interrupting = false;
        }
        self.control = value & control::STORED;
    }

    pub fn write_baud(&mut self, value: u16, now: Cycles) {
        self.baud = value;
        self.timer_origin = now;
    }

    /// Moves a waiting byte into the shift register, if it may go, to be sent by `ends_at`.
    pub fn start_sending(&mut self, ends_at: Cycles) {
        if self.sending.is_none() && (self.was_enabled || self.has(control::TX_ENABLE)) {
            self.sending = self.waiting.take().map(|byte| Character { byte: self.crop(byte), ends_at });
        }
    }

    /// Latches an interrupt whose condition holds, and says whether the line to I_STAT has just risen.
    /// The conditions are levels: one that outlasts an acknowledgement interrupts again.
    pub fn latch_interrupt(&mut self, clear_to_send: bool, dsr: bool) -> bool {
        let level = 1 << (self.control >> control::RX_LEVEL_SHIFT & 3);
        let wanted = (self.has(control::TX_IRQ) && clear_to_send && self.waiting.is_none())
            || (self.has(control::RX_IRQ) && self.received.len() >= level)
            || (self.has(control::DSR_IRQ) && dsr);
        let rises = wanted && !self.interrupting;
        self.interrupting |= wanted;
        rises
    }

    /// SIO_STAT, without the levels of the input lines.
    pub fn status(&self, clear_to_send: bool, now: Cycles) -> u32 {
        let ready = clear_to_send && self.waiting.is_none();
        let flags = [
            (status::TX_READY, ready),
            (status::RX_READY, self.received.len() > 0),
            (status::TX_IDLE, ready && self.sending.is_none()),
            (status::OVERRUN, self.overrun),
            (status::IRQ, self.interrupting),
        ];
        // The timer runs out twice in each bit.
        let reload = self.bit_cycles() / 2;
        let timer = now.saturating_sub(self.timer_origin).checked_rem(reload).map_or(0, |gone| reload - gone);
        let timer = (timer as u32) << status::TIMER_SHIFT;
        flags.iter().filter(|(_, set)| *set).fold(timer, |word, (bit, _)| word | bit)
    }

    /// The word that holds the register at `offset`, given the two that differ between the ports.
    pub fn read(&mut self, offset: u32, size: u32, status: u32, misc: u16) -> u32 {
        match offset & !3 {
            register::DATA => self.received.read(size),
            register::STATUS => status,
            register::MODE => u32::from(self.mode) | u32::from(self.control) << 16,
            _ => u32::from(misc) | u32::from(self.baud) << 16,
        }
    }
}
