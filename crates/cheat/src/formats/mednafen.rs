//! Mednafen's lists, which hold no codes but writes: a line each, and on the next line its conditions.

use std::fmt::Write as _;

use super::{lines, numbered};
use crate::convert::{self, Goal};
use crate::list::label;
use crate::op::{Cell, Change, Op, Relation, SCRATCHPAD, SCRATCHPAD_SIZE, Slide, Test, Write};
use crate::{Cheat, Dialect, Error, Game, List, Result, Width, row};

const RELATIONS: [(&str, Relation); 8] = [
    ("==", Relation::Equal),
    ("!=", Relation::NotEqual),
    ("<", Relation::Less),
    (">", Relation::Greater),
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("&", Relation::AnyBit),
    ("!&", Relation::NoBit),
];
/// Kind, state, length, byte order, a count that is unused, address and value.
const FIELDS: usize = 7;
/// After a `!`: also a count, the steps of address and value, and a copy's source and its step.
const LONG_FIELDS: usize = 12;

/// The first `count` words, and the rest of the line.
fn fields(mut line: &str, count: usize) -> (Vec<String>, &str) {
    let mut words = Vec::new();
    while words.len() < count && !line.is_empty() {
        let (word, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        words.push(word.to_ascii_uppercase());
        line = rest.trim_start();
    }
    (words, line)
}

pub(super) fn is_cheat(line: &str) -> bool {
    let mut words = line.trim_start_matches('!').split_whitespace();
    ["RATSCratsc", "AIai", "12345678", "LBlb"]
        .iter()
        .all(|letters| words.next().is_some_and(|word| word.len() == 1 && letters.contains(word)))
}

fn hex(text: &str) -> Option<u64> {
    u64::from_str_radix(text.strip_prefix("0X").unwrap_or(text), 16).ok()
}

fn cell(address: u64, width: Width) -> Cell {
    match address as u32 {
        address if address & !(SCRATCHPAD_SIZE - 1) == SCRATCHPAD => Cell { address, width },
        address => Cell::in_ram(address, width),
    }
}

fn width_of(length: &str) -> Option<Width> {
    Width::ALL.into_iter().find(|width| length.parse() == Ok(width.bytes()))
}

fn op(words: &[String]) -> Option<Op> {
    let ([kind, _, length, order, _], numbers) = words.split_first_chunk()?;
    let numbers: Vec<_> = numbers.iter().map(|word| hex(word)).collect::<Option<_>>()?;
    let (address, value, count, address_step, value_step, source, source_step) = match numbers[..] {
        [address, value] => (address, value, 1, 0, 0, 0, 0),
        [a, b, c, d, e, f, g] => (a, b, u16::try_from(c).ok()?.into(), d, e, f, g),
        _ => return None,
    };
    let size: u32 = length.parse().ok()?;
    let start = cell(address, Width::Byte).address;
    let change = match (&**kind, width_of(length).filter(|_| order == "L" || size == 1)) {
        ("R", Some(_)) => Change::Set,
        ("A", Some(_)) => Change::Add,
        ("R", None) if count == 1 => {
            let mut bytes = value.to_le_bytes().get(..size as usize)?.to_vec();
            if order == "B" {
                bytes.reverse();
            }
            return Some(Op::Bytes { address: start, bytes });
        }
        ("T", _) if count == 1 || [address_step, source_step] == [size.into(); 2] => {
            return Some(Op::Copy {
                from: cell(source, Width::Byte).address,
                to: start,
                length: count * size,
            });
        }
        _ => return None,
    };
    let first = Write::new(cell(address, width_of(length)?), change, value as u32);
    let value_step = value_step as u32 & first.cell.width.mask();
    Some(if count == 1 {
        Op::Write(first)
    } else {
        Op::Slide(Slide { first, count, address_step: address_step as i32, value_step })
    })
}

fn condition(text: &str) -> Option<Test> {
    let number = |text: &str| if text.starts_with("0X") { hex(text) } else { text.parse().ok() };
    let [length, order, address, relation, value] = &fields(text.trim(), 5).0[..] else { return None };
    let (_, relation) = RELATIONS.into_iter().find(|(symbol, _)| symbol == relation)?;
    let width = width_of(length).filter(|&width| order == "L" || width == Width::Byte)?;
    Some(Test::memory(cell(number(address)?, width), relation, number(value)? as u32))
}

/// Gives a cheat the one row that does what `op` does, or else `op` itself.
pub(super) fn set_native(cheat: &mut Cheat, text: String, op: Op) {
    let ops = vec![op];
    match convert::encode(&ops, Dialect::DuckStation) {
        Ok(encoded) if encoded.rows.len() == 1 => {
            (cheat.rows, cheat.hint) = (encoded.rows, Some(Dialect::DuckStation))
        }
        _ => cheat.native = Some((text, ops)),
    }
}

pub(super) fn read(text: &str, list: &mut List) {
    let is_condition = |line: &str| line.starts_with(|c: char| c.is_ascii_digit());
    let mut all = numbered(text).peekable();
    while let Some((number, line)) = all.next().filter(|_| !list.is_too_long()) {
        if let Some((id, title)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            list.games.push(Game { title: label(title), ids: vec![id.into()] });
            continue;
        }
        let is_preamble = list.cheats.is_empty() && list.games.is_empty() && !is_cheat(line);
        if is_preamble || lines::is_comment(line) {
            continue;
        }
        let (words, name) =
            fields(line.trim_start_matches('!'), if line.starts_with('!') { LONG_FIELDS } else { FIELDS });
        let enabled = words.get(1).is_some_and(|state| state == "A");
        let mut cheat = Cheat { enabled, game: list.games.len().checked_sub(1), ..Cheat::new(name, number) };
        let conditions = all.next_if(|(_, line)| is_condition(line));
        let tests = conditions.map(|(_, line)| line.split(',').map(condition).collect::<Option<Vec<_>>>());
        let text = words.join(" ");
        match (op(&words).filter(|_| is_cheat(line)), tests, conditions) {
            (Some(op), None, _) => set_native(&mut cheat, text, op),
            (Some(op), Some(Some(tests)), Some((_, line))) => {
                set_native(&mut cheat, format!("{text} if {line}"), Op::guarded(tests, vec![op]))
            }
            (op, _, conditions) => {
                let (number, line) = op.and(conditions).unwrap_or((number, line));
                cheat.fail(
                    number,
                    format_args!(
                        "`{}` is no write, sum, copy or condition that is supported",
                        row::excerpt(line)
                    ),
                );
                cheat.unread.push(text);
            }
        }
        list.cheats.push(cheat);
    }
}

struct Mednafen;

impl Goal for Mednafen {
    fn has_op(&self, op: &Op) -> bool {
        match op {
            Op::Write(write) | Op::Slide(Slide { first: write, .. }) => {
                matches!(write.change, Change::Set | Change::Add)
            }
            _ => matches!(op, Op::Copy { .. }),
        }
    }

    fn has_test(&self, test: &Test) -> bool {
        matches!(test, Test::Memory { relation, .. } if RELATIONS.iter().any(|(_, known)| known == relation))
    }
}

/// The lines for one cheat, whose name is `name`.
pub(super) fn write(cheat: &Cheat, name: &str) -> Result<String> {
    convert::refuse_wildcards(cheat)?;
    let mut text = String::new();
    let state = if cheat.enabled { 'A' } else { 'I' };
    let head = |write: Write| {
        let kind = if write.change == Change::Add { 'A' } else { 'R' };
        format!(
            "{kind} {state} {} L 0 {:08x} {:04x}",
            write.cell.width.bytes(),
            write.cell.address,
            write.value
        )
    };
    for (tests, op) in convert::flatten(&cheat.ops()?, &Mednafen)? {
        _ = match op {
            Op::Write(write) => writeln!(text, "{} {name}", head(write)),
            Op::Slide(Slide { first, count, address_step, value_step }) => {
                writeln!(
                    text,
                    "!{} {count:08x} {address_step:08x} {value_step:016x} 00000000 00000000 {name}",
                    head(first)
                )
            }
            Op::Copy { from, to, length } => {
                writeln!(
                    text,
                    "!T {state} 1 L 0 {to:08x} 0 {length:08x} 00000001 0 {from:08x} 00000001 {name}"
                )
            }
            _ => Ok(()),
        };
        let spell = |test: &Test| {
            let Test::Memory { cell, relation, value } = test else { return None };
            let (symbol, _) = RELATIONS.iter().find(|(_, known)| known == relation)?;
            Some(format!("{} L {:#010x} {symbol} {value:#06x}", cell.width.bytes(), cell.address))
        };
        _ = writeln!(text, "{}", tests.iter().filter_map(spell).collect::<Vec<_>>().join(", "));
    }
    if text.is_empty() { Err(Error::new("it writes nothing by itself")) } else { Ok(text) }
}
