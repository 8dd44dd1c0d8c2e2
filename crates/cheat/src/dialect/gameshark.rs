//! Datel's code types.

use super::{Code, Rows, Step, UNKNOWN};
use crate::Row;
use crate::Width::{Byte, Half};
use crate::op::{ADDRESS_BITS, Cell, Change, Op, Relation, SCRATCHPAD, SCRATCHPAD_SIZE, Test, Write};

pub(super) fn code(row: Row, rows: &mut Rows) -> Step {
    let (first, value) = (row.first(), row.value());
    let relation = Relation::CLASSIC[usize::from(row.kind() & 3)];
    Ok(match row.kind() {
        0x00 if first == 0 && value == 0xFFFF => Code::End,
        0x00 if first == 0 && value >> 16 == 0 => Code::Nothing,
        0x30 => rows.write(row, Byte, Change::Set),
        0x80 => rows.write(row, Half, Change::Set),
        0x10 => rows.write(row, Half, Change::Add),
        0x11 => rows.write(row, Half, Change::Subtract),
        0x20 => rows.write(row, Byte, Change::Add),
        0x21 => rows.write(row, Byte, Change::Subtract),
        0x1F => Code::Op(Op::Write(Write::set(Cell { address: scratchpad(row)?, width: Half }, value))),
        0x50 if first >> 16 == 0x5000 => {
            rows.slide(first >> 8 & 0xFF, i32::from(first as u8), value, code)?
        }
        0xC0 => Code::Block(rows.test(row, Half, Relation::Equal)),
        0xC1 => Code::Block(Test::Delay(value as u16)),
        0xC2 => {
            let [from, to] = [first, rows.more()?.first()].map(|word| Cell::in_ram(word, Byte).address);
            Code::Op(Op::Copy { from, to, length: value & 0xFFFF })
        }
        0xD0..=0xD3 => Code::Test(rows.test(row, Half, relation)),
        0xE0..=0xE3 => Code::Test(rows.test(row, Byte, relation)),
        kind @ 0xD4..=0xD6 => {
            // The firmware ignores the address, but an encrypted Xplorer code has one.
            rows.doubt_if(first & ADDRESS_BITS != 0);
            let test = Test::Buttons { buttons: value as u16, equal: kind != 0xD6 };
            if kind == 0xD4 { Code::Test(test) } else { Code::Block(test) }
        }
        _ => return Err(UNKNOWN),
    })
}

/// The address in a row that is `tt800xxx` or `tt000xxx`.
pub(super) fn scratchpad(row: Row) -> Step<u32> {
    match row.first() & ADDRESS_BITS & !SCRATCHPAD {
        offset @ ..SCRATCHPAD_SIZE => Ok(SCRATCHPAD + offset),
        _ => Err("writes past the end of the scratchpad"),
    }
}
