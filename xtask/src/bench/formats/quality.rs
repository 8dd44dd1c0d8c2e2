//! How close encoded movies and sounds are to their sources, beside psxavenc's. ffmpeg decodes both.

use std::fs;

use super::super::measure::Series;
use super::super::{Bench, print_heading};
use crate::Result;

/// Names, and sources of ffmpeg's.
const PICTURES: [(&str, &str); 2] =
    [("test pattern", "testsrc2=s=320x240:r=15"), ("fractal", "mandelbrot=s=320x240:r=15")];
const SOUNDS: [(&str, &str); 2] = [
    ("tone and sweep", "aevalsrc=0.4*sin(2*PI*440*t)|0.4*sin(2*PI*(200+400*t)*t):s=37800"),
    ("pink noise", "anoisesrc=c=pink:r=37800:seed=1"),
];

/// What psxkit and psxavenc make of a source, and how to measure each.
struct Encoding {
    commands: [&'static str; 2],
    /// Decodes `FILE` to `got.raw`.
    decode: &'static str,
    /// In decibels, from the source's bytes and the decoded ones.
    closeness: fn(&[u8], &[u8]) -> f64,
}

const MOVIE: Encoding = Encoding {
    commands: [
        "psxkit convert source.y4m ours.str --audio source.wav --bs-version 2 --sector-size 2352",
        "psxavenc -q -t strcd -v v2 -s 320x240 -r 15 -x 2 source.nut peer.str",
    ],
    decode: "ffmpeg -v quiet -y -i FILE -an -vsync passthrough -pix_fmt yuvj420p -f rawvideo got.raw",
    closeness: picture_ratio,
};

const SOUND: Encoding = Encoding {
    commands: [
        "psxkit convert source.wav ours.xa --sector-size 2352",
        "psxavenc -q -t xacd -b 4 -f 37800 -c 2 source.wav peer.xa",
    ],
    decode: "ffmpeg -v quiet -y -f psxstr -i FILE -f s16le got.raw",
    closeness: sound_ratio,
};

/// Returns the faults.
pub fn run(bench: &Bench) -> Result<Vec<String>> {
    println!();
    print_heading(&["Source", "psxkit, dB", "KB", "Seconds", "psxavenc, dB", "KB", "Seconds"]);
    let mut faults = Vec::new();
    for (name, source) in SOUNDS {
        bench.run(&format!("ffmpeg -v error -y -f lavfi -i {source} -t 10 -ac 2 source.wav"))?;
        bench.run("ffmpeg -v error -y -i source.wav -f s16le source.raw")?;
        faults.extend(compare(bench, &format!("XA, {name}"), &SOUND, "xa")?);
    }
    for (name, source) in PICTURES {
        // The MDEC's levels are full range. psxavenc passes an untagged source through as if it were, so
        // it gets the same planes without their tag.
        bench.run(&format!("ffmpeg -v error -y -f lavfi -i {source} -t 10 -pix_fmt yuvj420p source.y4m"))?;
        bench.run("ffmpeg -v error -y -i source.y4m -c:v copy -f rawvideo source.raw")?;
        bench.run(
            "ffmpeg -v error -y -f rawvideo -pix_fmt yuv420p -s 320x240 -r 15 -i source.raw -i source.wav \
             -c copy source.nut",
        )?;
        faults.extend(compare(bench, &format!("STR, {name}"), &MOVIE, "str")?);
    }
    Ok(faults)
}

fn compare(bench: &Bench, name: &str, encoding: &Encoding, extension: &str) -> Result<Option<String>> {
    let source = fs::read(bench.scratch.join("source.raw"))?;
    let (mut row, mut scores) = (format!("| {name} |"), Vec::new());
    for (command, stem) in encoding.commands.into_iter().zip(["ours", "peer"]) {
        let (mut series, file) = (Series::new(bench.command(command)), format!("{stem}.{extension}"));
        series.run(bench.scratch)?;
        bench.run(&encoding.decode.replace("FILE", &file))?;
        let score = (encoding.closeness)(&source, &fs::read(bench.scratch.join("got.raw"))?);
        row += &format!(" {score:.2} | {} | {:.2} |", bench.size(&file)? / 1000, series.median());
        scores.push(score);
    }
    println!("{row}");
    let is_as_close = scores[0] >= scores[1];
    Ok((!is_as_close).then(|| format!("{name}: further from the source than psxavenc's")))
}

/// The peak signal-to-noise ratio over all three planes. psxavenc drops and repeats frames as it times
/// them, so each frame is set against the closest of the source's around it.
fn picture_ratio(source: &[u8], got: &[u8]) -> f64 {
    const FRAME: usize = 320 * 240 * 3 / 2;
    const SLACK: usize = 2;
    let distance = |a: &[u8], b: &[u8]| a.iter().zip(b).map(|(&a, &b)| u64::from(a.abs_diff(b)).pow(2)).sum();
    let errors = got.chunks(FRAME).enumerate().filter_map(|(index, frame)| -> Option<u64> {
        let around = source.chunks(FRAME).skip(index.saturating_sub(SLACK)).take(2 * SLACK + 1);
        around.map(|original| distance(original, frame)).min()
    });
    10.0 * (255.0 * 255.0 * got.len() as f64 / errors.sum::<u64>() as f64).log10()
}

/// The signal-to-noise ratio over the samples that both have.
fn sound_ratio(source: &[u8], got: &[u8]) -> f64 {
    let sample = |bytes: &[u8; 2]| f64::from(i16::from_le_bytes(*bytes));
    let pairs = source.as_chunks().0.iter().map(sample).zip(got.as_chunks().0.iter().map(sample));
    let (signal, error) =
        pairs.fold((0.0, 0.0), |(signal, error), (a, b)| (signal + a * a, error + (a - b).powi(2)));
    10.0 * f64::log10(signal / error)
}
