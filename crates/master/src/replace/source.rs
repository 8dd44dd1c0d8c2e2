//! The new contents, a sector at a time.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use psxkit_disc::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC};
use psxkit_files::text::printable_path;

use crate::contents::{Error, Kind, Result};

/// Windows puts this much before the sectors of a stream that it copies from a disc.
const RIFF_HEADER_SIZE: usize = 44;
/// Sectors whose subheaders show that a file is a stream.
const SAMPLE: usize = 16;
const CD_DA: hound::WavSpec = hound::WavSpec {
    channels: 2,
    sample_rate: 44_100,
    bits_per_sample: 16,
    sample_format: hound::SampleFormat::Int,
};

#[derive(Debug)]
pub struct Source {
    pub kind: Kind,
    /// Without any header.
    pub size: u64,
    pub sectors: u64,
    path: PathBuf,
    file: Mutex<File>,
    start: u64,
    /// Bytes for each sector, and those of them that come before what is read.
    stride: usize,
    skipped: usize,
}

impl Source {
    /// Opens a file to stand for `target`, which holds `kind`.
    pub fn open(path: &Path, kind: Kind, target: &str) -> Result<Self> {
        let failure = |cause: io::Error| psxkit_files::Error::reading(path, &cause);
        let refuse = |problem: &str| {
            Error::Refused(format!("{} cannot replace {target:?}: {problem}", printable_path(path)))
        };
        let metadata = path.metadata().map_err(failure)?;
        if !metadata.is_file() {
            return Err(refuse("it is not an ordinary file"));
        }
        let (file, length) = (File::open(path).map_err(failure)?, metadata.len());
        let (start, size, stride) = match kind {
            Kind::Data => (0, length, DATA_SIZE),
            Kind::Stream => {
                let head = psxkit_files::read_head(path, (RIFF_HEADER_SIZE + SAMPLE * RAW_SIZE) as u64)?;
                let (start, stride) = stream_layout(&head, length).ok_or_else(|| {
                    refuse(
                        "that is a stream, and needs whole sectors of 2336 or 2352 bytes; `psxkit convert` makes \
                         XA and STR files of those",
                    )
                })?;
                (start, length - start, stride)
            }
            Kind::Audio => {
                let (start, size) =
                    samples(&file).filter(|&(start, _)| start <= length).ok_or_else(|| {
                        refuse("that is CD audio, and needs a WAV file of 16-bit stereo at 44,100 Hz")
                    })?;
                (start, size.min(length - start), RAW_SIZE)
            }
            Kind::Mpeg => {
                return Err(refuse(
                    "a Video CD has tables of places within its movies; author a new one instead",
                ));
            }
        };
        let skipped = if kind == Kind::Stream && stride == RAW_SIZE { SUBHEADER } else { 0 };
        let (sectors, file) = (size.div_ceil(stride as u64), Mutex::new(file));
        Ok(Self { kind, size, sectors, path: path.into(), file, start, stride, skipped })
    }

    /// Reads a sector's data, its 2336 bytes or its samples. What lies past the file's end is left alone.
    pub fn read(&self, index: u32, buffer: &mut [u8]) -> psxkit_files::Result<()> {
        let offset = u64::from(index) * self.stride as u64 + self.skipped as u64;
        let length = self.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + offset))
            .and_then(|_| file.read_exact(&mut buffer[..length]))
            .map_err(|cause| psxkit_files::Error::reading(&self.path, &cause))
    }
}

/// Where the sectors start, and their size.
fn stream_layout(head: &[u8], length: u64) -> Option<(u64, usize)> {
    let is_riff = head.starts_with(b"RIFF") && head.get(8..12) == Some(b"CDXA");
    let start = if is_riff { RIFF_HEADER_SIZE } else { 0 };
    let head = head.get(start..)?;
    let stride = if head.starts_with(&SYNC) { RAW_SIZE } else { MODE2_SIZE };
    let has_subheader =
        |sector: &[u8]| sector[stride - MODE2_SIZE..][..4] == sector[stride - MODE2_SIZE + 4..][..4];
    let is_whole = length.checked_sub(start as u64)?.is_multiple_of(stride as u64);
    (is_whole && head.chunks_exact(stride).all(has_subheader)).then_some((start as u64, stride))
}

/// Where the samples of a WAV file start, and their size.
fn samples(file: &File) -> Option<(u64, u64)> {
    let reader = hound::WavReader::new(BufReader::new(file)).ok().filter(|reader| reader.spec() == CD_DA)?;
    let size = u64::from(reader.len()) * size_of::<i16>() as u64;
    Some((reader.into_inner().stream_position().ok()?, size))
}
