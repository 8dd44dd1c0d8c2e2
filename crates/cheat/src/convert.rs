//! Cheats in another dialect, and lists in another format. What is carried over makes the same writes.

mod encode;
mod flatten;
mod types;

pub(crate) use encode::encode;
pub(crate) use flatten::{Goal, flatten};

use crate::cipher::{self, Key};
use crate::op::Op;
use crate::{Cheat, Dialect, Error, Format, List, Remark, Result, Row};

/// What to make of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind {
    /// The layout of the file.
    pub format: Format,
    /// The dialect of its codes. With none, they change only if the format's emulator could not run them.
    pub dialect: Option<Dialect>,
    /// Encrypts Xplorer codes.
    pub key: Option<Key>,
}

impl std::str::FromStr for Kind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let dialect = text.parse().ok();
        let format = Format::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(text.trim()));
        let format = format.or(dialect.map(|_| Format::Plain)).ok_or_else(|| {
            Error::new("give gameshark, xplorer, caetla, duckstation, libretro, pcsx, epsxe, cwcheat, mednafen or plain")
        })?;
        Ok(Self { format, dialect, key: None })
    }
}

/// A list in its new form.
#[derive(Clone, Debug, Default)]
pub struct Converted {
    /// The file.
    pub text: String,
    /// How many cheats are in it.
    pub carried: usize,
    /// The cheats that are not, each with the reason.
    pub left_out: Vec<Remark>,
    /// What else was lost or has changed.
    pub notes: Vec<Remark>,
}

/// Writes `list` as `kind`.
pub fn convert(list: &List, kind: Kind) -> Converted {
    let mut done = Converted::default();
    let mut body = String::new();
    for cheats in list.cheats.chunk_by(|a, b| a.game == b.game) {
        let mut text = String::new();
        for cheat in cheats.iter().filter(|cheat| kind.format.holds_headings() || !cheat.is_heading()) {
            let mut notes = Vec::new();
            match recode(cheat, kind, &mut notes).and_then(|new| kind.format.cheat(&new, done.carried)) {
                Ok(lines) => {
                    text += &lines;
                    done.carried += 1;
                    done.notes.extend(
                        notes
                            .iter()
                            .map(|note| Remark::new(cheat.line, format_args!("`{}`: {note}", cheat.name))),
                    );
                }
                Err(cause) => {
                    let Remark { line, text } =
                        cheat.problem.clone().unwrap_or_else(|| Remark::new(cheat.line, cause));
                    done.left_out
                        .push(Remark::new(line, format_args!("`{}` is left out: {text}", cheat.name)));
                }
            }
        }
        body += &kind.format.game(cheats[0].game.and_then(|index| list.games.get(index)), &text);
    }
    done.text = kind.format.opening(done.carried) + &body;
    done.notes.extend(format_losses(list, kind.format).map(|note| Remark::new(0, note)));
    done
}

fn format_losses(list: &List, format: Format) -> impl Iterator<Item = &'static str> {
    let any = |wanted: fn(&Cheat) -> bool| list.cheats.iter().any(wanted);
    let lacks_keys = format != Format::DuckStation;
    let needs_id = matches!(format, Format::Mednafen | Format::CwCheat) && list.format != format;
    [
        (
            !format.marks_enabled() && any(|cheat| cheat.enabled),
            "this format cannot mark which cheats are on",
        ),
        (!format.holds_games() && list.games.len() > 1, "this format is for one game; --game picks one"),
        (!format.holds_headings() && any(Cheat::is_heading), "this format has no headings"),
        (
            lacks_keys && any(|cheat| !cheat.options.is_empty() || cheat.range.is_some()),
            "this format has no options; the wildcards stay",
        ),
        (
            lacks_keys && any(|cheat| !cheat.properties.is_empty()),
            "this format has no keys such as Description or Activation",
        ),
        (needs_id, "the emulator finds a game by the ID in the line that starts it; check that ID"),
    ]
    .into_iter()
    .filter_map(|(applies, note)| applies.then_some(note))
}

