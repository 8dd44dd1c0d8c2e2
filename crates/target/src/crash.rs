//! An unhandled exception, in words (psx-spx, "COP0 - Exception Handling").

use std::fmt::Write;

use psxkit_mips::{Instruction, Op, disassemble, reg};
use psxkit_program::{Line, Symbols, listing};

use crate::backtrace::{MAX_FRAMES, is_port, resident, unwind};
use crate::exception::{self, *};
use crate::text::printable;
use crate::{Memory, Registers};

/// The codes that compilers give the `break` in their checks around a division.
const BREAK_OVERFLOW: u32 = 6;
const BREAK_DIVIDE_BY_ZERO: u32 = 7;

fn fetch_failed(registers: &Registers) -> bool {
    match exception::code(registers) {
        FETCH_BUS_ERROR => true,
        LOAD_ADDRESS_ERROR => registers.bad_address == registers.pc && !registers.pc.is_multiple_of(4),
        _ => false,
    }
}

fn cause(registers: &Registers) -> String {
    let bad = registers.bad_address;
    // An aligned address fails only in user mode, where the kernel's segments are closed.
    let kind = if bad.is_multiple_of(4) { "privileged" } else { "misaligned" };
    match exception::code(registers) {
        INTERRUPT => "an interrupt that nothing handles".into(),
        LOAD_ADDRESS_ERROR if fetch_failed(registers) => {
            "address error: a jump to a misaligned address".into()
        }
        LOAD_ADDRESS_ERROR => format!("address error: a load from the {kind} address {bad:08X}"),
        STORE_ADDRESS_ERROR => format!("address error: a store to the {kind} address {bad:08X}"),
        FETCH_BUS_ERROR => "bus error: a jump to an address where no code can run".into(),
        DATA_BUS_ERROR => "bus error: a load or store where there is no memory".into(),
        SYSCALL => "a syscall that nothing handles".into(),
        BREAKPOINT => "a break instruction or breakpoint".into(),
        RESERVED_INSTRUCTION => "a reserved instruction".into(),
        COPROCESSOR_UNUSABLE => format!("coprocessor {} is unusable", registers.cause >> 28 & 3),
        OVERFLOW => "arithmetic overflow".into(),
        other => format!("exception {other}"),
    }
}

/// One line that says what happened and where.
pub fn summary(registers: &Registers) -> String {
    format!("{}, at {:08X}", cause(registers), fault_address(registers))
}

/// An address, with its symbol and line if it has them: `80010234 main+0x14 at main.c:12`.
/// For an address in an overlay, the symbols must be [`resident`].
pub fn locate(address: u32, symbols: &Symbols) -> String {
    let line = symbols.line(address).map(|line| format!(" at {}", source(line)));
    name(address, symbols) + &line.unwrap_or_default()
}

fn name(address: u32, symbols: &Symbols) -> String {
    match listing::name(address, symbols) {
        Some(name) => format!("{address:08X} {name}"),
        None => format!("{address:08X}"),
    }
}

fn source(line: Line) -> String {
    format!("{}:{}", printable(line.file.as_bytes()), line.number)
}

/// The backtrace of a stopped program, under a heading and with no final newline.
pub fn trace(registers: &Registers, memory: &mut dyn Memory, symbols: &Symbols) -> String {
    let symbols = &resident(symbols, memory);
    frame_table(&unwind(registers, memory, symbols), symbols)
}

/// The addresses of a backtrace as [`trace`] lists them. The symbols must be [`resident`].
pub fn frame_table(frames: &[u32], symbols: &Symbols) -> String {
    let mut table = String::from("backtrace:");
    for (depth, &address) in frames.iter().enumerate() {
        _ = write!(table, "\n  #{depth:<2} {}", locate(address, symbols));
        for inlined in symbols.inlined(address).into_iter().take(MAX_FRAMES) {
            let name = printable(inlined.name.as_bytes());
            _ = write!(table, "\n{:15}in {name}, inlined at {}", "", source(inlined.call));
        }
    }
    if frames.len() == MAX_FRAMES {
        _ = write!(table, "\n  (only the innermost {MAX_FRAMES} frames are shown)");
    }
    for warning in symbols.warnings().iter().map(String::as_str).chain(symbols.line_warning()) {
        _ = write!(table, "\n  ({warning})");
    }
    table
}

