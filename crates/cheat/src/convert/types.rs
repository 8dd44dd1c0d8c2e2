//! The rows for one op or one test, in each dialect that has a type for it.

use super::Goal;
use crate::Dialect::{self, Caetla, DuckStation, GameShark, Xplorer};
use crate::Row;
use crate::Width::{self, Byte, Half, Word};
use crate::op::Change::{Add, ClearBits, Set, SetBits, Subtract};
use crate::op::{ADDRESS_BITS, Cell, Op, RAM, Relation, SCRATCHPAD, SCRATCHPAD_SIZE, Slide, Test, Write};

impl Goal for Dialect {
    fn has_op(&self, op: &Op) -> bool {
        op_rows(op, *self).is_some()
    }

    fn has_test(&self, test: &Test) -> bool {
        test_row(test, *self).is_some()
    }
}

/// A type and an address, if that is one that a row can hold.
fn first(kind: u8, address: u32) -> Option<u32> {
    (address & !ADDRESS_BITS == RAM).then_some(u32::from(kind) << 24 | address & ADDRESS_BITS)
}

fn sized(first: u32, width: Width, value: u32) -> Row {
    if width == Word { Row::wide(first, value) } else { Row::narrow(first, value as u16) }
}

fn row(kind: u8, cell: Cell, value: u32) -> Option<Row> {
    Some(sized(first(kind, cell.address)?, cell.width, value))
}

fn write_row(Write { cell, change, value }: Write, dialect: Dialect) -> Option<Row> {
    let size = cell.width as u8;
    if cell.address & !(SCRATCHPAD_SIZE - 1) == SCRATCHPAD {
        return match (dialect, cell.width, change) {
            (GameShark | DuckStation, Half, Set) | (Caetla, Byte, Set) => {
                Some(sized(cell.address, cell.width, value))
            }
            (DuckStation, Word, Set) => Some(Row::wide(0xA500_0000 | (cell.address - SCRATCHPAD), value)),
            _ => None,
        };
    }
    let kind = match (dialect, cell.width, change) {
        (_, Byte, Set) => 0x30,
        (_, Half, Set) => 0x80,
        (DuckStation | Caetla, Word, Set) => 0x90,
        (GameShark | DuckStation, Byte | Half, Add) | (DuckStation, Word, Add) => {
            [0x20, 0x10, 0x60][cell.width as usize]
        }
        (GameShark | DuckStation, Byte | Half, Subtract) | (DuckStation, Word, Subtract) => {
            [0x21, 0x11, 0x61][cell.width as usize]
        }
        (DuckStation, width, SetBits) => [0x31, 0x81, 0x91][width as usize],
        (DuckStation, width, ClearBits) => [0x32, 0x82, 0x92][width as usize],
        (Caetla, _, Add) => 0x10 + size,
        (Caetla, _, Subtract) => 0x20 + size,
        (Caetla, _, SetBits) => 0x50 + size,
        (Caetla, _, ClearBits) => 0x58 + size,
        _ => return None,
    };
    row(kind, cell, value)
}

fn slide_rows(slide: Slide, dialect: Dialect) -> Option<Vec<Row>> {
    let Slide { first: write, count, address_step, value_step } = slide;
    let mut seed = write_row(write, dialect)
        .filter(|_| count != 0 && write.change == Set && write.cell.address >= RAM)?;
    let step = u32::from(address_step as u16);
    let header = match (dialect, count, address_step, value_step) {
        // PCSX takes the step for a signed byte.
        (GameShark | DuckStation, ..=0xFF, 0..=0x7F, ..=0xFFFF) => {
            Row::narrow(0x5000_0000 | count << 8 | step, value_step as u16)
        }
        (DuckStation, ..=0xFFFF, -0xFFFF..=0xFFFF, _) => {
            let falls = value_step > 0xFFFF;
            let value_step =
                u16::try_from(if falls { value_step.wrapping_neg() } else { value_step }).ok()?;
            let first = 0x5300_0000 | u32::from(address_step < 0) << 20 | u32::from(falls) << 16 | count;
            Row::wide(first, address_step.unsigned_abs() << 16 | u32::from(value_step))
        }
        (Caetla, ..=0xFFF, 0..=0xFFFF, _) => Row::wide(0xB000_0000 | count << 16 | step, value_step),
        (Xplorer, ..=0xFF, -0x8000..=0x7FFF, _)
            if write.cell.width == Half && (write.cell.address | step) & 1 == 0 =>
        {
            seed = row(0x10, write.cell, write.value)?;
            Row::narrow(0xB000_0000 | count << 16 | step, value_step as u16)
        }
        _ => return None,
    };
    Some(vec![header, seed])
}

