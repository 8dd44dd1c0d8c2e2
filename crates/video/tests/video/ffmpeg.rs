//! The BS and STR decoders against ffmpeg's, on the files in `../shared/data/formats`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use psxkit_media::mdec::{Picture, Tables, macroblocks};
use psxkit_video::movie::{Demuxer, Frame, Layout};
use psxkit_video::still::Still;
use psxkit_video::{Precision, Size, bs};

fn skip<T>(reason: String) -> Option<T> {
    // The test harness hides what `eprintln!` prints in a test that passes.
    writeln!(std::io::stderr(), "skipped: {reason}").ok();
    None
}

pub fn sample(name: &str) -> Option<(PathBuf, Vec<u8>)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats").join(name);
    std::fs::read(&path).ok().map(|bytes| (path, bytes)).or_else(|| skip(format!("{name} is absent")))
}

/// What ffmpeg makes of `input`. The options before and after its name are separated by spaces.
pub fn ffmpeg(before: &str, input: &Path, after: &str) -> Option<Vec<u8>> {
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

pub fn frames(movie: &[u8]) -> Vec<Frame> {
    let layout = Layout::detect(movie).unwrap();
    let mut demuxer = Demuxer::new(layout);
    movie.chunks(layout.sector_bytes()).flat_map(|sector| demuxer.push(sector)).collect()
}

/// A picture as planes of Y, Cb and Cr, the last two at half size.
fn planes(data: &[u8], width: u16, height: u16) -> Vec<i32> {
    let codes = bs::decode(data, macroblocks(width, height)).unwrap();
    assert_eq!(codes.len().div_ceil(64) * 32, bs::Header::parse(data).unwrap().words.into());
    let samples: Vec<_> =
        Picture::decode(&codes, width, height, &Tables::STANDARD).unwrap().samples().collect();
    let plane = |component: usize, step: usize| {
        let rows = samples.chunks(width.into()).step_by(step);
        rows.flat_map(move |row| {
            row.iter().step_by(step).map(move |sample| i32::from(sample[component]) + 128)
        })
    };
    let planes: Vec<_> = plane(0, 1).chain(plane(2, 2)).chain(plane(1, 2)).collect();
    let drawn = Still::parse(data).unwrap().planes(Size::new(width, height), Precision::Console);
    assert!(crate::samples(&drawn).into_iter().map(i32::from).eq(planes.iter().copied()));
    planes
}

#[test]
fn a_picture_agrees_within_rounding() {
    let Some((path, data)) = sample("made/v2-320x240.bs") else { return };
    let Some(theirs) = ffmpeg("-f image2 -c:v mdec -video_size 320x240", &path, "-f rawvideo") else {
        return;
    };
    let ours = planes(&data, 320, 240);
    assert_eq!(ours.len(), theirs.len());
    let theirs = || theirs.iter().copied().map(i32::from);
    assert_close("the console's", ours.into_iter().zip(theirs()), 3, 0.3);
    let still = Still::parse(&data).unwrap();
    let ours = crate::samples(&still.planes(still.size().unwrap(), Precision::True));
    assert_close("the true picture", ours.into_iter().map(i32::from).zip(theirs()), 3, 0.2);
}

#[test]
fn movies_of_each_layout_agree_within_rounding() {
    for (name, width, height) in
        [("v2-2352.str", 320, 240), ("v3-2336.str", 320, 240), ("v3dc-2048.str", 160, 112)]
    {
        let Some((_, movie)) = sample(&format!("made/{name}")) else { return };
        let frames = frames(&movie);
        let shapes: Vec<_> =
            frames.iter().map(|frame| (frame.number, frame.size.width, frame.size.height)).collect();
        assert_eq!(shapes, (1..=13).map(|number| (number, width, height)).collect::<Vec<_>>());

        // ffmpeg reads only whole sectors, so it gets the frames as pictures.
        let folder = tempfile::tempdir().unwrap();
        for frame in &frames {
            std::fs::write(folder.path().join(format!("{}.bs", frame.number)), &frame.data).unwrap();
        }
        let options = format!("-f image2 -c:v mdec -video_size {width}x{height}");
        let Some(theirs) = ffmpeg(&options, &folder.path().join("%d.bs"), "-f rawvideo") else { return };
        let ours: Vec<_> = frames.iter().flat_map(|frame| planes(&frame.data, width, height)).collect();
        assert_eq!(ours.len(), theirs.len());
        // This variant's DC values wrap at 10 bits. ffmpeg's do not, which turns blocks black or white.
        let comparable = |&(_, theirs): &(i32, i32)| !name.contains("v3dc") || (32..224).contains(&theirs);
        let pairs: Vec<_> =
            ours.into_iter().zip(theirs.iter().copied().map(i32::from)).filter(comparable).collect();
        assert!(pairs.len() > theirs.len() / 10);
        assert_close(name, pairs.into_iter(), 3, 0.3);
    }
}
