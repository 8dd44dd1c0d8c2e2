//! The virtual console under a program that may do anything.

use std::sync::{Arc, LazyLock};

use psxkit_console::cpu::{Bus, Engine};
use psxkit_console::ram::RamSize;
use psxkit_console::region::Region;
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::Cycles;
use psxkit_console::sio0::{PadKind, Socket};
use psxkit_console::{Console, Stop};
use psxkit_disc::assembly::Assembly;
use psxkit_disc::{Toc, TrackMode};
use psxkit_mips::encode;

use crate::Outcome;
use crate::input::Dice;

const CODE: u32 = 0x8001_0000;
const EXCEPTION: u32 = 0x8000_0080;
const BOOT_EXCEPTION: usize = 0x180;
/// The start and the size of each block of registers.
const PORTS: [(u32, u32); 11] = [
    (0x1F80_1000, 0x24),
    (0x1F80_1040, 0x24),
    (0x1F80_1070, 8),
    (0x1F80_1080, 0x80),
    (0x1F80_1100, 0x30),
    (0x1F80_1800, 4),
    (0x1F80_1810, 8),
    (0x1F80_1820, 8),
    (0x1F80_1C00, 0x20),
    (0x1F80_1D80, 0x80),
    (0x1F80_2000, 0x100),
];

/// It goes on after the instruction that raised the exception.
fn handler() -> Vec<u8> {
    const MFC0_K0_EPC: u32 = 0x401A_7000;
    const ADDIU_K0_4: u32 = 0x275A_0004;
    const JR_K0: u32 = 0x0340_0008;
    [MFC0_K0_EPC, encode::nop(), ADDIU_K0_4, JR_K0, encode::rfe()].map(u32::to_le_bytes).concat()
}

/// A console that runs `code` again and again.
fn looping(code: &[u8]) -> Console {
    const JUMP_TO_CODE: u32 = 0x0800_0000 | (CODE & 0x0FFF_FFFF) >> 2;
    static BLANK: LazyLock<Rom> = LazyLock::new(|| Rom::new([vec![0; BOOT_EXCEPTION], handler()].concat()));
    let mut console = Console::new(Region::Ntsc, RamSize::TwoMegabytes, BLANK.clone());
    console.bus.ram.write(CODE, &[&code[..code.len() & !3], &JUMP_TO_CODE.to_le_bytes()].concat());
    console.bus.ram.write(EXCEPTION, &handler());
    console.cpu.jump_to(CODE);
    console
}

fn run(console: &mut Console, cycles: Cycles) {
    let limit = console.cycles().saturating_add(cycles);
    while console.cycles() < limit && !matches!(console.run(limit), Stop::Trap(_)) {}
}

/// Random code, on which the recompiler must agree with the plain interpreter.
pub fn code(input: &[u8]) -> Outcome {
    const ALL_COPROCESSORS: u32 = 0x5000_0000;
    const MTC0_AT_STATUS: u32 = 0x4081_6000;
    let [high, low] = encode::li(1, ALL_COPROCESSORS);
    let code = [&[high, low, MTC0_AT_STATUS].map(u32::to_le_bytes).concat(), input].concat();
    let [reference, fast] = [Engine::Reference, Engine::Recompiler].map(|engine| {
        let mut console = looping(&code);
        console.set_engine(engine);
        let pointers = PORTS.iter().map(|port| port.0).chain([CODE, CODE + 0x1000, 0x1F80_0000, 0xFFFE_0130]);
        (2..).zip(pointers).for_each(|(register, value)| console.cpu.set_register(register, value));
        run(&mut console, 6000);
        console
    });
    let state = |console: &Console| (console.cycles(), console.cpu.pc, console.cpu.settled_registers());
    assert_eq!(state(&reference), state(&fast));
    assert!(reference.bus.ram.bytes() == fast.bus.ram.bytes(), "the engines leave different RAM");
    assert!(fast.keeps_time(), "its snapshot would be refused");
    Ok(())
}

/// Random reads and writes of the chips' registers, with time between them.
pub fn registers(input: &[u8]) -> Outcome {
    let mut console = looping(&[]);
    use_chips(&mut console, input);
    assert!(console.keeps_time(), "its snapshot would be refused");
    Ok(())
}

pub(crate) fn use_chips(console: &mut Console, input: &[u8]) {
    let (mut dice, limit) = (Dice(input), console.cycles() + 1_000_000);
    console.bus.cdrom.insert(Some(Arc::new(Assembly::new(Toc::single(TrackMode::Mode2, 300), Vec::new()))));
    console.bus.sio0.plug(Socket::ONE, Some(PadKind::DualShock));
    while !dice.is_empty() && console.cycles() < limit {
        let (action, (start, length)) = (dice.byte(), dice.pick(&PORTS));
        let size = [1, 2, 4, 4][usize::from(action >> 6)];
        let address = (start + u32::from(dice.byte()) % length) & !(size - 1);
        match action % 8 {
            0 => run(console, Cycles::from(dice.half())),
            1 => drop(console.bus.load(address, size)),
            2 => console.bus.ram.store(4 * u32::from(dice.byte()), 4, dice.word()),
            _ => drop(console.bus.store(address, size, dice.word())),
        }
    }
    run(console, 2000);
    if input.len().is_multiple_of(16) {
        console.bus.gpu.screen();
    }
}
