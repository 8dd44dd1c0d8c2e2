//! The ADPCM decoder against ffmpeg's, on the files in `../shared/data/formats`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use psxkit_media::adpcm;

const VAG_HEADER_BYTES: usize = 0x30;

fn skip<T>(reason: String) -> Option<T> {
    // The test harness hides what `eprintln!` prints in a test that passes.
    writeln!(std::io::stderr(), "skipped: {reason}").ok();
    None
}

fn sample(name: &str) -> Option<(PathBuf, Vec<u8>)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats").join(name);
    std::fs::read(&path).ok().map(|bytes| (path, bytes)).or_else(|| skip(format!("{name} is absent")))
}

/// What ffmpeg makes of `input`. The options before and after its name are separated by spaces.
fn ffmpeg(before: &str, input: &Path, after: &str) -> Option<Vec<u8>> {
    let mut command = Command::new("ffmpeg");
    command.args(["-nostdin", "-v", "error"]).args(before.split_whitespace()).arg("-i").arg(input);
    match command.args(after.split_whitespace()).arg("-").output() {
        Ok(output) => {
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            Some(output.stdout)
        }
        Err(error) => skip(format!("cannot run ffmpeg: {error}")),
    }
}

/// Asserts limits for the largest and the mean difference.
fn assert_close(name: &str, pairs: impl Iterator<Item = (i32, i32)>, largest: i32, mean: f64) {
    let differences: Vec<_> = pairs.map(|(ours, theirs)| (ours - theirs).abs()).collect();
    let found = (
        *differences.iter().max().unwrap(),
        f64::from(differences.iter().sum::<i32>()) / differences.len() as f64,
    );
    println!("{name}: largest and mean difference {found:.3?}");
    assert!(found.0 <= largest && found.1 <= mean, "{name}: {found:?}");
}

#[test]
fn adpcm_agrees_within_the_filters_gain_on_rounding() {
    for name in [
        "vag/hello.vag",
        "vag/poly.vag",
        "vag/click.vag",
        "vag/clear.vag",
        "vag/no-zero-block.vag",
        "made/loop.vag",
    ] {
        let Some((path, vag)) = sample(name) else { return };
        let Some(theirs) = ffmpeg("", &path, "-f s16le") else { return };
        let mut decoder = adpcm::Decoder::default();
        // ffmpeg silences a filler block that has all three flags.
        let blocks = vag[VAG_HEADER_BYTES..].as_chunks().0.iter().take_while(|block| block[1] != 7);
        let ours: Vec<_> = blocks.flat_map(|block| decoder.block(block)).map(i32::from).collect();
        assert!(ours.len() <= theirs.len() / 2);
        // ffmpeg truncates each prediction where psx-spx rounds it, and the filters feed that back:
        // the strongest has a gain of 32 on a steady error.
        let theirs = theirs.as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes).into());
        assert_close(name, ours.into_iter().zip(theirs), 128, 32.0);
    }
}
