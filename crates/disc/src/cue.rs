//! CUE sheets (psx-spx, "CDROM Disk Images CUE/BIN/CDT").

mod files;
mod place;

use std::path::Path;

use psxkit_files::text;

use crate::beside::Files;
use crate::image::{Image, Layout};
use crate::storage::Storage;
use crate::toc::control;
use crate::{Error, Lba, Msf, Result, TrackMode};

const TRACK_TYPES: [(&str, TrackMode, Layout); 10] = [
    ("AUDIO", TrackMode::Audio, Layout::Raw),
    ("CDG", TrackMode::Audio, Layout::RawWithSubchannels),
    ("MODE1/2048", TrackMode::Mode1, Layout::Mode1Data),
    ("MODE1/2352", TrackMode::Mode1, Layout::Raw),
    ("MODE2/2048", TrackMode::Mode2, Layout::Form1Data),
    ("MODE2/2324", TrackMode::Mode2, Layout::Form2Data),
    ("MODE2/2336", TrackMode::Mode2, Layout::Mode2),
    ("MODE2/2352", TrackMode::Mode2, Layout::Raw),
    ("CDI/2336", TrackMode::Mode2, Layout::Mode2),
    ("CDI/2352", TrackMode::Mode2, Layout::Raw),
];
const FILE_TYPES: [&str; 6] = ["BINARY", "MOTOROLA", "WAVE", "AIFF", "MP3", "FLAC"];
pub(crate) const FLAGS: [(&str, u8); 3] =
    [("PRE", control::PRE_EMPHASIS), ("DCP", control::COPY), ("4CH", control::FOUR_CHANNELS)];

/// What a sheet says, before its files are looked at.
#[derive(Debug, Default)]
pub struct Sheet {
    files: Vec<FileEntry>,
    tracks: Vec<TrackEntry>,
    warnings: Vec<String>,
}

/// A track, as a sheet has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listed<'a> {
    /// 1 to 99.
    pub number: u8,
    /// What its sectors hold.
    pub mode: TrackMode,
    /// The name of the file that has its index 1.
    pub file: &'a str,
    /// Sectors from that file's start to its index 1.
    pub time: Lba,
}

#[derive(Debug)]
struct FileEntry {
    line: usize,
    name: String,
    /// One of [`FILE_TYPES`].
    kind: &'static str,
    indexes: Vec<IndexEntry>,
}

#[derive(Debug)]
struct TrackEntry {
    line: usize,
    number: u8,
    mode: TrackMode,
    layout: Layout,
    flags: u8,
    /// Sectors before and after the track that are in no file.
    pregap: Lba,
    postgap: Lba,
    last_index: Option<u8>,
}

#[derive(Debug)]
struct IndexEntry {
    line: usize,
    /// A place in [`Sheet::tracks`].
    track: usize,
    number: u8,
    /// Sectors from the start of the file.
    time: Lba,
}

