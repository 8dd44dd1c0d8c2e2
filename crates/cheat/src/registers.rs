//! DuckStation's 256 registers, which its types 51 and 52 calculate with and test.

use std::fmt;

use crate::op::Relation;
use crate::{Row, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Constant(u32),
    Register(u8),
    Memory(u32),
    /// Memory, at an offset from the address in a register.
    Through(u8, u32),
    /// A field of a record in an array. Four registers hold its base, its stride, a number from 1 and [`ARMED`].
    Field(u8, u32),
}

/// Says that another cheat has filled the registers of a [`Operand::Field`].
pub(crate) const ARMED: u32 = 0xD0D0;

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Constant(value) => write!(f, "{value:X}h"),
            Self::Register(index) => write!(f, "register {index:02X}"),
            Self::Memory(address) => write!(f, "the value at {address:08X}"),
            Self::Through(index, 0) => write!(f, "what register {index:02X} points to"),
            Self::Through(index, offset) => {
                write!(f, "the value {offset:X}h past where register {index:02X} points")
            }
            Self::Field(index, offset) => {
                write!(f, "field {offset:X}h of the record that register {index:02X} picks")
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Plus,
    Minus,
    Times,
    Over,
    Modulo,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
}

impl Operator {
    /// In the order of the types 51C0 to 51C7.
    const BETWEEN_REGISTERS: [Self; 8] =
        [Self::Plus, Self::Minus, Self::Times, Self::Over, Self::Modulo, Self::And, Self::Or, Self::Xor];

    pub fn apply(self, left: u32, right: u32) -> u32 {
        match self {
            Self::Plus => left.wrapping_add(right),
            Self::Minus => left.wrapping_sub(right),
            Self::Times => left.wrapping_mul(right),
            Self::Over => left.checked_div(right).unwrap_or(0),
            Self::Modulo => left.checked_rem(right).unwrap_or(left),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left.unbounded_shl(right),
            Self::ShiftRight => left.unbounded_shr(right),
        }
    }

    pub fn symbol(self) -> &'static str {
        ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"][self as usize]
    }
}

/// Type 51.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Calculation {
    pub width: Width,
    pub result: Operand,
    pub left: Operand,
    pub right: Option<(Operator, Operand)>,
}

/// The width is in the top two bits of the second byte.
fn width_of(subtype: u8) -> Option<Width> {
    Width::ALL.get(usize::from(subtype >> 6)).copied()
}

impl Calculation {
    pub fn decode(row: Row) -> Option<Self> {
        use Operand::{Constant, Field, Memory, Register, Through};
        let [_, subtype, y, x] = row.first().to_be_bytes();
        let value = row.value();
        let sum = Some((Operator::Plus, Constant(value)));
        let named = Register(value as u8);
        let operator = |first: usize| Operator::BETWEEN_REGISTERS[first + usize::from(subtype & 7)];
        let (result, left, right) = match (width_of(subtype), subtype & 0x3F) {
            (Some(_), 0) => (Memory(value), Register(x), None),
            (Some(_), 1) => (Register(x), Memory(value), None),
            (Some(_), 2) => (Through(x, 0), Constant(value), None),
            (Some(_), 3) => (Register(x), Register(y), sum),
            (Some(_), 4) => (Through(x, 0), Register(y), sum),
            (Some(_), 5) => (Register(x), Constant(value), None),
            (Some(_), 6) => (Register(x), Through(y, value), None),
            (Some(Width::Byte | Width::Half), 7) => (Field(x, value >> 16), Constant(value & 0xFFFF), None),
            (None, 0..=7) => (named, Register(y), Some((operator(0), Register(x)))),
            (None, 8) => (named, Register(x), Some((Operator::Xor, Constant(u32::MAX)))),
            (None, 9) => (named, Register(x), Some((Operator::ShiftLeft, Constant(y.into())))),
            (None, 0xA) => (named, Register(x), Some((Operator::ShiftRight, Constant(y.into())))),
            (None, 0x10..=0x12) => {
                (Register(x), Register(y), Some((operator(Operator::And as usize), Constant(value))))
            }
            _ => return None,
        };
        Some(Self { width: width_of(subtype).unwrap_or(Width::Word), result, left, right })
    }
}

/// Type 52.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Comparison {
    pub width: Width,
    /// All must hold.
    pub terms: Vec<(Operand, Relation, Operand)>,
}

impl Comparison {
    pub fn decode(row: Row) -> Option<Self> {
        use Operand::{Constant, Memory, Register, Through};
        use Relation::{AllBits, AtLeast, AtMost, Equal, Greater, Less, NotAllBits, NotEqual};
        const RELATIONS: [Relation; 8] =
            [Equal, NotEqual, Greater, AtLeast, Less, AtMost, AllBits, NotAllBits];
        let [_, subtype, y, x] = row.first().to_be_bytes();
        let (width, value, test) = (width_of(subtype)?, row.value(), usize::from(subtype & 0xF));
        let (left, right) = match subtype >> 4 & 3 {
            0 => (Register(y), Register(x)),
            1 => (Register(x), Constant(value)),
            2 if test < 6 => (Through(y, 0), Through(x, 0)),
            2 => (Through(x, 0), Constant(value)),
            _ => (Register(x), Memory(value)),
        };
        let has_range = matches!(right, Constant(_)) && width != Width::Word;
        let terms = match test {
            0..=7 => vec![(left, RELATIONS[test], right)],
            8 if has_range => vec![(left, Greater, right), (left, Less, Constant(value >> 16))],
            9 if has_range => vec![(left, AtLeast, right), (left, AtMost, Constant(value >> 16))],
            0xA => vec![(right, AllBits, left)],
            0xB => vec![(right, NotAllBits, left)],
            _ => return None,
        };
        Some(Self { width, terms })
    }
}
