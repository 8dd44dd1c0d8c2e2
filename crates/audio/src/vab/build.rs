//! Making a bank from a description and its WAV files.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering};

use psxkit_files::Progress;
use psxkit_files::text::printable_path;
use rayon::prelude::*;

use super::description::Sample;
use super::{
    Bank, Description, HEADER_SIZE, LARGEST_BODY, LARGEST_FILE, PROGRAM_SIZE, PROGRAMS, SIZE_UNIT,
    TONE_PROGRAM, TONE_SIZE, TONES,
};
use crate::spu::{self, Course, Encoder, Looping};
use crate::{Error, Pcm, Result, wav};

/// What the size table can hold.
const LARGEST_SAMPLE: usize = u16::MAX as usize * SIZE_UNIT;
const LAST_SAMPLE: u8 = 254;

/// A bank that has been built.
#[derive(Debug)]
pub struct Built {
    /// The result.
    pub bank: Bank,
    /// What was done to its sounds, and what may not work.
    pub warnings: Vec<String>,
}

struct Encoded {
    bytes: Vec<u8>,
    rate: u32,
    note: Option<u8>,
    warnings: Vec<String>,
}

impl Description {
    /// Encodes the samples that the original lacks. `looping` is for those that name no loop.
    pub fn build(&self, looping: Looping, progress: &dyn Progress) -> Result<Built> {
        self.check()?;
        let mut warnings = Vec::new();
        let original = match &self.original {
            Some(path) if path.is_file() => {
                Bank::parse(&psxkit_files::read(path, LARGEST_FILE, "a bank")?, None)
                    .map_err(|error| error.in_file(path))?
            }
            Some(path) => {
                warnings
                    .push(format!("{} is missing, so every sample is encoded anew", printable_path(path)));
                blank()
            }
            None => blank(),
        };
        let done = AtomicU64::new(0);
        let encode = |sample: &Sample| {
            let encoded = encode(sample, looping, &original)?;
            let size = encoded.bytes.len() as u64;
            let done = done.fetch_add(size, Ordering::Relaxed) + size;
            if done > LARGEST_FILE / 2 {
                return Err(Error::invalid(
                    "the samples come to over 8 MB, and the SPU has 512 KB; use fewer, or lower their rates",
                ));
            }
            progress.advance("Encoding", done, done.max(LARGEST_BODY as u64))?;
            Ok((usize::from(sample.number), encoded))
        };
        let mut samples: BTreeMap<_, _> = self.samples.par_iter().map(encode).collect::<Result<_>>()?;
        warnings.extend(samples.values_mut().flat_map(|sample| sample.warnings.drain(..)));

        let mut bank = Bank { tones: BTreeMap::new(), samples: BTreeMap::new(), ..original };
        self.store(&mut bank.header);
        bank.programs.iter_mut().for_each(|program| program[0] = 0);
        for program in self.programs.iter().filter(|program| !program.tones.is_empty()) {
            let number = usize::from(program.number);
            program.store(&mut bank.programs[number]);
            let old_count =
                original.tones.get(&number).map_or(0, |_| super::tone_count(&original.programs[number]));
            let mut table = original.tones.get(&number).copied().unwrap_or([[0; TONE_SIZE]; TONES]);
            for (index, record) in table.iter_mut().enumerate() {
                if index < old_count && index >= program.tones.len() {
                    record.fill(0);
                }
                if old_count == 0 || (index < old_count) != (index < program.tones.len()) {
                    record[TONE_PROGRAM] = program.number;
                }
            }
            for (tone, record) in program.tones.iter().zip(&mut table) {
                let sample = samples.get(&tone.sample.into());
                if sample.is_none() && tone.sample != 0 {
                    warnings.push(format!(
                        "a tone of program {number} plays sample {}, which the bank lacks",
                        tone.sample
                    ));
                }
                tone.store(
                    record,
                    sample.map_or(spu::UNIT_RATE, |sample| sample.rate),
                    sample.and_then(|sample| sample.note),
                );
            }
            bank.tones.insert(number, table);
        }
        bank.samples = samples.into_iter().map(|(number, sample)| (number, sample.bytes)).collect();
        let size: usize = bank.samples.values().map(Vec::len).sum();
        if size > LARGEST_BODY {
            warnings.push(format!(
                "the samples take {size} bytes, and the SPU has room for {LARGEST_BODY}; lower their rates"
            ));
        }
        Ok(Built { bank, warnings })
    }

