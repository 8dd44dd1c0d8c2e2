//! A host file as sectors.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{LAST_SECTOR, Source};
use crate::iso9660::attribute;
use crate::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC, Subheader, submode};
use crate::storage::{Folder, Storage};
use crate::{Lba, Result, Sector, TrackMode};

/// How many sectors of a file are looked at to tell whether it is a stream.
const PROBED_SECTORS: usize = 8;
/// What Windows puts before the sectors when it copies a stream from a disc.
const RIFF_HEADER_SIZE: usize = 44;

/// It is open only while it is read, since a disc can have more files than a process may hold.
#[derive(Clone, Debug)]
pub struct HostFile {
    /// What `path` is confined to, if anything.
    folder: Option<Arc<Folder>>,
    path: PathBuf,
    /// The part that goes on the disc.
    pub bytes: Range<u64>,
    /// Bytes for each sector: 2048 of data, 2336 from the subheader on, or all 2352.
    pub stride: usize,
    /// That of its track.
    pub mode: TrackMode,
    /// For sectors that bring none; a stream has its file number here.
    pub subheader: Subheader,
    /// Whether Form 2 sectors get an EDC.
    pub form2_edc: bool,
}

impl HostFile {
    /// The file as plain data. With a `folder`, `path` lies within that.
    pub fn plain(folder: Option<&Arc<Folder>>, path: &Path) -> Result<Self> {
        let mut file = Self {
            folder: folder.cloned(),
            path: path.into(),
            bytes: 0..0,
            stride: DATA_SIZE,
            mode: TrackMode::Mode2,
            subheader: Subheader::of_submode(submode::DATA),
            form2_edc: true,
        };
        file.bytes.end = file.open()?.size;
        Ok(file)
    }

    /// Tells a file of whole sectors, such as XA sound or an STR movie, from any other.
    pub fn examine(folder: Option<&Arc<Folder>>, path: &Path) -> Result<Self> {
        let mut file = Self::plain(folder, path)?;
        let head = file.head(RIFF_HEADER_SIZE + PROBED_SECTORS * RAW_SIZE)?;
        let is_riff = head.starts_with(b"RIFF") && head.get(8..12) == Some(b"CDXA");
        let skip = if is_riff { RIFF_HEADER_SIZE.min(head.len()) } else { 0 };
        let (size, sectors) = (file.bytes.end.saturating_sub(skip as u64), &head[skip..]);
        let raw = sectors
            .chunks_exact(RAW_SIZE)
            .map(|sector| sector.starts_with(&SYNC).then(|| &sector[SUBHEADER..]));
        let candidates = [
            (RAW_SIZE, stream_number(raw)),
            (MODE2_SIZE, stream_number(sectors.chunks_exact(MODE2_SIZE).map(Some))),
        ];
        let stream = candidates.into_iter().find_map(|(stride, number)| {
            Some((stride, number.filter(|_| size.is_multiple_of(stride as u64))?))
        });
        if let Some((stride, number)) = stream {
            (file.bytes.start, file.stride, file.subheader.file) = (skip as u64, stride, number);
        }
        Ok(file)
    }

    /// Up to `length` bytes from the start of the host file.
    pub fn head(&self, length: usize) -> Result<Vec<u8>> {
        self.open()?.head(length)
    }

    /// Whether it brings its own subheaders.
    pub fn is_stream(&self) -> bool {
        self.stride != DATA_SIZE
    }

    /// How many it fills.
    pub fn sectors(&self) -> u64 {
        (self.bytes.end - self.bytes.start).div_ceil(self.stride as u64)
    }

    /// The size in its record, which counts 2048 bytes for each sector of a stream.
    pub fn size(&self) -> u64 {
        if self.is_stream() { self.sectors() * DATA_SIZE as u64 } else { self.bytes.end - self.bytes.start }
    }

    /// The [`attribute`] bits of its kind, without the permissions.
    pub fn attributes(&self) -> u16 {
        attribute::FORM1 | if self.is_stream() { attribute::FORM2 | attribute::INTERLEAVED } else { 0 }
    }

    fn open(&self) -> Result<Storage> {
        match &self.folder {
            Some(folder) => Storage::open_in(folder, &self.path),
            None => Storage::open(&self.path),
        }
    }

    /// A stream's sectors have another disc's addresses, and often no error correction.
    fn encode_whole(&self, sector: &mut Sector, lba: Lba, stored: &[u8]) {
        sector.0[RAW_SIZE - stored.len()..].copy_from_slice(stored);
        match self.mode {
            TrackMode::Audio => return,
            TrackMode::Mode1 if self.stride == RAW_SIZE => return sector.mend(lba),
            _ => sector.0[..SUBHEADER].copy_from_slice(&Sector::with_header(lba, 2).0[..SUBHEADER]),
        }
        match (sector.is_form2(), self.form2_edc) {
            (false, _) => sector.mend(lba),
            (true, true) => sector.update_edc(),
            (true, false) => sector.0[RAW_SIZE - size_of::<u32>()..].fill(0),
        }
    }
}

impl Source for HostFile {
    fn read(&self, index: u32, lba: Lba, sectors: &mut [Sector]) -> Result<()> {
        let mut bytes = vec![0; sectors.len() * self.stride];
        let offset = self.bytes.start + u64::from(index) * self.stride as u64;
        self.open()?.read_sector(lba, offset, self.bytes.end, &mut bytes)?;
        let places = (lba..).zip(u64::from(index)..);
        for ((sector, stored), (lba, index)) in sectors.iter_mut().zip(bytes.chunks(self.stride)).zip(places)
        {
            if self.is_stream() {
                self.encode_whole(sector, lba, stored);
            } else if self.mode == TrackMode::Mode1 {
                *sector = Sector::mode1(lba, stored);
            } else if index + 1 >= self.sectors() {
                sector.set_mode2(lba, Subheader::of_submode(LAST_SECTOR), stored);
            } else {
                sector.set_mode2(lba, self.subheader, stored);
            }
        }
        Ok(())
    }
}

/// The file number, if each sector starts with a subheader and its copy, and one is part of a stream.
fn stream_number<'a>(sectors: impl Iterator<Item = Option<&'a [u8]>>) -> Option<u8> {
    const CHANNELS: u8 = 32;
    let mut number = None;
    for sector in sectors {
        let (subheader, rest) = sector?.split_first_chunk()?;
        let &[file, channel, submode, _] = subheader;
        let kinds = (submode & (submode::VIDEO | submode::AUDIO | submode::DATA)).count_ones();
        if !rest.starts_with(subheader) || kinds > 1 {
            return None;
        }
        if kinds == 1 && channel < CHANNELS && submode & (submode::REAL_TIME | submode::FORM2) != 0 {
            number.get_or_insert(file);
        }
    }
    number
}
