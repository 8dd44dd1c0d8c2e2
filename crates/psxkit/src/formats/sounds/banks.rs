//! VAB, VH and VB files, and the descriptions that they are built from.

use std::path::{Path, PathBuf};

use psxkit_audio::spu::Course;
use psxkit_audio::vab::{self, Bank, Built, Description, LARGEST_FILE, Outline};
use psxkit_files::text::counted;
use serde_json::json;

use super::{in_file, inputs, output_among};
use crate::Result;
use crate::formats::{Converted, Facts, Finder, Format, Input, Job, Match};

pub(super) const VAB: Format = Format {
    finder: Some(Finder::new("vab", &[vab::MAGIC], vab::measure, summary)),
    ..Format::new(
        "VAB",
        |input| Match::Certain.when(input.head.starts_with(vab::MAGIC) && !is_header_alone(input)),
        describe,
    )
};
pub(super) const VH: Format =
    Format::new("VH", |input| Match::Certain.when(is_header_alone(input)), describe);
pub(super) const VB: Format = Format::new("VB", |input| Match::Likely.when(input.is_named("vb")), describe);
pub(super) const DESCRIPTION: Format =
    Format::new("BANK", |input| Match::Likely.when(vab::is_description(&input.head)), describe_description);

/// A VH may be padded to whole sectors.
const MOST_PADDING: usize = 2048;
const LARGEST_HEADER: u64 = 0x11000;

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Anything but padding after the header is a body, which may be cut short.
fn is_header_alone(input: &Input) -> bool {
    let is_alone = |head: Vec<u8>| {
        let Ok(outline) = Outline::parse(&head) else { return false };
        let rest = head.get(outline.header_size..).unwrap_or_default();
        let is_padding = input.is_named("vh")
            || head.len().is_multiple_of(MOST_PADDING)
            || rest.iter().all(|&byte| byte == rest[0]);
        is_padding && rest.len() < outline.body_size().min(MOST_PADDING)
            || input.is_named("vh") && vab::partner(input.path, "vb").is_some()
    };
    input.head.starts_with(vab::MAGIC)
        && psxkit_files::read_head(input.path, LARGEST_HEADER + MOST_PADDING as u64).is_ok_and(is_alone)
}

fn summary(bytes: &[u8]) -> String {
    Outline::parse(bytes).map_or_else(
        |error| error.to_string(),
        |outline| {
            let lack = if bytes.len() == outline.header_size { " (the header alone: a VH)" } else { "" };
            format!(
                "{}, {}{lack}",
                counted(outline.programs, "program"),
                counted(outline.samples.len(), "sample")
            )
        },
    )
}

