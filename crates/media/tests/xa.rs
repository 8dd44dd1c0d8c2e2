//! XA decoding against ffmpeg's.

use std::path::{Path, PathBuf};
use std::process::Command;

use psxkit_media::xa::{Coding, Decoder};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats/made").join(name)
}

fn decode(name: &str) -> Vec<i16> {
    let (bytes, mut decoder) = (std::fs::read(sample(name)).unwrap(), Decoder::default());
    let sectors = bytes.chunks(2352).filter(|sector| sector[18] & 4 != 0);
    sectors
        .flat_map(|sector| decoder.decode(Coding(sector[19]), sector[24..].first_chunk().unwrap()))
        .collect()
}

#[test]
fn samples_agree_with_ffmpeg() {
    const FOUR_BITS: &str = "4bit-stereo-37800-2352.xa";
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "quiet", "-f", "psxstr", "-i"]).arg(sample(FOUR_BITS)).args(["-f", "s16le", "-"]);
    let Some(output) = ffmpeg.output().ok().filter(|_| sample(FOUR_BITS).exists()) else {
        return println!("skipped: it needs ffmpeg and ../shared/data/formats");
    };
    let theirs: Vec<_> = output.stdout.as_chunks().0.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
    assert!(decode(FOUR_BITS) == theirs);

    // ffmpeg has no 8-bit decoder, but both files encode one sound: the difference is under 3% of it.
    let eight = decode("8bit-stereo-37800-2352.xa");
    let signal: f64 = theirs.iter().map(|&a| f64::from(a).powi(2)).sum();
    let noise: f64 = theirs.iter().zip(&eight).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    assert!(eight.len() == theirs.len() && noise < signal / 1000.0, "{noise} against {signal}");
}
