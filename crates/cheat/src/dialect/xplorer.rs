//! FCD's code types. The rows have been decrypted.

use super::{Code, Rows, Step, UNKNOWN};
use crate::Width::{Byte, Half, Word};
use crate::op::{ADDRESS_BITS, Cell, Change, Op, Relation, Test, Write};
use crate::{Row, cipher};

/// Marks a row as off in the cart's menu. It is no part of the type.
const OFF_BY_DEFAULT: u8 = 0x08;

pub(super) fn code(row: Row, rows: &mut Rows) -> Step {
    let (first, value) = (row.first(), row.value());
    if row.is_wide() {
        return Err(UNKNOWN);
    }
    Ok(match row.kind() & !OFF_BY_DEFAULT {
        0x00 if first == 0 => Code::Nothing,
        0x00 => Code::Op(Op::Write(Write::set(Cell::in_ram(first, Word), value))),
        0x30 => rows.write(row, Byte, Change::Set),
        0x80 => rows.write(row, Half, Change::Set),
        0xE0 => {
            rows.doubt_if(true);
            Code::Op(Op::Write(Write::set(Cell::in_ram(first, Byte).at(1, Byte), value)))
        }
        0x40 if first & ADDRESS_BITS == 0 => Code::Op(Op::Slow(value as u16)),
        0x70 | 0xC0 | 0xD0 => Code::Test(rows.test(row, Half, Relation::Equal)),
        0x90 => Code::Test(rows.test(row, Half, Relation::NotEqual)),
        0xF0 => Code::Block(Test::memory(Cell::in_ram(first, Half), Relation::Equal, value)),
        0x50 => {
            if value & 0xFFF == 0 || !matches!(value >> 12, 0 | 6 | 7) {
                return Err("starts a block of data that is empty, or whose key is unknown");
            }
            let mut bytes = data(row, rows)?;
            bytes.truncate(value as usize & 0xFFF);
            Code::Op(Op::Bytes { address: Cell::in_ram(first, Byte).address, bytes })
        }
        0x60 => {
            let bytes = data(row, rows)?;
            let field = |range: std::ops::Range<usize>| {
                bytes[range].iter().fold(0, |word, &byte: &u8| word << 8 | u32::from(byte))
            };
            let [address, control, mask] = [0..4, 4..6, 6..10].map(field);
            Code::Op(Op::Hook { address, mask, control: control as u16, length: value as u16 })
        }
        0xB0 => rows.slide(first >> 16 & 0xFF, i32::from(first as i16), value, seed)?,
        0xA0 => return Err("is the Xplorer's type A, whose layout is not documented"),
        _ => return Err(UNKNOWN),
    })
}

/// The second row of a slide.
fn seed(row: Row, rows: &mut Rows) -> Step {
    match row.kind() & !OFF_BY_DEFAULT {
        0x10 if !row.is_wide() => Ok(rows.write(row, Half, Change::Set)),
        _ => Err(UNKNOWN),
    }
}

fn data(header: Row, rows: &mut Rows) -> Step<Vec<u8>> {
    let mut bytes = Vec::new();
    for _ in 0..cipher::data_after(&header).0 {
        bytes.extend(Some(rows.more()?).filter(|row| !row.is_wide()).ok_or(UNKNOWN)?.bytes());
    }
    Ok(bytes)
}
