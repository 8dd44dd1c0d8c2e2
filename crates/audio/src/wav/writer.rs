//! Writing 16-bit WAV files.

use std::io::{self, Seek, Write};
use std::ops::Range;

use super::header::INTEGERS;
use crate::{Error, Result};

const HEADER_SIZE: usize = 44;
const BUFFER_SIZE: usize = 1 << 16;
/// Sizes have 32 bits, and the other chunks need room.
const MOST_DATA: u64 = u32::MAX as u64 - 256;
const MIDDLE_C: u8 = 60;

/// Writes a 16-bit WAV file from the start of a sink.
#[derive(Debug)]
pub struct Writer<W> {
    sink: W,
    rate: u32,
    channels: u16,
    data_size: u64,
    buffer: Vec<u8>,
    repeat: Option<Range<u64>>,
}

impl<W: Write + Seek> Writer<W> {
    /// The header is filled in by [`Self::finish`].
    pub fn new(mut sink: W, rate: u32, channels: usize) -> Result<Self> {
        sink.write_all(&[0; HEADER_SIZE]).map_err(Error::Write)?;
        Ok(Self { sink, rate, channels: channels as u16, data_size: 0, buffer: Vec::new(), repeat: None })
    }

    /// Gives the file a `smpl` chunk that loops these frames.
    pub fn set_loop(&mut self, frames: Option<Range<u64>>) {
        self.repeat = frames.filter(|frames| !frames.is_empty());
    }

    /// Adds samples, with their channels interleaved.
    pub fn write(&mut self, samples: &[i16]) -> Result<()> {
        self.data_size += size_of_val(samples) as u64;
        if self.data_size > MOST_DATA {
            return Err(Error::invalid("the sound is over 4 GB, too long for a WAV file; split it first"));
        }
        self.buffer.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        if self.buffer.len() >= BUFFER_SIZE {
            self.sink.write_all(&self.buffer).map_err(Error::Write)?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Completes the file.
    pub fn finish(mut self) -> Result<W> {
        self.complete().map_err(Error::Write)?;
        Ok(self.sink)
    }

    fn complete(&mut self) -> io::Result<()> {
        let name = |name: &[u8; 4]| u32::from_le_bytes(*name);
        let pair = |low: u16, high: u16| u32::from(low) | u32::from(high) << 16;
        let bytes = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
        let sampler = self.repeat.as_ref().map_or_else(Vec::new, |frames| {
            let period = 1_000_000_000 / self.rate.max(1);
            let chunk = [name(b"smpl"), 60, 0, 0, period, MIDDLE_C.into(), 0, 0, 0, 1, 0];
            [bytes(&chunk), bytes(&[0, 0, frames.start as u32, frames.end as u32 - 1, 0, 0])].concat()
        });
        self.sink.write_all(&self.buffer)?;
        self.sink.write_all(&sampler)?;
        let (data_size, frame_size) = (self.data_size as u32, 2 * self.channels);
        let byte_rate = self.rate.saturating_mul(frame_size.into());
        let header = [
            &[name(b"RIFF"), data_size + (HEADER_SIZE - 8 + sampler.len()) as u32, name(b"WAVE")][..],
            &[name(b"fmt "), 16, pair(INTEGERS, self.channels), self.rate, byte_rate, pair(frame_size, 16)],
            &[name(b"data"), data_size],
        ];
        self.sink.rewind()?;
        self.sink.write_all(&bytes(&header.concat()))?;
        self.sink.flush()
    }
}
