//! The first reading of a movie: which streams it has, and when their sectors come.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use psxkit_audio::{sectors, xa};
use psxkit_cd::sector::DATA_SIZE;

use super::sector::header;
use super::{Demuxer, Frame, Layout, Stream};
use crate::bs::{self, Bitstream};
use crate::{Error, Result, Size};

const MOST_VIDEOS: usize = 64;
/// Sectors in each read, which stay in the processor's cache.
const BATCH_SECTORS: usize = 64;
/// No macroblock has fewer bits: an end code for each block.
const FEWEST_BITS: usize = 12;

/// An STR file.
#[derive(Debug)]
pub struct Movie {
    /// How it holds its sectors.
    pub layout: Layout,
    /// How many bytes come before them.
    pub preamble: usize,
    /// How many there are.
    pub sectors: u64,
    /// Never empty. A stream that changes its size counts once for each.
    pub videos: Vec<Video>,
    /// Its XA streams.
    pub sounds: Vec<xa::Stream>,
    /// What is wrong with it.
    pub warnings: Vec<String>,
    path: PathBuf,
}

/// Pictures of one stream and one size.
#[derive(Debug)]
pub struct Video {
    /// Their stream.
    pub stream: Stream,
    /// Their size.
    pub size: Size,
    /// The BS version of the first.
    pub version: u16,
    /// The game's own variant that it is, if any.
    pub variant: Option<&'static str>,
    /// The numbers of the frames that lack sectors.
    pub incomplete: Vec<u32>,
    /// Each frame's first sector and number.
    pub(super) arrivals: Vec<(u64, u32)>,
}

impl Video {
    /// How many frames it has, whole or not.
    pub fn frames(&self) -> usize {
        self.arrivals.len()
    }

    /// The numbers that its frames pass over, but for long leaps, which are a new count.
    pub fn missing(&self) -> impl Iterator<Item = u32> {
        let gaps = self.arrivals.windows(2).map(|pair| pair[0].1.saturating_add(1)..pair[1].1);
        gaps.filter(|gap| gap.len() <= 100).flatten()
    }

    pub(super) fn has(&self, frame: &Frame) -> bool {
        (self.stream, self.size) == (frame.stream, frame.size) && is_plausible(frame)
    }
}

/// Whether a frame has room for a picture of its size.
pub(super) fn is_plausible(frame: &Frame) -> bool {
    frame.size.is_valid()
        && frame.size.macroblocks() * FEWEST_BITS <= usize::from(frame.sectors) * DATA_SIZE * 8
}

impl Movie {
    /// How far into a file its video may start: some have seconds of blank sectors or of sound first.
    pub const LONGEST_LEAD: u64 = 2 << 20;

    /// Reads a file through.
    pub fn open(path: &Path) -> Result<Self> {
        let start = psxkit_files::read_head(path, Self::LONGEST_LEAD)?;
        let no_video = "it has no sector of STR video; it may be a game's own format, or hold only sound";
        let layout = Layout::detect(&start).ok_or_else(|| Error::in_file(path, no_video))?;
        let preamble = sectors::preamble(&start);
        let (videos, sounds, warnings) = Default::default();
        let mut movie = Self { layout, preamble, sectors: 0, videos, sounds, warnings, path: path.into() };

        let (mut demuxer, mut sounds) = (Demuxer::new(layout), xa::Survey::default());
        let (mut survey, mut sectors) = (Survey::default(), 0);
        let rest = movie.each_sector(|sector| {
            sounds.add(layout.split(sector).unwrap_or_default().0);
            demuxer.push(sector).for_each(|frame| survey.add(&frame));
            sectors += 1;
            Ok::<_, Error>(())
        })?;
        demuxer.finish().for_each(|frame| survey.add(&frame));
        survey.videos.retain(|video| video.version != 0);
        if survey.videos.is_empty() {
            return Err(match survey.fault {
                Some(fault @ bs::Error::Version(_)) => Error::in_file(path, fault),
                _ => Error::in_file(
                    path,
                    "no frame holds a BS picture; it may be damaged, or a game's own format",
                ),
            });
        }
        if rest != 0 {
            movie.warnings.push(format!("the file ends {rest} bytes into a sector, which is left out"));
        }
        let lost = survey.frames - survey.videos.iter().map(Survey::usual_frames).sum::<usize>();
        if lost != 0 {
            movie.warnings.push(format!("frames that belong to no readable video are left out: {lost}"));
        }
        Ok(Self { sectors, videos: survey.videos, sounds: sounds.streams(), ..movie })
    }

    /// Shows `visit` each sector, and says how many bytes follow the last.
    pub(super) fn each_sector<E: From<Error>>(
        &self,
        mut visit: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<usize, E> {
        let failed = |cause| Error::reading(&self.path, &cause);
        let mut file = File::open(&self.path).map_err(failed)?;
        file.seek(SeekFrom::Start(self.preamble as u64)).map_err(failed)?;
        let size = self.layout.sector_bytes();
        let (mut batch, mut filled) = (vec![0; BATCH_SECTORS * size], 0);
        loop {
            match file.read(&mut batch[filled..]).map_err(failed)? {
                0 => return Ok(filled),
                read => filled += read,
            }
            batch[..filled].chunks_exact(size).try_for_each(&mut visit)?;
            batch.copy_within(filled - filled % size..filled, 0);
            filled %= size;
        }
    }
}

#[derive(Default)]
struct Survey {
    /// A version of zero means that none of its pictures has been readable.
    videos: Vec<Video>,
    /// Of the usual kind. The other kinds are mostly not video.
    frames: usize,
    fault: Option<bs::Error>,
}

impl Survey {
    fn usual_frames(video: &Video) -> usize {
        if video.stream.kind == header::VIDEO { video.frames() } else { 0 }
    }

    fn add(&mut self, frame: &Frame) {
        let Frame { stream, size, number, .. } = *frame;
        self.frames += usize::from(stream.kind == header::VIDEO);
        let mut known = self.videos.iter().position(|video| video.has(frame));
        if known.is_none() && is_plausible(frame) {
            if self.videos.len() == MOST_VIDEOS {
                self.videos.retain(|video| video.version != 0);
            }
            if self.videos.len() < MOST_VIDEOS {
                known = Some(self.videos.len());
                let (incomplete, arrivals) = Default::default();
                self.videos.push(Video { stream, size, version: 0, variant: None, incomplete, arrivals });
            }
        }
        let Some(video) = known.map(|index| &mut self.videos[index]) else { return };
        video.arrivals.push((frame.first_sector, number));
        if !frame.is_whole {
            video.incomplete.push(number);
        }
        if video.version == 0 {
            match Bitstream::open(&frame.data) {
                Ok(picture) => (video.version, video.variant) = (picture.header.version, picture.variant),
                Err(bs::Error::NotBs) => {}
                Err(fault) => self.fault = Some(fault),
            }
        }
    }
}