fn recode(cheat: &Cheat, kind: Kind, notes: &mut Vec<&'static str>) -> Result<Cheat> {
    let is_foreign = matches!(cheat.dialect, Some(Dialect::Xplorer | Dialect::Caetla));
    let is_classic = matches!(kind.format, Format::Epsxe | Format::CwCheat | Format::Pcsx);
    let mut rows = match kind.dialect {
        _ if kind.format == Format::Mednafen => return Ok(cheat.clone()),
        Some(dialect) => translate(cheat, dialect, notes)?,
        None if cheat.native.is_some() || is_foreign && kind.format != Format::Plain => {
            translate(cheat, Dialect::GameShark, notes).or_else(|_| {
                notes.extend(is_classic.then_some("it needs code types that only DuckStation runs"));
                translate(cheat, Dialect::DuckStation, notes)
            })?
        }
        None => {
            if !cheat.is_all_rows() {
                cheat.ops()?;
            }
            if cheat.dialect == Some(Dialect::DuckStation) && is_classic {
                notes.push("it keeps code types that only DuckStation runs; --codes gameshark converts them");
            }
            cheat.rows.clone()
        }
    };
    let is_test = |row: &Row| matches!(row.kind(), 0xD0..=0xD4 | 0xE0..=0xE3);
    if kind.format == Format::Pcsx && rows.windows(2).any(|pair| pair.iter().all(is_test)) {
        notes.push("it has tests in a row, and in PCSX a false one skips only the next row");
    }
    if let Some(key) = kind.key {
        rows = cipher::encrypt(&rows, key)?;
    }
    Ok(Cheat { rows, ..cheat.clone() })
}

pub(crate) fn refuse_wildcards(cheat: &Cheat) -> Result<()> {
    if cheat.wildcards().is_empty() {
        return Ok(());
    }
    Err(Error::new(format!("its wildcards need a value; give --cheat '{}=VALUE'", cheat.name)))
}

/// One cheat's rows in `dialect`, with its wildcards in their new places.
pub(crate) fn translate(cheat: &Cheat, dialect: Dialect, notes: &mut Vec<&'static str>) -> Result<Vec<Row>> {
    let ops = cheat.ops()?;
    let plain = Cheat { rows: cheat.decrypted(), ..cheat.clone() };
    if cheat.is_heading()
        || cheat.dialect == Some(dialect)
        || (cheat.dialect, dialect) == (Some(Dialect::GameShark), Dialect::DuckStation) && !is_master(&ops)
    {
        return Ok(plain.rows);
    }
    let letters = plain.wildcards().into_bytes();
    let fill = |rows: &[Row], value: &dyn Fn(u8) -> u32| -> Vec<Row> {
        rows.iter()
            .map(|&row| letters.iter().fold(row, |row, &letter| row.filled(letter, value(letter))))
            .collect()
    };
    let encode_with = |value: &dyn Fn(u8) -> u32| {
        encode(&Cheat { rows: fill(&plain.rows, value), ..plain.clone() }.ops()?, dialect)
    };
    let mut encoded = encode_with(&|_| 0)?;
    // A wildcard goes to the digits that change with its value. Other values then prove the result.
    for &letter in &letters {
        let (zeros, full) =
            (encode_with(&|_| 0)?, encode_with(&|other| if other == letter { u32::MAX } else { 0 })?);
        for ((row, zeros), full) in encoded.rows.iter_mut().zip(&zeros.rows).zip(&full.rows) {
            let digits = row.digits_mut().iter_mut().zip(zeros.digits()).zip(full.digits());
            digits.filter(|((_, zero), full)| zero != full).for_each(|((digit, _), _)| *digit = letter);
        }
    }
    for probe in [0x1234_5678_u32, 0xFEDC_BA90, u32::MAX].into_iter().filter(|_| !letters.is_empty()) {
        let value = |letter: u8| probe.rotate_left(letter.into());
        if encode_with(&value)?.rows != fill(&encoded.rows, &value) {
            refuse_wildcards(cheat)?;
        }
    }
    notes.extend(encoded.notes);
    Ok(encoded.rows)
}

fn is_master(ops: &[Op]) -> bool {
    ops.iter().any(|op| matches!(op, Op::Gate(_) | Op::Switch { .. }))
}

impl crate::Engine {
    /// Its cheats as rows for an Xplorer's firmware: each the first word and the value.
    pub fn firmware_rows(&self) -> Result<Vec<(u32, u16)>> {
        let mut rows = Vec::new();
        for (index, cheat) in self.cheats.iter().enumerate() {
            let refuse =
                |cause: &str| Error::new(format!("the firmware cannot run `{}`: {cause}", cheat.name));
            let encoded = encode(&cheat.ops, Dialect::Xplorer).map_err(|cause| refuse(&cause.0))?;
            if cheat.once {
                return Err(refuse("it is to run only once"));
            }
            if encoded.holds_back_the_rest && index + 1 < self.cheats.len() {
                return Err(refuse("its test would hold back the cheats after it"));
            }
            // Master codes hold back what follows them.
            let place = if is_master(&cheat.ops) { 0 } else { rows.len() };
            rows.splice(place..place, encoded.rows.iter().map(|row| (row.first(), row.value() as u16)));
        }
        Ok(rows)
    }
}
