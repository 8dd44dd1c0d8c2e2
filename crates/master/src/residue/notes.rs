//! The binary file. Numbers are little-endian.
//!
//! ```text
//! u32 runs, then for each: u32 sectors, 5 bytes of style     from sector 0 to the lead-out
//! until the end, notes in order of sector:
//!     i32 sector, u16 rest length, u16 patch offset, u16 patch length, the rest, the patch
//! ```

use std::io::{self, BufRead, Read, Write};

use psxkit_disc::Lba;
use psxkit_disc::sector::RAW_SIZE;

use super::style::Style;

/// What one sector has beyond its style and its file's bytes.
#[derive(Debug, Default)]
pub struct Note<'a> {
    /// The content after what the file holds.
    pub rest: &'a [u8],
    /// Where `patch` goes in the encoded sector.
    pub offset: usize,
    /// Bytes that no encoding gives, such as a wrong ECC.
    pub patch: &'a [u8],
}

pub fn write_runs(out: &mut impl Write, styles: &[Style]) -> io::Result<()> {
    let runs = || styles.chunk_by(|a, b| a == b);
    out.write_all(&(runs().count() as u32).to_le_bytes())?;
    runs().try_for_each(|run| {
        out.write_all(&(run.len() as u32).to_le_bytes())?;
        out.write_all(&run[0].to_bytes())
    })
}

pub fn write_note(out: &mut impl Write, lba: Lba, note: &Note) -> io::Result<()> {
    let numbers =
        [note.rest.len(), note.offset, note.patch.len()].map(|number| (number as u16).to_le_bytes());
    [&lba.to_le_bytes(), numbers.as_flattened(), note.rest, note.patch]
        .into_iter()
        .try_for_each(|bytes| out.write_all(bytes))
}

/// Where a note's bytes lie in the file: the rest, and then the patch.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub lba: Lba,
    pub position: u64,
    pub rest: usize,
    pub offset: usize,
    pub patch: usize,
}

/// All of the file but the notes' bytes.
#[derive(Debug)]
pub struct Index {
    /// Each with the sector after it.
    runs: Vec<(Lba, Style)>,
    pub notes: Vec<Place>,
}

impl Index {
    /// `None` unless it is the file of a disc of that many `sectors`, and has that checksum.
    pub fn read(mut input: impl BufRead, sectors: Lba, crc32: u32) -> Option<Self> {
        let (mut sum, mut position, mut buffer) = (crc32fast::Hasher::new(), 0, [0; 2 * RAW_SIZE]);
        let mut take = |input: &mut dyn Read, length: usize| {
            let bytes = buffer.get_mut(..length)?;
            input.read_exact(bytes).ok()?;
            sum.update(bytes);
            position += length as u64;
            Some((std::array::from_fn::<u8, 10, _>(|index| buffer[index]), position))
        };
        let (mut runs, mut notes, mut end) = (Vec::new(), Vec::<Place>::new(), 0);
        for _ in 0..u32::from_le_bytes(*take(&mut input, 4)?.0.first_chunk()?) {
            let [a, b, c, d, style @ .., _] = take(&mut input, 9)?.0;
            end = Lba::from_le_bytes([a, b, c, d])
                .checked_add(end)
                .filter(|&next| next > end && next <= sectors)?;
            runs.push((end, Style::from_bytes(style)?));
        }
        while !input.fill_buf().ok()?.is_empty() {
            let ([a, b, c, d, numbers @ ..], position) = take(&mut input, 10)?;
            let [rest, offset, patch] =
                [0, 2, 4].map(|at| u16::from_le_bytes([numbers[at], numbers[at + 1]]).into());
            let (lba, first) =
                (Lba::from_le_bytes([a, b, c, d]), notes.last().map_or(0, |last| last.lba + 1));
            if !(first..sectors).contains(&lba) || rest > RAW_SIZE || offset + patch > RAW_SIZE {
                return None;
            }
            take(&mut input, rest + patch)?;
            notes.push(Place { lba, position, rest, offset, patch });
        }
        (end == sectors && sum.finalize() == crc32).then_some(Self { runs, notes })
    }

    pub fn style(&self, lba: Lba) -> Style {
        self.runs.get(self.runs.partition_point(|&(end, _)| end <= lba)).map_or(Style::Raw, |run| run.1)
    }

    pub fn note(&self, lba: Lba) -> Option<Place> {
        self.notes.binary_search_by_key(&lba, |note| note.lba).ok().map(|index| self.notes[index])
    }
}
