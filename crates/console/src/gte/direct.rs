//! The GTE as compiled code sees it: offsets of its plain registers, and functions for the rest.

use std::mem::offset_of;

use super::Gte;
use super::command::{Handler, slot};
use super::register::*;

/// How a register is kept, at an offset in bytes into the [`Gte`].
#[derive(Clone, Copy, Debug)]
pub enum Storage {
    Word(usize),
    /// A halfword.
    Signed(usize),
    /// A halfword.
    Unsigned(usize),
}

/// The offset in the [`Gte`] of the address of its table of handlers.
pub const HANDLERS: usize = offset_of!(Gte, backend) + super::Backend::HANDLERS_OFFSET;

/// The offset in that table of the `extern "C" fn(&mut Gte, u32)` that runs a command word.
pub fn handler_offset(command: u32) -> usize {
    slot(command) * size_of::<Handler>()
}

pub type Reader = extern "C" fn(&Gte, u32) -> u32;
pub type Writer = extern "C" fn(&mut Gte, u32, u32);

pub extern "C" fn read(gte: &Gte, register: u32) -> u32 {
    gte.read(register as usize)
}

pub extern "C" fn write(gte: &mut Gte, register: u32, value: u32) {
    gte.write(register as usize, value);
}

/// Where a register is, if reading it is just a load.
pub fn for_reading(register: usize) -> Option<Storage> {
    match register {
        SXYP => for_writing(SXY2),
        FLAG => Some(Storage::Word(offset_of!(Gte, flag))),
        _ => for_writing(register),
    }
}

/// Where a register is, if writing it is just a store.
pub fn for_writing(register: usize) -> Option<Storage> {
    use Storage::*;
    let words = |start: usize, first: usize| Word(start + 4 * (register - first));
    let matrix = |start: usize, first: usize| {
        if register - first == 4 { Signed(start + 16) } else { words(start, first) }
    };
    Some(match register {
        VXY0 | VXY1 | VXY2 => Word(offset_of!(Gte, v) + 3 * register),
        VZ0 | VZ1 | VZ2 => Signed(offset_of!(Gte, v) + 3 * register + 1),
        RGBC => Word(offset_of!(Gte, rgbc)),
        OTZ => Unsigned(offset_of!(Gte, otz)),
        IR0 => Signed(offset_of!(Gte, ir0)),
        IR1..=IR3 => Signed(offset_of!(Gte, ir) + 2 * (register - IR1)),
        SXY0..=SXY2 => words(offset_of!(Gte, sxy), SXY0),
        SZ0..=SZ3 => Unsigned(offset_of!(Gte, sz) + 2 * (register - SZ0)),
        RGB0..=RGB2 => words(offset_of!(Gte, rgb), RGB0),
        MAC0 => Word(offset_of!(Gte, mac0)),
        MAC1..=MAC3 => words(offset_of!(Gte, mac), MAC1),
        LZCS => Word(offset_of!(Gte, lzcs)),
        RT11_RT12..=RT33 => matrix(offset_of!(Gte, rotation), RT11_RT12),
        TRX..=TRZ => words(offset_of!(Gte, translation), TRX),
        L11_L12..=L33 => matrix(offset_of!(Gte, light), L11_L12),
        RBK..=BBK => words(offset_of!(Gte, background), RBK),
        LR1_LR2..=LB3 => matrix(offset_of!(Gte, light_color), LR1_LR2),
        RFC..=BFC => words(offset_of!(Gte, far_color), RFC),
        RES1 => Word(offset_of!(Gte, res1)),
        OFX | OFY => words(offset_of!(Gte, screen_offset), OFX),
        H => Signed(offset_of!(Gte, h)),
        DQA => Signed(offset_of!(Gte, dqa)),
        DQB => Word(offset_of!(Gte, dqb)),
        ZSF3 => Signed(offset_of!(Gte, zsf3)),
        ZSF4 => Signed(offset_of!(Gte, zsf4)),
        _ => return None,
    })
}
