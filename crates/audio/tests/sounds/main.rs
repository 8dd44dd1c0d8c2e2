//! The sound formats, against their documents and the console's decoders.

mod banks;
mod music;
mod vags;
mod wavs;
mod xas;

use std::f64::consts::TAU;
use std::fs;
use std::path::PathBuf;

use proptest::test_runner::{Config, RngSeed};
use psxkit_audio::wav;

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).unwrap();
        path
    }

    /// A 16-bit WAV file, written by another library.
    fn wav(&self, name: &str, rate: u32, channels: u16, samples: &[i16]) -> wav::Reader {
        let path = self.0.path().join(name);
        let spec = hound::WavSpec {
            channels,
            sample_rate: rate,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(&path, spec).unwrap();
        samples.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
        writer.finalize().unwrap();
        wav::Reader::open(&path).unwrap()
    }
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A sine wave with a period of this many samples.
fn tone(period: f64, frames: usize) -> Vec<i16> {
    (0..frames).map(|frame| (20_000.0 * (TAU * frame as f64 / period).sin()).round() as i16).collect()
}

/// The ratio of signal to noise in decibels, over the samples that both have.
fn snr(source: &[i16], copy: &[i16]) -> f64 {
    let pairs = || source.iter().zip(copy).map(|(&a, &b)| (f64::from(a), f64::from(b)));
    10.0 * (pairs().map(|(a, _)| a * a).sum::<f64>() / pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>())
        .log10()
}

fn samples_of(wav: &[u8]) -> Vec<i16> {
    hound::WavReader::new(wav).unwrap().samples().map(Result::unwrap).collect()
}

/// An unfiltered block of the SPU in which every sample is `level` times 256.
fn level_block(level: u8, flags: u8) -> [u8; 16] {
    let mut block = [level * 0x11; 16];
    (block[0], block[1]) = (4, flags);
    block
}

fn damaged(bytes: &[u8], changes: &[(usize, u8)], cut: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    let length = bytes.len();
    changes.iter().for_each(|&(offset, byte)| bytes[offset % length] = byte);
    bytes.truncate(length - cut.min(length));
    bytes
}
