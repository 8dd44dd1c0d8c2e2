//! The table of recent blocks that compiled code searches by itself, for jumps that cannot be linked.

use super::backend::Code;
use super::state::State;

pub const SLOTS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub struct Slot {
    pub key: Key,
    pub code: Code,
}

/// A state, as three words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Key {
    pub pc: u32,
    /// Zero in an empty slot.
    pub context: u32,
    pub successor: u32,
}

impl Key {
    #[inline]
    pub fn of(state: &State) -> Self {
        Self { pc: state.pc, context: state.context(), successor: state.successor().unwrap_or(0) }
    }

    /// What is added to `pc` before its bits 2 and up choose a slot.
    #[inline]
    pub fn salt(self) -> u32 {
        self.context.wrapping_mul(0x9E37_79B1) >> 16 << 2
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.pc.wrapping_add(self.salt()) >> 2) as usize % SLOTS
    }
}

pub type Directory = [Slot; SLOTS];