pub(crate) fn recognise(head: &[u8]) -> bool {
    let text = text::decode(head);
    let lines = || text.lines().map(split_keyword);
    let has_file = lines().any(|(word, _)| word == "FILE");
    // Prose has lines that start with these words too, and an XML comment can quote a whole sheet.
    let has = |keyword| {
        lines().any(|(word, rest)| word == keyword && rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    !text.trim_start().starts_with('<') && has("TRACK") && (has_file || has("INDEX"))
}

pub(crate) fn open(text: &[u8], files: &Files) -> Result<Image> {
    place::place(&Sheet::parse(text)?, files)
}

impl Sheet {
    /// Reads a sheet. Lines that do not bear on the sectors, such as REM, CATALOG and TITLE, are passed over.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let mut sheet = Self::default();
        for (line, text) in (1..).zip(text::decode(bytes).lines()) {
            let (keyword, rest) = split_keyword(text);
            let words: Vec<_> = rest.split_whitespace().collect();
            match keyword.as_str() {
                "FILE" => sheet.add_file(line, rest),
                "TRACK" => sheet.add_track(line, &words),
                "INDEX" => sheet.add_index(line, &words),
                "PREGAP" | "POSTGAP" | "FLAGS" => sheet.describe_track(&keyword, &words),
                "CATALOG" if rest.is_empty() => Err("CATALOG has no number; remove the line".into()),
                "CATALOG" if !is_catalogue_number(rest) => {
                    sheet.warn(line, "CATALOG should have 13 digits; it is passed over");
                    Ok(())
                }
                // A gap or an index that is passed over in silence would move the sectors.
                "REM" | "TITLE" => Ok(()),
                _ if keyword.starts_with(char::is_alphabetic)
                    && words.last().is_some_and(|word| parse_time(word).is_ok()) =>
                {
                    sheet.warn(line, "it has a time, but is no INDEX, PREGAP or POSTGAP; check its spelling");
                    Ok(())
                }
                _ => Ok(()),
            }
            .map_err(|problem| Error::cue(line, problem))?;
        }
        // Some rippers write a track's only index as 00.
        for position in 0..sheet.tracks.len() {
            let TrackEntry { line, number, last_index: Some(0), .. } = sheet.tracks[position] else {
                continue;
            };
            let indexes = sheet.files.iter_mut().flat_map(|file| &mut file.indexes);
            indexes.filter(|index| index.track == position).for_each(|index| index.number = 1);
            sheet.tracks[position].last_index = Some(1);
            sheet.warn(line, &format!("track {number} has no INDEX 01, so it starts at its INDEX 00"));
        }
        if let Some(track) = sheet.tracks.iter().find(|track| track.last_index < Some(1)) {
            return Err(Error::cue(track.line, format!("track {} has no INDEX 01", track.number)));
        }
        if sheet.tracks.is_empty() {
            return Err(Error::cue(1, "the sheet has no TRACK"));
        }
        Ok(sheet)
    }

    /// Reads the sheet at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&crate::open::read_descriptor(&Storage::open(path)?)?)
    }

    /// The names that lead to no file, if the sheet lies at `path`.
    pub fn missing_files(&self, path: &Path) -> Vec<&str> {
        let Ok(files) = Files::beside(path, None) else { return Vec::new() };
        let is_missing = |name: &&str| {
            matches!(files.open(name, |problem| Error::cue(0, problem)), Err(Error::Cue { .. }))
        };
        self.file_names().filter(is_missing).collect()
    }

    /// The files that it names, in order.
    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    /// The tracks.
    pub fn tracks(&self) -> impl Iterator<Item = Listed<'_>> {
        let indexes = self.files.iter().flat_map(|file| file.indexes.iter().map(move |index| (file, index)));
        indexes.filter(|(_, index)| index.number == 1).map(|(file, index)| {
            let TrackEntry { number, mode, .. } = self.tracks[index.track];
            Listed { number, mode, file: &file.name, time: index.time }
        })
    }

    /// What is odd about it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn warn(&mut self, line: usize, problem: &str) {
        const MOST_WARNINGS: usize = 10;
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(format!("line {line} of the CUE sheet: {problem}"));
        }
    }

    fn add_file(&mut self, line: usize, rest: &str) -> Parsed<()> {
        // A track can go on into a second file.
        const MOST_FILES: usize = 2 * 99;
        let known = |word: &str| FILE_TYPES.into_iter().find(|kind| kind.eq_ignore_ascii_case(word));
        let quotes = [('"', '"'), ('“', '”'), ('\'', '\'')];
        let quoted = quotes.into_iter().find_map(|(open, close)| rest.strip_prefix(open)?.rsplit_once(close));
        let typed = || rest.rsplit_once(char::is_whitespace).filter(|(_, word)| known(word).is_some());
        let (name, kind) = match quoted {
            Some((name, after)) => (name, after.split_whitespace().next().unwrap_or("")),
            None => typed().map_or((rest, ""), |(name, kind)| (name.trim_end(), kind)),
        };
        let kind = if kind.is_empty() { Some(FILE_TYPES[0]) } else { known(kind) };
        match kind {
            _ if self.files.len() == MOST_FILES => Err(format!("a sheet names at most {MOST_FILES} files")),
            Some(kind) if !name.is_empty() => {
                self.files.push(FileEntry { line, name: name.into(), kind, indexes: Vec::new() });
                Ok(())
            }
            _ => Err("expected a name and BINARY or WAVE, as in FILE \"game.bin\" BINARY".into()),
        }
    }

    fn add_track(&mut self, line: usize, words: &[&str]) -> Parsed<()> {
        let [number, kind, ..] = words else {
            return Err("expected a number and a mode, as in TRACK 01 MODE2/2352".into());
        };
        let number = parse_number(number, 1)?;
        let Some((_, mode, layout)) =
            TRACK_TYPES.into_iter().find(|(name, ..)| name.eq_ignore_ascii_case(kind))
        else {
            return Err(format!("{kind:?} is no track mode; a PlayStation disc has MODE2/2352 and AUDIO"));
        };
        if self.files.is_empty() {
            return Err("TRACK needs a FILE before it".into());
        }
        if let Some(previous) = self.tracks.last().filter(|previous| previous.number + 1 != number) {
            return Err(format!("track {number} follows track {}; number them in order", previous.number));
        }
        let last_index = None;
        self.tracks.push(TrackEntry {
            line,
            number,
            mode,
            layout,
            flags: 0,
            pregap: 0,
            postgap: 0,
            last_index,
        });
        Ok(())
    }

    fn add_index(&mut self, line: usize, words: &[&str]) -> Parsed<()> {
        let [number, time, ..] = words else {
            return Err("expected a number and a time, as in INDEX 01 00:00:00".into());
        };
        let (number, time) = (parse_number(number, 0)?, parse_time(time)?);
        let tracks = self.tracks.len();
        let (Some(file), Some(track)) = (self.files.last_mut(), self.tracks.last_mut()) else {
            return Err("INDEX needs a TRACK before it".into());
        };
        if track.last_index.map_or(number > 1, |last| number != last + 1) {
            return Err(format!("INDEX {number:02} is out of order; a track's count up from 00 or 01"));
        }
        if file.indexes.last().is_some_and(|previous| time < previous.time) {
            return Err("this time is before the last one in the same file".into());
        }
        track.last_index = Some(number);
        file.indexes.push(IndexEntry { line, track: tracks - 1, number, time });
        Ok(())
    }

    fn describe_track(&mut self, keyword: &str, words: &[&str]) -> Parsed<()> {
        let track = self.tracks.last_mut().ok_or_else(|| format!("{keyword} needs a TRACK before it"))?;
        let time = || parse_time(words.first().unwrap_or(&""));
        match keyword {
            "PREGAP" => track.pregap = time()?,
            "POSTGAP" => track.postgap = time()?,
            _ => {
                let given = |name: &str| words.iter().any(|word| word.eq_ignore_ascii_case(name));
                track.flags = FLAGS.into_iter().filter(|(name, _)| given(name)).map(|(_, bit)| bit).sum();
            }
        }
        Ok(())
    }
}

