//! The new contents, a sector at a time.

use std::ops::Range;
use std::path::Path;

use psxkit_disc::assembly::HostFile;
use psxkit_disc::sector::{DATA_SIZE, MODE2_SIZE, RAW_SIZE, SUBHEADER, SYNC};
use psxkit_disc::{Disc, Lba, Storage, wave};
use psxkit_files::text::printable_path;

use crate::contents::{Error, Kind, Result};

/// Sectors whose subheaders show that a file is a stream.
const SAMPLE: usize = 16;

#[derive(Debug)]
pub struct Source {
    pub kind: Kind,
    /// Without any header.
    pub size: u64,
    pub sectors: u64,
    file: Storage,
    start: u64,
    /// Bytes for each sector, and those of them that come before what is read.
    stride: usize,
    skipped: usize,
}

impl Source {
    /// Opens a file to stand for `target`, which holds `kind`.
    pub fn open(path: &Path, kind: Kind, target: &str) -> Result<Self> {
        let refuse = |problem: &str| {
            Error::Refused(format!("{} cannot replace {target:?}: {problem}", printable_path(path)))
        };
        let file = Storage::open(path)?;
        let (Range { start, end }, stride) = match kind {
            Kind::Data => (0..file.size, DATA_SIZE),
            Kind::Stream => stream_layout(&file)?.ok_or_else(|| {
                refuse(
                    "that is a stream, and needs whole sectors of 2336 or 2352 bytes; `psxkit convert` makes \
                     XA and STR files of those",
                )
            })?,
            Kind::Audio => {
                let wrong = || refuse("that is CD audio, and needs a WAV file of 16-bit stereo at 44,100 Hz");
                (wave::samples(&file)?.ok_or_else(wrong)?, RAW_SIZE)
            }
            Kind::Mpeg => {
                return Err(refuse(
                    "a Video CD has tables of places within its movies; author a new one instead",
                ));
            }
        };
        let skipped = if kind == Kind::Stream && stride == RAW_SIZE { SUBHEADER } else { 0 };
        let size = end - start;
        Ok(Self { kind, size, sectors: size.div_ceil(stride as u64), file, start, stride, skipped })
    }

    /// Its format, if that is one of the PC's and the file at `old` has another.
    pub fn unconverted(&self, disc: &dyn Disc, old: Lba) -> Option<&'static str> {
        const MARKS: [(&[u8], &str); 3] = [
            (b"\x89PNG", "a PNG picture"),
            (b"RIFF", "a WAV or other RIFF file"),
            (b"\x7FELF", "an ELF file"),
        ];
        let head = self.file.part(self.start, DATA_SIZE).ok().filter(|_| self.kind == Kind::Data)?;
        let (mark, format) = MARKS.into_iter().find(|(mark, _)| head.starts_with(mark))?;
        (!disc.read_sector(old).ok()?.data().starts_with(mark)).then_some(format)
    }

    /// Reads the data, the 2336 bytes or the samples of its `index`th sector, which is to lie at `lba`. What
    /// lies past the file's end is left alone.
    pub fn read(&self, index: u32, lba: Lba, buffer: &mut [u8]) -> psxkit_disc::Result<()> {
        let offset = self.start + u64::from(index) * self.stride as u64 + self.skipped as u64;
        self.file.read_sector(lba, offset, self.start + self.size, buffer)
    }
}

/// Where the sectors lie, and their size. Here a stream is expected, so any subheaders will do.
fn stream_layout(file: &Storage) -> Result<Option<(Range<u64>, usize)>> {
    let bytes = HostFile::examine(None, &file.path)?.bytes;
    let head = file.part(bytes.start, SAMPLE * RAW_SIZE)?;
    let stride = if head.starts_with(&SYNC) { RAW_SIZE } else { MODE2_SIZE };
    let has_subheader =
        |sector: &[u8]| sector[stride - MODE2_SIZE..][..4] == sector[stride - MODE2_SIZE + 4..][..4];
    let is_whole = (bytes.end - bytes.start).is_multiple_of(stride as u64);
    Ok((is_whole && head.chunks_exact(stride).all(has_subheader)).then_some((bytes, stride)))
}
