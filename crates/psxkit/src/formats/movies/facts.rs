//! What `info` tells of movies.

use psxkit_video::movie::Movie;
use psxkit_video::still::Still;
use psxkit_video::{Size, bs, sequence, y4m};
use serde_json::json;

use super::decoding::DOUBLE_SPEED;
use super::encoding::read_picture;
use crate::Result;
use crate::formats::{Facts, Input};

fn begin(format: &'static str, size: Option<Size>) -> Facts {
    let mut facts = Facts::default();
    facts.plain("format", format);
    if let Some(size) = size {
        facts.plain("width", size.width);
        facts.plain("height", size.height);
    }
    facts
}

pub fn of_movie(input: &Input) -> Result<Facts> {
    let movie = Movie::open(input.path)?;
    let (first, speed) = (&movie.videos[0], movie.speed().unwrap_or(DOUBLE_SPEED));
    let timing = movie.timing(first, speed);
    let mut facts = begin("STR", Some(first.size));
    facts.plain("frames", first.frames());
    let varying = if timing.varies { " at most; it varies" } else { "" };
    facts.add("fps", format!("{}{varying}", timing.rate), timing.rate.per_second());
    facts.json.insert("fps_varies".into(), timing.varies.into());
    facts.add("seconds", format!("{:.2}", timing.seconds()), timing.seconds());
    let assumed = if movie.speed().is_some() { "" } else { " (assumed: no sound shows it)" };
    facts.add("speed", format!("{speed}{assumed}"), speed);
    facts.plain("bs_version", first.version);
    first.variant.into_iter().for_each(|variant| facts.plain("variant", variant));
    facts.plain("sector_size", movie.layout.sector_bytes());
    facts.plain("sectors", movie.sectors);
    if let Some(sound) = movie.sounds.first() {
        facts.plain("sample_rate", sound.id.coding.sample_rate());
        facts.plain("channels", sound.id.coding.channels());
        facts.plain("bits", sound.id.coding.bits());
        facts.plain("samples", sound.frames());
    }
    let videos = movie.videos.iter().map(|video| {
        let (stream, size, frames, rate) =
            (video.stream, video.size, video.frames(), movie.timing(video, speed).rate);
        let (file, channel, kind) = (stream.file, stream.channel, stream.kind);
        let json = json!({
            "file": file, "channel": channel, "type": kind, "width": size.width, "height": size.height,
            "frames": frames, "incomplete_frames": video.incomplete.len(), "fps": rate.per_second(),
            "bs_version": video.version,
        });
        (
            format!(
                "file {file}, channel {channel}, type {kind:04X}: {frames} frames of {size} at {rate} fps"
            ),
            json,
        )
    });
    facts.list("videos", videos);
    let sounds = movie.sounds.iter().map(|sound| {
        let (file, channel, coding, samples) =
            (sound.id.file, sound.id.channel, sound.id.coding, sound.frames());
        let (rate, channels, bits) = (coding.sample_rate(), coding.channels(), coding.bits());
        let json = json!({
            "file": file, "channel": channel, "sample_rate": rate, "channels": channels, "bits": bits,
            "samples": samples,
        });
        let kind = if channels == 2 { "stereo" } else { "mono" };
        (format!("file {file}, channel {channel}: {samples} samples at {rate} Hz, {kind}, {bits}-bit"), json)
    });
    facts.list("sounds", sounds);
    facts.warnings =
        movie.warnings.iter().cloned().chain(movie.videos.iter().flat_map(super::faults)).collect();
    Ok(facts)
}

pub fn of_still(input: &Input) -> Result<Facts> {
    let still = Still::open(input.path)?;
    let (header, size) = (still.header(), still.size());
    let mut facts = begin("BS", size);
    facts.plain("frames", 1);
    facts.plain("bs_version", header.version);
    still.variant().into_iter().for_each(|variant| facts.plain("variant", variant));
    facts.plain("scale", header.scale);
    facts.plain("macroblocks", still.macroblocks);
    facts.plain("mdec_words", header.words);
    if let Some(fault) = still.fault {
        facts.warnings.push(fault.to_string());
    } else if usize::from(header.words) < still.codes.div_ceil(2) {
        let words = bs::words(still.codes);
        facts.warnings.push(format!("its codes take {words} words, so a console would not decode them all"));
    } else if size.is_none() {
        facts.warnings.push("a BS file does not hold its size, and this one's is not plain".into());
    }
    Ok(facts)
}

pub fn of_y4m(input: &Input) -> Result<Facts> {
    let reader = y4m::Reader::open(input.path)?;
    let mut facts = begin("Y4M", Some(reader.size));
    facts.plain("frames", reader.frames);
    reader.rate.into_iter().for_each(|rate| facts.add("fps", rate, rate.per_second()));
    facts.plain("chroma", reader.layout);
    facts.plain("range", if reader.limited { "limited" } else { "full" });
    Ok(facts)
}

pub fn of_frames(input: &Input) -> Result<Facts> {
    let (files, warnings) = sequence::frames(input.path)?;
    let first = files.first().map(|file| read_picture(file)).transpose()?;
    let mut facts = Facts { warnings, ..begin("FRAMES", first.map(|first| first.size())) };
    facts.plain("frames", files.len());
    Ok(facts)
}
