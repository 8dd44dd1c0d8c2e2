//! Watching the kernel from outside, with breakpoints: where it is ready for a program, and where a
//! program ends. Only documented addresses are used, so this works with any ROM.

use std::collections::BTreeSet;

use psxkit_console::Console;
use psxkit_console::cpu::{Bus, PHYSICAL};
use psxkit_mips::reg;
use psxkit_target::{Crash, Event, Registers};
use serde::{Deserialize, Serialize};

use crate::memory;

/// Where a kernel calls its shell once it is set up, and where loaders take over.
pub const SHELL: u32 = 0x8003_0000;
/// A loaded program's return address. It is the ROM's date, so nothing else jumps there.
pub const RETURN_ADDRESS: u32 = 0xBFC0_0100;
/// The stack of a program that names none: the one that a disc gets by default.
pub const DEFAULT_STACK: u32 = 0x801F_FF00;

const A_TABLE: u32 = 0x200;
const B_TABLE: u32 = 0x874;
const C_TABLE: u32 = 0x674;
/// The gates through which a program calls each table's functions.
pub const A_VECTOR: u32 = 0xA0;
pub const B_VECTOR: u32 = 0xB0;
pub const C_VECTOR: u32 = 0xC0;
/// From a call to its return address: the call and its delay slot.
pub const CALL_SIZE: u32 = 8;

/// Holds the address of the process control block, which holds that of the current thread's.
const PROCESS_POINTER: u32 = 0x8000_0108;
/// Where a thread control block keeps what the exception handler saved.
mod thread {
    pub const REGISTERS: u32 = 0x08;
    pub const EPC: u32 = 0x88;
    pub const HI: u32 = 0x8C;
    pub const LO: u32 = 0x90;
    pub const STATUS: u32 = 0x94;
    pub const CAUSE: u32 = 0x98;
}

/// What it means when the CPU gets to a watched address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum Meaning {
    Return,
    NullJump,
    Exit,
    UnresolvedException,
    SystemError,
    /// A function that the table of this letter lacks.
    UnknownCall(char),
    /// Any function of the table of this letter, in a ROM that is not ours.
    ForeignCall(char),
}

/// Addresses to watch with any ROM.
const SENTINELS: [(u32, Meaning); 2] = [(RETURN_ADDRESS, Meaning::Return), (0, Meaning::NullJump)];

/// Table entries that lead to the functions to watch in our kernel. The first unused entry of each
/// table is its stub for unknown calls.
const OWN_ENTRIES: [(u32, Meaning); 6] = [
    (A_TABLE + 4 * 0x3A, Meaning::Exit),
    (A_TABLE + 4 * 0x40, Meaning::UnresolvedException),
    (A_TABLE + 4 * 0xA1, Meaning::SystemError),
    (A_TABLE + 4 * 0xB5, Meaning::UnknownCall('A')),
    (B_TABLE + 4 * 0x11, Meaning::UnknownCall('B')),
    (C_TABLE + 4 * 0x1E, Meaning::UnknownCall('C')),
];

/// In another ROM one function may stand for many, so its calls are told apart at the vectors.
const FOREIGN_VECTORS: [(u32, Meaning); 2] =
    [(A_VECTOR, Meaning::ForeignCall('A')), (B_VECTOR, Meaning::ForeignCall('B'))];

const STDOUT: u32 = 1;
/// The most that one call prints: all of a dev board's RAM.
const LONGEST_WRITE: u32 = 8 << 20;

const DUART_STATUS: u32 = 0x1F80_2021;
const DUART_DATA: u32 = 0x1F80_2023;
const DUART_HAS_BYTE: u32 = 1;
/// Between two looks for input. Each is a stop of the console, so they must not be too many.
const INPUT_POLL_CYCLES: u64 = 1000;

/// How many different unknown calls are named.
const MOST_UNKNOWN_CALLS: usize = 100;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Watch {
    address: u32,
    /// A program may put its own code where the kernel was. The watch holds only while this is there.
    word: u32,
    meaning: Meaning,
}

/// The addresses being watched.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Watches {
    watches: Vec<Watch>,
    #[serde(skip)]
    named_calls: BTreeSet<(char, u32)>,
}

impl Watches {
    /// Finds the addresses in a kernel that has just reached its shell.
    pub fn find(console: &Console, is_built_in: bool) -> Self {
        let function = |&(entry, meaning): &(u32, Meaning)| Some((console.bus.peek(entry, 4)?, meaning));
        let kernel: Vec<_> = match is_built_in {
            true => OWN_ENTRIES.iter().filter_map(function).collect(),
            false => FOREIGN_VECTORS.into(),
        };
        let all = SENTINELS.into_iter().chain(kernel);
        let watch = |(address, meaning): (u32, Meaning)| {
            Some(Watch { address: address & PHYSICAL, word: console.bus.peek(address & !3, 4)?, meaning })
        };
        Self { watches: all.filter_map(watch).collect(), named_calls: BTreeSet::new() }
    }

    /// Whether the kernel never got far enough to be watched.
    pub fn is_empty(&self) -> bool {
        self.watches.is_empty()
    }

    /// Sets the breakpoints.
    pub fn arm(&self, console: &mut Console) {
        self.watches.iter().for_each(|watch| console.cpu.set_breakpoint(watch.address));
    }

