//! Where compiled code keeps things.
//!
//! | Register | Use |
//! | --- | --- |
//! | `rax`, `rcx` | Scratch |
//! | `rbp` | The `Cpu`, plus [`BASE`] |
//! | `rsp` | A copy of [`Pointers`] |
//! | `r14` | [`Pointers::ram`] |
//! | `r15` | `Frame::now`, with the current block's cycles paid ahead |
//! | The rest | [`PINNED`] guest registers, with their upper halves zero |

use std::mem::offset_of;

use psxkit_mips::reg;

use super::super::super::Cpu;
use super::super::ir::{Place, Unit, Value};

pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RDX: u8 = 2;
pub const RSI: u8 = 6;
pub const RDI: u8 = 7;

/// Guest registers and their hosts: those that compilers use first.
pub const PINNED: [(usize, u8); 10] = [
    (reg::V0, 3),
    (reg::V1, 12),
    (reg::A0, 13),
    (reg::A1, RSI),
    (reg::A2, RDI),
    (reg::A3, RDX),
    (reg::T0, 8),
    (reg::T1, 9),
    (reg::T2, 10),
    (reg::S0, 11),
];
/// The first so many of them outlast a call.
pub const CALLEE_SAVED: usize = 3;

/// With `rbp` this far into the `Cpu`, its first 256 bytes need a displacement of only one byte.
pub const BASE: usize = 128;
/// With RAM this far above `r14`, every segment is within a 32-bit displacement.
pub const RAM_BIAS: i32 = 0x4000_0000;

pub const NOW: i8 = near(offset_of!(Cpu, frame.now));
pub const TAGS: i32 = (Cpu::TAGS_OFFSET - BASE) as i32;
pub const GTE: i32 = offset_of!(Cpu, gte) as i32 - BASE as i32;

/// The addresses of what is not in the `Cpu`.
#[repr(C)]
pub struct Pointers {
    /// Less [`RAM_BIAS`].
    pub ram: usize,
    pub scratchpad_from_ram: usize,
    pub cached_words: usize,
    pub decoded: usize,
    pub ledger: usize,
    pub directory: usize,
    pub bus: usize,
}

/// The offset of one of the [`Pointers`] from `rsp`.
macro_rules! pointer {
    ($field:ident) => {
        std::mem::offset_of!(super::layout::Pointers, $field) as i8
    };
}
pub(super) use pointer;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Host(u8),
    /// At this offset from `rbp`.
    Slot(i8),
    Constant(i32),
}

impl From<Place> for Operand {
    fn from(place: Place) -> Self {
        Self::Slot(match place {
            Place::Register(register) => {
                match PINNED.iter().find(|(guest, _)| *guest == usize::from(register)) {
                    Some(&(_, host)) => return Self::Host(host),
                    None => home(register.into()),
                }
            }
            Place::Hi => const { near(offset_of!(Cpu, multiplier.hi)) },
            Place::Lo => const { near(offset_of!(Cpu, multiplier.lo)) },
            Place::Stale => const { near(offset_of!(Cpu, frame.stale)) },
            Place::Target => const { near(offset_of!(Cpu, frame.target)) },
            Place::Temporary(number) => near(offset_of!(Cpu, frame.temporaries) + 4 * usize::from(number)),
        })
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        match value {
            Value::Constant(constant) => Self::Constant(constant as i32),
            Value::At(place) => place.into(),
        }
    }
}

/// Where a guest register is kept in memory.
pub fn home(register: usize) -> i8 {
    near(offset_of!(Cpu, registers) + 4 * register)
}

/// Where the moment is kept at which a unit is free.
pub fn free_at(unit: Unit) -> i8 {
    match unit {
        Unit::Bus => const { near(offset_of!(Cpu, frame.bus_free)) },
        Unit::Multiplier => const { near(offset_of!(Cpu, multiplier.ready)) },
        Unit::Gte => const { near(offset_of!(Cpu, gte_ready)) },
    }
}

const fn near(offset: usize) -> i8 {
    assert!(offset < 2 * BASE, "the fields that compiled code uses most come first in the `Cpu`");
    (offset as isize - BASE as isize) as i8
}
