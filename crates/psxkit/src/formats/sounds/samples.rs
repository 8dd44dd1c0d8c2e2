//! VAG files, and the SPU's blocks without a header.

use psxkit_audio::spu::{Encoder, UNIT_RATE};
use psxkit_audio::vag::{self, Form, Header, Vag};
use psxkit_audio::wav;
use psxkit_files::text::printable;

use super::{add_loop, add_sound, fault, in_file};
use crate::formats::{Converted, Facts, Finder, Format, Input, Job, Match};
use crate::{Error, Result};

pub(super) const VAG: Format = Format {
    finder: Some(Finder::new("vag", &[b"VAGp", b"VAGi"], vag::measure, summary)),
    ..Format::new("VAG", recognise, describe)
};

pub(super) const SPU: Format =
    Format::new("SPU", |input| Match::Possible.when(input.size > 0 && input.is_named("spu")), describe);

fn recognise(input: &Input) -> Match {
    let unmarked = Match::Likely.when(vag::only_lacks_magic(&input.head, input.size));
    Match::Certain.when(vag::has_magic(&input.head)).max(unmarked)
}

fn summary(bytes: &[u8]) -> String {
    let Header { rate, size, name, .. } = Header::common(bytes);
    format!("{rate} Hz, {:.1} s {}", (size / 16 * 28) as f64 / f64::from(rate.max(1)), printable(&name))
        .trim_end()
        .into()
}

/// `--from VAG` also takes a file that turns out to have no header.
fn open(input: &Input) -> Result<Vag> {
    let options = &input.options.sounds;
    let is_bare = input.format()?.name == SPU.name || recognise(input) == Match::No;
    let header = if is_bare {
        Header::bare(
            input.size,
            options.rate.unwrap_or(UNIT_RATE),
            options.channels.unwrap_or(1),
            options.interleave,
        )
    } else {
        Header::read(input.path)
    };
    let mut vag = header.and_then(|header| Vag::open(input.path, header)).map_err(in_file(input.path))?;
    let Header { rate, channels, interleave, .. } = vag.header;
    if is_bare && options.rate.is_none() {
        vag.warnings.push(format!("the file has no header, so {rate} Hz is a guess; `convert` takes --rate"));
    }
    if options.rate.is_some_and(|given| given != rate)
        || options.channels.is_some_and(|given| given != channels)
        || options.interleave.is_some_and(|given| given != interleave)
    {
        return Err(input.fault(format_args!(
            "it is decoded as it is, at {rate} Hz with {channels} channel(s); leave out --rate, --channels and \
             --interleave, which describe a file with no header"
        )).blaming(&["rate", "channels", "interleave"]));
    }
    Ok(vag)
}

fn describe(input: &Input) -> Result<Facts> {
    let Vag { header, frames, stored_frames, repeat, warnings, .. } = open(input)?;
    let mut facts = Facts { warnings, ..Facts::default() };
    facts.plain("format", if header.version.is_some() { VAG.name } else { SPU.name });
    if let Some(version) = header.version {
        facts.add("version", format!("{version:X}h"), version);
    }
    if !header.name.is_empty() {
        facts.add("name", printable(&header.name), String::from_utf8_lossy(&header.name));
    }
    add_sound(&mut facts, header.rate, header.channels, frames);
    facts.plain("stored_samples", stored_frames);
    add_loop(&mut facts, repeat.as_ref());
    if header.channels > 1 {
        facts.plain("interleave", header.interleave);
        facts.plain("bytes_per_channel", header.size);
    }
    Ok(facts)
}

pub(super) fn decode(job: &mut Job) -> Result<Converted> {
    let vag = open(&job.input)?;
    let output = vag.write_wav(job.create(job.output)?, job.progress);
    job.commit(output.map_err(|error| fault(job.input.path, job.output, error))?)?;
    Ok(Converted::new("WAV", vag.warnings))
}

pub(super) fn encode(job: &mut Job, has_header: bool) -> Result<Converted> {
    let (path, options) = (job.input.path, &job.input.options.sounds);
    let channels = options.channels.unwrap_or(1);
    if channels == 1 && options.interleave.is_some() {
        return Err(
            Error::new("--interleave needs several channels; add --channels 2").blaming(&["interleave"])
        );
    }
    let reader = wav::Reader::open(path).map_err(in_file(path))?;
    let found = reader.header().channels;
    let mut encoder = Encoder::new(reader, options.rate, channels, options.repeat.unwrap_or_default())
        .map_err(in_file(path))?;
    if found > 1 && options.channels.is_none() {
        encoder
            .warnings
            .push(format!("the {found} channels are mixed into one; --channels 2 interleaves two"));
    }
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let form = Form { name: has_header.then_some(&name), interleave: options.interleave };
    let mut output = job.create(job.output)?;
    vag::write(&mut encoder, form, &mut output, job.progress)
        .map_err(|error| fault(path, job.output, error))?;
    job.commit(output)?;
    Ok(Converted::new(if has_header { VAG.name } else { SPU.name }, encoder.warnings))
}
