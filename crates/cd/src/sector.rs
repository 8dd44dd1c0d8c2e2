//! Raw sectors (psx-spx, "CDROM Sector Encoding").

mod correction;

use crate::{Lba, Msf};

/// Bytes in a raw sector.
pub const RAW_SIZE: usize = 2352;
/// Bytes in a Mode 2 sector from its subheader on.
pub const MODE2_SIZE: usize = RAW_SIZE - SUBHEADER;
/// Bytes of user data in Mode 1 and in Form 1.
pub const DATA_SIZE: usize = 2048;
/// Bytes of user data in Form 2.
pub const FORM2_DATA_SIZE: usize = 2324;

/// What every data sector starts with.
pub const SYNC: [u8; 12] = [0, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0];

/// The offset of the header: an address, and the mode.
pub const HEADER: usize = 12;
const MODE: usize = 15;
/// The offset of what follows the header: Mode 2's subheader, or Mode 1's data.
pub const SUBHEADER: usize = 16;
const MODE2_DATA: usize = 24;

/// The bits of [`Subheader::submode`].
#[allow(missing_docs, reason = "each is the bit of that name")]
pub mod submode {
    pub const END_OF_RECORD: u8 = 0x01;
    pub const VIDEO: u8 = 0x02;
    pub const AUDIO: u8 = 0x04;
    pub const DATA: u8 = 0x08;
    pub const FORM2: u8 = 0x20;
    pub const REAL_TIME: u8 = 0x40;
    pub const END_OF_FILE: u8 = 0x80;
}

/// What a Mode 2 sector says about itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Subheader {
    /// Tells interleaved files apart.
    pub file: u8,
    /// Tells a file's interleaved streams apart.
    pub channel: u8,
    /// [`submode`] bits.
    pub submode: u8,
    /// The format of an audio sector.
    pub coding: u8,
}

impl Subheader {
    /// For a sector that is no part of a stream.
    pub fn of_submode(submode: u8) -> Self {
        Self { submode, ..Self::default() }
    }

    /// Whether all these [`submode`] bits are set.
    pub fn has(self, bits: u8) -> bool {
        self.submode & bits == bits
    }
}

/// A raw sector, unscrambled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sector(pub [u8; RAW_SIZE]);

impl Default for Sector {
    fn default() -> Self {
        Self([0; RAW_SIZE])
    }
}

impl Sector {
    /// Encodes `data`, cut or padded to 2048 bytes.
    pub fn mode1(lba: Lba, data: &[u8]) -> Self {
        let mut sector = Self::with_header(lba, 1);
        sector.fill(SUBHEADER, DATA_SIZE, data);
        sector.append_edc(0, SUBHEADER + DATA_SIZE);
        correction::add_parity(&mut sector.0);
        sector
    }

    /// Encodes `data`, cut or padded to the size of the form that `subheader` names.
    pub fn mode2(lba: Lba, subheader: Subheader, data: &[u8]) -> Self {
        let Subheader { file, channel, submode, coding } = subheader;
        let form2 = subheader.has(submode::FORM2);
        let size = if form2 { FORM2_DATA_SIZE } else { DATA_SIZE };
        let mut sector = Self::default();
        sector.0[SUBHEADER..MODE2_DATA].copy_from_slice([[file, channel, submode, coding]; 2].as_flattened());
        sector.fill(MODE2_DATA, size, data);
        sector.append_edc(SUBHEADER, MODE2_DATA + size);
        // Form 1's parity takes the header as zero.
        if !form2 {
            correction::add_parity(&mut sector.0);
        }
        sector.set_header(lba, 2);
        sector
    }

    /// A sync pattern and a header, and then zeros.
    pub fn with_header(lba: Lba, mode: u8) -> Self {
        let mut sector = Self::default();
        sector.set_header(lba, mode);
        sector
    }

    /// The mode byte of the header.
    pub fn mode(&self) -> u8 {
        self.0[MODE]
    }

    /// `None` unless the sector is Mode 2.
    pub fn subheader(&self) -> Option<Subheader> {
        let [file, channel, submode, coding] = std::array::from_fn(|index| self.0[SUBHEADER + index]);
        (self.mode() == 2).then_some(Subheader { file, channel, submode, coding })
    }

    /// The user data: 2324 bytes in Form 2, else 2048.
    pub fn payload(&self) -> &[u8] {
        match self.subheader() {
            Some(subheader) if subheader.has(submode::FORM2) => &self.0[MODE2_DATA..][..FORM2_DATA_SIZE],
            Some(_) => &self.0[MODE2_DATA..][..DATA_SIZE],
            None => &self.0[SUBHEADER..][..DATA_SIZE],
        }
    }

    /// The first 2048 bytes of the user data, which is what a file system counts.
    pub fn data(&self) -> &[u8] {
        &self.payload()[..DATA_SIZE]
    }

    fn set_header(&mut self, lba: Lba, mode: u8) {
        self.0[..HEADER].copy_from_slice(&SYNC);
        self.0[HEADER..MODE].copy_from_slice(&Msf::from_lba(lba).bcd());
        self.0[MODE] = mode;
    }

    fn fill(&mut self, offset: usize, size: usize, data: &[u8]) {
        let data = &data[..data.len().min(size)];
        self.0[offset..][..data.len()].copy_from_slice(data);
    }

    fn append_edc(&mut self, start: usize, end: usize) {
        let edc = correction::edc(&self.0[start..end]);
        self.0[end..][..4].copy_from_slice(&edc.to_le_bytes());
    }
}
