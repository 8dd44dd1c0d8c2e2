//! From rows to what they do. The same digits mean different things on different devices.

mod caetla;
mod duckstation;
mod gameshark;
mod structure;
mod xplorer;

use std::fmt;

use crate::op::{Cell, Change, Op, RAM, RAM_SIZE, Relation, Slide, Test, Write};
use crate::{Error, Result, Row, Width, cipher};

/// A family of code types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Datel's: also Action Replay and Game Buster.
    GameShark,
    /// The GameShark's types and an emulator's additions.
    DuckStation,
    /// That of the Caetla firmware, as of 0.341.
    Caetla,
    /// FCD's: also Xploder and X-Terminator.
    Xplorer,
}

impl Dialect {
    /// In the order in which they are tried.
    pub const ALL: [Self; 4] = [Self::GameShark, Self::DuckStation, Self::Caetla, Self::Xplorer];

    /// In lower case, for options and JSON.
    pub fn name(self) -> &'static str {
        ["gameshark", "duckstation", "caetla", "xplorer"][self as usize]
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["GameShark", "DuckStation", "Caetla", "Xplorer"][*self as usize])
    }
}

impl std::str::FromStr for Dialect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|dialect| dialect.name().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| Error::new("the dialects are gameshark, duckstation, caetla and xplorer"))
    }
}

/// What a row, or a few that belong together, amount to.
enum Code {
    Op(Op),
    /// Guards the next code.
    Test(Test),
    /// Guards all up to [`Code::End`].
    Block(Test),
    /// Opens a block, or with `continues` the alternative to the one before.
    Branch {
        tests: Vec<Test>,
        continues: bool,
    },
    End,
    Nothing,
}

/// Why rows make no sense in a dialect.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// The index of the row.
    pub row: usize,
    pub problem: &'static str,
}

const UNKNOWN: &str = "has a type that is unknown";

/// Rows, as one dialect understands them.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub dialect: Dialect,
    pub ops: Vec<Op>,
    /// Signs that the rows were meant for another dialect.
    doubts: usize,
}

/// The rows of a cheat, taken one by one.
struct Rows<'a> {
    rows: &'a [Row],
    taken: usize,
    doubts: usize,
}

type Step<T = Code> = std::result::Result<T, &'static str>;

impl Rows<'_> {
    fn next(&mut self) -> Option<Row> {
        self.rows.get(self.taken).copied().inspect(|_| self.taken += 1)
    }

    /// A further row of the same code.
    fn more(&mut self) -> Step<Row> {
        self.next().ok_or("starts a code of several rows, and the rest are missing")
    }

    fn doubt_if(&mut self, odd: bool) {
        self.doubts += usize::from(odd);
    }

    /// The place that a row names. Lists print 32-bit values in full, and no others.
    fn cell(&mut self, row: Row, width: Width) -> Cell {
        self.doubt_if(row.is_wide() != (width == Width::Word) || row.value() > width.mask());
        Cell::in_ram(row.first(), width)
    }

    fn write(&mut self, row: Row, width: Width, change: Change) -> Code {
        Code::Op(Op::Write(Write::new(self.cell(row, width), change, row.value())))
    }

    fn test(&mut self, row: Row, width: Width, relation: Relation) -> Test {
        Test::memory(self.cell(row, width), relation, row.value())
    }

    /// A slide, whose first write is the next row as `decode` reads it.
    fn slide(&mut self, count: u32, address_step: i32, value_step: u32, decode: Decoder) -> Step {
        let seed = self.more()?;
        match decode(seed, &mut Rows { rows: &[], taken: 0, doubts: 0 }) {
            Ok(Code::Op(Op::Write(first))) => {
                let value_step = value_step & first.cell.width.mask();
                Ok(Code::Op(Op::Slide(Slide { first, count, address_step, value_step })))
            }
            _ => Err("starts a slide, but no write follows it"),
        }
    }
}

type Decoder = fn(Row, &mut Rows) -> Step;

/// Reads one cheat's rows as `dialect`.
pub(crate) fn decode(rows: &[Row], dialect: Dialect) -> std::result::Result<Reading, Fault> {
    let plain = (dialect == Dialect::Xplorer).then(|| cipher::decrypt(rows));
    let mut rows = Rows { rows: plain.as_deref().unwrap_or(rows), taken: 0, doubts: 0 };
    let mut decoder: Decoder = match dialect {
        Dialect::GameShark => gameshark::code,
        Dialect::DuckStation => duckstation::code,
        Dialect::Caetla => caetla::code,
        Dialect::Xplorer => xplorer::code,
    };
    let mut codes = Vec::new();
    while let Some(row) = rows.next() {
        let index = rows.taken - 1;
        let fault = |problem| Fault { row: index, problem };
        if !row.digits()[0].is_ascii_hexdigit() {
            return Err(fault("has a wildcard for its type"));
        }
        match caetla::mode(row).filter(|_| dialect == Dialect::Caetla) {
            Some(mode) => decoder = mode,
            None => codes.push((index, decoder(row, &mut rows).map_err(fault)?)),
        }
    }
    let ops = structure::nest(codes)?;
    let mut doubts = rows.doubts;
    Op::walk(&ops, &mut |op| {
        doubts += op.cells().iter().filter(|cell| cell.address >= RAM + RAM_SIZE).count();
        doubts += usize::from(matches!(op, Op::If { then, .. } if then.is_empty()));
    });
    Ok(Reading { dialect, ops, doubts })
}

/// The reading with the fewest doubts. Of equals it is the GameShark's, and then that of `hint`, the
/// dialect that the list suggests. If there is none, the fault is that of the dialect that got furthest.
pub(crate) fn detect(rows: &[Row], hint: Option<Dialect>) -> std::result::Result<Reading, Fault> {
    let first = match hint {
        Some(Dialect::Xplorer) => Dialect::Xplorer,
        _ => Dialect::GameShark,
    };
    let mut best = decode(rows, first);
    for dialect in hint.into_iter().chain(Dialect::ALL).filter(|&dialect| dialect != first) {
        best = match best {
            // DuckStation's own lists hold no other dialect, and its values may be of any length.
            Ok(sure) if sure.doubts == 0 || hint == Some(Dialect::DuckStation) => return Ok(sure),
            best => match (best, decode(rows, dialect)) {
                (Ok(old), Ok(new)) => Ok(if new.doubts < old.doubts { new } else { old }),
                (Ok(old), Err(_)) => Ok(old),
                // Nearly any digits decrypt to some code, but seldom to one that stays within RAM.
                (Err(old), Ok(new)) if dialect == Dialect::Xplorer && leaves_ram(&new.ops) => Err(old),
                (Err(_), Ok(new)) => Ok(new),
                (Err(old), Err(new)) => Err(if new.row > old.row { new } else { old }),
            },
        };
    }
    best
}

fn leaves_ram(ops: &[Op]) -> bool {
    Op::any(ops, |op| op.cells().iter().any(|cell| cell.address >= RAM + RAM_SIZE))
}
