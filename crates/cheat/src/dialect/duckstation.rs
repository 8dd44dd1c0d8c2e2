//! The types that DuckStation adds to the GameShark's, as its database's `cheat-format.txt` defines them.

use super::{Code, Rows, Step, UNKNOWN, gameshark};
use crate::Row;
use crate::Width::{Byte, Half, Word};
use crate::op::{Cell, Change, Hold, Op, Patch, Relation, Test, Write};
use crate::registers::{Calculation, Comparison};

// The top three bytes of the value in the rows of type F6.
const IF: u32 = 0x1F_0000;
const ELSE: u32 = 0xE1_5E00;
const ELSE_IF: u32 = 0xE1_5E1F;

pub(super) fn code(row: Row, rows: &mut Rows) -> Step {
    let (first, value) = (row.first(), row.value());
    let (high, low) = (value >> 16, value & 0xFFFF);
    let cell = Cell::in_ram(first, Half);
    // Their first bytes are those of encrypted Xplorer codes too, but those are never wide.
    rows.doubt_if(matches!(row.kind(), 0x51..=0x53 | 0xD7 | 0xF0..=0xF6) && !row.is_wide());
    Ok(match row.kind() {
        0x90 => rows.write(row, Word, Change::Set),
        0x60 => rows.write(row, Word, Change::Add),
        0x61 => rows.write(row, Word, Change::Subtract),
        0x31 => rows.write(row, Byte, Change::SetBits),
        0x81 => rows.write(row, Half, Change::SetBits),
        0x91 => rows.write(row, Word, Change::SetBits),
        0x32 => rows.write(row, Byte, Change::ClearBits),
        0x82 => rows.write(row, Half, Change::ClearBits),
        0x92 => rows.write(row, Word, Change::ClearBits),
        0xA5 => {
            Code::Op(Op::Write(Write::set(Cell { address: gameshark::scratchpad(row)?, width: Word }, value)))
        }
        kind @ 0xA0..=0xA3 => Code::Test(rows.test(row, Word, Relation::CLASSIC[usize::from(kind & 3)])),
        0xA4 => Code::Block(rows.test(row, Word, Relation::Equal)),
        0xC3 => {
            // Caetla's pointer write, in all likelihood.
            let next = rows.rows.get(rows.taken);
            rows.doubt_if(value <= 3 && next.is_some_and(|next| next.first() >> 16 == 0x9100));
            Code::Block(rows.test(row, Byte, Relation::Less))
        }
        0xC4 => Code::Block(rows.test(row, Byte, Relation::Greater)),
        0xC5 => Code::Block(rows.test(row, Half, Relation::Less)),
        0xC6 => Code::Block(rows.test(row, Half, Relation::Greater)),
        0xD7 => Code::Block(hold(row)?),
        kind @ (0xA6 | 0xA7) => Code::Op(Op::Replace { cell, old: high, new: low, restores: kind == 0xA7 }),
        0xA8 => {
            Code::Op(Op::Replace { cell: cell.at(0, Byte), old: low >> 8, new: low & 0xFF, restores: true })
        }
        0xF0 => {
            let [above, below, most, least] = value.to_be_bytes().map(u32::from);
            Code::Op(Op::Clamp { cell: cell.at(0, Byte), limits: [least, most], values: [below, above] })
        }
        0xF1 => Code::Op(Op::Clamp { cell, limits: [low, high], values: [low, high] }),
        0xF2 => Code::Op(Op::Clamp { cell, limits: [low, high], values: [high, low] }),
        0xF3 => {
            let values = rows.more()?.value();
            Code::Op(Op::Clamp { cell, limits: [low, high], values: [values & 0xFFFF, values >> 16] })
        }
        0xF4 => {
            let (find, replace) = (pattern(rows)?, pattern(rows)?);
            Code::Op(Op::Patch(Patch {
                centre: cell.address,
                words: low as u16,
                wildcard: high as u8,
                find,
                replace,
            }))
        }
        0xF5 => Code::Op(Op::Toggle { cell, values: [high, low] }),
        0xF6 => branch(row, rows)?,
        0x00 if value >> 16 == ELSE >> 8 => branch(row, rows)?,
        0x50 => rows.slide(first >> 8 & 0xFF, i32::from(first as u8), low, code)?,
        0x51 => Code::Op(Op::Register(Calculation::decode(row).ok_or(UNKNOWN)?)),
        0x52 => Code::Block(Test::Register(Comparison::decode(row).ok_or(UNKNOWN)?)),
        0x53 => {
            let signed =
                |step: u32, downward: u32| if downward & 0xF == 0 { step } else { step.wrapping_neg() };
            rows.slide(first & 0xFFFF, signed(high, first >> 20) as i32, signed(low, first >> 16), code)?
        }
        _ => gameshark::code(row, rows)?,
    })
}

fn hold(row: Row) -> Step<Test> {
    let (first, value) = (row.first(), row.value());
    // Published lists have a 2 in this digit too; DuckStation looks at its low bit only.
    let (polarity, timing) = (first >> 20 & 1, (first >> 16 & 0xF) as u8);
    if usize::from(timing) >= Hold::TIMINGS.len() {
        return Err(UNKNOWN);
    }
    let (buttons, counter) = (value & 0xFF_FFFF, (value >> 24) as u8);
    Ok(Test::Hold(Hold { buttons, negated: polarity == 1, counter, timing, frames: first as u16 }))
}

/// Sixteen bytes, as two rows print them.
fn pattern(rows: &mut Rows) -> Step<[u8; 16]> {
    let halves = [rows.more()?, rows.more()?];
    let words = halves.iter().flat_map(|row| [row.first(), row.value()]);
    Ok(words.fold(0, |bits, word| bits << 32 | u128::from(word)).to_be_bytes())
}

/// Type F6. Its value spells "if", "else if" or "else", and counts the tests that follow.
fn branch(row: Row, rows: &mut Rows) -> Step {
    let (keyword, count) = (row.value() >> 8, row.value() as u8);
    if !matches!(keyword, IF | ELSE | ELSE_IF) {
        return Err(UNKNOWN);
    }
    let mut tests = Vec::new();
    for _ in 0..count {
        let row = rows.more()?;
        tests.push(match row.kind() {
            0xE4 => rows.test(row, Byte, Relation::AllBits),
            0xE5 => rows.test(row, Byte, Relation::NotAllBits),
            _ => match code(row, &mut Rows { rows: &[], taken: 0, doubts: 0 }) {
                Ok(Code::Test(test) | Code::Block(test)) => test,
                _ => return Err("counts more tests than follow it"),
            },
        });
    }
    let wants_any = row.first() & 0xFF == 1 && !tests.is_empty();
    Ok(Code::Branch {
        tests: if wants_any { vec![Test::Any(tests)] } else { tests },
        continues: keyword != IF,
    })
}
