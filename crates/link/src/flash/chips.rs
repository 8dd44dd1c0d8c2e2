//! The flash chips that carts are known to carry (psx-spx, "FLASH/EEPROM Chip IDs").

use std::fmt;

/// A chip's maker and device bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Id(pub u8, pub u8);

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X}h,{:02X}h", self.0, self.1)
    }
}

/// How a chip is programmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A page of this many bytes at a time, which the chip erases by itself.
    Pages(usize),
    /// A byte at a time. That only clears bits; setting one takes an erase of the whole chip.
    Bytes,
    /// Not by psxkit, for this reason.
    Refused(&'static str),
}

/// A kind of chip.
#[derive(Debug, PartialEq, Eq)]
pub struct Chip {
    /// What it answers in ID mode.
    pub id: Id,
    /// Its maker and part number.
    pub name: &'static str,
    /// In bytes.
    pub size: usize,
    /// How it is programmed.
    pub method: Method,
}

const fn chip(maker: u8, device: u8, kilobytes: usize, method: Method, name: &'static str) -> Chip {
    Chip { id: Id(maker, device), name, size: kilobytes << 10, method }
}

/// Every known chip. An `x` in a name stands for the letters of several supply voltages.
pub const CHIPS: &[Chip] = &[
    chip(0x1F, 0xD5, 128, Method::Pages(128), "Atmel AT29C010A"),
    chip(0x1F, 0x35, 128, Method::Pages(128), "Atmel AT29LV010A"),
    chip(0x1F, 0xDA, 256, Method::Pages(256), "Atmel AT29C020"),
    chip(0x1F, 0xBA, 256, Method::Pages(256), "Atmel AT29BV020"),
    chip(0x1F, 0xA4, 512, Method::Pages(256), "Atmel AT29C040A"),
    chip(0x1F, 0xC4, 512, Method::Pages(256), "Atmel AT29xV040A"),
    chip(0xBF, 0x07, 128, Method::Pages(128), "SST SST29EE010"),
    chip(0xBF, 0x08, 128, Method::Pages(128), "SST SST29xE010"),
    chip(0xBF, 0x22, 128, Method::Pages(128), "SST SST29EE010A"),
    chip(0xBF, 0x23, 128, Method::Pages(128), "SST SST29xE010A"),
    chip(0xBF, 0x10, 256, Method::Pages(128), "SST SST29EE020"),
    chip(0xBF, 0x12, 256, Method::Pages(128), "SST SST29xE020"),
    chip(0xBF, 0x24, 256, Method::Pages(128), "SST SST29EE020A"),
    chip(0xBF, 0x25, 256, Method::Pages(128), "SST SST2xEE020A"),
    chip(0xBF, 0x04, 512, Method::Refused("it has a command set of its own"), "SST SST28SF040"),
    chip(0xDA, 0xC1, 128, Method::Pages(128), "Winbond W29EE01x"),
    chip(0xDA, 0x45, 256, Method::Pages(128), "Winbond W29C020"),
    chip(0xDA, 0x46, 512, Method::Pages(256), "Winbond W29C040"),
    chip(0x01, 0xA4, 512, Method::Bytes, "AMD AM29F040"),
    chip(0x20, 0x20, 128, Method::Bytes, "ST M29F010B"),
    chip(0x31, 0xB4, 128, Method::Refused("it needs 12 V, which a console lacks"), "Catalyst CAT28F010"),
];

/// What answers in one of a board's sockets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Found {
    /// A chip of the table.
    Known(&'static Chip),
    /// A chip that gives this ID.
    Unknown(Id),
    /// Something that reads the same in ID mode.
    Mute,
    /// It was not asked.
    Unasked,
}

impl Found {
    pub(super) fn by_id(id: Id) -> Self {
        CHIPS.iter().find(|chip| chip.id == id).map_or(Found::Unknown(id), Found::Known)
    }

    /// Its ID, if it gave one.
    pub fn id(self) -> Option<Id> {
        match self {
            Found::Known(chip) => Some(chip.id),
            Found::Unknown(id) => Some(id),
            Found::Mute | Found::Unasked => None,
        }
    }

    /// How it is programmed.
    pub fn method(self) -> Method {
        match self {
            Found::Known(chip) => chip.method,
            Found::Unknown(_) => Method::Refused("its page size and commands are unknown"),
            Found::Mute => Method::Refused("it is a ROM, or needs 12 V as the CAT28F010 does"),
            Found::Unasked => Method::Refused("its kind is unknown"),
        }
    }
}

impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Found::Known(chip) => write!(f, "{} (ID {})", chip.name, chip.id),
            Found::Unknown(id) => write!(f, "an unknown chip (ID {id})"),
            Found::Mute => f.write_str("a chip that gives no ID"),
            Found::Unasked => f.write_str("a chip that was not asked for its ID"),
        }
    }
}