/// The whole report: the [`summary`], the likely reason, the instruction, the registers and a backtrace.
/// It has no final newline.
pub fn describe(registers: &Registers, memory: &mut dyn Memory, symbols: &Symbols) -> String {
    let symbols = &resident(symbols, memory);
    let address = fault_address(registers);
    let mut fetch = |address: u32| {
        let readable = !fetch_failed(registers) && !is_port(address);
        readable.then(|| memory.read_word(address).ok().map(Instruction)).flatten()
    };
    let instruction = fetch(address);
    let branch = in_delay_slot(registers).then(|| fetch(registers.pc)).flatten();

    let mut lines = vec![summary(registers)];
    lines.extend(explain(registers, instruction));
    let listing =
        |Instruction(word), at| format!("{}: {}", name(at, symbols), disassemble(Instruction(word), at));
    lines.extend(instruction.map(|instruction| format!("instruction:\n  {}", listing(instruction, address))));
    lines.extend(branch.map(|branch| format!("in the delay slot of:\n  {}", listing(branch, registers.pc))));
    lines.push(register_table(registers));

    let mut frames = unwind(registers, memory, symbols);
    frames[0] = address;
    lines.push(frame_table(&frames, symbols));
    lines.join("\n")
}

/// What usually lies behind the exception.
fn explain(registers: &Registers, instruction: Option<Instruction>) -> Option<String> {
    if fetch_failed(registers) {
        let reason = if registers.pc == registers.general[reg::RA] {
            "ra holds this address: a return address on the stack was probably overwritten"
        } else {
            "look for a bad function pointer or jump table"
        };
        return Some(reason.into());
    }
    let instruction = instruction?;
    let op = instruction.op();
    let text = match exception::code(registers) {
        DATA_BUS_ERROR if op.is_load() || op.is_store() => {
            // A bus error leaves BadVaddr alone.
            let address = registers.general[instruction.rs()].wrapping_add(instruction.signed());
            let verb = if op.is_load() { "loads from" } else { "stores to" };
            return Some(format!("the instruction {verb} {address:08X}"));
        }
        BREAKPOINT if op != Op::Break => "a COP0 hardware breakpoint matched",
        // Assemblers disagree on which half of the field holds a lone code.
        BREAKPOINT => match (instruction.code() >> 10, instruction.code() & 0x3FF) {
            (BREAK_DIVIDE_BY_ZERO, 0) | (0, BREAK_DIVIDE_BY_ZERO) => {
                "division by zero: this break is the compiler's check of the divisor"
            }
            (BREAK_OVERFLOW, 0) | (0, BREAK_OVERFLOW) => {
                "division overflow: this break is the compiler's check for -2147483648 / -1"
            }
            (0, 0) => "compilers emit this for __builtin_trap(), and for a certain use of a null pointer",
            _ => return None,
        },
        RESERVED_INSTRUCTION => {
            "this is data, or code for a later MIPS processor; build everything with -march=r3000"
        }
        COPROCESSOR_UNUSABLE => match instruction.coprocessor() {
            0 => "COP0 is closed to user mode while bit 28 of SR is clear",
            1 => "the console has no floating-point unit; build everything with -msoft-float",
            2 => "the GTE is off; set bit 30 of SR first, as InitGeom() does",
            _ => "the console has no coprocessor 3; this is probably data",
        },
        OVERFLOW => "add, addi and sub trap on signed overflow; addu, addiu and subu wrap",
        _ => return None,
    };
    Some(text.into())
}

fn register_table(registers: &Registers) -> String {
    const COLUMNS: usize = 4;
    let special = [
        ("hi", registers.hi),
        ("lo", registers.lo),
        ("sr", registers.status),
        ("cause", registers.cause),
        ("epc", registers.pc),
        ("badvaddr", registers.bad_address),
    ];
    let mut table = String::from("registers:");
    for (index, (name, value)) in reg::NAMES.into_iter().zip(registers.general).chain(special).enumerate() {
        let (separator, width) = if index % COLUMNS == 0 { ("\n", 6) } else { ("", 9) };
        _ = write!(table, "{separator}{name:>width$} {value:08X}");
    }
    table
}
