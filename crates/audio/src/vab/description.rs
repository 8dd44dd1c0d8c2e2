//! A bank's programs and tones as a TOML file that people edit.

use std::fmt::Write;
use std::path::{Component, Path, PathBuf};

use psxkit_files::text::toml_mistake;
use serde::Deserialize;

use super::{Bank, CENTRE, FINE, ID, KEYS, TONE_SAMPLE, ToneRecord, VERSION};
use crate::{Error, Result, field};

const FORMAT_VERSION: u32 = 1;
const LARGEST_FILE: u64 = 2 << 20;

/// Offsets in the header.
const BANK_VOLUME: usize = 0x18;
const BANK_PAN: usize = 0x19;
const BANK_ATTRIBUTES: usize = 0x1A;
/// Offsets in a program.
const PROGRAM_VOLUME: usize = 1;
const PROGRAM_PRIORITY: usize = 2;
const PROGRAM_MODE: usize = 3;
const PROGRAM_PAN: usize = 4;
const PROGRAM_ATTRIBUTE: usize = 6;
/// Offsets in a tone.
const PRIORITY: usize = 0;
const MODE: usize = 1;
const VOLUME: usize = 2;
const PAN: usize = 3;
const VIBRATO: usize = 8;
const PORTAMENTO: usize = 10;
const BEND: usize = 12;
const ADSR: usize = 16;

const FULL: u8 = 127;
const MIDDLE: u8 = 64;
const ALL_KEYS: [u8; 2] = [0, 127];
/// The fastest attack, full sustain and a quick release.
const PLAIN_ENVELOPE: [u16; 2] = [0x80FF, 0x5FC0];
const USUAL_VAB_VERSION: u32 = 7;

