//! WAV files that hold CD audio as it is.

use std::io::Cursor;
use std::ops::Range;

use crate::{Result, Storage};

/// How far into a file its samples may start.
const LONGEST_HEADER: usize = 1 << 20;
const CD_DA: hound::WavSpec = hound::WavSpec {
    channels: 2,
    sample_rate: 44_100,
    bits_per_sample: 16,
    sample_format: hound::SampleFormat::Int,
};

/// Where the samples lie, if `file` is a WAV file of 16-bit stereo at 44,100 Hz.
pub fn samples(file: &Storage) -> Result<Option<Range<u64>>> {
    let reader = hound::WavReader::new(Cursor::new(file.head(LONGEST_HEADER)?)).ok();
    Ok(reader.filter(|reader| reader.spec() == CD_DA).map(|reader| {
        let length = u64::from(reader.len()) * u64::from(CD_DA.bits_per_sample / 8);
        let start = reader.into_inner().position();
        start..file.size.min(start + length)
    }))
}

/// What comes before `size` bytes of samples.
pub fn header(size: u32) -> Vec<u8> {
    const PCM: u16 = 1;
    let hound::WavSpec { channels, sample_rate: rate, bits_per_sample: bits, .. } = CD_DA;
    let frame = channels * bits / 8;
    let format = [
        &PCM.to_le_bytes()[..],
        &channels.to_le_bytes(),
        &rate.to_le_bytes(),
        &(rate * u32::from(frame)).to_le_bytes(),
        &frame.to_le_bytes(),
        &bits.to_le_bytes(),
    ]
    .concat();
    let chunks =
        [&b"WAVEfmt "[..], &(format.len() as u32).to_le_bytes(), &format, b"data", &size.to_le_bytes()]
            .concat();
    [&b"RIFF"[..], &size.saturating_add(chunks.len() as u32).to_le_bytes(), &chunks].concat()
}
