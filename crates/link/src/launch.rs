//! Starting a program by a firmware that can only call an address.

use psxkit_mips::encode::{addiu, jalr, jr, li, nop};
use psxkit_mips::reg;
use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_program::{Format, Program, Segment, Symbols};
use psxkit_target::debug::cop0;

use crate::cpu::RESET_VECTOR;

/// A stack from here up is where the BIOS has its own.
const BIOS_STACK: u32 = 0x1F_FF00;
const KERNEL_TABLE: i16 = 0xA0;
const FLUSH_CACHE: i16 = 0x44;

/// A segment as it is to lie in memory.
pub fn contents(segment: &Segment) -> Vec<u8> {
    let mut bytes = segment.data.clone();
    bytes.resize(segment.size() as usize, 0);
    bytes
}

/// Whether a call of its entry will do, on the stack that the firmware has from the BIOS.
pub fn is_callable(program: &Program) -> bool {
    let has_usual_stack = program.stack.is_none_or(|top| physical(top) % RETAIL_RAM >= BIOS_STACK);
    program.gp == 0 && program.registers.is_empty() && has_usual_stack
}

/// Code for any address that sets a program's registers and jumps to it.
pub fn trampoline(program: &Program, has_kernel: bool) -> Vec<u8> {
    let mut code = Vec::new();
    if has_kernel {
        code.extend([addiu(reg::T2, reg::ZERO, KERNEL_TABLE), jalr(reg::RA, reg::T2)]);
        code.push(addiu(reg::T1, reg::ZERO, FLUSH_CACHE));
    }
    let stack = program.stack.into_iter().flat_map(|top| [(reg::SP, top), (reg::FP, top)]);
    // A program that returns reboots the console.
    let first = [(reg::RA, RESET_VECTOR), (reg::GP, program.gp)].into_iter().chain(stack);
    code.extend(first.chain(program.registers.iter().copied()).flat_map(|(number, value)| li(number, value)));
    [assemble(&code), jump(program.entry)].concat()
}

/// Code that reboots the console.
pub fn reboot() -> Vec<u8> {
    // Interrupts are off, as after a reset.
    [assemble(&[psxkit_mips::encode::mtc(0, reg::ZERO, cop0::STATUS)]), jump(RESET_VECTOR)].concat()
}

fn jump(address: u32) -> Vec<u8> {
    let [high, low] = li(reg::AT, address);
    assemble(&[high, low, jr(reg::AT), nop()])
}

pub fn assemble(code: &[u32]) -> Vec<u8> {
    code.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A program that is only this code, entered at its first word.
pub fn program_of(address: u32, code: &[u8]) -> Program {
    Program {
        format: Format::Exe,
        entry: address,
        gp: 0,
        stack: None,
        segments: vec![Segment { address, data: code.into(), zeros: 0 }],
        registers: Vec::new(),
        exe_header: Vec::new(),
        symbols: Symbols::default(),
        warnings: Vec::new(),
    }
}
