//! Caetla's own code types, as of 0.341.

use super::{Code, Decoder, Rows, Step, UNKNOWN, gameshark};
use crate::op::{Cell, Change, Op, Relation, Write};
use crate::{Row, Width};

/// The types that a row `FFFFFFFF 000n` selects for those after it.
pub(super) fn mode(row: Row) -> Option<Decoder> {
    match (row.first(), row.value()) {
        (u32::MAX, 0 | 3) => Some(code),
        (u32::MAX, 1 | 2) => Some(compatible_code),
        _ => None,
    }
}

fn compatible_code(row: Row, rows: &mut Rows) -> Step {
    if matches!(row.kind(), 0x1F | 0xC3) { code(row, rows) } else { gameshark::code(row, rows) }
}

pub(super) fn code(row: Row, rows: &mut Rows) -> Step {
    let (first, value) = (row.first(), row.value());
    // Most types come in threes: for 8, 16 and 32 bits.
    let width = Width::ALL[usize::from(row.kind() & 3).min(2)];
    let ram = |word| Cell::in_ram(word, Width::Byte).address;
    Ok(match row.kind() {
        0x00 | 0x30 | 0x80 | 0xC2 | 0xD0..=0xD3 | 0xE0..=0xE3 => gameshark::code(row, rows)?,
        0x90 => rows.write(row, Width::Word, Change::Set),
        0x10..=0x12 => rows.write(row, width, Change::Add),
        0x20..=0x22 => rows.write(row, width, Change::Subtract),
        // A GameShark slide that lacks its second row must not set bits in the kernel.
        0x50..=0x52 if first >> 16 != 0x5000 => rows.write(row, width, Change::SetBits),
        0x58..=0x5A => rows.write(row, width, Change::ClearBits),
        0x60..=0x62 => Code::Test(rows.test(row, width, Relation::AnyBit)),
        0x68..=0x6A => Code::Test(rows.test(row, width, Relation::NoBit)),
        0x70..=0x72 if row.is_wide() => {
            Code::Op(Op::Copy { from: ram(first), to: ram(value), length: width.bytes() })
        }
        0x1F => {
            let cell = Cell { address: gameshark::scratchpad(row)?, width: Width::Byte };
            Code::Op(Op::Write(Write::set(cell, value)))
        }
        0xB0..=0xBF => {
            // The Xplorer's slide has the same first digit, but a value of 16 bits.
            rows.doubt_if(!row.is_wide());
            rows.slide(first >> 16 & 0xFFF, i32::from(first as u16), value, code)?
        }
        0xC3 => {
            let data = rows.more()?;
            let width = match value {
                _ if data.first() >> 16 != 0x9100 => {
                    return Err("writes through a pointer, but no 9100 row follows");
                }
                0 => Width::Byte,
                1 => Width::Half,
                // The release notes say 2, and the firmware wants 3.
                2 | 3 => Width::Word,
                _ => return Err("writes through a pointer, with a width that is unknown"),
            };
            let (offset, value) = (data.first() as i16, data.value() & width.mask());
            Code::Op(Op::Indirect { pointer: ram(first), offset, width, value })
        }
        _ => return Err(UNKNOWN),
    })
}
