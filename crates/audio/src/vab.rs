//! Sound banks: VAB, or VH with VB (psx-spx, "CDROM File Audio Sample Sets VAB and VH/VB").

mod build;
mod description;
mod tuning;

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};

pub use build::Built;
pub use description::{Description, is_description};

use crate::{Error, Result, field, spu, wav};

/// What a VAB or a VH starts with.
pub const MAGIC: &[u8; 4] = b"pBAV";
/// Sony's limit for the samples, which leaves the SPU little memory for anything else.
pub const LARGEST_BODY: usize = 0x7E000;
/// No larger file is read.
pub const LARGEST_FILE: u64 = 16 << 20;

const PROGRAMS: usize = 128;
const TONES: usize = 16;
const SLOTS: usize = 256;
const HEADER_SIZE: usize = 32;
const PROGRAM_SIZE: usize = 16;
const TONE_SIZE: usize = 32;
const TONE_TABLES: usize = HEADER_SIZE + PROGRAMS * PROGRAM_SIZE;
/// The size table counts in these.
const SIZE_UNIT: usize = 8;

/// Offsets in the header.
const VERSION: usize = 0x04;
const ID: usize = 0x08;
const FILE_SIZE: usize = 0x0C;
const PROGRAM_COUNT: usize = 0x12;
const TONE_COUNT: usize = 0x14;
const SAMPLE_COUNT: usize = 0x16;
/// Offsets in a tone.
const CENTRE: usize = 4;
const FINE: usize = 5;
const KEYS: usize = 6;
const TONE_PROGRAM: usize = 0x14;
const TONE_SAMPLE: usize = 0x16;

type ToneRecord = [u8; TONE_SIZE];

/// A bank. Its records are kept as stored, so that bytes of no known use survive.
#[derive(Clone, Debug)]
pub struct Bank {
    header: [u8; HEADER_SIZE],
    /// The first byte of each counts its tones.
    programs: [[u8; PROGRAM_SIZE]; PROGRAMS],
    /// For each program that has any.
    tones: BTreeMap<usize, [ToneRecord; TONES]>,
    /// The SPU's blocks, by the number that tones give them.
    pub samples: BTreeMap<usize, Vec<u8>>,
}

/// What the header of a bank tells of its size.
#[derive(Debug)]
pub struct Outline {
    /// The version of the format.
    pub version: u32,
    /// The programs that have a table of tones.
    pub programs: usize,
    /// The tones that they use.
    pub tones: usize,
    /// The bytes of the header, which is all of a VH.
    pub header_size: usize,
    /// Each sample's number and bytes.
    pub samples: Vec<(usize, usize)>,
}

impl Outline {
    /// Reads a VH, or the start of a VAB.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if !bytes.starts_with(MAGIC) {
            return Err(Error::invalid(
                "this is no VAB or VH, since it does not start with `pBAV`; check the file",
            ));
        }
        let half = |offset| usize::from(u16::from_le_bytes(field(bytes, offset)));
        let (stated, total) = (half(PROGRAM_COUNT), u32::from_le_bytes(field(bytes, FILE_SIZE)) as usize);
        if stated > PROGRAMS {
            return Err(Error::invalid(format_args!(
                "the bank claims {stated} programs, of at most {PROGRAMS}; it is damaged"
            )));
        }
        let counts =
            || (0..PROGRAMS).map(|number| tone_count(&field(bytes, HEADER_SIZE + number * PROGRAM_SIZE)));
        let with = |programs: usize, last_slot: usize| {
            let table = TONE_TABLES + programs * TONES * TONE_SIZE;
            let sizes = (0..SLOTS.min(last_slot + 1)).map(|slot| (slot, half(table + 2 * slot) * SIZE_UNIT));
            Self {
                version: u32::from_le_bytes(field(bytes, VERSION)),
                programs,
                tones: counts().filter(|&count| count > 0).take(programs).sum(),
                header_size: table + 2 * SLOTS,
                samples: sizes.filter(|&(_, size)| size > 0).collect(),
            }
        };
        // Some tools count from zero. The total size shows it.
        let readings = [(stated, half(SAMPLE_COUNT)), (stated, SLOTS), (PROGRAMS.min(stated + 1), SLOTS)];
        let fitting = readings
            .into_iter()
            .map(|(programs, slots)| with(programs, slots))
            .find(|outline| outline.size() == total);
        let outline = fitting.unwrap_or_else(|| with(stated, half(SAMPLE_COUNT)));
        if bytes.len() < outline.header_size {
            return Err(Error::invalid(format_args!(
                "the bank's header needs {} bytes, but the file has {}; check that it is whole",
                outline.header_size,
                bytes.len()
            )));
        }
        Ok(outline)
    }

    /// The bytes of the samples, which are all of a VB.
    pub fn body_size(&self) -> usize {
        self.samples.iter().map(|(_, size)| size).sum()
    }

    fn size(&self) -> usize {
        self.header_size + self.body_size()
    }
}

fn tone_count(program: &[u8; PROGRAM_SIZE]) -> usize {
    TONES.min(program[0].into())
}

