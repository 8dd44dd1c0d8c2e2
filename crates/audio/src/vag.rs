//! VAG files (psx-spx, "CDROM File Audio Single Samples VAG").

mod header;
mod write;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use header::{Header, has_magic, measure, only_lacks_magic};
use psxkit_files::Progress;
use psxkit_media::adpcm::flag::{LOOP_END, LOOP_START, REPEAT};
use psxkit_media::adpcm::{BLOCK_BYTES, BLOCK_SAMPLES, Decoder};
pub use write::{Form, write};

use crate::spu::{self, Block, Course, SAMPLES};
use crate::{Error, Result, wav};

const BLOCK: u64 = BLOCK_BYTES as u64;
/// Real files have a size field that is off by up to a header's length.
const SIZE_SLACK: u64 = 64;

/// A VAG file, or bare blocks.
#[derive(Debug)]
pub struct Vag {
    path: PathBuf,
    /// Its figures, and where its channels lie.
    pub header: Header,
    /// The samples of each channel that are played.
    pub frames: u64,
    /// Those of all the blocks in the file.
    pub stored_frames: u64,
    /// The samples that repeat.
    pub repeat: Option<Range<u64>>,
    /// Faults that were passed over.
    pub warnings: Vec<String>,
}

impl Vag {
    /// Follows the flags of the file that has this header.
    pub fn open(path: &Path, header: Header) -> Result<Self> {
        let stored_frames = header.room / BLOCK * SAMPLES;
        let mut vag =
            Self { path: path.into(), header, frames: 0, stored_frames, repeat: None, warnings: Vec::new() };
        let followed = if vag.header.is_stream { vag.follow_stream() } else { vag.follow_voice() };
        followed.map_err(Error::Read)?;
        if vag.frames == 0 {
            return Err(Error::invalid("there is no sound in this file; check that it is whole"));
        }
        let Header { size, room, .. } = vag.header;
        if size / vag.header.channels as u64 > room + SIZE_SLACK {
            vag.warnings.push(format!(
                "the header promises {size} bytes, but the file has {room}; it may be cut short"
            ));
        }
        Ok(vag)
    }

    /// A voice plays up to the end flag, wherever the size field puts the end.
    fn follow_voice(&mut self) -> io::Result<()> {
        let (mut blocks, mut course) = (Blocks::open(self, 0)?, Course::default());
        let (mut is_playing, mut strays, mut unplayed) = (true, 0, 0);
        for offset in (0..self.header.room / BLOCK).map(|index| index * BLOCK) {
            let block = blocks.next()?;
            if offset >= self.header.size && !spu::is_block(&block) {
                break;
            } else if is_playing {
                strays += u64::from(!spu::is_block(&block));
                is_playing = course.step(&block);
            } else {
                unplayed += u64::from(block[2..] != [0; 14] && !spu::is_filler(&block));
            }
        }
        if strays > 0 {
            self.warnings.push(format!(
                "{strays} blocks have a filter, shift or flag that no encoder writes; the data may be damaged"
            ));
        }
        if unplayed > 1 {
            self.warnings
                .push(format!("{unplayed} blocks of sound follow the end flag; the SPU does not play them"));
        }
        (self.frames, self.repeat) = (course.frames, course.repeat);
        Ok(())
    }

    /// A program feeds a stream to the SPU in chunks, and may end each with a loop flag. So only the
    /// size ends it, and its flags mark a loop only if they occur once.
    fn follow_stream(&mut self) -> io::Result<()> {
        let Header { size, room, loop_offset, .. } = self.header;
        let count = if size == 0 { room } else { size.min(room) } / BLOCK;
        let (mut blocks, mut start, mut end, mut ends) = (Blocks::open(self, 0)?, None, 0, 0);
        for index in 0..count {
            let block = blocks.next()?;
            let flags = if spu::is_filler(&block) { 0 } else { block[1] };
            if flags & LOOP_START != 0 && ends == 0 {
                start = Some(index);
            }
            if flags & (LOOP_END | REPEAT) == LOOP_END | REPEAT {
                (end, ends) = (index + 1, ends + 1);
            }
        }
        let marked = start.filter(|_| ends == 1).map(|start| start..end);
        let stated = loop_offset.map(|offset| offset / BLOCK..count).filter(|blocks| !blocks.is_empty());
        self.frames = count * SAMPLES;
        self.repeat = marked.or(stated).map(|blocks| blocks.start * SAMPLES..blocks.end * SAMPLES);
        Ok(())
    }

    /// Decodes it.
    pub fn write_wav<W: Write + Seek>(&self, sink: W, progress: &dyn Progress) -> Result<W> {
        let (channels, count) = (self.header.channels, self.frames / SAMPLES);
        let open = |channel| Ok((Blocks::open(self, channel)?, Decoder::default()));
        let mut voices = (0..channels).map(open).collect::<io::Result<Vec<_>>>().map_err(Error::Read)?;
        let mut wav = wav::Writer::new(sink, self.header.rate, channels)?;
        wav.set_loop(self.repeat.clone());
        let mut frames = vec![0; BLOCK_SAMPLES * channels];
        for index in 0..count {
            if index % 4096 == 0 {
                progress.advance("Decoding", index * BLOCK, count * BLOCK)?;
            }
            for (channel, (blocks, decoder)) in voices.iter_mut().enumerate() {
                let block = blocks.next().map_err(Error::Read)?;
                let is_idle = self.header.is_stream && spu::is_filler(&block);
                let samples = decoder.block(if is_idle { &[0; BLOCK_BYTES] } else { &block });
                frames[channel..]
                    .iter_mut()
                    .step_by(channels)
                    .zip(samples)
                    .for_each(|(slot, sample)| *slot = sample);
            }
            wav.write(&frames)?;
        }
        wav.finish()
    }
}

/// Reads the blocks of one channel.
struct Blocks {
    file: BufReader<File>,
    /// Bytes in each of a channel's chunks, between them, and left in this one.
    chunk: u64,
    gap: u64,
    left: u64,
}

impl Blocks {
    fn open(vag: &Vag, channel: usize) -> io::Result<Self> {
        let Header { start, lead, channels, interleave, .. } = vag.header;
        let mut file = BufReader::new(File::open(&vag.path)?);
        file.seek_relative((start + channel as u64 * interleave + lead) as i64)?;
        let chunk = if channels > 1 { interleave } else { u64::MAX };
        Ok(Self { file, chunk, gap: interleave * (channels as u64 - 1), left: chunk - lead })
    }

    /// Zeros stand for what a last, short chunk lacks.
    fn next(&mut self) -> io::Result<Block> {
        if self.left == 0 {
            self.file.seek_relative(self.gap as i64)?;
            self.left = self.chunk;
        }
        self.left -= BLOCK;
        let mut block = [0; BLOCK_BYTES];
        match self.file.read_exact(&mut block) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Ok([0; BLOCK_BYTES]),
            read => read.map(|()| block),
        }
    }
}
