//! A directory record, kept as its bytes.

use std::ops::Range;

use psxkit_disc::Lba;
use psxkit_disc::iso9660::attribute;
use psxkit_disc::iso9660::write::{self, Details, Extent};
use psxkit_disc::sector::DATA_SIZE;

/// A directory record, which is long enough for its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record(pub(super) Vec<u8>, pub(super) Place);

/// Whose sector a record names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Original,
    New,
}

impl Record {
    const ATTRIBUTE_SECTORS: usize = 0x01;
    const LBA: usize = 0x02;
    const SIZE: usize = 0x0A;
    pub(super) const DATE: Range<usize> = 0x12..0x19;
    const FLAGS: usize = 0x19;
    const DIRECTORY: u8 = 0x02;
    const NAME: usize = 0x21;

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        (bytes.len() >= Self::NAME + usize::from(*bytes.get(Self::NAME - 1)?))
            .then(|| Self(bytes.into(), Place::Original))
    }

    /// Of its data.
    pub fn extent(&self) -> Extent {
        let lba = (word(&self.0, Self::LBA) as Lba).saturating_add(self.0[Self::ATTRIBUTE_SECTORS].into());
        Extent { lba, size: word(&self.0, Self::SIZE) }
    }

    pub fn set_extent(&mut self, extent: Extent) {
        if extent.lba != self.extent().lba {
            self.0[Self::ATTRIBUTE_SECTORS] = 0;
        }
        let lba = extent.lba.saturating_sub(self.0[Self::ATTRIBUTE_SECTORS].into());
        if extent != self.extent() {
            write::set_extent(&mut self.0, Extent { lba, ..extent });
        }
    }

    /// Leads it to a sector of the new disc.
    pub fn settle(&mut self, lba: Lba) {
        self.set_extent(Extent { lba, ..self.extent() });
        self.1 = Place::New;
    }

    pub fn is_directory(&self) -> bool {
        self.0[Self::FLAGS] & Self::DIRECTORY != 0
    }

    fn identifier(&self) -> &[u8] {
        &self.0[Self::NAME..][..self.0[Self::NAME - 1].into()]
    }

    /// Whether it stands for its own directory or for the one above.
    pub(super) fn is_dots(&self) -> bool {
        matches!(self.identifier(), [0 | 1])
    }

    /// In upper case and without a version. Dropping the zeros turns Joliet's UCS-2 into Latin-1.
    pub(super) fn name(&self) -> String {
        let name =
            self.identifier().iter().copied().filter(|&byte| byte != 0).take_while(|&byte| byte != b';');
        String::from_utf8_lossy(&name.collect::<Vec<_>>()).trim_end_matches('.').to_ascii_uppercase()
    }

    /// CD-XA's attributes, its signature and the file number.
    pub(super) fn xa(&mut self) -> Option<&mut [u8; 5]> {
        let start = (Self::NAME + self.identifier().len()).next_multiple_of(2) + 4;
        self.0.get_mut(start..)?.first_chunk_mut().filter(|xa| xa[2..4] == *b"XA")
    }

    /// Makes it a stream's record or a plain file's, as `details` say.
    pub fn set_kind(&mut self, details: &Details) {
        const KIND: u16 = attribute::FORM1 | attribute::FORM2 | attribute::INTERLEAVED;
        if let Some([high, low, _, _, number]) = self.xa() {
            [*high, *low] =
                (u16::from_be_bytes([*high, *low]) & !KIND | details.attributes & KIND).to_be_bytes();
            *number = details.file_number;
        }
    }
}

pub fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|index| bytes[offset + index]))
}

/// `None` if a record is cut short.
pub fn records(bytes: &[u8]) -> Option<Vec<Record>> {
    let mut records = Vec::new();
    for mut rest in bytes.chunks(DATA_SIZE) {
        while let Some(&length @ 1..) = rest.first() {
            records.push(Record::parse(rest.split_off(..length.into())?)?);
        }
    }
    Some(records)
}
