//! The disc as it will be.

use std::ops::Range;

use psxkit_disc::iso9660::Extent;
use psxkit_disc::sector::{MODE2_DATA, SUBHEADER, Subheader, submode};
use psxkit_disc::subchannel::{Coverage, Subchannels};
use psxkit_disc::{Disc, Lba, ReadError, Sector, Toc, TrackMode};

use super::room::{Room, overlap};
use super::source::Source;
use crate::contents::Kind;

type Read<T> = Result<T, ReadError>;

/// In the submode of a file's last sector.
const END_MARKS: u8 = submode::END_OF_RECORD | submode::END_OF_FILE;

/// Its new sectors are made as they are read.
#[derive(Debug)]
pub struct Patched<'a> {
    pub original: &'a dyn Disc,
    source: Source,
    room: Room,
    old: Extent,
    /// The directory sector, if that changes.
    record: Option<(Lba, Sector)>,
    /// Those of the old first and last sectors.
    first: Option<Subheader>,
    last: Option<Subheader>,
    /// Those that stay empty.
    gaps: Vec<Range<Lba>>,
}

impl<'a> Patched<'a> {
    pub fn new(
        original: &'a dyn Disc,
        source: Source,
        room: Room,
        old: Extent,
        record: Option<(Lba, Sector)>,
    ) -> Self {
        let subheader =
            |lba: Lba| trusted_subheader(&original.read_sector(lba).ok().filter(|_| old.size != 0)?);
        let (first, last) = (subheader(old.lba), subheader(old.span().end.saturating_sub(1)));
        let gaps = original.gaps().iter().filter(|gap| !overlap(gap, &room.new)).cloned().collect();
        Self { original, source, room, old, record, first, last, gaps }
    }

    /// The sectors that may differ, with the record last.
    pub fn changes(&self) -> impl Iterator<Item = Range<Lba>> {
        let record = self.record.as_ref().map(|&(lba, _)| lba..lba + 1);
        [self.room.new.clone(), self.room.freed.clone()].into_iter().chain(record)
    }

    /// The old file number of a stream and the new, if they differ.
    pub fn changed_file_number(&self) -> Read<Option<(u8, u8)>> {
        if self.source.kind != Kind::Stream || self.room.new.is_empty() {
            return Ok(None);
        }
        let numbers = self.first.zip(self.read_sector(self.room.new.start)?.subheader());
        Ok(numbers.map(|(old, new)| (old.file, new.file)).filter(|(old, new)| old != new))
    }

    fn patch(&self, lba: Lba, sector: &mut Sector) -> Read<()> {
        match &self.record {
            Some((at, directory)) if *at == lba => *sector = directory.clone(),
            _ if self.room.freed.contains(&lba) => {
                *sector = self.encode(lba, Subheader::of_submode(submode::DATA), &[])
            }
            _ if !self.room.new.contains(&lba) => {}
            _ if self.source.kind == Kind::Audio => {
                *sector = Sector::default();
                self.fill(lba, &mut sector.0)?;
            }
            _ if self.source.kind == Kind::Stream => *sector = self.stream_sector(lba, sector)?,
            _ => *sector = self.data_sector(lba, sector)?,
        }
        Ok(())
    }

    fn fill(&self, lba: Lba, buffer: &mut [u8]) -> Read<()> {
        Ok(self.source.read(lba.abs_diff(self.room.new.start), lba, buffer)?)
    }

    fn encode(&self, lba: Lba, subheader: Subheader, data: &[u8]) -> Sector {
        match self.toc().track_at(lba).mode {
            TrackMode::Mode1 => Sector::mode1(lba, data),
            _ => Sector::mode2(lba, subheader, data),
        }
    }

    /// The marks that `lba` needs: in the last sector, those that the old file ended with.
    fn end_marks(&self, lba: Lba) -> u8 {
        if lba + 1 == self.room.new.end {
            self.last.map_or(END_MARKS, |last| last.submode & END_MARKS)
        } else {
            0
        }
    }

    /// A file with the same sectors keeps their subheaders, and one of the same size also the bytes after its end.
    fn data_sector(&self, lba: Lba, old: &Sector) -> Read<Sector> {
        let kept = trusted_subheader(old).filter(|_| self.room.new == self.old.span());
        let mut subheader = kept.unwrap_or_else(|| {
            let first = self.first.unwrap_or(Subheader::of_submode(submode::DATA));
            Subheader { submode: first.submode & !END_MARKS | self.end_marks(lba), ..first }
        });
        subheader.submode &= !submode::FORM2;
        let mut data = old.data().to_vec();
        if self.source.size != u64::from(self.old.size) || !old.has_right_edc() {
            data.fill(0);
        }
        self.fill(lba, &mut data)?;
        Ok(self.encode(lba, subheader, &data))
    }

    /// Encoders leave the codes to the mastering tool. A disc that goes without Form 2's EDC stays so.
    fn stream_sector(&self, lba: Lba, old: &Sector) -> Read<Sector> {
        let mut sector = Sector::with_header(lba, 2);
        self.fill(lba, &mut sector.0[SUBHEADER..])?;
        let is_unchecked = sector.lacks_edc() && old.lacks_edc();
        let mut subheader = sector.subheader().unwrap_or_default();
        subheader.submode |= self.end_marks(lba) & submode::END_OF_FILE;
        let mut mended = Sector::mode2(lba, subheader, sector.payload());
        if is_unchecked {
            mended.0[MODE2_DATA + sector.payload().len()..].fill(0);
        }
        Ok(mended)
    }
}

fn trusted_subheader(sector: &Sector) -> Option<Subheader> {
    sector.subheader().filter(|_| sector.0[SUBHEADER..][..4] == sector.0[SUBHEADER + 4..MODE2_DATA])
}

impl Disc for Patched<'_> {
    fn toc(&self) -> &Toc {
        self.original.toc()
    }

    fn read_sector(&self, lba: Lba) -> Read<Sector> {
        let mut sector = self.original.read_sector(lba)?;
        self.patch(lba, &mut sector).map(|()| sector)
    }

    fn read_sectors(&self, first: Lba, sectors: &mut [Sector]) -> Read<()> {
        self.original.read_sectors(first, sectors)?;
        (first..).zip(sectors).try_for_each(|(lba, sector)| self.patch(lba, sector))
    }

    fn gaps(&self) -> &[Range<Lba>] {
        &self.gaps
    }

    fn read_subchannels(&self, lba: Lba) -> Read<Option<Subchannels>> {
        self.original.read_subchannels(lba)
    }

    fn subchannel_coverage(&self) -> Coverage {
        self.original.subchannel_coverage()
    }
}
