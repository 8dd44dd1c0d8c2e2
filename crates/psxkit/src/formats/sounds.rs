//! VAG, VAB, XA, SEQ and SEP, and the WAV and MIDI files that they are made from.

mod banks;
mod music;
mod samples;
mod streams;

use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use psxkit_audio::spu::Looping;
use psxkit_audio::wav;
use psxkit_files::text::printable_path;

use super::{Conversion, Converted, Facts, Family, Format, Input, Job, Match};
use crate::values::{number, whole};
use crate::{Error, Result};

const WAV: Format = Format::new("WAV", |input| Match::Certain.when(wav::is_wav(&input.head)), describe_wav);

const BANKS: &[&str] = &["VAB", "VH", "VB"];
const SEQUENCES: &[&str] = &["SEQ", "SEP", "MIDI"];
const SPU_OPTIONS: &[&str] = &["rate", "channels", "interleave", "loop"];
const XA_OPTIONS: &[&str] =
    &["rate", "channels", "bits", "sector-size", "xa-file", "xa-channel", "speed", "with"];

pub(super) const FAMILY: Family = Family {
    formats: &[
        WAV,
        samples::VAG,
        streams::XA,
        samples::SPU,
        banks::VAB,
        banks::VH,
        banks::VB,
        banks::DESCRIPTION,
        music::SEQ,
        music::SEP,
        music::MIDI,
    ],
    conversions: &[
        way(&["VAG", "SPU"], &["wav"], &["rate", "channels", "interleave"], samples::decode),
        way(&["WAV"], &["vag"], SPU_OPTIONS, |job| samples::encode(job, true)),
        way(&["WAV"], &["spu"], SPU_OPTIONS, |job| samples::encode(job, false)),
        way(&["XA"], &["wav"], &["xa-file", "xa-channel"], streams::decode),
        way(&["WAV", "XA"], &["xa"], XA_OPTIONS, streams::encode),
        way(BANKS, &["wav"], &[], banks::to_wavs),
        way(BANKS, &["toml"], &[], banks::to_description),
        way(BANKS, &["vab"], &[], |job| banks::copy(job, false)),
        way(BANKS, &["vh", "vb"], &[], |job| banks::copy(job, true)),
        way(&["BANK"], &["vab"], &[], |job| banks::of_description(job, false)),
        way(&["BANK"], &["vh", "vb"], &[], |job| banks::of_description(job, true)),
        way(&["WAV"], &["vab"], &["rate", "loop", "with"], |job| banks::of_wavs(job, false)),
        way(&["WAV"], &["vh", "vb"], &["rate", "loop", "with"], |job| banks::of_wavs(job, true)),
        way(SEQUENCES, &["mid", "midi"], &[], music::to_midi),
        way(SEQUENCES, &["seq"], &[], music::to_seq),
        way(SEQUENCES, &["sep"], &["with"], music::to_sep),
    ],
};

type Names = &'static [&'static str];

const fn way(from: Names, to: Names, options: Names, run: fn(&mut Job) -> Result<Converted>) -> Conversion {
    Conversion { from, to, options, run }
}

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {
    /// Samples a second. XA has 37800 and 18900 [default: the input's; 37800 if XA lacks that]
    #[arg(long, value_name = "HZ", value_parser = number::<u32>(100..=192_000))]
    pub rate: Option<u32>,
    /// 1 for mono, 2 for stereo [default: the input's; 1 for VAG]
    #[arg(long, value_name = "N", value_parser = number::<usize>(1..=8))]
    pub channels: Option<usize>,
    /// The size of an XA sample [default: 4]
    #[arg(long, value_parser = one_of(&["4", "8"]))]
    pub bits: Option<usize>,
    /// The bytes in a sector of the output. mkpsxiso takes 2336, and 2048 holds no sound [default: 2352]
    #[arg(long, value_name = "BYTES", value_parser = one_of(&["2048", "2336", "2352"]))]
    pub sector_size: Option<usize>,
    /// The file number of the XA sectors to write, or to read
    #[arg(long, value_name = "N", value_parser = number::<u8>(..=u8::MAX))]
    pub xa_file: Option<u8>,
    /// Their channel number
    #[arg(long, value_name = "N", value_parser = number::<u8>(..=u8::MAX))]
    pub xa_channel: Option<u8>,
    /// Repeat from START to END, in samples or as 1.5s or 250ms; alone, repeat all; or `none` [default: the WAV's loop]
    #[arg(long = "loop", value_name = "START[-END]", num_args = 0..=1, default_missing_value = "0")]
    pub repeat: Option<Looping>,
    /// More inputs: the next channels of an XA, programs of a VAB or sequences of a SEP
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub with: Vec<PathBuf>,
    /// The bytes of each channel that lie together in a VAG of several [default: 2048]
    #[arg(long, value_name = "BYTES", value_parser = interleave)]
    pub interleave: Option<u64>,
}