/// A bank to be built from WAV files.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Description {
    #[serde(rename = "version")]
    _version: Option<u32>,
    /// The bank that this was made from.
    pub(super) original: Option<PathBuf>,
    vab_version: Option<u32>,
    #[serde(default)]
    id: u32,
    volume: Option<u8>,
    pan: Option<u8>,
    #[serde(default)]
    attributes: [u8; 2],
    #[serde(default, rename = "sample")]
    pub(super) samples: Vec<Sample>,
    #[serde(default, rename = "program")]
    pub(super) programs: Vec<Program>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sample {
    pub number: u8,
    pub file: PathBuf,
    pub rate: Option<u32>,
    #[serde(rename = "loop")]
    pub looping: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Program {
    pub number: u8,
    volume: Option<u8>,
    pan: Option<u8>,
    #[serde(default)]
    priority: u8,
    #[serde(default)]
    mode: u8,
    #[serde(default)]
    attribute: u16,
    #[serde(default, rename = "tone")]
    pub tones: Vec<Tone>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tone {
    pub sample: u16,
    keys: Option<[u8; 2]>,
    #[serde(alias = "center")]
    centre: Option<u8>,
    fine: Option<u8>,
    volume: Option<u8>,
    pan: Option<u8>,
    #[serde(default)]
    priority: u8,
    #[serde(default)]
    mode: u8,
    adsr: Option<[u16; 2]>,
    #[serde(default)]
    bend: [u8; 2],
    #[serde(default)]
    vibrato: [u8; 2],
    #[serde(default)]
    portamento: [u8; 2],
}

/// Whether a file that starts so describes a bank.
pub fn is_description(head: &[u8]) -> bool {
    let is_table = |line: &str| {
        let line = line.replace([' ', '\t'], "").to_ascii_lowercase();
        line.starts_with("[[sample]]") || line.starts_with("[[program")
    };
    psxkit_files::text::decode(head).lines().any(is_table)
}

fn put(record: &mut [u8], fields: &[(usize, &[u8])]) {
    for (offset, bytes) in fields {
        record[*offset..][..bytes.len()].copy_from_slice(bytes);
    }
}

impl Description {
    /// Reads the file. Those that it names must lie in its folder or below.
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u32>,
        }
        let text = psxkit_files::read_text(path, LARGEST_FILE, "the description of a bank")?;
        let fault = |error: toml::de::Error| {
            Error::invalid(toml_mistake(&text, error.span().map_or(0, |span| span.start), error.message()))
        };
        if let Some(version) = toml::from_str::<Versioned>(&text)
            .map_err(fault)?
            .version
            .filter(|&version| version != FORMAT_VERSION)
        {
            return Err(Error::invalid(format_args!(
                "this description has version {version}, and this psxkit reads version {FORMAT_VERSION}; update psxkit"
            )));
        }
        let mut description: Self = toml::from_str(&text).map_err(fault)?;
        let files = description.samples.iter_mut().map(|sample| &mut sample.file);
        for file in files.chain(&mut description.original) {
            *file = within(path.parent().unwrap_or(Path::new("")), file)?;
        }
        Ok(description)
    }

    /// A program for each file, from 0 on, in which middle C plays it at its own pitch.
    pub fn of_wavs(files: &[&Path], rate: Option<u32>) -> Result<Self> {
        if files.len() > super::PROGRAMS {
            return Err(Error::invalid("a bank has at most 128 programs; make several banks"));
        }
        let sample = |(number, file): (u8, &&Path)| Sample { number, file: file.into(), rate, looping: None };
        let samples: Vec<_> = (1..=u8::MAX).zip(files).map(sample).collect();
        let program = |sample: &Sample| {
            let tones = vec![Tone { sample: sample.number.into(), bend: [2, 2], ..Tone::default() }];
            Program { number: sample.number - 1, tones, ..Program::default() }
        };
        Ok(Self { programs: samples.iter().map(program).collect(), samples, ..Self::default() })
    }

    /// The files that it names.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.samples.iter().map(|sample| &*sample.file).chain(self.original.as_deref())
    }

    /// The numbers of programs, tones and samples.
    pub fn counts(&self) -> [usize; 3] {
        [
            self.programs.len(),
            self.programs.iter().map(|program| program.tones.len()).sum(),
            self.samples.len(),
        ]
    }

    pub(super) fn store(&self, header: &mut [u8]) {
        put(
            header,
            &[
                (0, super::MAGIC),
                (VERSION, &self.vab_version.unwrap_or(USUAL_VAB_VERSION).to_le_bytes()),
                (ID, &self.id.to_le_bytes()),
                (BANK_VOLUME, &[self.volume.unwrap_or(FULL)]),
                (BANK_PAN, &[self.pan.unwrap_or(MIDDLE)]),
                (BANK_ATTRIBUTES, &self.attributes),
            ],
        );
    }
}

fn within(folder: &Path, name: &Path) -> Result<PathBuf> {
    let name = PathBuf::from(name.to_string_lossy().replace('\\', "/"));
    let path = folder.join(&name);
    let is_plain = name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    let leads_out = Option::zip(path.canonicalize().ok(), folder.join(".").canonicalize().ok())
        .is_some_and(|(path, folder)| !path.starts_with(folder));
    if !is_plain || leads_out {
        let name = psxkit_files::text::printable_path(&name);
        return Err(Error::invalid(format_args!(
            "`{name}` lies outside the description's folder; copy it there"
        )));
    }
    Ok(path)
}

impl Program {
    pub(super) fn store(&self, record: &mut [u8]) {
        put(
            record,
            &[
                (0, &[self.tones.len() as u8]),
                (PROGRAM_VOLUME, &[self.volume.unwrap_or(FULL)]),
                (PROGRAM_PRIORITY, &[self.priority]),
                (PROGRAM_MODE, &[self.mode]),
                (PROGRAM_PAN, &[self.pan.unwrap_or(MIDDLE)]),
                (PROGRAM_ATTRIBUTE, &self.attribute.to_le_bytes()),
            ],
        );
    }
}

