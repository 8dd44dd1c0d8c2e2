//! Raw sectors (psx-spx, "CDROM Sector Encoding").

mod bytes;
mod correction;
mod detection;

use std::ops::Range;

pub use bytes::{as_bytes, as_bytes_mut};
pub use detection::{edc, edc_after};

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
/// The offset of Mode 2's user data.
pub const MODE2_DATA: usize = 24;
/// The offset of the ECC, which runs to the sector's end. Form 2 has none.
pub const ECC: usize = 2076;
const EDC_SIZE: usize = 4;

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

/// What is wrong with a data sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant is")]
pub enum Fault {
    #[error("it has no sync pattern")]
    Sync,
    #[error("its header has another sector's address")]
    Address,
    #[error("its mode is not 0, 1 or 2")]
    Mode,
    #[error("its EDC is wrong")]
    Edc,
    #[error("its ECC is wrong")]
    Ecc,
}

/// A raw sector, unscrambled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(transparent)]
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
        sector.update_edc();
        sector.update_ecc();
        sector
    }

    /// Encodes `data`, cut or padded to the size of the form that `subheader` names.
    pub fn mode2(lba: Lba, subheader: Subheader, data: &[u8]) -> Self {
        let mut sector = Self::default();
        sector.set_mode2(lba, subheader, data);
        sector
    }

    /// [`Self::mode2`], in place.
    pub fn set_mode2(&mut self, lba: Lba, subheader: Subheader, data: &[u8]) {
        let Subheader { file, channel, submode, coding } = subheader;
        self.set_header(lba, 2);
        self.0[SUBHEADER..MODE2_DATA].copy_from_slice([[file, channel, submode, coding]; 2].as_flattened());
        self.fill(MODE2_DATA, self.payload().len(), data);
        self.update_edc();
        if !self.is_form2() {
            self.update_ecc();
        }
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
        &self.0[self.payload_range()]
    }

    /// The user data, to change. [`Self::mend`] then makes the codes fit.
    pub fn payload_mut(&mut self) -> &mut [u8] {
        let range = self.payload_range();
        &mut self.0[range]
    }

    /// Whether it is Mode 2 Form 2.
    pub fn is_form2(&self) -> bool {
        self.subheader().is_some_and(|subheader| subheader.has(submode::FORM2))
    }

    /// The first 2048 bytes of the user data, which is what a file system counts.
    pub fn data(&self) -> &[u8] {
        &self.payload()[..DATA_SIZE]
    }

    /// Finds the first fault of a data sector that lies at `lba`.
    pub fn check(&self, lba: Lba) -> Result<(), Fault> {
        match self.mode() {
            _ if self.0[..HEADER] != SYNC => Err(Fault::Sync),
            _ if self.0[HEADER..MODE] != Msf::from_lba(lba).bcd() => Err(Fault::Address),
            0 => Ok(()),
            3.. => Err(Fault::Mode),
            _ if !self.has_right_edc() => Err(Fault::Edc),
            _ if !self.is_form2() && !self.has_right_ecc() => Err(Fault::Ecc),
            _ => Ok(()),
        }
    }

    /// Rewrites the sync pattern, the address and the codes. A Form 2 sector without an EDC stays so.
    pub fn mend(&mut self, lba: Lba) {
        self.set_header(lba, self.mode());
        if self.mode() == 0 || self.lacks_edc() {
            return;
        }
        self.update_edc();
        if !self.is_form2() {
            self.update_ecc();
        }
    }

    /// Whether the EDC fits the data, or the sector may and does go without.
    pub fn has_right_edc(&self) -> bool {
        self.mode() == 0 || self.lacks_edc() || self.stored_edc() == edc(&self.0[self.edc_range()])
    }

    /// Whether it is Form 2 with zero for its EDC, which the standard allows.
    pub fn lacks_edc(&self) -> bool {
        self.is_form2() && self.stored_edc() == 0
    }

    /// Whether the bytes from [`ECC`] on are the parity of those before.
    pub fn has_right_ecc(&self) -> bool {
        let mut copy = self.clone();
        copy.update_ecc();
        copy.0[ECC..] == self.0[ECC..]
    }

    /// Writes the EDC after the user data, and in Mode 1 the zeros after that.
    pub fn update_edc(&mut self) {
        let range = self.edc_range();
        let (end, code) = (range.end, edc(&self.0[range]));
        self.0[end..][..EDC_SIZE].copy_from_slice(&code.to_le_bytes());
        if self.mode() != 2 {
            self.0[end + EDC_SIZE..ECC].fill(0);
        }
    }

    /// Writes the parity from [`ECC`] on, whatever the form. Mode 2's takes the header as zero.
    pub fn update_ecc(&mut self) {
        let header: [u8; 4] = std::array::from_fn(|index| self.0[HEADER + index]);
        if self.mode() == 2 {
            self.0[HEADER..SUBHEADER].fill(0);
        }
        correction::add_parity(&mut self.0);
        self.0[HEADER..SUBHEADER].copy_from_slice(&header);
    }

    fn payload_range(&self) -> Range<usize> {
        match self.mode() {
            2 if self.is_form2() => MODE2_DATA..MODE2_DATA + FORM2_DATA_SIZE,
            2 => MODE2_DATA..MODE2_DATA + DATA_SIZE,
            _ => SUBHEADER..SUBHEADER + DATA_SIZE,
        }
    }

    /// What the EDC covers.
    fn edc_range(&self) -> Range<usize> {
        (if self.mode() == 2 { SUBHEADER } else { 0 })..self.payload_range().end
    }

    fn stored_edc(&self) -> u32 {
        let start = self.payload_range().end;
        u32::from_le_bytes(std::array::from_fn(|index| self.0[start + index]))
    }

    fn set_header(&mut self, lba: Lba, mode: u8) {
        self.0[..HEADER].copy_from_slice(&SYNC);
        self.0[HEADER..MODE].copy_from_slice(&Msf::from_lba(lba).bcd());
        self.0[MODE] = mode;
    }

    fn fill(&mut self, offset: usize, size: usize, data: &[u8]) {
        let (filled, rest) = self.0[offset..][..size].split_at_mut(data.len().min(size));
        filled.copy_from_slice(&data[..filled.len()]);
        rest.fill(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fault_is_found_and_mended() {
        let form1 = Sector::mode2(9, Subheader::of_submode(submode::DATA), b"data");
        for sound in [form1, Sector::mode1(9, b"data")] {
            assert_eq!(sound.check(9), Ok(()));
            let faults = [(1, Fault::Sync), (14, Fault::Address), (2067, Fault::Edc), (2351, Fault::Ecc)];
            for (offset, fault) in faults {
                let mut sector = sound.clone();
                sector.0[offset] ^= 1;
                assert_eq!(sector.check(9), Err(fault));
                sector.mend(9);
                assert_eq!(sector.check(9), Ok(()));
            }
        }
    }

    #[test]
    fn form_2_may_go_without_its_edc() {
        let mut sector = Sector::mode2(0, Subheader::of_submode(submode::FORM2), b"data");
        sector.payload_mut()[0] ^= 1;
        assert_eq!(sector.check(0), Err(Fault::Edc));
        sector.0[RAW_SIZE - EDC_SIZE..].fill(0);
        sector.mend(1);
        assert!(sector.check(1).is_ok() && sector.lacks_edc());
    }
}
