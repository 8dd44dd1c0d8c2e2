//! A WAV file as 16-bit samples, at any rate and with any number of channels.

mod mixer;
mod resampler;

use std::ops::Range;

use mixer::Mixer;
use resampler::Resampler;
pub(crate) use resampler::reach;

use crate::{Result, wav};

/// Frames that are read from the file at a time.
const BATCH: u64 = 4096;

/// A sound, mixed and resampled as it is read.
#[derive(Debug)]
pub struct Pcm {
    reader: wav::Reader,
    mixer: Mixer,
    /// One for each channel.
    resamplers: Vec<Resampler>,
    /// Frames of the file that follow themselves for ever.
    repeat: Option<Range<u64>>,
    frames: u64,
    position: u64,
}

impl Pcm {
    /// The whole of a file. Neither `rate` nor `channels` may be zero.
    pub fn new(reader: wav::Reader, rate: u32, channels: usize) -> Self {
        let (from, to) = (u64::from(reader.header().rate), u64::from(rate));
        let frames = (u128::from(reader.header().frames) * u128::from(to)).div_ceil(from.into()) as u64;
        Self::with_ratio(reader, (from, to), channels, None, frames)
    }

    /// `frames` frames, of which each `ratio.1` span `ratio.0` of the file.
    pub(crate) fn with_ratio(
        reader: wav::Reader,
        ratio: (u64, u64),
        channels: usize,
        repeat: Option<Range<u64>>,
        frames: u64,
    ) -> Self {
        let mixer = Mixer::new(reader.header(), channels);
        let resamplers = vec![Resampler::new(ratio.0, ratio.1); channels];
        Self { reader, mixer, resamplers, repeat, frames, position: 0 }
    }

    /// The samples of each channel, at the new rate.
    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Fills `samples` with the next frames, and then with zeros. Returns the number of frames.
    pub fn read(&mut self, samples: &mut [i16]) -> Result<usize> {
        let channels = self.resamplers.len();
        let frames = (self.frames - self.position).min((samples.len() / channels) as u64) as usize;
        let (sound, silence) = samples.split_at_mut(frames * channels);
        silence.fill(0);
        let mut done = 0;
        while done < frames {
            let ready = self.resamplers[0].ready().min(frames - done);
            if ready == 0 {
                self.feed()?;
            }
            for (channel, resampler) in self.resamplers.iter_mut().enumerate() {
                for slot in sound[done * channels + channel..].iter_mut().step_by(channels).take(ready) {
                    let value = resampler.pull();
                    *slot = (value + 0.5_f32.copysign(value)) as i16;
                }
            }
            done += ready;
        }
        self.position += frames as u64;
        Ok(frames)
    }

    fn feed(&mut self) -> Result<()> {
        let mut wanted = BATCH;
        if let Some(repeat) = &self.repeat {
            if self.reader.position() == repeat.end {
                self.reader.seek(repeat.start)?;
            }
            wanted = wanted.min(repeat.end - self.reader.position());
        }
        let mut samples = self.reader.read(wanted)?;
        if samples.is_empty() {
            samples = vec![0.0; BATCH as usize * self.reader.header().channels];
        }
        for (channel, resampler) in self.resamplers.iter_mut().enumerate() {
            resampler.push(self.mixer.channel(channel, &samples));
        }
        Ok(())
    }
}
