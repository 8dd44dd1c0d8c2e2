//! Lists and their cheats, whatever file they came from.

use std::fmt;

use crate::dialect::{self, Fault};
use crate::op::Op;
use crate::{Dialect, Error, Format, Result, Row, row};

/// The cheats of one file. Its text is as the file has it, and so not safe to print.
#[derive(Clone, Debug)]
pub struct List {
    /// How the file is laid out.
    pub format: Format,
    /// The games that it names.
    pub games: Vec<Game>,
    /// In the file's order. Headings are cheats with no codes.
    pub cheats: Vec<Cheat>,
}

/// A game that a list has cheats for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Game {
    /// Its name.
    pub title: String,
    /// Its product codes, or in Mednafen's lists the MD5 of its disc.
    pub ids: Vec<String>,
}

/// Something to say about a line. The text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// From 1; or 0 for a cheat that came from no text.
    pub line: usize,
    /// What there is to say.
    pub text: String,
}

impl Remark {
    pub(crate) fn new(line: usize, text: impl fmt::Display) -> Self {
        Self { line, text: Error::new(text.to_string()).0 }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.line != 0 {
            write!(f, "line {}: ", self.line)?;
        }
        f.write_str(&self.text)
    }
}

/// A named run of codes.
#[derive(Clone, Debug, Default)]
pub struct Cheat {
    /// What the list calls it.
    pub name: String,
    /// An index into [`List::games`].
    pub game: Option<usize>,
    /// The line of its name.
    pub line: usize,
    /// The list marks it as on.
    pub enabled: bool,
    /// Named values for its wildcards.
    pub options: Vec<(String, u32)>,
    /// The least and the most that its wildcards may be.
    pub range: Option<(u32, u32)>,
    /// DuckStation's other keys, such as `Description`, with their values.
    pub properties: Vec<(String, String)>,
    /// As the list has them, encrypted or not.
    pub rows: Vec<Row>,
    /// What its rows are written in, if they can be understood.
    pub dialect: Option<Dialect>,
    /// Why it cannot be used.
    pub problem: Option<Remark>,
    /// The line of each row.
    pub(crate) lines: Vec<usize>,
    /// Slips that were mended in reading it.
    pub(crate) mended: Vec<Remark>,
    /// The lines that are no rows.
    pub(crate) unread: Vec<String>,
    /// An emulator's own kind of cheat that takes no single row: as it was written, and what it does.
    pub(crate) native: Option<(String, Vec<Op>)>,
    pub(crate) hint: Option<Dialect>,
}

/// A name or a title. It is repeated for each row or cheat in some outputs, so a long one is cut.
pub(crate) fn label(text: &str) -> String {
    const MOST_CHARACTERS: usize = 255;
    text.trim().chars().take(MOST_CHARACTERS).collect()
}

impl Cheat {
    pub(crate) fn new(name: &str, line: usize) -> Self {
        Self { name: label(name), line, ..Self::default() }
    }

    pub(crate) fn fail(&mut self, line: usize, problem: impl fmt::Display) {
        self.problem.get_or_insert_with(|| Remark::new(line, problem));
    }

    /// Adds the rows that `text` spells.
    pub(crate) fn add_code(&mut self, text: &str, line: usize) {
        match row::parse(text) {
            Ok(spelled) => {
                self.mended.extend(spelled.mended.iter().map(|text| Remark::new(line, text)));
                self.lines.extend(spelled.rows.iter().map(|_| line));
                self.rows.extend(spelled.rows);
                if text.trim_start().starts_with('$') {
                    self.hint = Some(Dialect::Xplorer);
                }
            }
            Err(error) => {
                self.unread.push(text.trim().into());
                self.fail(line, error);
            }
        }
    }

    /// Finds its dialect, or checks that it is in the one that is `forced`.
    pub(crate) fn settle(&mut self, forced: Option<Dialect>, hint: Option<Dialect>) {
        if self.problem.is_some() || self.rows.is_empty() {
            return;
        }
        let reading = match forced {
            Some(dialect) => dialect::decode(&self.rows, dialect),
            None => dialect::detect(&self.rows, self.hint.or(hint)),
        };
        match reading {
            Ok(reading) => self.dialect = Some(reading.dialect),
            Err(fault) => self.problem = Some(self.remark_on(&fault)),
        }
    }

    fn remark_on(&self, fault: &Fault) -> Remark {
        let line = self.lines.get(fault.row).copied().unwrap_or(self.line);
        Remark::new(line, format_args!("{} {}", self.rows[fault.row], fault.problem))
    }

    /// What it does, with any wildcard as zero.
    pub(crate) fn ops(&self) -> Result<Vec<Op>> {
        match (&self.problem, &self.native, self.dialect) {
            (Some(problem), ..) => Err(Error(problem.to_string())),
            (None, Some((_, ops)), _) => Ok(ops.clone()),
            (None, None, Some(dialect)) => dialect::decode(&self.rows, dialect)
                .map(|reading| reading.ops)
                .map_err(|fault| Error(self.remark_on(&fault).to_string())),
            (None, None, None) => Ok(Vec::new()),
        }
    }

    /// A string for each line of code: `XXXXXXXX XXXX` for a row, and as it was written for any other.
    pub fn codes(&self) -> Vec<String> {
        let native = self.native.iter().map(|(text, _)| text);
        self.rows.iter().map(Row::to_string).chain(native.chain(&self.unread).cloned()).collect()
    }

    /// Whether it has no code at all.
    pub fn is_heading(&self) -> bool {
        self.rows.is_empty() && self.native.is_none() && self.problem.is_none()
    }

    /// The different wildcards in its rows, in the order in which they first come.
    pub fn wildcards(&self) -> String {
        let mut letters = String::new();
        for letter in self.rows.iter().flat_map(Row::wildcards).map(char::from) {
            if !letters.contains(letter) {
                letters.push(letter);
            }
        }
        letters
    }

    /// Whether one of DuckStation's keys has this value.
    pub(crate) fn has(&self, key: &str, value: &str) -> bool {
        self.properties.iter().any(|(k, v)| k.eq_ignore_ascii_case(key) && v.eq_ignore_ascii_case(value))
    }

    /// Its rows with no Xplorer key. Those of another dialect stay as they are.
    pub fn decrypted(&self) -> Vec<Row> {
        match self.dialect {
            Some(Dialect::Xplorer) | None => crate::cipher::decrypt(&self.rows),
            Some(_) => self.rows.clone(),
        }
    }

    /// Its rows under an Xplorer key. They are taken to be the Xplorer's.
    pub fn encrypted(&self, key: crate::cipher::Key) -> Result<Vec<Row>> {
        let as_xplorer = dialect::decode(&self.rows, Dialect::Xplorer).map(|reading| reading.ops).ok();
        let is_foreign = self.dialect.is_some_and(|dialect| dialect != Dialect::Xplorer);
        // A lone row may be part of anything.
        if is_foreign && self.rows.len() > 1 && as_xplorer != self.ops().ok() {
            return Err(Error::new(
                "an Xplorer would take these rows for something else; use `cheat convert --to xplorer` first",
            ));
        }
        crate::cipher::encrypt(&self.rows, key)
    }

    /// Whether every line of it is a row, be its type known or not.
    pub fn is_all_rows(&self) -> bool {
        self.unread.is_empty() && self.native.is_none()
    }
}