/// A value, or what is wrong with its line.
type Parsed<T> = std::result::Result<T, String>;

/// The first word in upper case, and the rest.
fn split_keyword(line: &str) -> (String, &str) {
    let line = line.trim();
    let (keyword, rest) =
        line.split_at(line.find(|c: char| c.is_whitespace() || c == '"').unwrap_or(line.len()));
    (keyword.to_ascii_uppercase(), rest.trim_start())
}

fn is_catalogue_number(text: &str) -> bool {
    let digits = text.trim_matches('"');
    digits.len() == 13 && digits.bytes().all(|digit| digit.is_ascii_digit())
}

fn parse_number(word: &str, lowest: u8) -> Parsed<u8> {
    let number = word.parse().ok().filter(|number| (lowest..=99).contains(number));
    number.ok_or_else(|| format!("{word:?} is not a number from {lowest} to 99"))
}

/// A number of sectors as `MM:SS:FF`.
pub fn time(sectors: Lba) -> String {
    Msf::from_sectors(sectors).bcd().map(|part| format!("{part:02X}")).join(":")
}

/// The reverse of [`time`].
pub fn parse_time(word: &str) -> std::result::Result<Lba, String> {
    let parts: Option<Vec<u8>> = word.split(':').map(|part| part.trim().parse().ok()).collect();
    match parts.as_deref() {
        Some(&[minute, second, frame]) => Msf::new(minute, second, frame).map(Msf::sectors),
        _ => None,
    }
    .ok_or_else(|| format!("{word:?} is not a time from 00:00:00 to 99:59:74"))
}

#[cfg(test)]
mod tests {
    use super::Sheet;

    #[test]
    fn a_misspelt_gap_gets_a_warning_and_a_remark_none() {
        let text = "FILE a.bin\nTRACK 01 AUDIO\nREM 00:02:00\n; 00:02:00\nPREGAB 00:02:00\nINDEX 01 00:00:00";
        let sheet = Sheet::parse(text.as_bytes()).unwrap();
        assert!(matches!(sheet.warnings(), [only] if only.starts_with("line 5")), "{sheet:?}");
    }
}