/// The file of the header, and that of the samples if it is another and is there.
fn files(input: &Input) -> Result<(PathBuf, Option<PathBuf>)> {
    if is_header_alone(input) {
        Ok((input.path.into(), vab::partner(input.path, "vb")))
    } else if input.format()?.name == VB.name {
        let lack = || {
            input.fault(
                "a VB needs the VH of the same name beside it; or decode its first sound with --from SPU",
            )
        };
        Ok((vab::partner(input.path, "vh").ok_or_else(lack)?, Some(input.path.into())))
    } else {
        Ok((input.path.into(), None))
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(psxkit_files::read(path, LARGEST_FILE, "a sound bank")?)
}

fn load(input: &Input) -> Result<Bank> {
    let (header, body) = files(input)?;
    if body.is_none() && is_header_alone(input) {
        return Err(input.fault("this is only a bank's header; put the VB of the same name beside it"));
    }
    Bank::parse(&read(&header)?, body.as_deref().map(read).transpose()?.as_deref())
        .map_err(in_file(input.path))
}

fn open(job: &mut Job) -> Result<Bank> {
    let (header, body) = files(&job.input)?;
    body.iter().chain([&header]).for_each(|path| job.reads(path));
    load(&job.input)
}

fn describe(input: &Input) -> Result<Facts> {
    let ((header, _), mut facts) = (files(input)?, Facts::default());
    let outline = Outline::parse(&read(&header)?).map_err(in_file(&header))?;
    facts.plain("format", input.format()?.name);
    facts.plain("version", outline.version);
    facts.plain("programs", outline.programs);
    facts.plain("tones", outline.tones);
    facts.plain("vags", outline.samples.len());
    facts.plain("body_bytes", outline.body_size());
    let bank = match load(input) {
        Ok(bank) => bank,
        Err(error) if is_header_alone(input) => {
            return Ok(Facts { warnings: vec![error.to_string()], ..facts });
        }
        Err(error) => return Err(error),
    };
    let describe = |(&number, bytes): (&usize, &Vec<u8>)| {
        let (Course { frames, repeat, .. }, rate) = (Course::of(bytes), bank.rate(number));
        let start = repeat.map(|repeat| repeat.start);
        let looping = start.map_or_else(String::new, |start| format!(", looping from {start}"));
        let json = json!({ "number": number, "size": bytes.len(), "samples": frames, "sample_rate": rate, "loop_start": start });
        (format!("{number}: {frames} samples at {rate} Hz{looping}"), json)
    };
    facts.list("sounds", bank.samples.iter().map(describe));
    Ok(facts)
}

fn describe_description(input: &Input) -> Result<Facts> {
    let counts = Description::read(input.path).map_err(in_file(input.path))?.counts();
    let mut facts = Facts::default();
    facts.plain("format", DESCRIPTION.name);
    ["programs", "tones", "vags"].into_iter().zip(counts).for_each(|(name, count)| facts.plain(name, count));
    Ok(facts)
}

fn write_wavs(job: &mut Job, bank: &Bank, path: impl Fn(&Job, usize) -> PathBuf) -> Result<()> {
    if bank.samples.is_empty() {
        return Err(job.input.fault("the bank has no samples; check that it is the right file"));
    }
    for &number in bank.samples.keys() {
        job.write(&path(job, number), &bank.wav(number).map_err(in_file(job.input.path))?)?;
    }
    Ok(())
}

pub(super) fn to_wavs(job: &mut Job) -> Result<Converted> {
    let bank = open(job)?;
    write_wavs(job, &bank, |job, number| output_among(job, bank.samples.len(), &format!("{number:03}")))?;
    Ok(Converted::new("WAV", Vec::new()))
}

pub(super) fn to_description(job: &mut Job) -> Result<Converted> {
    let bank = open(job)?;
    // The stem may have dots of its own.
    let stem = job.output.file_stem().unwrap_or_default().to_string_lossy();
    let (original, wav) = (format!("{stem}.original"), |number: usize| format!("{stem}-{number:03}.wav"));
    write_wavs(job, &bank, |job, number| job.output.with_file_name(wav(number)))?;
    job.write(&job.output.with_file_name(&original), &bank.write().concat())?;
    job.write(job.output, bank.describe(&original, wav).as_bytes())?;
    Ok(Converted::new(DESCRIPTION.name, Vec::new()))
}

/// Writes a VAB, or a VH and a VB.
fn write(job: &mut Job, Built { bank, warnings }: Built, is_split: bool) -> Result<Converted> {
    let [header, body] = bank.write();
    if !is_split {
        job.write(job.output, &[header, body].concat())?;
        return Ok(Converted::new(VAB.name, warnings));
    }
    let is_upper =
        job.output.extension().is_some_and(|extension| extension == extension.to_ascii_uppercase());
    let beside = |extension: &str| {
        job.output.with_extension(if is_upper { extension.to_uppercase() } else { extension.into() })
    };
    let paths = if has_extension(job.output, "vb") {
        [beside("vh"), job.output.into()]
    } else {
        [job.output.into(), beside("vb")]
    };
    // Neither is written unless both can be.
    paths.iter().try_for_each(|path| job.create(path).map(drop))?;
    paths.iter().zip([header, body]).try_for_each(|(path, bytes)| job.write(path, &bytes))?;
    Ok(Converted::new(VH.name, warnings))
}

pub(super) fn copy(job: &mut Job, is_split: bool) -> Result<Converted> {
    let bank = open(job)?;
    write(job, Built { bank, warnings: Vec::new() }, is_split)
}

fn build(job: &mut Job, description: psxkit_audio::Result<Description>, is_split: bool) -> Result<Converted> {
    let fault = in_file(job.input.path);
    let description = description.map_err(fault)?;
    description.files().for_each(|path| job.reads(path));
    let built = description
        .build(job.input.options.sounds.repeat.unwrap_or_default(), job.progress)
        .map_err(fault)?;
    write(job, built, is_split)
}

pub(super) fn of_description(job: &mut Job, is_split: bool) -> Result<Converted> {
    build(job, Description::read(job.input.path), is_split)
}

pub(super) fn of_wavs(job: &mut Job, is_split: bool) -> Result<Converted> {
    let description = Description::of_wavs(&inputs(job), job.input.options.sounds.rate);
    build(job, description, is_split)
}