    /// What a stop at a breakpoint means.
    pub fn event(&mut self, console: &mut Console) -> Option<Event> {
        let registers = memory::registers(&console.cpu);
        let is_here = |watch: &&Watch| {
            watch.address == registers.pc & PHYSICAL && console.bus.peek(registers.pc, 4) == Some(watch.word)
        };
        let general = registers.general;
        let caller = general[reg::RA].wrapping_sub(CALL_SIZE);
        let crash = |registers, cause| Some(Event::Crashed(Box::new(Crash { registers, cause })));
        let meaning = match (self.watches.iter().find(is_here)?.meaning, general[reg::T1]) {
            (Meaning::ForeignCall('A'), 0x06 | 0x3A) | (Meaning::ForeignCall('B'), 0x38) => Meaning::Exit,
            (Meaning::ForeignCall('A'), 0x40) => Meaning::UnresolvedException,
            (Meaning::ForeignCall('A'), 0xA1) => Meaning::SystemError,
            (meaning, _) => meaning,
        };
        match meaning {
            Meaning::ForeignCall(table) if matches!((table, general[reg::T1]), ('A', 0x3B) | ('B', 0x3C)) => {
                getchar_for_foreign_kernel(console, &general);
                None
            }
            Meaning::ForeignCall(table) => {
                print_for_foreign_kernel(console, table, &general);
                None
            }
            Meaning::Return => Some(Event::Exited(general[reg::V0] as i32)),
            Meaning::Exit => Some(Event::Exited(general[reg::A0] as i32)),
            Meaning::NullJump => crash(
                registers,
                Some(
                    "the program jumped to address 0: a null function pointer, or a damaged return address"
                        .into(),
                ),
            ),
            Meaning::UnresolvedException => crash(saved_registers(console).unwrap_or(registers), None),
            Meaning::SystemError => crash(registers, Some(system_error(general[reg::A0], general[reg::A1]))),
            Meaning::UnknownCall(table) => {
                let number = general[reg::T1];
                let is_new =
                    self.named_calls.len() < MOST_UNKNOWN_CALLS && self.named_calls.insert((table, number));
                let text =
                    format!("unknown kernel call {table}({number:02X}h) from {caller:08X}; it returns 0");
                is_new.then_some(Event::Notice(text))
            }
        }
    }
}

/// A retail ROM boots with a TTY that discards everything. So the host does `putchar`, `puts` and
/// `write` to stdout in its place; its `printf` goes through the first.
fn print_for_foreign_kernel(console: &mut Console, table: char, registers: &[u32; 32]) {
    let [a0, a1, a2] = [reg::A0, reg::A1, reg::A2].map(|register| registers[register]);
    let memory = &console.bus;
    let bytes_at = |address: u32, length: u32| {
        let byte = move |offset| Some(memory.peek(address.wrapping_add(offset), 1)? as u8);
        (0..length.min(LONGEST_WRITE)).map_while(byte)
    };
    let bytes: Vec<_> = match (table, registers[reg::T1]) {
        ('A', 0x3C) | ('B', 0x3D) => vec![a0 as u8],
        ('A', 0x3E) | ('B', 0x3F) => bytes_at(a0, u32::MAX).take_while(|&byte| byte != 0).collect(),
        ('A', 0x03) | ('B', 0x35) if a0 == STDOUT => bytes_at(a1, a2).collect(),
        _ => return,
    };
    let bus = &mut console.bus;
    bytes.iter().for_each(|&byte| bus.expansion.debug.put(byte, &mut bus.backplane.clock));
    // Time passes, so that a program that only prints still comes to the end of a frame.
    bus.backplane.clock.advance(1 + bytes.len() as u64);
    console.cpu.set_register(reg::V0, bytes.len() as u32);
    console.cpu.jump_to(registers[reg::RA]);
}

/// Nor does that TTY ever have input. Until a byte comes, the call stays at its vector.
fn getchar_for_foreign_kernel(console: &mut Console, registers: &[u32; 32]) {
    let (cpu, bus) = (&mut console.cpu, &mut console.bus);
    let has_byte = bus.load(DUART_STATUS, 1).is_ok_and(|status| status & DUART_HAS_BYTE != 0);
    if has_byte && let Ok(byte) = bus.load(DUART_DATA, 1) {
        cpu.set_register(reg::V0, byte & 0xFF);
        cpu.jump_to(registers[reg::RA]);
    } else {
        bus.backplane.clock.advance(INPUT_POLL_CYCLES);
        cpu.jump_to(cpu.pc);
    }
}

fn system_error(kind: u32, code: u32) -> String {
    let advice = match kind as u8 {
        b'B' => "it could not start a program: check that the disc is there, and its SYSTEM.CNF",
        b'D' => "it could not read the disc",
        _ => "the program asked for that, or gave the kernel something that it cannot use",
    };
    let kind = psxkit_files::text::printable(&[kind as u8]);
    format!("the kernel stopped with SystemError('{kind}', {code:X}h); {advice}")
}

/// The registers as they were at the exception, from the current thread's control block.
fn saved_registers(console: &Console) -> Option<Registers> {
    let word = |address: u32| console.bus.peek(address & !3, 4);
    let block = word(word(PROCESS_POINTER)?)?;
    let saved = |offset: u32| word(block.wrapping_add(offset));
    let mut general = [0; 32];
    for (register, index) in general.iter_mut().zip(0..).skip(1) {
        *register = saved(thread::REGISTERS + 4 * index)?;
    }
    Some(Registers {
        general,
        hi: saved(thread::HI)?,
        lo: saved(thread::LO)?,
        pc: saved(thread::EPC)?,
        status: saved(thread::STATUS)?,
        cause: saved(thread::CAUSE)?,
        bad_address: console.cpu.cop0.bad_address,
    })
}
