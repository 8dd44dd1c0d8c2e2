//! The PC's side of the cable (psx-spx, "Xplorer Pinout DB25", "DB25 Connector" and "nocash FiveWire mod").

use psxkit_console::expansion::cart::Pins;
use psxkit_console::scheduler::NEVER;

use super::station::Station;

/// What a port reads where nothing drives it.
const FLOATING: u8 = 0xFF;

mod parallel {
    pub const DATA: u8 = 0;
    pub const STATUS: u8 = 1;
    pub const CONTROL: u8 = 2;
    pub const PORTS: u16 = 3;

    /// Bits of STATUS. The one for BUSY is the inverse of its pin.
    pub const UNUSED: u8 = 0x07;
    pub const ERROR: u8 = 1 << 3;
    pub const SLCT: u8 = 1 << 4;
    pub const PE: u8 = 1 << 5;
    pub const ACK: u8 = 1 << 6;
    pub const NOT_BUSY: u8 = 1 << 7;

    /// Bits of CONTROL.
    pub const PIN_1_LOW: u8 = 1 << 0;
    pub const PIN_16_HIGH: u8 = 1 << 2;
    pub const PIN_17_LOW: u8 = 1 << 3;
    pub const DATA_IS_INPUT: u8 = 1 << 5;
    /// As a PC's BIOS leaves it.
    pub const CONTROL_AT_START: u8 = PIN_16_HIGH | PIN_17_LOW;
}

/// The card does not decode A0.
mod comms_link {
    pub const STATUS: u8 = 1 << 1;
    pub const PORTS: u16 = 4;
}

/// What joins the PC to the cart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cable {
    /// A parallel port, to an Xplorer.
    Xplorer,
    /// Datel's ISA card.
    CommsLink,
    /// A parallel port, to a modified Datel cart. Only the wiring is documented.
    FiveWire,
}

pub struct Port {
    cable: Cable,
    data: u8,
    control: u8,
    /// FiveWire: the cart's count of outputs when pin 1 rose, while that is high.
    strobed_at: Option<u64>,
}

impl Port {
    pub fn new(cable: Cable) -> Self {
        Self { cable, data: 0, control: parallel::CONTROL_AT_START, strobed_at: None }
    }

    pub fn count(&self) -> u16 {
        if self.cable == Cable::CommsLink { comms_link::PORTS } else { parallel::PORTS }
    }

    pub fn read(&self, offset: u8, station: &mut Station) -> u8 {
        let cart = station.cart();
        // A cart with no power drives nothing and answers nothing.
        let pins = if cart.power.is_cut() { Pins { output: 0, address: 0, ..cart.pins } } else { cart.pins };
        match (self.cable, offset) {
            _ if u16::from(offset) >= self.count() => FLOATING,
            (Cable::CommsLink, _) if offset & comms_link::STATUS != 0 => {
                FLOATING << 1 | u8::from(pins.handshake)
            }
            (Cable::CommsLink, _) => pins.output,
            (_, parallel::DATA) if self.control & parallel::DATA_IS_INPUT != 0 && self.is_answered(&pins) => {
                pins.output
            }
            (_, parallel::DATA) => self.data_lines(),
            (_, parallel::STATUS) => self.status(&pins),
            _ => self.control,
        }
    }

    fn is_answered(&self, pins: &Pins) -> bool {
        self.strobed_at.is_some_and(|outputs| outputs != pins.outputs)
    }

    fn data_lines(&self) -> u8 {
        if self.control & parallel::DATA_IS_INPUT != 0 { FLOATING } else { self.data }
    }

    fn status(&self, pins: &Pins) -> u8 {
        use parallel::*;
        let [error, slct, pe, busy, ack] = if self.cable == Cable::Xplorer {
            let latch = |bit: u8| pins.output >> bit & 1 != 0;
            [true, latch(0), latch(1), latch(2), latch(3)]
        } else {
            let line = |number: u8| pins.address >> number & 1 != 0;
            [line(20), line(21), line(22), self.is_answered(pins), self.control & PIN_1_LOW == 0]
        };
        let bit = |level: bool, bit: u8| if level { bit } else { 0 };
        UNUSED | bit(error, ERROR) | bit(slct, SLCT) | bit(pe, PE) | bit(ack, ACK) | bit(!busy, NOT_BUSY)
    }

    pub fn write(&mut self, offset: u8, value: u8, station: &mut Station) {
        let before = self.control;
        match (self.cable, offset) {
            (Cable::CommsLink, ..comms_link::STATUS) => {
                let pins = station.touch();
                (pins.data, pins.handshake) = (value, true);
                return;
            }
            (Cable::CommsLink, _) => return,
            (_, parallel::DATA) => self.data = value,
            (_, parallel::CONTROL) => self.control = value,
            _ => return,
        }
        if self.cable == Cable::FiveWire {
            return self.drive_five_wires(before, station);
        }
        let pins = station.touch();
        (pins.data, pins.handshake) = (self.data_lines(), self.control & parallel::PIN_17_LOW == 0);
    }

    fn drive_five_wires(&mut self, before: u8, station: &mut Station) {
        let changed = before ^ self.control;
        let pins = station.touch();
        pins.data = self.data_lines();
        if changed & parallel::PIN_1_LOW != 0 {
            pins.handshake = self.control & parallel::PIN_1_LOW == 0;
            self.strobed_at = pins.handshake.then_some(pins.outputs);
        }
        if self.control & parallel::PIN_16_HIGH == 0 {
            station.reset(NEVER);
        } else if changed & parallel::PIN_16_HIGH != 0 {
            station.release();
        }
    }
}
