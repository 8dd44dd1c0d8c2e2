//! Recording the console's sound to a WAV file.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use hound::{SampleFormat, WavSpec};
use psxkit_console::spu::SAMPLE_RATE;
use psxkit_files::{Error, Output};
use psxkit_target::Result;

use crate::Listener;

const SPEC: WavSpec =
    WavSpec { channels: 2, sample_rate: SAMPLE_RATE, bits_per_sample: 16, sample_format: SampleFormat::Int };
const SAMPLE_BYTES: u32 = 4;
/// Where the RIFF chunk's length is. That of the data chunk ends the header.
const RIFF_LENGTH_AT: u32 = 4;
const LENGTH_BYTES: u32 = 4;
/// A write for each frame would cost five times as much as writes of this size.
const BUFFER_BYTES: usize = 64 << 10;

/// A WAV file in the making. The sound goes to disk as it comes, and the file appears at [`Self::commit`].
#[derive(Debug)]
pub struct WavFile {
    /// `None` once a write has failed.
    output: Option<BufWriter<Output>>,
    header_bytes: u32,
    samples: u32,
    /// The most samples that the format's 32-bit lengths allow.
    capacity: u32,
    overflowed: bool,
}

impl WavFile {
    /// Starts the file.
    pub fn create(path: &Path) -> Result<Self> {
        let (mut output, header) = (Output::create(path)?, SPEC.into_header_for_infinite_file());
        output.append(&header)?;
        let header_bytes = header.len() as u32;
        let capacity = (u32::MAX - header_bytes) / SAMPLE_BYTES;
        let output = Some(BufWriter::with_capacity(BUFFER_BYTES, output));
        Ok(Self { output, header_bytes, samples: 0, capacity, overflowed: false })
    }

    /// Whether there was more sound than the 4 GB that a WAV file holds. The start of it is kept.
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// Puts the file in its place. After a failed write, which has been reported, there is no file.
    pub fn commit(self) -> Result<()> {
        let Some(mut output) = self.output else { return Ok(()) };
        let end = self.header_bytes + self.samples * SAMPLE_BYTES;
        let mut set_length = |at: u32| -> io::Result<()> {
            output.seek(SeekFrom::Start(at.into()))?;
            output.write_all(&(end - at - LENGTH_BYTES).to_le_bytes())
        };
        let written = set_length(RIFF_LENGTH_AT).and_then(|()| set_length(self.header_bytes - LENGTH_BYTES));
        let written = written.and_then(|()| output.flush());
        let (output, _) = output.into_parts();
        written.map_err(|cause| Error::writing(output.path(), &cause))?;
        Ok(output.commit()?)
    }
}

impl Listener for WavFile {
    fn hear(&mut self, samples: &[[i16; 2]]) -> Result<()> {
        let Some(mut output) = self.output.take() else { return Ok(()) };
        let kept = &samples[..samples.len().min((self.capacity - self.samples) as usize)];
        let bytes: Vec<_> = kept.as_flattened().iter().map(|sample| sample.to_le_bytes()).collect();
        output
            .write_all(bytes.as_flattened())
            .map_err(|cause| Error::writing(output.get_ref().path(), &cause))?;
        self.samples += kept.len() as u32;
        self.overflowed |= kept.len() < samples.len();
        self.output = Some(output);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_file_keeps_the_start_and_is_whole() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("full.wav");
        let mut wav = WavFile { capacity: 3, ..WavFile::create(&path).unwrap() };
        wav.hear(&[[1, -1], [2, -2]]).unwrap();
        assert!(!wav.overflowed() && !path.exists());
        wav.hear(&[[3, -3], [4, -4]]).unwrap();
        assert!(wav.overflowed());
        wav.commit().unwrap();

        let samples: Vec<i16> =
            hound::WavReader::open(&path).unwrap().samples().map(|s| s.unwrap()).collect();
        assert_eq!(samples, [1, -1, 2, -2, 3, -3]);
        let bytes = std::fs::read(&path).unwrap();
        assert_eq!(bytes[4..8], (bytes.len() as u32 - 8).to_le_bytes());
    }
}
