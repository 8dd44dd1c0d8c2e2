//! XA files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use psxkit_audio::sectors::{self, Shape};
use psxkit_audio::wav;
use psxkit_audio::xa::{self, Id, Sinks, Stream, Survey, Track};
use psxkit_cd::sector::{DATA_SIZE, RAW_SIZE};
use psxkit_files::Output;

use serde_json::json;

use super::{add_sound, fault, in_file, inputs, named, output_among};
use crate::formats::{Converted, Facts, Format, Input, Job, Match};
use crate::{Error, Result};

pub(super) const XA: Format = Format::new("XA", recognise, describe);

/// No more WAV files are made of one input.
const MOST_STREAMS: usize = 1024;
/// A subheader has five bits for the channel.
const LAST_CHANNEL: u8 = 31;
const DOUBLE_SPEED: usize = 2;

/// A movie or a disc has sound sectors too, and is surer of its own.
fn recognise(input: &Input) -> Match {
    let Some(shape) = Shape::detect(&input.head, input.size) else { return Match::No };
    Match::Likely.when(shape.has_sound(&input.head)).max(Match::Possible.when(input.is_named("xa")))
}

/// The streams of a file, of which there is at least one.
fn survey(input: &Input, warnings: &mut Vec<String>) -> Result<(Shape, Vec<Stream>)> {
    let shape = Shape::detect(&input.head, input.size).ok_or_else(|| {
        input.fault(
            "it has no sectors of 2336 or 2352 bytes; take XA files off a disc with `psxkit disc extract`",
        )
    })?;
    let streams = Survey::of_file(input.path, shape).map_err(in_file(input.path))?.streams();
    if streams.is_empty() {
        return Err(input.fault("none of its sectors holds sound; look inside it with `psxkit scan`"));
    }
    let rest = input.size.saturating_sub(shape.start) % shape.size as u64;
    if rest > 0 {
        warnings
            .push(named(input.path, &format!("the last {rest} bytes are no whole sector, and are left out")));
    }
    Ok((shape, streams))
}

fn describe(input: &Input) -> Result<Facts> {
    let mut facts = Facts::default();
    let (shape, streams) = survey(input, &mut facts.warnings)?;
    let first = streams[0].id.coding;
    facts.plain("format", XA.name);
    facts.plain("sector_size", shape.size);
    facts.plain("sectors", shape.count(input.size));
    add_sound(&mut facts, first.sample_rate(), first.channels(), streams[0].frames());
    facts.plain("bits", first.bits());
    let describe = |stream: &Stream| {
        let (Stream { id: Id { file, channel, coding }, sectors, stride, .. }, samples) =
            (*stream, stream.frames());
        let (rate, channels, bits) = (coding.sample_rate(), coding.channels(), coding.bits());
        let text = format!(
            "file {file}, channel {channel}: {rate} Hz, {}, {bits} bits, {sectors} sectors{}, {:.3} s",
            if channels == 1 { "mono" } else { "stereo" },
            stride
                .filter(|&stride| stride > 1)
                .map_or_else(String::new, |stride| format!(" (1 in {stride})")),
            samples as f64 / f64::from(rate)
        );
        let json = json!({
            "file": file, "channel": channel, "coding": coding.0, "sample_rate": rate, "channels": channels,
            "bits": bits, "sectors": sectors, "samples": samples, "stride": stride,
        });
        (text, json)
    };
    facts.list("streams", streams.iter().map(describe));
    Ok(facts)
}

/// Those of the streams that `--xa-file` and `--xa-channel` name.
fn choose(input: &Input, mut streams: Vec<Stream>) -> Result<Vec<Stream>> {
    let options = &input.options.sounds;
    streams.retain(|Stream { id, .. }| {
        options.xa_file.is_none_or(|file| file == id.file)
            && options.xa_channel.is_none_or(|channel| channel == id.channel)
    });
    match streams.len() {
        0 => Err(input.fault("no stream has that file and channel number; `psxkit info` lists them")),
        1..=MOST_STREAMS => Ok(streams),
        _ => Err(input.fault(format_args!("it has over {MOST_STREAMS} streams; choose some with --xa-file"))),
    }
}

struct Wavs<'a, 'b> {
    job: &'a mut Job<'b>,
    paths: Vec<PathBuf>,
    shape: Shape,
}

impl Sinks<Output, Error> for Wavs<'_, '_> {
    fn create(&mut self, index: usize) -> Result<Output> {
        self.job.create(&self.paths[index])
    }

    fn commit(&mut self, sink: Output) -> Result<()> {
        self.job.commit(sink)
    }

    fn advance(&self, sectors: u64) -> Result<()> {
        Ok(self.job.progress.advance("Decoding", sectors * self.shape.size as u64, self.job.input.size)?)
    }