    fn check(&self) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if self.samples.is_empty() {
            return refuse(
                "the description names no sample; add a [[sample]] with a `number` and a `file`".into(),
            );
        }
        let mut seen = BTreeSet::new();
        let samples = self.samples.iter().map(|sample| ("sample", sample.number, LAST_SAMPLE));
        let programs = self.programs.iter().map(|program| ("program", program.number, PROGRAMS as u8 - 1));
        for (kind, number, last) in samples.chain(programs) {
            if number > last || !seen.insert((kind, number)) {
                return refuse(format!(
                    "{kind} {number} needs another number: each has its own, of at most {last}"
                ));
            }
        }
        if let Some(program) = self.programs.iter().find(|program| program.tones.len() > TONES) {
            return refuse(format!(
                "program {} has over {TONES} tones; move some to another",
                program.number
            ));
        }
        match self
            .samples
            .iter()
            .find(|sample| sample.rate.is_some_and(|rate| !(100..=192_000).contains(&rate)))
        {
            Some(sample) => {
                refuse(format!("the rate of sample {} must be from 100 to 192000", sample.number))
            }
            None => Ok(()),
        }
    }
}

/// A bank of nothing, with what Sony's tool leaves in the header's reserved fields.
fn blank() -> Bank {
    let mut header = [0; HEADER_SIZE];
    header[0x10..0x12].fill(0xEE);
    header[0x1C..].fill(0xFF);
    Bank { header, programs: [[0; PROGRAM_SIZE]; PROGRAMS], tones: BTreeMap::new(), samples: BTreeMap::new() }
}

fn encode(sample: &Sample, looping: Looping, original: &Bank) -> Result<Encoded> {
    let looping = sample.looping.as_deref().map_or(Ok(looping), str::parse);
    let looping = looping.map_err(|advice| {
        Error::invalid(format_args!("for the loop of sample {}, {advice}", sample.number))
    })?;
    let reader = wav::Reader::open(&sample.file)?;
    let (rate, note) = (sample.rate.unwrap_or(reader.header().rate), reader.header().note);
    if let Some(bytes) = unchanged(sample, reader.header(), looping, original)? {
        return Ok(Encoded { bytes: bytes.to_vec(), rate, note, warnings: Vec::new() });
    }
    let mut encoder = Encoder::new(reader, Some(rate), 1, looping)?;
    if encoder.size() > LARGEST_SAMPLE as u64 {
        let cause = format!(
            "it would take {} bytes, more than the SPU has; shorten it or lower its rate",
            encoder.size()
        );
        return Err(Error::Invalid(cause).in_file(&sample.file));
    }
    let bytes = encoder.read(LARGEST_SAMPLE)?.concat();
    let warnings =
        encoder.warnings.iter().map(|warning| format!("{}: {warning}", printable_path(&sample.file)));
    Ok(Encoded { bytes, rate, note, warnings: warnings.collect() })
}

/// The sample of the original that decodes to just this file and loop, if one does.
fn unchanged<'a>(
    sample: &Sample,
    header: &wav::Header,
    looping: Looping,
    original: &'a Bank,
) -> Result<Option<&'a [u8]>> {
    let repeat = looping.frames(header).map_err(|error| error.in_file(&sample.file))?;
    let is_alike = |bytes: &&Vec<u8>| {
        let course = Course::of(bytes);
        (course.frames, &course.repeat) == (header.frames, &repeat)
    };
    let own = original.samples.get(&sample.number.into());
    let mut alike = own.into_iter().chain(original.samples.values()).filter(is_alike).peekable();
    if sample.rate.is_some_and(|rate| rate != header.rate) || alike.peek().is_none() {
        return Ok(None);
    }
    let mut samples = vec![0; header.frames as usize];
    Pcm::new(wav::Reader::open(&sample.file)?, header.rate, 1).read(&mut samples)?;
    Ok(alike.find(|bytes| spu::decode(bytes).0 == samples).map(Vec::as_slice))
}
