//! Starting a program by a firmware that can only call an address.

use psxkit_mips::encode::{addiu, jalr, jr, li, nop};
use psxkit_mips::reg;
use psxkit_program::address::{RETAIL_RAM, physical};
use psxkit_program::{Program, Segment};
use psxkit_target::{Error, Result};

use super::{Attempt, Fault};

/// A stack from here up is where the BIOS has its own.
const BIOS_STACK: u32 = 0x1F_FF00;
const BIOS_ENTRY: u32 = 0xBFC0_0000;
const KERNEL_TABLE: i16 = 0xA0;
const FLUSH_CACHE: i16 = 0x44;

pub fn check_fit(program: &Program) -> Result<()> {
    let is_in_ram =
        |segment: &Segment| u64::from(physical(segment.address)) + segment.size() <= RETAIL_RAM.into();
    match program.segments.iter().find(|segment| !is_in_ram(segment)) {
        Some(segment) => Err(Error::Failed(format!(
            "the program's part at {:08X}h does not fit a retail console's 2 MB of RAM; run it on a dev board",
            segment.address
        ))),
        None => Ok(()),
    }
}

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
    let first = [(reg::RA, BIOS_ENTRY), (reg::GP, program.gp)].into_iter().chain(stack);
    code.extend(first.chain(program.registers.iter().copied()).flat_map(|(number, value)| li(number, value)));
    [assemble(&code), jump(program.entry)].concat()
}

/// A whole program and its address, for an upload whose first word is called. If it needs a trampoline, that
/// goes in front.
pub fn as_one_upload(program: &Program, has_kernel: bool) -> Attempt<(u32, Vec<u8>)> {
    let first = program.segments.iter().map(|segment| segment.address).min_by_key(|&at| physical(at));
    let first = first.unwrap_or(program.entry) & !3;
    let is_direct = program.entry == first && is_callable(program);
    let mut image = if is_direct { Vec::new() } else { trampoline(program, has_kernel) };
    let start = physical(first).checked_sub(image.len() as u32).ok_or(Fault::Refused(
        "the program loads at the very start of RAM, with no room before it; leave `agent=off` out",
    ))?;
    let address = first - image.len() as u32;
    for segment in &program.segments {
        let (offset, bytes) = ((physical(segment.address) - start) as usize, contents(segment));
        image.resize(image.len().max(offset + bytes.len()), 0);
        image[offset..][..bytes.len()].copy_from_slice(&bytes);
    }
    Ok((address, image))
}

/// Code that reboots the console.
pub fn reboot() -> Vec<u8> {
    // Interrupts are off, as after a reset.
    const STATUS: usize = 12;
    [assemble(&[psxkit_mips::encode::mtc(0, reg::ZERO, STATUS)]), jump(BIOS_ENTRY)].concat()
}

fn jump(address: u32) -> Vec<u8> {
    let [high, low] = li(reg::AT, address);
    assemble(&[high, low, jr(reg::AT), nop()])
}

pub fn assemble(code: &[u32]) -> Vec<u8> {
    code.iter().flat_map(|word| word.to_le_bytes()).collect()
}
