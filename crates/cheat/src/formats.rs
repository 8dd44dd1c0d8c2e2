//! The files that hold lists of cheats.

mod libretro;
mod lines;
mod mednafen;
mod write;

use std::path::Path;

use psxkit_files::text::grouped;

use crate::{Dialect, Error, List, Result, row};

/// The most bytes in a list.
pub const LARGEST_LIST: u64 = 16 << 20;
/// The most cheats in it, and the most games. A reader stops once it has more.
const MOST_ENTRIES: usize = 250_000;

/// How a list is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `cheat0_code = "..."`
    Libretro,
    /// `[Name]`, keys and codes.
    DuckStation,
    /// `[Name]` or `[*Name]`, and codes.
    Pcsx,
    /// `#Name`, and codes.
    Epsxe,
    /// `"Game"`, `"Name"`, codes and `.end`.
    Caetla,
    /// `_C0 Name` and `_L code`.
    CwCheat,
    /// `R A 2 L 0 address value name`
    Mednafen,
    /// Names and codes, or only codes.
    Plain,
}

impl Format {
    /// Every one.
    pub const ALL: [Self; 8] = [
        Self::Libretro,
        Self::DuckStation,
        Self::Pcsx,
        Self::Epsxe,
        Self::Caetla,
        Self::CwCheat,
        Self::Mednafen,
        Self::Plain,
    ];

    /// In lower case, for options and JSON.
    pub fn name(self) -> &'static str {
        ["libretro", "duckstation", "pcsx", "epsxe", "caetla", "cwcheat", "mednafen", "plain"][self as usize]
    }

    fn of(text: &str) -> Self {
        let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty());
        // Each run of codes votes, by the line that it follows.
        let (mut quoted, mut hashed, mut named, mut bracketed) = (0, 0, 0, false);
        let (mut name, mut comment) = (None, false);
        for line in lines() {
            if libretro::entry(line).is_some() {
                return Self::Libretro;
            } else if mednafen::is_cheat(line) {
                return Self::Mednafen;
            } else if lines::cwcheat_tag(line).is_some_and(|(tag, _)| tag.starts_with(['C', 'L'])) {
                return Self::CwCheat;
            } else if line.eq_ignore_ascii_case(".end") {
                return Self::Caetla;
            } else if line.starts_with('#') {
                comment = true;
            } else if row::looks_like_code(line) {
                match (name.take(), std::mem::take(&mut comment)) {
                    (Some('"'), false) => quoted += 1,
                    (Some(_), false) => named += 1,
                    (_, true) => hashed += 1,
                    (None, false) => {}
                }
            } else if !line.starts_with([';', ':', '/']) {
                bracketed |= lines::bracketed(line).is_some() && quoted + hashed + named == 0;
                (name, comment) = (line.chars().next(), false);
            }
        }
        let is_key = |line| {
            lines::key(line).is_some_and(|(key, _)| {
                ["type", "activation", "option", "optionrange"].contains(&&*key.to_lowercase())
            })
        };
        match (bracketed, quoted.max(hashed).max(named)) {
            (true, _) if lines().any(is_key) => Self::DuckStation,
            (true, _) => Self::Pcsx,
            (_, most) if most == named => Self::Plain,
            (_, most) if most == quoted => Self::Caetla,
            _ => Self::Epsxe,
        }
    }
}

impl List {
    /// Reads a list's file; see [`List::parse`].
    pub fn open(path: &Path, dialect: Option<Dialect>) -> Result<Self> {
        let bytes = psxkit_files::read(path, LARGEST_LIST, "a cheat list")
            .map_err(|cause| Error(cause.to_string()))?;
        Self::parse(&bytes, dialect).map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
    }

    /// Reads a list of any format. Each cheat's dialect is found from its codes, unless one is given.
    ///
    /// A bad line is the [`problem`](crate::Cheat::problem) of its cheat, and no error.
    pub fn parse(bytes: &[u8], dialect: Option<Dialect>) -> Result<Self> {
        let text = psxkit_files::text::decode(bytes);
        // A stray zero byte is only a bad line.
        if text.trim_end_matches('\0').matches('\0').count() > 3 + text.len() / 1000 {
            return Err(Error::new(
                "this is not text, so no cheat list; for a cart's ROM, use `cart cheats`",
            ));
        }
        let text = text.trim_end_matches('\0');
        let mut list = Self { format: Format::of(text), games: Vec::new(), cheats: Vec::new() };
        match list.format {
            Format::Libretro => libretro::read(text, &mut list),
            Format::Mednafen => mednafen::read(text, &mut list),
            _ => lines::read(text, &mut list),
        }
        if list.is_too_long() {
            return Err(Error::new(format!(
                "it has over {} cheats or games; split it",
                grouped(MOST_ENTRIES as u64)
            )));
        }
        if list.cheats.is_empty() && list.format == Format::Plain {
            return Err(Error::new("there is no cheat in it; a code looks like 80012345 0063"));
        }
        let hint = match list.format {
            Format::DuckStation => Some(Dialect::DuckStation),
            Format::Caetla => Some(Dialect::Caetla),
            _ => None,
        };
        list.cheats.iter_mut().for_each(|cheat| cheat.settle(dialect, hint));
        Ok(list)
    }

    fn is_too_long(&self) -> bool {
        self.cheats.len().max(self.games.len()) > MOST_ENTRIES
    }
}

fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}
