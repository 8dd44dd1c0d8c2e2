//! SEQ, SEP and MIDI files.

use std::path::Path;

use psxkit_audio::seq::{LARGEST_FILE, Sequence, midi, sony};
use serde_json::json;

use super::{add_loop, add_seconds, in_file, inputs, output_among};
use crate::Result;
use crate::formats::{Converted, Facts, Finder, Format, Input, Job, Match};

pub(super) const SEQ: Format = Format {
    finder: Some(finder("seq", |bytes| sony::measure(bytes).filter(|_| !sony::is_sep(bytes)))),
    ..Format::new(
        "SEQ",
        |input| Match::Certain.when(sony::has_magic(&input.head) && !sony::is_sep(&input.head)),
        describe,
    )
};
pub(super) const SEP: Format = Format {
    finder: Some(finder("sep", |bytes| sony::measure(bytes).filter(|_| sony::is_sep(bytes)))),
    ..Format::new("SEP", |input| Match::Certain.when(sony::is_sep(&input.head)), describe)
};
pub(super) const MIDI: Format =
    Format::new("MIDI", |input| Match::Certain.when(midi::is_midi(&input.head)), describe);

/// No more files are made of one input.
const MOST_SEQUENCES: usize = 1024;

const fn finder(extension: &'static str, measure: fn(&[u8]) -> Option<usize>) -> Finder {
    Finder::new(extension, &sony::MAGICS, measure, summary)
}

fn summary(bytes: &[u8]) -> String {
    match &*sony::read(bytes, &mut Vec::new()).unwrap_or_default() {
        [sequence] => words(sequence),
        sequences => format!("{} sequences", sequences.len()),
    }
}

fn words(sequence: &Sequence) -> String {
    format!("{} notes, {:.1} s", sequence.notes(), sequence.seconds())
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Sequence>> {
    let bytes = psxkit_files::read(path, LARGEST_FILE, "a piece of music")?;
    if sony::has_magic(&bytes) { sony::read(&bytes, warnings) } else { midi::read(&bytes, warnings) }
        .map_err(in_file(path))
}

fn describe(input: &Input) -> Result<Facts> {
    let mut facts = Facts::default();
    let (format, sequences) = (input.format()?.name, read(input.path, &mut facts.warnings)?);
    facts.plain("format", format);
    if let [sequence] = &*sequences {
        let Sequence { resolution, tempo, metre: [beats, note], ticks, .. } = *sequence;
        facts.add("resolution", format!("{resolution} ticks a quarter note"), resolution);
        facts.add(
            "tempo",
            format!("{tempo} microseconds a quarter note ({:.1} a minute)", 6e7 / f64::from(tempo)),
            tempo,
        );
        facts.plain("time_signature", format!("{beats}/{}", 1 << note.min(16)));
        facts.plain("notes", sequence.notes());
        facts.plain("ticks", ticks);
        add_seconds(&mut facts, sequence.seconds());
        add_loop(&mut facts, sequence.repeat().map(|ticks| ticks.start.into()..ticks.end.into()).as_ref());
    }
    if sequences.len() > 1 || format == SEP.name {
        let describe = |sequence: &Sequence| {
            let Sequence { id, resolution, tempo, ticks, .. } = *sequence;
            let json = json!({
                "id": id, "resolution": resolution, "tempo": tempo, "notes": sequence.notes(), "ticks": ticks,
                "seconds": sequence.seconds(),
            });
            (format!("{id}: {}", words(sequence)), json)
        };
        facts.list("sequences", sequences.iter().map(describe));
    }
    Ok(facts)
}

/// Writes a file for each sequence.
fn split(
    job: &mut Job,
    format: &str,
    write: fn(&Sequence, &mut Vec<String>) -> Vec<u8>,
) -> Result<Converted> {
    let mut warnings = Vec::new();
    let sequences = read(job.input.path, &mut warnings)?;
    if sequences.len() > MOST_SEQUENCES {
        return Err(job
            .input
            .fault(format_args!("it has over {MOST_SEQUENCES} sequences; check that it is the right file")));
    }
    for (index, sequence) in sequences.iter().enumerate() {
        job.write(&output_among(job, sequences.len(), &index.to_string()), &write(sequence, &mut warnings))?;
    }
    Ok(Converted::new(format, warnings))
}

pub(super) fn to_midi(job: &mut Job) -> Result<Converted> {
    split(job, MIDI.name, |sequence, _| midi::write(sequence))
}

pub(super) fn to_seq(job: &mut Job) -> Result<Converted> {
    split(job, SEQ.name, sony::write_seq)
}

pub(super) fn to_sep(job: &mut Job) -> Result<Converted> {
    let (mut sequences, mut warnings) = (Vec::new(), Vec::new());
    for path in inputs(job) {
        sequences.extend(read(path, &mut warnings)?);
    }
    let bytes = sony::write_sep(&sequences, &mut warnings).map_err(in_file(job.input.path))?;
    job.write(job.output, &bytes)?;
    Ok(Converted::new(SEP.name, warnings))
}
