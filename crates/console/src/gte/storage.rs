//! Where each register is kept, for those whose reads and writes are plain loads and stores.

use std::mem::offset_of;

use super::Gte;
use super::layout::{V, V_STRIDE};
use super::register::*;

/// How a register is kept, at an offset in bytes into the [`Gte`].
#[derive(Clone, Copy, Debug)]
pub enum Storage {
    Word(u8),
    /// A halfword.
    Signed(u8),
    /// A halfword.
    Unsigned(u8),
}

/// Where a register is, if reading it is just a load.
#[inline(always)]
pub fn for_reading(register: usize) -> Option<Storage> {
    static TABLE: [Option<Storage>; COUNT] = {
        let mut table = PLAIN;
        table[SXYP] = PLAIN[SXY2];
        table[FLAG] = Some(word(offset_of!(Gte, flag), 0));
        table
    };
    TABLE[register]
}

/// Where a register is, if writing it is just a store.
#[inline(always)]
pub fn for_writing(register: usize) -> Option<Storage> {
    static TABLE: [Option<Storage>; COUNT] = PLAIN;
    TABLE[register]
}

const PLAIN: [Option<Storage>; COUNT] = {
    let mut table = [None; COUNT];
    let mut register = 0;
    while register < COUNT {
        table[register] = locate(register);
        register += 1;
    }
    table
};

const fn locate(register: usize) -> Option<Storage> {
    Some(match register {
        VXY0 | VXY1 | VXY2 => word(V + V_STRIDE * (register / 2), 0),
        VZ0 | VZ1 | VZ2 => signed(V + V_STRIDE * (register / 2), 2),
        RGBC => word(offset_of!(Gte, rgbc), 0),
        OTZ => unsigned(offset_of!(Gte, otz), 0),
        IR0 => signed(offset_of!(Gte, ir0), 0),
        IR1..=IR3 => signed(offset_of!(Gte, ir), register - IR1),
        SXY0..=SXY2 => word(offset_of!(Gte, sxy), register - SXY0),
        SZ0..=SZ3 => unsigned(offset_of!(Gte, sz), register - SZ0),
        RGB0..=RGB2 => word(offset_of!(Gte, rgb), register - RGB0),
        RES1 => word(offset_of!(Gte, res1), 0),
        MAC0 => word(offset_of!(Gte, mac0), 0),
        MAC1..=MAC3 => word(offset_of!(Gte, mac), register - MAC1),
        LZCS => word(offset_of!(Gte, lzcs), 0),
        RT11_RT12..=RT33 => matrix(offset_of!(Gte, rotation), register - RT11_RT12),
        TRX..=TRZ => word(offset_of!(Gte, translation), register - TRX),
        L11_L12..=L33 => matrix(offset_of!(Gte, light), register - L11_L12),
        RBK..=BBK => word(offset_of!(Gte, background), register - RBK),
        LR1_LR2..=LB3 => matrix(offset_of!(Gte, light_color), register - LR1_LR2),
        RFC..=BFC => word(offset_of!(Gte, far_color), register - RFC),
        OFX | OFY => word(offset_of!(Gte, screen_offset), register - OFX),
        // H is unsigned in the division, yet reads back with its top bit extended.
        H => signed(offset_of!(Gte, h), 0),
        DQA => signed(offset_of!(Gte, dqa), 0),
        DQB => word(offset_of!(Gte, dqb), 0),
        ZSF3 => signed(offset_of!(Gte, zsf3), 0),
        ZSF4 => signed(offset_of!(Gte, zsf4), 0),
        _ => return None,
    })
}

const fn word(start: usize, index: usize) -> Storage {
    Storage::Word((start + 4 * index) as u8)
}

const fn signed(start: usize, index: usize) -> Storage {
    Storage::Signed((start + 2 * index) as u8)
}

const fn unsigned(start: usize, index: usize) -> Storage {
    Storage::Unsigned((start + 2 * index) as u8)
}

/// A matrix is packed two elements to a register. The ninth is alone, and reads sign-extended.
const fn matrix(start: usize, index: usize) -> Storage {
    if index == 4 { signed(start, 8) } else { word(start, index) }
}
