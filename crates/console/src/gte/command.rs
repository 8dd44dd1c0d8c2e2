//! The command word: its fields, and the code and time that each opcode takes.

use super::Gte;
use super::datapath::Datapath;

const OPCODE_COUNT: usize = 64;
/// `lm`: IR1 to IR3 saturate at 0 rather than at -8000h.
pub const LM: u32 = 1 << 10;
/// `sf`: results drop 12 fraction bits.
pub const SF: u32 = 1 << 19;

/// The time of an opcode that has no command. Unverified: no console has been measured.
const UNDEFINED_CYCLES: u8 = 1;

/// Runs one opcode with one setting of `sf` and `lm`. Only MVMVA needs the command word.
///
/// A call is safe on a host that has the instructions that the handler was compiled for.
pub type Handler = unsafe extern "C" fn(&mut Gte, u32);
/// A handler for each [`slot`].
pub type Handlers = [Handler; 4 * OPCODE_COUNT];

/// Makes the tables of handlers and of cycles from a row for each command.
macro_rules! commands {
    ($($($opcode:literal)|+ => $method:ident($($word:ident)?), $cycles:literal;)*) => {
        const CYCLES: [u8; OPCODE_COUNT] = {
            let mut table = [UNDEFINED_CYCLES; OPCODE_COUNT];
            $($(table[$opcode] = $cycles;)+)*
            table
        };

        const fn fill<const SF: bool, const LM: bool>(table: &mut Handlers) {
            $($(table[slot_of($opcode, SF, LM)] = $method::<SF, LM>;)+)*
        }

        $(
            #[inline(never)]
            pub extern "C" fn $method<const SF: bool, const LM: bool>(gte: &mut Gte, _command: u32) {
                $(let $word = _command;)?
                let mut datapath = Datapath::<SF, LM>::new(gte);
                datapath.$method($($word)?);
                datapath.finish();
            }
        )*
    };
}

// Opcode => command, cycles. Opcode 00h is undefined, and changes the registers that RTPS does;
// that it gives the same values is unverified.
commands! {
    0x00 | 0x01 => rtps(), 15;
    0x06 => nclip(), 8;
    0x0C => op(), 6;
    0x10 => dpcs(), 8;
    0x11 => intpl(), 8;
    0x12 => mvmva(command), 8;
    0x13 => ncds(), 19;
    0x14 => cdp(), 13;
    0x16 => ncdt(), 44;
    0x1B => nccs(), 17;
    0x1C => cc(), 11;
    0x1E => ncs(), 14;
    0x20 => nct(), 30;
    0x28 => sqr(), 5;
    0x29 => dcpl(), 8;
    0x2A => dpct(), 17;
    0x2D => avsz3(), 5;
    0x2E => avsz4(), 6;
    0x30 => rtpt(), 23;
    0x3D => gpf(), 5;
    0x3E => gpl(), 5;
    0x3F => ncct(), 39;
}

/// The reference code for every command.
pub static SCALAR: Handlers = {
    let mut table: Handlers = [undefined; _];
    fill::<false, false>(&mut table);
    fill::<false, true>(&mut table);
    fill::<true, false>(&mut table);
    fill::<true, true>(&mut table);
    table
};

/// Every command starts by clearing FLAG. What else an undefined one does is not known.
extern "C" fn undefined(gte: &mut Gte, _command: u32) {
    gte.flag = 0;
}

const fn opcode(command: u32) -> usize {
    command as usize % OPCODE_COUNT
}

pub const fn slot_of(opcode: usize, sf: bool, lm: bool) -> usize {
    (2 * sf as usize + lm as usize) * OPCODE_COUNT + opcode
}

/// Where the handler of a command word is in a table.
#[inline]
pub const fn slot(command: u32) -> usize {
    slot_of(opcode(command), command & SF != 0, command & LM != 0)
}

/// The cycles that the command in a COP2 instruction takes. They never depend on the data.
#[inline]
pub const fn cycles(command: u32) -> u32 {
    CYCLES[opcode(command)] as u32
}

/// The three 2-bit fields that choose the operands of MVMVA.
pub struct Operands {
    /// `mx`: rotation, light, light colour, or none of them.
    pub matrix: usize,
    /// `v`: V0, V1, V2 or IR.
    pub vector: usize,
    /// `cv`: translation, background, far colour or zero.
    pub offset: usize,
}

impl Operands {
    #[inline]
    pub fn decode(command: u32) -> Self {
        let field = |shift: u32| (command >> shift & 3) as usize;
        Self { matrix: field(17), vector: field(15), offset: field(13) }
    }
}
