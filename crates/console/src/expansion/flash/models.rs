//! The chips that carts are known to have (psx-spx, "FLASH/EEPROM Chip IDs"). The times are guesses.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// How a chip is written. Times are in microseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// After the unlock sequence it gathers a page, which it erases and writes by itself.
    Paged {
        /// Bytes in a page.
        page: usize,
        /// The pause after a byte that ends the page.
        load_time: u64,
        /// How long the page then takes.
        write_time: u64,
        /// How long it is busy on entering or leaving ID mode.
        id_time: u64,
    },
    /// After the unlock sequence it clears bits of one byte. Only an erase sets them.
    Bytewise {
        /// Bytes that a sector erase clears.
        sector: usize,
    },
    /// The SST28SF040: commands of one byte, which work after seven reads have unprotected it.
    SuperFlash,
    /// The CAT28F010: commands of one byte, meant for 12 V, and no protection.
    TwelveVolt,
}

/// A row of the table.
#[derive(Debug, PartialEq, Eq)]
pub struct Model {
    /// Its part number.
    pub name: &'static str,
    /// The maker's byte and the device's.
    pub id: [u8; 2],
    /// Its bytes.
    pub size: usize,
    /// How it is written.
    pub family: Family,
}

const fn atmel(page: usize, write_time: u64) -> Family {
    Family::Paged { page, load_time: 150, write_time, id_time: write_time }
}

const fn winbond(page: usize) -> Family {
    Family::Paged { page, load_time: 150, write_time: 5000, id_time: 0 }
}

const SST: Family = Family::Paged { page: 128, load_time: 100, write_time: 5000, id_time: 0 };

const fn row(id: u16, kilobytes: usize, name: &'static str, family: Family) -> Model {
    Model { name, id: id.to_be_bytes(), size: kilobytes << 10, family }
}

/// Every chip.
pub static CHIPS: [Model; 21] = [
    row(0x1FD5, 128, "AT29C010A", atmel(128, 10_000)),
    row(0x1F35, 128, "AT29LV010A", atmel(128, 20_000)),
    row(0x1FDA, 256, "AT29C020", atmel(256, 10_000)),
    row(0x1FBA, 256, "AT29BV020", atmel(256, 20_000)),
    row(0x1FA4, 512, "AT29C040A", atmel(256, 10_000)),
    row(0x1FC4, 512, "AT29xV040A", atmel(256, 20_000)),
    row(0xBF07, 128, "SST29EE010", SST),
    row(0xBF08, 128, "SST29xE010", SST),
    row(0xBF22, 128, "SST29EE010A", SST),
    row(0xBF23, 128, "SST29xE010A", SST),
    row(0xBF10, 256, "SST29EE020", SST),
    row(0xBF12, 256, "SST29xE020", SST),
    row(0xBF24, 256, "SST29EE020A", SST),
    row(0xBF25, 256, "SST2xEE020A", SST),
    row(0xBF04, 512, "SST28SF040", Family::SuperFlash),
    row(0xDAC1, 128, "W29EE01x", winbond(128)),
    row(0xDA45, 256, "W29C020", winbond(128)),
    row(0xDA46, 512, "W29C040", winbond(256)),
    row(0x01A4, 512, "AM29F040", Family::Bytewise { sector: 64 << 10 }),
    row(0x2020, 128, "M29F010B", Family::Bytewise { sector: 16 << 10 }),
    row(0x31B4, 128, "CAT28F010", Family::TwelveVolt),
];

impl Model {
    /// The chip with this part number, in any letter case.
    pub fn named(name: &str) -> Option<&'static Self> {
        CHIPS.iter().find(|model| model.name.eq_ignore_ascii_case(name))
    }
}

/// A snapshot holds the name.
#[derive(Clone, Copy, Debug)]
pub(super) struct Named(pub &'static Model);

impl Serialize for Named {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0.name)
    }
}

impl<'de> Deserialize<'de> for Named {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let model = Model::named(&String::deserialize(deserializer)?);
        model.map(Self).ok_or_else(|| de::Error::custom("an unknown flash chip"))
    }
}