    fn fault(&self, error: psxkit_audio::Error) -> Error {
        fault(self.job.input.path, self.job.output, error)
    }
}

pub(super) fn decode(job: &mut Job) -> Result<Converted> {
    let (path, mut warnings) = (job.input.path, Vec::new());
    let (shape, streams) = survey(&job.input, &mut warnings)?;
    let (streams, mut seen) = (choose(&job.input, streams)?, HashSet::new());
    let name = |stream: &Stream| {
        let Id { file, channel, coding } = stream.id;
        let change = if seen.insert((file, channel)) { String::new() } else { format!("-{:02x}", coding.0) };
        output_among(job, streams.len(), &format!("{file}-{channel}{change}"))
    };
    let paths = streams.iter().map(name).collect();
    let reader = sectors::Reader::open(path, shape).map_err(in_file(path))?;
    xa::split(reader, &streams, &mut Wavs { job, paths, shape })?;
    Ok(Converted::new("WAV", warnings))
}

/// The tracks of a WAV or an XA file. `rate` and `channels` are for a WAV.
fn tracks(
    job: &Job,
    path: &Path,
    (rate, channels): (u32, usize),
    warnings: &mut Vec<String>,
) -> Result<Vec<Track>> {
    let (input, options) = (Input::open(path, job.input.options)?, &job.input.options.sounds);
    if recognise(&input) == Match::No && !(path == job.input.path && input.format()?.name == XA.name) {
        let reader = wav::Reader::open(path).map_err(in_file(path))?;
        warnings.extend(reader.header().warnings.iter().map(|warning| named(path, warning)));
        let coding = xa::coding(rate, channels, options.bits.unwrap_or(4)).map_err(Error::new)?;
        return Ok(vec![Track::of_wav(reader, coding).map_err(in_file(path))?]);
    }
    let (shape, streams) = survey(&input, warnings)?;
    if streams.len() > usize::from(LAST_CHANNEL) + 1 {
        return Err(
            input.fault("it has more streams than can play side by side; convert it to WAV files first")
        );
    }
    let copy = |stream: &Stream| {
        let coding = stream.id.coding;
        if options.rate.is_some_and(|rate| rate != coding.sample_rate())
            || options.channels.is_some_and(|channels| channels != coding.channels())
            || options.bits.is_some_and(|bits| bits != coding.bits())
        {
            return Err(input.fault("XA is copied as it is; to change its coding, convert it to WAV first"));
        }
        Ok(Track::of_stream(sectors::Reader::open(path, shape).map_err(in_file(path))?, stream))
    };
    streams.iter().map(copy).collect()
}

pub(super) fn encode(job: &mut Job) -> Result<Converted> {
    let (paths, options, mut warnings) = (inputs(job), &job.input.options.sounds, Vec::new());
    let sector_size = options.sector_size.unwrap_or(RAW_SIZE);
    if sector_size == DATA_SIZE {
        return Err(Error::new("XA sound does not fit in 2048 bytes; give --sector-size 2336 or 2352")
            .blaming(&["sector-size"]));
    }
    let wavs = || paths.iter().filter_map(|path| wav::Reader::open(path).ok());
    let rate = options.rate.unwrap_or_else(|| xa::rate_for(wavs().map(|wav| wav.header().rate)));
    let channels =
        options.channels.unwrap_or_else(|| 1 + usize::from(wavs().any(|wav| wav.header().channels > 1)));
    let mut all = Vec::new();
    for path in &paths {
        all.extend(tracks(job, path, (rate, channels), &mut warnings)?);
    }
    // The streams of a single XA file keep their numbers.
    let first_channel = options.xa_channel.or((paths.len() > 1).then_some(0));
    let file = options.xa_file.or((paths.len() > 1).then_some(all[0].id.file));
    for (index, track) in all.iter_mut().enumerate() {
        track.id.file = file.unwrap_or(track.id.file);
        if let Some(first) = first_channel {
            let channel =
                u8::try_from(usize::from(first) + index).ok().filter(|&channel| channel <= LAST_CHANNEL);
            track.id.channel = channel.ok_or_else(|| {
                Error::new(format_args!(
                    "XA channels end at {LAST_CHANNEL}; lower --xa-channel, or use fewer sounds"
                ))
            })?;
        }
    }
    let speed = job.input.options.movies.speed.map(usize::from).or((all.len() > 1).then_some(DOUBLE_SPEED));
    if speed.is_none() {
        warnings.push(
            "the sectors are not spaced for a drive; to play the file as it is, add --speed 2 (or 1)".into(),
        );
    }
    let mut output = job.create(job.output)?;
    xa::interleave(all, speed, sector_size, &mut output, job.progress)
        .map_err(|error| fault(job.input.path, job.output, error))?;
    job.commit(output)?;
    Ok(Converted::new(XA.name, warnings))
}