pub(super) fn op_rows(op: &Op, dialect: Dialect) -> Option<Vec<Row>> {
    let pair =
        |kind, cell: Cell, high: u32, low: u32| Some(Row::wide(first(kind, cell.address)?, high << 16 | low));
    Some(match (op, dialect) {
        (&Op::Write(write), _) => vec![write_row(write, dialect)?],
        (&Op::Slide(slide), _) => slide_rows(slide, dialect)?,
        (&Op::Copy { from, to, length: length @ 1..=0xFFFF }, GameShark | DuckStation | Caetla) => {
            vec![Row::narrow(first(0xC2, from)?, length as u16), Row::narrow(first(0x80, to)?, 0)]
        }
        (&Op::Indirect { pointer, offset, width, value }, Caetla) => {
            vec![
                Row::narrow(first(0xC3, pointer)?, width.bytes() as u16 - 1),
                Row::wide(0x9100_0000 | u32::from(offset as u16), value),
            ]
        }
        (&Op::Replace { cell, old, new, restores }, DuckStation) if cell.width == Half => {
            vec![pair(0xA6 + u8::from(restores), cell, old, new)?]
        }
        (Op::Gate(Test::Delay(count)), GameShark) => vec![Row::narrow(0xC100_0000, *count)],
        (Op::Gate(test), GameShark | Xplorer) => vec![block_row(test, dialect)?],
        (&Op::Switch { buttons, on }, GameShark) => {
            vec![Row::narrow(if on { 0xD500_0000 } else { 0xD600_0000 }, buttons)]
        }
        _ => return None,
    })
}

/// The row that guards the next code.
pub(super) fn test_row(test: &Test, dialect: Dialect) -> Option<Row> {
    let (cell, relation, value) = match (test, dialect) {
        (&Test::Buttons { buttons, equal: true }, GameShark | DuckStation) => {
            return Some(Row::narrow(0xD400_0000, buttons));
        }
        (&Test::Memory { cell, relation, value }, _) => (cell, relation, value),
        _ => return None,
    };
    let classic = Relation::CLASSIC.iter().position(|&known| known == relation).map(|index| index as u8);
    let kind = match (dialect, cell.width, relation) {
        (Xplorer, Half, Relation::Equal) => 0x70,
        (Xplorer, Half, Relation::NotEqual) => 0x90,
        (Xplorer, ..) => return None,
        (Caetla, width, Relation::AnyBit) => 0x60 + width as u8,
        (Caetla, width, Relation::NoBit) => 0x68 + width as u8,
        (_, Byte, _) => 0xE0 + classic?,
        (_, Half, _) => 0xD0 + classic?,
        (DuckStation, Word, _) => 0xA0 + classic?,
        _ => return None,
    };
    row(kind, cell, value)
}

/// The row that guards all that follows.
pub(super) fn block_row(test: &Test, dialect: Dialect) -> Option<Row> {
    let (cell, relation, value) = match (test, dialect) {
        (&Test::Delay(count), GameShark | DuckStation) => return Some(Row::narrow(0xC100_0000, count)),
        (&Test::Memory { cell, relation, value }, _) => (cell, relation, value),
        _ => return None,
    };
    let kind = match (dialect, cell.width, relation) {
        (GameShark | DuckStation, Half, Relation::Equal) => 0xC0,
        (Xplorer, Half, Relation::Equal) => 0xF0,
        (DuckStation, Word, Relation::Equal) => 0xA4,
        (DuckStation, Byte, Relation::Less) => 0xC3,
        (DuckStation, Byte, Relation::Greater) => 0xC4,
        (DuckStation, Half, Relation::Less) => 0xC5,
        (DuckStation, Half, Relation::Greater) => 0xC6,
        _ => return None,
    };
    row(kind, cell, value)
}
