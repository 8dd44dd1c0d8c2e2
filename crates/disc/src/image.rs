//! A disc whose sectors lie uncompressed in files.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::address::LAST_LBA;
use crate::sector::{DATA_SIZE, FORM2_DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, Subheader, submode};
use crate::storage::Storage;
use crate::{Disc, Error, Lba, Result, Sector, Toc};

/// Bytes of subchannel data after each sector, in the images that have them.
const SUBCHANNEL_SIZE: usize = 96;

/// How much of each sector a file holds. The rest is worked out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// All 2352 bytes.
    Raw,
    /// Those, and 96 of subchannel data.
    RawWithSubchannels,
    /// Audio with the high byte first.
    BigEndianAudio,
    /// 2336 bytes, from the subheader on.
    Mode2,
    /// 2048 bytes of Mode 1 user data.
    Mode1Data,
    /// 2048 bytes of Form 1 user data.
    Form1Data,
    /// 2324 bytes of Form 2 user data.
    Form2Data,
}

impl Layout {
    /// Bytes in the file for each sector.
    pub fn size(self) -> u64 {
        (match self {
            Self::Raw | Self::BigEndianAudio => RAW_SIZE,
            Self::RawWithSubchannels => RAW_SIZE + SUBCHANNEL_SIZE,
            Self::Mode2 => MODE2_SIZE,
            Self::Mode1Data | Self::Form1Data => DATA_SIZE,
            Self::Form2Data => FORM2_DATA_SIZE,
        }) as u64
    }

    /// Reads the `index`th sector of `bytes`, to be sector `lba`. A last one that is cut short is padded.
    pub(crate) fn read(self, file: &Storage, bytes: &Range<u64>, index: u64, lba: Lba) -> Result<Sector> {
        let mut stored = Sector::default();
        let buffer = &mut stored.0[..RAW_SIZE.min(self.size() as usize)];
        file.read_sector(lba, bytes.start + index * self.size(), bytes.end, buffer)?;
        Ok(match self {
            Self::Raw | Self::RawWithSubchannels => stored,
            Self::BigEndianAudio => {
                buffer.as_chunks_mut::<2>().0.iter_mut().for_each(|sample| sample.reverse());
                stored
            }
            Self::Mode2 => {
                let mut sector = Sector::with_header(lba, 2);
                sector.0[SUBHEADER..].copy_from_slice(buffer);
                sector
            }
            Self::Mode1Data => Sector::mode1(lba, buffer),
            Self::Form1Data => Sector::mode2(lba, Subheader::of_submode(submode::DATA), buffer),
            Self::Form2Data => Sector::mode2(lba, Subheader::of_submode(submode::FORM2), buffer),
        })
    }
}

/// Consecutive sectors in one file.
#[derive(Debug)]
pub struct Run {
    pub sectors: Range<Lba>,
    pub file: Arc<Storage>,
    pub bytes: Range<u64>,
    pub layout: Layout,
}

/// Runs in order, with gaps where no file has the sectors.
#[derive(Debug)]
pub struct Image {
    pub toc: Toc,
    pub runs: Vec<Run>,
}

impl Disc for Image {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn image_files(&self) -> Vec<PathBuf> {
        self.runs
            .chunk_by(|a, b| Arc::ptr_eq(&a.file, &b.file))
            .map(|runs| runs[0].file.path.clone())
            .collect()
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        match self.runs.get(self.runs.partition_point(|run| run.sectors.end <= lba)) {
            Some(run) if run.sectors.contains(&lba) => {
                Ok(run.layout.read(&run.file, &run.bytes, lba.abs_diff(run.sectors.start).into(), lba)?)
            }
            _ => Ok(self.toc.blank_sector(lba)),
        }
    }
}

/// The sector that is `sectors` after `start`, if a disc can reach that far with `path` on it.
pub fn extend(start: Lba, sectors: u64, path: &Path) -> Result<Lba> {
    let end = Lba::try_from(sectors).ok().and_then(|sectors| start.checked_add(sectors));
    end.filter(|&end| end <= LAST_LBA).ok_or_else(|| {
        Error::unfit(path, "the disc would be longer than 100 minutes, which is the most a CD has")
    })
}
