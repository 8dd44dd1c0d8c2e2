//! The chunks of a WAV file.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::{Error, Result, field};

pub(super) const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;

const RIFF_HEADER: u64 = 12;
const CHUNK_HEADER: u64 = 8;
/// All that we read of a `fmt ` or `smpl` chunk.
const LONGEST_CHUNK: u64 = 64;
const MOST_CHUNKS: usize = 4096;
const MOST_CHANNELS: usize = 64;
const RATES: std::ops::RangeInclusive<u32> = 100..=768_000;
/// A program that writes to a pipe leaves a size of zero, or one of at least this.
const UNSET_SIZE: u64 = 0x7FFF_0000;

/// What a WAV file says of itself.
#[derive(Clone, Debug, Default)]
pub struct Header {
    /// In hertz.
    pub rate: u32,
    /// From 1 to 64.
    pub channels: usize,
    /// In a sample.
    pub bits: usize,
    /// Whether the samples are floats.
    pub is_float: bool,
    /// The samples of each channel.
    pub frames: u64,
    /// The frames of the first loop of the `smpl` chunk.
    pub repeat: Option<Range<u64>>,
    /// The MIDI note at which a sampler plays it unchanged.
    pub note: Option<u8>,
    /// Faults that were passed over.
    pub warnings: Vec<String>,
    /// A bit for each channel's loudspeaker, or zero.
    pub(crate) speakers: u32,
    pub(super) sample_size: usize,
    pub(super) data_start: u64,
}

/// The chunks that matter.
#[derive(Default)]
struct Chunks {
    format: Option<Vec<u8>>,
    sampler: Option<Vec<u8>>,
    data: Option<Range<u64>>,
    is_cut_short: bool,
}

impl Chunks {
    fn read(file: &mut BufReader<impl Read + Seek>) -> io::Result<Option<Self>> {
        let end = file.seek(SeekFrom::End(0))?;
        let mut read = |offset: u64, size: u64| {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(offset))?;
            file.by_ref().take(size).read_to_end(&mut bytes).map(|_| bytes)
        };
        if !super::is_wav(&read(0, RIFF_HEADER)?) {
            return Ok(None);
        }
        let is_name = |name: &[u8]| name.len() == 4 && name.iter().all(|byte| (b' '..=b'~').contains(byte));
        let (mut chunks, mut offset, mut long_size) = (Self::default(), RIFF_HEADER, None);
        for _ in 0..MOST_CHUNKS {
            let (header, start) = (read(offset, CHUNK_HEADER)?, offset + CHUNK_HEADER);
            let Some(room) = end.checked_sub(start) else { break };
            let mut size = u64::from(u32::from_le_bytes(field(&header, 4)));
            match &field(&header, 0) {
                b"ds64" => long_size = Some(u64::from_le_bytes(field(&read(start, 16)?, 8))),
                b"fmt " => chunks.format = Some(read(start, size.min(LONGEST_CHUNK))?),
                b"smpl" => chunks.sampler = Some(read(start, size.min(LONGEST_CHUNK))?),
                b"data" if chunks.data.is_none() => {
                    size = long_size.unwrap_or(size);
                    let next = read(start, CHUNK_HEADER)?;
                    let is_followed = is_name(&field::<4>(&next, 0))
                        && u64::from(u32::from_le_bytes(field(&next, 4))) < room;
                    chunks.is_cut_short = size > room && size < UNSET_SIZE;
                    if size > room || size == 0 && !is_followed {
                        size = room;
                    }
                    chunks.data = Some(start..start + size);
                }
                _ => {}
            }
            offset = start + size;
            // Some writers forget to pad a chunk to an even size.
            if size % 2 == 1 && !is_name(&read(offset, 4)?) {
                offset += 1;
            }
        }
        Ok(Some(chunks))
    }
}

impl Header {
    pub(super) fn read(file: &mut BufReader<impl Read + Seek>) -> Result<Self> {
        let chunks = Chunks::read(file).map_err(Error::Read)?.ok_or_else(|| {
            Error::invalid("this is not a WAV file; make one with `ffmpeg -i FILE sound.wav`")
        })?;
        let (Some(format), Some(data)) = (&chunks.format, &chunks.data) else {
            let name = if chunks.format.is_none() { "fmt" } else { "data" };
            return Err(Error::invalid(format_args!(
                "the WAV has no `{name}` chunk, so it is cut short or damaged; export it again"
            )));
        };
        let mut header = Self::of_format(format)?;
        header.data_start = data.start;
        header.frames = (data.end - data.start) / header.frame_size() as u64;
        if chunks.is_cut_short {
            header.warnings.push(format!("the WAV is cut short; it has only {} samples", header.frames));
        }
        if let Some(sampler) = &chunks.sampler {
            header.read_sampler(sampler);
        }
        Ok(header)
    }

    fn of_format(chunk: &[u8]) -> Result<Self> {
        let half = |offset| u16::from_le_bytes(field(chunk, offset));
        let word = |offset| u32::from_le_bytes(field(chunk, offset));
        let (channels, rate, bits) = (usize::from(half(2)), word(4), usize::from(half(14)));
        let (kind, speakers) = if half(0) == EXTENSIBLE { (half(24), word(20)) } else { (half(0), 0) };
        let refuse = |what: String| {
            Err(Error::invalid(format_args!(
                "the WAV has {what}; save it as plain PCM, as `ffmpeg -i FILE -ar 44100 -ac 2 sound.wav` does"
            )))
        };
        if !(1..=MOST_CHANNELS).contains(&channels) {
            return refuse(format!("{channels} channels, not 1 to {MOST_CHANNELS}"));
        }
        if !RATES.contains(&rate) {
            return refuse(format!("a rate of {rate} Hz, not {} to {}", RATES.start(), RATES.end()));
        }
        // 24 bits may lie in 4 bytes. A frame size that cannot be right is ignored.
        let (least, stated) = (bits.div_ceil(8), usize::from(half(12)) / channels);
        let sample_size = if bits > 16 && (least..=4).contains(&stated) { stated } else { least };
        match (kind, bits) {
            (INTEGERS, 1..=32) | (FLOATS, 32 | 64) => {}
            (INTEGERS | FLOATS, _) => return refuse(format!("samples of {bits} bits")),
            _ => return refuse(format!("compressed samples (format {kind:04X}h)")),
        }
        Ok(Self { rate, channels, bits, is_float: kind == FLOATS, speakers, sample_size, ..Self::default() })
    }

    fn read_sampler(&mut self, chunk: &[u8]) {
        let word = |offset| u64::from(u32::from_le_bytes(field(chunk, offset)));
        let (note, loops, direction, first, last) = (word(12), word(28), word(40), word(44), word(48));
        self.note = (1..128).contains(&note).then_some(note as u8);
        if loops == 0 || chunk.len() < 52 {
            return;
        }
        // The last frame is part of the loop, but some editors name the one after the sound.
        let repeat = first..(last + 1).min(self.frames);
        if repeat.is_empty() || first == last {
            return self
                .warnings
                .push(format!("the WAV's loop from {first} to {last} holds no sound; it is ignored"));
        }
        if loops > 1 || direction != 0 {
            self.warnings.push("only the WAV's first loop counts, and it plays forwards".into());
        }
        self.repeat = Some(repeat);
    }

    pub(super) fn frame_size(&self) -> usize {
        self.sample_size * self.channels
    }
}
