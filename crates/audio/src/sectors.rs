//! Files of Mode 2 sectors, as XA and STR files are kept on a PC.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use psxkit_cd::sector::{MODE2_SIZE, RAW_SIZE, SYNC, Subheader, submode};

use crate::{Error, Result, field, xa};

/// What Windows puts before the sectors of a Form 2 file.
pub const RIFF_HEADER: usize = 44;
/// The subheader and its copy.
const SUBHEADERS: usize = 8;
const BUFFER_SIZE: usize = 1 << 17;

/// How many bytes come before the first sector of a file that starts so.
pub fn preamble(head: &[u8]) -> usize {
    let is_riff = head.len() >= RIFF_HEADER && field(head, 0) == *b"RIFF" && field(head, 8) == *b"CDXA";
    if is_riff { RIFF_HEADER } else { 0 }
}

/// The subheader that `bytes` start with, if chance cannot have made it and its copy.
pub fn sure(bytes: &[u8]) -> Option<Subheader> {
    let [first, copy] = [0, 4].map(|offset| field::<4>(bytes, offset));
    let [file, channel, submode, coding] = first;
    let kinds = (submode & (submode::AUDIO | submode::VIDEO | submode::DATA)).count_ones();
    // A run of one byte has a copy of everything.
    (first == copy && kinds == 1 && first != [file; 4]).then_some(Subheader {
        file,
        channel,
        submode,
        coding,
    })
}

/// Where a file has its sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The offset of the first.
    pub start: u64,
    /// 2352 bytes, or 2336 without the sync pattern and the header.
    pub size: usize,
}

impl Shape {
    /// Tells the shape from the start of a file. `None` if no sectors with subheaders show.
    pub fn detect(head: &[u8], file_size: u64) -> Option<Self> {
        if preamble(head) != 0 {
            return Some(Self { start: RIFF_HEADER as u64, size: RAW_SIZE });
        }
        let (raw, bare) = (Self { start: 0, size: RAW_SIZE }, Self { start: 0, size: MODE2_SIZE });
        if head.starts_with(&SYNC) {
            return (file_size >= RAW_SIZE as u64 && field(head, 15) == [2]).then_some(raw);
        }
        // Some tools leave the sync pattern blank, and then only the subheaders tell.
        let best = [raw, bare].into_iter().filter_map(|shape| Some((shape.evidence(head)?, shape)));
        best.max_by_key(|&(evidence, _)| evidence).map(|(_, shape)| shape)
    }

    /// The sectors in `head` that are surely such, if there are some and few are surely not.
    fn evidence(self, head: &[u8]) -> Option<usize> {
        let (mut good, mut bad) = (0, 0);
        for sector in head.chunks_exact(self.size) {
            let sector = &sector[self.size - MODE2_SIZE..];
            good += usize::from(sure(sector).is_some());
            bad += usize::from(sector[..4] != sector[4..SUBHEADERS]);
        }
        (good > 4 * bad).then_some(good)
    }

    /// Whether any whole sector at the start of a file is sound.
    pub fn has_sound(self, head: &[u8]) -> bool {
        let mut sectors = head.get(self.start as usize..).unwrap_or_default().chunks_exact(self.size);
        sectors.any(|sector| xa::Id::of(self.split(sector).0).is_some())
    }

    /// The whole sectors in a file of this size.
    pub fn count(self, file_size: u64) -> u64 {
        file_size.saturating_sub(self.start) / self.size as u64
    }

    /// The subheader of a sector of this shape, and what follows it.
    pub fn split(self, sector: &[u8]) -> (Subheader, &[u8]) {
        let sector = &sector[self.size - MODE2_SIZE..];
        let [file, channel, submode, coding] = field(sector, 0);
        (Subheader { file, channel, submode, coding }, &sector[SUBHEADERS..])
    }
}

/// Reads a file's sectors in turn.
#[derive(Debug)]
pub struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    shape: Shape,
    sector: Vec<u8>,
}

impl Reader {
    /// Starts at the first sector.
    pub fn open(path: &Path, shape: Shape) -> Result<Self> {
        let file =
            File::open(path).and_then(|mut file| file.seek(SeekFrom::Start(shape.start)).map(|_| file));
        let file =
            BufReader::with_capacity(BUFFER_SIZE, file.map_err(|cause| Error::Read(cause).in_file(path))?);
        Ok(Self { path: path.into(), file, shape, sector: vec![0; shape.size] })
    }

    /// The next whole sector's subheader, and the 2328 bytes after it.
    pub fn read(&mut self) -> Result<Option<(Subheader, &[u8])>> {
        match self.file.read_exact(&mut self.sector) {
            Ok(()) => Ok(Some(self.shape.split(&self.sector))),
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Ok(None),
            Err(cause) => Err(Error::Read(cause).in_file(&self.path)),
        }
    }
}
