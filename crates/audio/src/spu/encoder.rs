//! A WAV file to the SPU's blocks.

use std::ops::Range;

use psxkit_media::adpcm::flag::{LOOP_END, LOOP_START, REPEAT};
use psxkit_media::adpcm::{BLOCK_BYTES, BLOCK_SAMPLES};
use rayon::prelude::*;

use super::looping::Fit;
use super::{Looping, SAMPLES};
use crate::adpcm::{self, SPU_FILTERS};
use crate::{Pcm, Result, wav};

/// The samples that the filter remembers.
const HISTORY: u64 = 2;

/// Encodes a sound a piece at a time. Its first block is silent, as is the custom.
#[derive(Debug)]
pub struct Encoder {
    pcm: Pcm,
    channels: Vec<adpcm::Encoder>,
    /// Samples that have been read and not yet encoded.
    ahead: Vec<i16>,
    blocks: u64,
    next: u64,
    /// In blocks.
    repeat: Option<Range<u64>>,
    /// Whether the loop ends with the samples that come just before it.
    is_joined: bool,
    pub(crate) rate: u32,
    /// What was done to the sound, and faults of its file.
    pub warnings: Vec<String>,
}

impl Encoder {
    /// With no `rate`, the file's own is kept.
    pub fn new(
        mut reader: wav::Reader,
        rate: Option<u32>,
        channels: usize,
        looping: Looping,
    ) -> Result<Self> {
        reader.require_sound()?;
        let header = reader.header().clone();
        let (rate, mut warnings) = (rate.unwrap_or(header.rate), header.warnings.clone());
        let mut is_joined = false;
        let (mut pcm, repeat) = match looping.frames(&header).map_err(|error| error.in_file(reader.path()))? {
            None => (Pcm::new(reader, rate, channels), None),
            Some(source) => {
                let Fit { frames, span, copies, pitch } = Fit::new(&source, header.rate, rate);
                let is_within = u128::from(frames.start) * u128::from(span)
                    >= u128::from(source.start + HISTORY) * u128::from(frames.end - frames.start);
                is_joined = is_within || ends_alike(&mut reader, &source)?;
                if copies > 1 {
                    warnings
                        .push(format!("the loop is written {copies} times, to fill blocks of 28 samples"));
                }
                let cents = 1200.0 * pitch.log2();
                if cents.abs() >= 0.05 {
                    warnings.push(format!(
                        "the pitch moves by {cents:.1} cents, so that the loop fills blocks of 28 samples"
                    ));
                }
                if source.end < header.frames {
                    let lost = header.frames - source.end;
                    warnings.push(format!(
                        "the {lost} samples after the loop are left out: the SPU never reaches them"
                    ));
                }
                let ratio = (span, frames.end - frames.start);
                (Pcm::with_ratio(reader, ratio, channels, Some(source), frames.end), Some(frames))
            }
        };
        let mut ahead = vec![0; BLOCK_SAMPLES * channels];
        pcm.read(&mut ahead)?;
        let needs_lead = ahead.iter().any(|&sample| sample != 0)
            || repeat.as_ref().is_some_and(|frames| frames.start == 0);
        if needs_lead {
            ahead.splice(..0, vec![0; ahead.len()]);
        }
        let block = |frame: u64| frame.div_ceil(SAMPLES) + u64::from(needs_lead);
        let (blocks, repeat) =
            (block(pcm.frames()), repeat.map(|frames| block(frames.start)..block(frames.end)));
        let channels = vec![adpcm::Encoder::new(4); channels];
        Ok(Self { pcm, channels, ahead, blocks, next: 0, repeat, is_joined, rate, warnings })
    }

    /// The bytes of each channel.
    pub fn size(&self) -> u64 {
        self.blocks * BLOCK_BYTES as u64
    }

    pub(crate) fn channels(&self) -> usize {
        self.channels.len()
    }

    /// Where in a channel's bytes its loop starts.
    pub(crate) fn loop_offset(&self) -> Option<u64> {
        self.repeat.as_ref().map(|blocks| blocks.start * BLOCK_BYTES as u64)
    }

    /// The next `size` bytes of each channel, or all that are left.
    pub fn read(&mut self, size: usize) -> Result<Vec<Vec<u8>>> {
        let (first, channels) = (self.next, self.channels.len());
        let count = (self.blocks - first).min((size / BLOCK_BYTES) as u64) as usize;
        let (had, wanted) = (self.ahead.len(), count * BLOCK_SAMPLES * channels);
        self.ahead.resize(wanted.max(had), 0);
        self.pcm.read(&mut self.ahead[had..])?;
        let (samples, repeat, blocks) = (&self.ahead[..wanted], &self.repeat, self.blocks);
        let is_joined = self.is_joined;
        let encode = |(channel, encoder): (usize, &mut adpcm::Encoder)| {
            let block = |(number, samples): (u64, &[i16])| {
                let mut flags = if number + 1 == blocks { LOOP_END } else { 0 };
                if let Some(repeat) = repeat.as_ref().filter(|repeat| repeat.contains(&number)) {
                    flags |= if number == repeat.start { LOOP_START | REPEAT } else { REPEAT };
                }
                let samples = std::array::from_fn(|index| samples[index * channels + channel]);
                let block = match (flags & LOOP_START != 0, flags & LOOP_END != 0) {
                    (true, is_last) => encoder.open_loop(&samples, is_joined && !is_last),
                    (false, true) => encoder.close_loop(&samples),
                    (false, false) => encoder.block(&samples, SPU_FILTERS),
                };
                let mut bytes = [0; BLOCK_BYTES];
                (bytes[0], bytes[1]) = (block.header, flags);
                for (byte, &[low, high]) in bytes[2..].iter_mut().zip(block.codes.as_chunks().0) {
                    *byte = low as u8 & 15 | (high as u8) << 4;
                }
                bytes
            };
            (first..).zip(samples.chunks_exact(BLOCK_SAMPLES * channels)).flat_map(block).collect()
        };
        let bytes = self.channels.par_iter_mut().enumerate().map(encode).collect();
        self.ahead.drain(..wanted);
        self.next += count as u64;
        Ok(bytes)
    }
}

/// Whether the last samples of a loop are those that lead into it, but for rounding.
fn ends_alike(reader: &mut wav::Reader, repeat: &Range<u64>) -> Result<bool> {
    if repeat.start < HISTORY {
        return Ok(false);
    }
    let mut before = |frame: u64| reader.seek(frame - HISTORY).and_then(|()| reader.read(HISTORY));
    let (lead, tail) = (before(repeat.start)?, before(repeat.end)?);
    reader.seek(0)?;
    Ok(lead.iter().zip(tail).all(|(lead, tail)| (lead - tail).abs() <= 1.0))
}