fn one_of(numbers: &'static [&'static str]) -> impl TypedValueParser<Value = usize> {
    PossibleValuesParser::new(numbers).try_map(|number| number.parse::<usize>())
}

fn interleave(text: &str) -> std::result::Result<u64, &'static str> {
    let is_fit = |bytes: &u64| bytes.is_multiple_of(16) && (16..=1 << 19).contains(bytes);
    whole(text).filter(is_fit).ok_or("give a multiple of 16, up to 524288")
}

/// Names the file that an error is about.
pub(super) fn fault(input: &Path, output: &Path, error: psxkit_audio::Error) -> Error {
    match error {
        psxkit_audio::Error::Invalid(cause) => Error::in_file(input, cause),
        psxkit_audio::Error::Read(cause) => psxkit_files::Error::reading(input, &cause).into(),
        psxkit_audio::Error::Write(cause) => psxkit_files::Error::writing(output, &cause).into(),
        psxkit_audio::Error::Interrupted(cause) => cause.into(),
        named => Error::new(named),
    }
}

/// [`fault`], for a file that is only read.
fn in_file(path: &Path) -> impl Fn(psxkit_audio::Error) -> Error + Copy + '_ {
    move |error| fault(path, path, error)
}

/// The input and the files of `--with`, which no output may then replace.
fn inputs<'a>(job: &mut Job<'a>) -> Vec<&'a Path> {
    let others = job.input.options.sounds.with.iter().map(PathBuf::as_path);
    others.clone().for_each(|path| job.reads(path));
    [job.input.path].into_iter().chain(others).collect()
}

/// The output if there is one, or else one of its siblings.
fn output_among(job: &Job, count: usize, label: &str) -> PathBuf {
    if count == 1 { job.output.into() } else { job.sibling(label) }
}

fn named(path: &Path, warning: &str) -> String {
    format!("{}: {warning}", printable_path(path))
}

fn add_sound(facts: &mut Facts, rate: u32, channels: usize, frames: u64) {
    facts.add("sample_rate", format!("{rate} Hz"), rate);
    facts.plain("channels", channels);
    facts.plain("samples", frames);
    add_seconds(facts, frames as f64 / f64::from(rate));
}

fn add_seconds(facts: &mut Facts, seconds: f64) {
    facts.add("seconds", format!("{seconds:.3}"), seconds);
}

fn add_loop(facts: &mut Facts, repeat: Option<&Range<u64>>) {
    facts.add("loop", if repeat.is_some() { "yes" } else { "no" }, repeat.is_some());
    if let Some(repeat) = repeat {
        facts.plain("loop_start", repeat.start);
        facts.plain("loop_end", repeat.end);
    }
}

fn describe_wav(input: &Input) -> Result<Facts> {
    let reader = wav::Reader::open(input.path).map_err(in_file(input.path))?;
    let header = reader.header();
    let mut facts = Facts { warnings: header.warnings.clone(), ..Facts::default() };
    facts.plain("format", "WAV");
    add_sound(&mut facts, header.rate, header.channels, header.frames);
    facts.add(
        "bits",
        format!("{}{}", header.bits, if header.is_float { ", float" } else { "" }),
        header.bits,
    );
    add_loop(&mut facts, header.repeat.as_ref());
    Ok(facts)
}