/// The length of the VAB that these bytes start with, or of the VH if its samples do not follow.
pub fn measure(bytes: &[u8]) -> Option<usize> {
    if !(1..=0xFF).contains(&u32::from_le_bytes(field(bytes, VERSION))) {
        return None;
    }
    let outline =
        Outline::parse(bytes).ok().filter(|outline| outline.tones > 0 && !outline.samples.is_empty())?;
    let stated = u32::from_le_bytes(field(bytes, FILE_SIZE)) as usize;
    let is_sound =
        |body: &[u8]| body.as_chunks().0.iter().all(spu::is_block) && body.iter().any(|&byte| byte != 0);
    if bytes.get(outline.header_size..outline.size()).is_some_and(is_sound) {
        return Some(outline.size());
    }
    (stated == outline.size()).then_some(outline.header_size)
}

/// The file beside `path` that has this extension, in either letter case.
pub fn partner(path: &Path, extension: &str) -> Option<PathBuf> {
    let wanted = path.with_extension(extension);
    let folder = psxkit_files::folder_of(&wanted);
    let names = folder.read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.file_name()));
    let mut names: Vec<_> = names
        .filter(|name| wanted.file_name().is_some_and(|wanted| name.eq_ignore_ascii_case(wanted)))
        .collect();
    names.sort_by_key(|name| (Path::new(name).file_stem() != path.file_stem(), name.clone()));
    names.into_iter().map(|name| path.with_file_name(name)).find(|path| path.is_file())
}

impl Bank {
    /// Reads a VAB, or a VH with the `body` of its VB.
    pub fn parse(bytes: &[u8], body: Option<&[u8]>) -> Result<Self> {
        let outline = Outline::parse(bytes)?;
        let mut body = body.unwrap_or(&bytes[outline.header_size..]);
        if body.len() < outline.body_size() {
            return Err(Error::invalid(format_args!(
                "the bank's samples need {} bytes, but there are {}; check that its files are whole and belong together",
                outline.body_size(),
                body.len()
            )));
        }
        let programs = std::array::from_fn(|number| field(bytes, HEADER_SIZE + number * PROGRAM_SIZE));
        // A program with no tones has no table.
        let used = (0..PROGRAMS).filter(|&number| tone_count(&programs[number]) > 0);
        let table = |index| {
            std::array::from_fn(|tone| field(bytes, TONE_TABLES + (index * TONES + tone) * TONE_SIZE))
        };
        let tones = used.zip((0..outline.programs).map(table)).collect();
        let take =
            |&(slot, size): &(usize, usize)| (slot, body.split_off(..size).unwrap_or_default().to_vec());
        Ok(Self {
            header: field(bytes, 0),
            programs,
            tones,
            samples: outline.samples.iter().map(take).collect(),
        })
    }

    /// The bytes of the VH and of the VB. A VAB is the one and then the other.
    pub fn write(&self) -> [Vec<u8>; 2] {
        let mut head = [&self.header, self.programs.as_flattened()].concat();
        head.extend(self.tones.values().flatten().flatten());
        let size = |slot| self.samples.get(&slot).map_or(0, |bytes| bytes.len() / SIZE_UNIT) as u16;
        head.extend((0..SLOTS).map(size).flat_map(u16::to_le_bytes));
        let body: Vec<u8> = self.samples.values().flatten().copied().collect();
        let last_slot = self.samples.keys().next_back().copied().unwrap_or(0);
        let total = (head.len() + body.len()) as u32;
        head[FILE_SIZE..][..4].copy_from_slice(&total.to_le_bytes());
        for (offset, count) in [
            (PROGRAM_COUNT, self.tones.len()),
            (TONE_COUNT, self.used_tones().count()),
            (SAMPLE_COUNT, last_slot + usize::from(self.samples.contains_key(&0))),
        ] {
            head[offset..][..2].copy_from_slice(&(count as u16).to_le_bytes());
        }
        [head, body]
    }

    fn tones_of(&self, program: usize) -> &[ToneRecord] {
        self.tones.get(&program).map_or(&[], |tones| &tones[..tone_count(&self.programs[program])])
    }

    fn used_tones(&self) -> impl Iterator<Item = &ToneRecord> {
        self.tones.keys().flat_map(|&program| self.tones_of(program))
    }

    /// A bank stores no rates. This is the rate at which a sample's first tone plays it, at middle C or the
    /// nearest of its keys.
    pub fn rate(&self, sample: usize) -> u32 {
        let tone = self
            .used_tones()
            .find(|tone| usize::from(u16::from_le_bytes(field(*tone, TONE_SAMPLE))) == sample);
        tone.map_or(spu::UNIT_RATE, |tone| {
            tuning::rate(tuning::usual_key(field(tone, KEYS)), tone[CENTRE], tone[FINE])
        })
    }

    /// A sample as a WAV file.
    pub fn wav(&self, sample: usize) -> Result<Vec<u8>> {
        let (samples, repeat) = spu::decode(self.samples.get(&sample).map_or(&[], Vec::as_slice));
        let mut wav = wav::Writer::new(Cursor::new(Vec::new()), self.rate(sample), 1)?;
        wav.set_loop(repeat);
        wav.write(&samples)?;
        Ok(wav.finish()?.into_inner())
    }
}
