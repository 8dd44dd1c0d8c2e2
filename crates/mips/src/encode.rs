//! Instruction words from operands, in the order that assembly writes them.
//!
//! Registers are numbers from [`crate::reg`]. A branch offset counts instructions from the delay slot, so
//! -1 is the branch itself. Loads and stores read as `lw rt, offset(base)`.
//!
//! ```
//! use psxkit_mips::{encode, reg};
//!
//! assert_eq!(encode::addiu(reg::SP, reg::SP, -24), 0x27BD_FFE8);
//! assert_eq!(encode::sw(reg::RA, 20, reg::SP), 0xAFBF_0014);
//! ```

use crate::reg::ZERO;

const REGIMM: u32 = 0x01;
const COP: u32 = 0x10;
const LWC: u32 = 0x30;
const SWC: u32 = 0x38;
const COP_BRANCH: usize = 8;
const COP_COMMAND: u32 = 1 << 25;

const fn field(value: usize, shift: u32) -> u32 {
    assert!(value < 32, "a register number or shift amount has five bits");
    (value as u32) << shift
}

const fn special(function: u32, rs: usize, rt: usize, rd: usize) -> u32 {
    field(rs, 21) | field(rt, 16) | field(rd, 11) | function
}

const fn immediate(opcode: u32, rs: usize, rt: usize, value: u16) -> u32 {
    opcode << 26 | field(rs, 21) | field(rt, 16) | value as u32
}

const fn cop_move(unit: u32, kind: usize, rt: usize, rd: usize) -> u32 {
    (COP | unit & 3) << 26 | special(0, kind, rt, rd)
}

/// Defines a function for each `name = CODE`; they share their operands and their layout.
macro_rules! family {
    ($operands:tt, |$code:ident| $word:expr; $($name:ident = $value:expr),+) => {$(
        #[doc = concat!("The `", stringify!($name), "` instruction.")]
        pub const fn $name $operands -> u32 {
            let $code = $value;
            $word
        }
    )+};
}

family!((rd: usize, rt: usize, amount: u32), |code| special(code, 0, rt, rd) | field(amount as usize, 6);
    sll = 0x00, srl = 0x02, sra = 0x03);
family!((rd: usize, rt: usize, rs: usize), |code| special(code, rs, rt, rd);
    sllv = 0x04, srlv = 0x06, srav = 0x07);
family!((rs: usize), |code| special(code, rs, 0, 0); jr = 0x08, mthi = 0x11, mtlo = 0x13);
family!((rd: usize, rs: usize), |code| special(code, rs, 0, rd); jalr = 0x09);
family!((rd: usize), |code| special(code, 0, 0, rd); mfhi = 0x10, mflo = 0x12);
family!((rs: usize, rt: usize), |code| special(code, rs, rt, 0);
    mult = 0x18, multu = 0x19, div = 0x1A, divu = 0x1B);
family!((rd: usize, rs: usize, rt: usize), |code| special(code, rs, rt, rd);
    add = 0x20, addu = 0x21, sub = 0x22, subu = 0x23, and = 0x24, or = 0x25, xor = 0x26, nor = 0x27,
    slt = 0x2A, sltu = 0x2B);
family!((rs: usize, offset: i16), |code| immediate(REGIMM, rs, code, offset as u16);
    bltz = 0x00, bgez = 0x01, bltzal = 0x10, bgezal = 0x11);
family!((target: u32), |code| code << 26 | target >> 2 & 0x03FF_FFFF; j = 0x02, jal = 0x03);
family!((rs: usize, rt: usize, offset: i16), |code| immediate(code, rs, rt, offset as u16);
    beq = 0x04, bne = 0x05);
family!((rs: usize, offset: i16), |code| immediate(code, rs, 0, offset as u16); blez = 0x06, bgtz = 0x07);
family!((rt: usize, rs: usize, value: i16), |code| immediate(code, rs, rt, value as u16);
    addi = 0x08, addiu = 0x09, slti = 0x0A, sltiu = 0x0B);
family!((rt: usize, rs: usize, value: u16), |code| immediate(code, rs, rt, value);
    andi = 0x0C, ori = 0x0D, xori = 0x0E);
family!((rt: usize, value: u16), |code| immediate(code, 0, rt, value); lui = 0x0F);
family!((rt: usize, offset: i16, base: usize), |code| immediate(code, base, rt, offset as u16);
    lb = 0x20, lh = 0x21, lwl = 0x22, lw = 0x23, lbu = 0x24, lhu = 0x25, lwr = 0x26,
    sb = 0x28, sh = 0x29, swl = 0x2A, sw = 0x2B, swr = 0x2E);
family!((unit: u32, rt: usize, rd: usize), |code| cop_move(unit, code, rt, rd);
    mfc = 0, cfc = 2, mtc = 4, ctc = 6);
family!((unit: u32, offset: i16), |code| immediate(COP | unit & 3, COP_BRANCH, code, offset as u16);
    bcf = 0, bct = 1);
family!((unit: u32, rt: usize, offset: i16, base: usize),
    |code| immediate(code | unit & 3, base, rt, offset as u16); lwc = LWC, swc = SWC);

/// Does nothing.
pub const fn nop() -> u32 {
    0
}

/// `syscall`, with a 20-bit code.
pub const fn syscall(code: u32) -> u32 {
    (code & 0xF_FFFF) << 6 | 0x0C
}

/// `break`, with a 20-bit code: GNU's `break a, b` is `a << 10 | b`.
pub const fn brk(code: u32) -> u32 {
    (code & 0xF_FFFF) << 6 | 0x0D
}

/// A 25-bit command for a coprocessor.
pub const fn cop(unit: u32, command: u32) -> u32 {
    (COP | unit & 3) << 26 | COP_COMMAND | command & (COP_COMMAND - 1)
}

/// Restores the mode bits after an exception.
pub const fn rfe() -> u32 {
    cop(0, 0x10)
}

/// Loads any value, always in two instructions.
pub const fn li(rt: usize, value: u32) -> [u32; 2] {
    [lui(rt, (value >> 16) as u16), ori(rt, rt, value as u16)]
}

/// Copies a register.
pub const fn mov(rd: usize, rs: usize) -> u32 {
    addu(rd, rs, ZERO)
}
