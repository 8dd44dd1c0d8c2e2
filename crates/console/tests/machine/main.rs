//! The CPU, the bus and DMA, driven by a few lines of machine code each. Expected values are those of
//! psx-spx, and of the console logs and captures that each test names.

mod cpu;
mod dma;
mod engines;
mod memory;
mod probes;
mod random_code;
mod saved;
mod spin;
mod timing;
mod wild;

use psxkit_console::cpu::{Bus, Trap};
use psxkit_console::ram::RamSize;
use psxkit_console::region::Region;
use psxkit_console::rom::Rom;
use psxkit_console::{Console, Stop};

const START: u32 = 0x8001_0000;
const DATA: u32 = 0x8002_0000;
const GENERAL_VECTOR: u32 = 0x8000_0080;
const DEBUG_VECTOR: u32 = 0x8000_0040;

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A console that our kernel has set up, with `code` about to run.
fn console_with(ram: RamSize, code: &[u32]) -> Console {
    const SHELL: u32 = 0x8003_0000;
    let mut console = Console::new(Region::Ntsc, ram, Rom::built_in(Region::Ntsc));
    console.cpu.set_breakpoint(SHELL);
    while console.run(u64::MAX) != Stop::Trap(Trap::Breakpoint) {}
    console.cpu.clear_breakpoint(SHELL);
    console.bus.poke(START, &bytes(code)).unwrap();
    console.cpu.registers = [0; 32];
    console.cpu.flush_cache();
    console.cpu.jump_to(START);
    console
}

fn console(code: &[u32]) -> Console {
    console_with(RamSize::TwoMegabytes, code)
}

/// Runs to the end of `code` or into an exception, from the given registers.
fn run(code: &[u32], registers: &[(usize, u32)]) -> Console {
    let mut console = console(code);
    registers.iter().for_each(|&(register, value)| console.cpu.set_register(register, value));
    run_to(&mut console, START + 4 * code.len() as u32);
    console
}

fn run_to(console: &mut Console, end: u32) {
    [end, GENERAL_VECTOR, DEBUG_VECTOR].into_iter().for_each(|address| console.cpu.set_breakpoint(address));
    let limit = console.cycles() + 1_000_000;
    loop {
        match console.run(limit) {
            Stop::Trap(Trap::Breakpoint) => return,
            Stop::Limit => panic!("the code is still running, at {:08X}", console.cpu.pc),
            _ => {}
        }
    }
}

fn register(console: &Console, register: usize) -> u32 {
    console.cpu.settled_registers()[register]
}

/// ExcCode, if the CPU has just entered the exception handler.
fn exception(console: &Console) -> Option<u32> {
    (console.cpu.pc == GENERAL_VECTOR).then_some(console.cpu.cop0.cause >> 2 & 31)
}

fn write(console: &mut Console, address: u32, word: u32) {
    console.bus.store(address, 4, word).unwrap();
}

fn read(console: &mut Console, address: u32) -> u32 {
    console.bus.load(address, 4).unwrap()
}