impl Tone {
    /// `rate` and `note` are those of its sample, and tune a tone that names no centre.
    pub(super) fn store(&self, record: &mut ToneRecord, rate: u32, note: Option<u8>) {
        let keys = self.keys.unwrap_or(ALL_KEYS);
        let tuned = || super::tuning::centre(note.unwrap_or(super::tuning::usual_key(keys)), rate);
        let [centre, fine] = self.centre.map_or_else(tuned, |centre| [centre, 0]);
        put(
            record,
            &[
                (PRIORITY, &[self.priority]),
                (MODE, &[self.mode]),
                (VOLUME, &[self.volume.unwrap_or(FULL)]),
                (PAN, &[self.pan.unwrap_or(MIDDLE)]),
                (CENTRE, &[centre]),
                (FINE, &[self.fine.unwrap_or(fine)]),
                (KEYS, &keys),
                (VIBRATO, &self.vibrato),
                (PORTAMENTO, &self.portamento),
                (BEND, &self.bend),
                (ADSR, self.adsr.unwrap_or(PLAIN_ENVELOPE).map(u16::to_le_bytes).as_flattened()),
                (TONE_SAMPLE, &self.sample.to_le_bytes()),
            ],
        );
    }
}

impl Bank {
    /// Its description, given the names of a copy of it and of each sample's WAV file.
    pub fn describe(&self, original: &str, wav: impl Fn(usize) -> String) -> String {
        let quoted = |name: &str| toml::Value::from(name).to_string();
        let half = |record: &[u8], offset| u16::from_le_bytes(field(record, offset));
        let word = |offset| u32::from_le_bytes(field(&self.header, offset));
        let bytes = |text: &mut String, record: &[u8], fields: &[(&str, usize)]| {
            fields.iter().for_each(|&(name, offset)| _ = writeln!(text, "{name} = {}", record[offset]));
        };
        let pairs = |text: &mut String, record: &[u8], fields: &[(&str, usize)]| {
            fields
                .iter()
                .for_each(|&(name, offset)| _ = writeln!(text, "{name} = {:?}", field::<2>(record, offset)));
        };
        let mut text = format!(
            "# A sound bank. `psxkit convert` makes a VAB of this file.\nversion = {FORMAT_VERSION}\n\
             original = {}  # unchanged samples are copied from here\nvab-version = {}\nid = {}\n",
            quoted(original),
            word(VERSION),
            word(ID)
        );
        bytes(&mut text, &self.header, &[("volume", BANK_VOLUME), ("pan", BANK_PAN)]);
        pairs(&mut text, &self.header, &[("attributes", BANK_ATTRIBUTES)]);
        for &number in self.samples.keys() {
            _ = writeln!(
                text,
                "\n[[sample]]\nnumber = {number}\nfile = {}\nrate = {}",
                quoted(&wav(number)),
                self.rate(number)
            );
        }
        for &number in self.tones.keys() {
            let program = &self.programs[number];
            _ = writeln!(text, "\n[[program]]\nnumber = {number}");
            bytes(
                &mut text,
                program,
                &[
                    ("volume", PROGRAM_VOLUME),
                    ("pan", PROGRAM_PAN),
                    ("priority", PROGRAM_PRIORITY),
                    ("mode", PROGRAM_MODE),
                ],
            );
            _ = writeln!(text, "attribute = {}", half(program, PROGRAM_ATTRIBUTE));
            for tone in self.tones_of(number) {
                _ = writeln!(text, "\n[[program.tone]]\nsample = {}", half(tone, TONE_SAMPLE));
                pairs(&mut text, tone, &[("keys", KEYS)]);
                bytes(
                    &mut text,
                    tone,
                    &[
                        ("centre", CENTRE),
                        ("fine", FINE),
                        ("volume", VOLUME),
                        ("pan", PAN),
                        ("priority", PRIORITY),
                        ("mode", MODE),
                    ],
                );
                _ = writeln!(text, "adsr = [{:#06x}, {:#06x}]", half(tone, ADSR), half(tone, ADSR + 2));
                pairs(&mut text, tone, &[("bend", BEND), ("vibrato", VIBRATO), ("portamento", PORTAMENTO)]);
            }
        }
        text
    }
}
