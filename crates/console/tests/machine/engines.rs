//! The engines against the plain interpreter: equal in every register, byte and cycle, wherever they stop.

use std::ops::ControlFlow;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use psxkit_console::cpu::cop0::status;
use psxkit_console::cpu::{Cpu, Engine, PHYSICAL, Probe};
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::*;

const I_STAT: u32 = 0x1F80_1070;
const I_MASK: u32 = 0x1F80_1074;
const DPCR: u32 = 0x1F80_10F0;
const TIMER_1_MODE: u32 = 0x1F80_1114;
const TIMER_1_TARGET: u32 = 0x1F80_1118;
const GPUSTAT: u32 = 0x1F80_1814;

fn observe(console: &Console) -> impl PartialEq + std::fmt::Debug + use<> {
    let cpu = &console.cpu;
    let gte: Vec<_> = (0..64).map(|register| cpu.gte.read(register)).collect();
    let flow = (console.cycles(), cpu.pc, cpu.next_pc, cpu.delay_slot);
    (
        flow,
        cpu.settled_registers(),
        cpu.multiplier.hi,
        cpu.multiplier.lo,
        cpu.cop0.epc,
        cpu.cop0.status(),
        gte,
    )
}

/// Returns the cycle of each trap on the way.
fn run_for(console: &mut Console, cycles: u64) -> Vec<u64> {
    let (end, mut traps) = (console.cycles() + cycles, Vec::new());
    loop {
        match console.run(end) {
            Stop::Limit => return traps,
            Stop::Trap(_) => traps.push(console.cycles()),
            _ => {}
        }
    }
}

/// A copy for each engine: the reference, the interpreter and the recompiler.
fn on_each_engine(start: &Console) -> [Console; 3] {
    [Engine::Reference, Engine::Interpreter, Engine::Recompiler].map(|engine| {
        let mut console = start.clone();
        console.set_engine(engine);
        console
    })
}

fn run_alike([reference, interpreter, recompiler]: &mut [Console; 3], cycles: u64) {
    let traps = run_for(reference, cycles);
    for (name, console) in [("interpreter", interpreter), ("recompiler", recompiler)] {
        assert!(run_for(console, cycles) == traps, "the {name} stops elsewhere");
        assert_eq!(observe(console), observe(reference), "the {name} differs");
    }
}

/// Runs on each engine for each of `stretches` in turn, and returns the recompiler's console.
fn assert_engines_agree(start: &Console, stretches: &[u64]) -> Console {
    let mut consoles = on_each_engine(start);
    stretches.iter().for_each(|&cycles| run_alike(&mut consoles, cycles));
    assert_memories_agree(consoles)
}

fn assert_memories_agree([reference, interpreter, recompiler]: [Console; 3]) -> Console {
    let scratchpad = |console: &Console| {
        (0..256).map(|word| console.bus.peek(0x1F80_0000 + 4 * word, 4)).collect::<Vec<_>>()
    };
    for console in [&interpreter, &recompiler] {
        assert!(console.bus.ram.bytes() == reference.bus.ram.bytes(), "RAM differs");
        assert_eq!(scratchpad(console), scratchpad(&reference));
    }
    recompiler
}

fn assert_compiled(console: &Console) {
    assert_eq!(console.compiled_blocks() > 0, Engine::CAN_RECOMPILE);
}

fn interrupt_every(console: &mut Console, cycles: u32) {
    console.bus.poke(GENERAL_VECTOR, &bytes(&random_code::HANDLER)).unwrap();
    console.bus.poke(DEBUG_VECTOR, &bytes(&[j(GENERAL_VECTOR), nop()])).unwrap();
    [(TIMER_1_TARGET, cycles), (TIMER_1_MODE, 0x58), (I_STAT, 0), (I_MASK, 1 << 5), (DPCR, 0x0800_0000)]
        .into_iter()
        .for_each(|(address, word)| write(console, address, word));
    console.cpu.set_status(random_code::USUAL_STATUS);
}

fn cases() -> u32 {
    std::env::var("PSXKIT_SEEDS").map_or(300, |count| count.parse().unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: cases(), rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 2000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn random_programs(
        code in random_code::program(),
        data in vec(any::<u32>(), 32),
        period in 300..20_000u32,
        stretches in vec(1..30_000u64, 20),
        segment in select(&[0, 0x8000_0000u32][..]),
        breakpoint in prop::option::weighted(0.2, (0..20usize, 0..100u32)),
        has_8_megabytes in prop::bool::weighted(0.1),
    ) {
        let size = if has_8_megabytes { RamSize::EightMegabytes } else { RamSize::TwoMegabytes };
        let mut console = console_with(size, &code);
        console.bus.poke(DATA, &bytes(&data)).unwrap();
        data.iter().enumerate().take(T7).for_each(|(register, &value)| console.cpu.set_register(register, value));
        let restart = |console: &mut Console| {
            console.bus.poke(START, &bytes(&code)).unwrap();
            random_code::registers().for_each(|(register, value)| console.cpu.set_register(register, value));
            interrupt_every(console, period);
            console.cpu.flush_cache();
            console.cpu.jump_to(START & PHYSICAL | segment);
        };
        restart(&mut console);
        let mut consoles = on_each_engine(&console);
        for (index, &cycles) in stretches.iter().enumerate() {
            if let Some((_, word)) = breakpoint.filter(|&(stretch, _)| stretch == index) {
                consoles.iter_mut().for_each(|console| console.cpu.set_breakpoint(START + 4 * word));
            }
            let laps = register(&consoles[0], random_code::LAPS);
            run_alike(&mut consoles, cycles);
            // A program that has gone astray would test nothing more.
            if cycles > 5000 && register(&consoles[0], random_code::LAPS) == laps {
                consoles.iter_mut().for_each(restart);
            }
        }
        assert_memories_agree(consoles);
    }
}

const COUNTING: [u32; 4] = [addiu(V0, V0, 1), addu(V1, V1, V0), j(START), nop()];

#[test]
fn a_breakpoint_fires_in_code_that_is_compiled_already() {
    let mut console = assert_engines_agree(&console(&COUNTING), &[10_000]);
    assert_compiled(&console);
    run_to(&mut console, START + 4);
    let first = register(&console, V0);
    for lap in 1..1000 {
        run_to(&mut console, START + 4);
        assert_eq!((console.cpu.pc, register(&console, V0)), (START + 4, first + lap));
    }
}

#[test]
fn a_breakpoint_fires_on_each_lap_of_an_idle_loop() {
    let mut console = console(&[j(START), nop()]);
    run_for(&mut console, 1000);
    console.cpu.set_breakpoint(START);
    assert_engines_agree(&console, &[2000]);
}

/// The loop's two words are all that is valid in their line, so it never misses.
#[test]
fn a_line_that_is_partly_valid_is_not_refilled_for_a_valid_word() {
    let mut console = console(&[j(START), addiu(V0, V0, 1), nop(), nop(), sw(A1, 0, A0), sw(A2, 0, A3)]);
    run_for(&mut console, 1000);
    let registers = [(A0, random_code::BCC), (A1, random_code::TAG_TEST), (A2, 0b0011), (A3, START)];
    registers.into_iter().for_each(|(register, value)| console.cpu.set_register(register, value));
    console.cpu.jump_to(START + 16);
    for mode in [0, status::ISOLATE_CACHE] {
        console.cpu.set_status(mode);
        assert_eq!(console.cpu.step(&mut console.bus), None);
    }
    console.cpu.set_status(0);
    console.cpu.jump_to(START);
    assert_engines_agree(&console, &[10_000]);
}

#[test]
fn more_code_than_the_recompiler_has_room_for_runs_on() {
    const NCLIP: u32 = 6;
    let block = [&[cop(2, NCLIP); 12][..], &[mfc(2, V0, 24), beq(ZERO, ZERO, 1), addiu(V1, V1, 1)]].concat();
    let mut console = console(&[block.repeat(12_000), vec![j(START), nop()]].concat());
    console.cpu.set_status(status::COP0_USABLE << 2);
    let (mut consoles, mut most) = (on_each_engine(&console), 0);
    // No code changes, so blocks are lost only for want of room.
    let has_overflowed = (0..1000).any(|_| {
        run_alike(&mut consoles, 100_000);
        most = consoles[2].compiled_blocks().max(most);
        consoles[2].compiled_blocks() < most
    });
    assert_eq!(has_overflowed, Engine::CAN_RECOMPILE);
    run_alike(&mut consoles, 3_000_000);
    assert_memories_agree(consoles);
}

#[test]
fn new_code_runs_only_once_the_cache_has_lost_the_old() {
    let mut console = assert_engines_agree(&console(&COUNTING), &[10_000]);
    let change_in = |console: &mut Console| {
        let before = register(console, V0);
        run_for(console, 10_000);
        register(console, V0).wrapping_sub(before) as i32
    };
    for step in [-1, 1, -1] {
        console.bus.poke(START, &bytes(&[addiu(V0, V0, step)])).unwrap();
        assert_eq!(change_in(&mut console).signum(), -i32::from(step));
        console.cpu.flush_cache();
        assert_eq!(change_in(&mut console).signum(), i32::from(step));
        assert_compiled(&console);
    }
}

/// The last word that the ordering table channel writes is a reserved instruction.
#[test]
fn dma_into_compiled_code_is_seen_at_the_next_miss() {
    const ROUTINE: u32 = START + 0x1000;
    let (overwrite, start) = (li(T0, ROUTINE + 4), li(T1, 0x1100_0002));
    let code = [
        &[jal(ROUTINE), addiu(S0, S0, 1), addiu(T2, S0, -500), bne(T2, ZERO, -4), lui(A0, 0x1F80)][..],
        &overwrite,
        &start,
        &[sw(T0, 0x10E0, A0), addiu(T2, ZERO, 2), sw(T2, 0x10E4, A0), sw(T1, 0x10E8, A0), j(START), nop()],
    ];
    let mut console = console(&code.concat());
    console.bus.poke(ROUTINE, &bytes(&[nop(), addiu(S1, S1, 1), jr(RA), nop()])).unwrap();
    write(&mut console, DPCR, 0x0800_0000);
    console.bus.poke(GENERAL_VECTOR, &bytes(&[jr(RA), rfe()])).unwrap();
    let console = assert_engines_agree(&console, &[100_000]);
    assert!(register(&console, S0) > 1000);
    assert_eq!(register(&console, S1), 500);
    assert_compiled(&console);
}

#[test]
fn a_smaller_window_of_ram_holds_for_compiled_code() {
    const RAM_SIZE: u32 = 0x1F80_1060;
    let mut console = console(&[lw(V0, 0, A0), addiu(V1, V1, 1), j(START), nop()]);
    console.cpu.set_register(A0, 0x8060_0000);
    let mut console = assert_engines_agree(&console, &[10_000]);
    write(&mut console, RAM_SIZE, 0x888);
    run_to(&mut console, DATA);
    assert_eq!(exception(&console), Some(7));
}

/// Code for each size is worth compiling only if the size lasts.
#[test]
fn a_window_of_ram_that_keeps_changing_keeps_its_compiled_code() {
    let mut code = vec![addiu(T1, T1, 1), bne(T1, T2, -2), nop()];
    code.extend([xori(T0, T0, 0x200), sw(T0, 0x1060, A0), j(START + 12), nop()]);
    let mut console = console(&code);
    for (register, value) in [(A0, 0x1F80_0000), (T0, 0xB88), (T2, 100)] {
        console.cpu.set_register(register, value);
    }
    let mut console = assert_engines_agree(&console, &[5000]);
    for _ in 0..100 {
        run_for(&mut console, 101);
        assert_compiled(&console);
    }
}

#[test]
fn loops_that_wait_end_in_the_same_cycle() {
    let wait_for = |address: u32, bit: u16, shift: u32| {
        let poll =
            [lw(V0, 0, A0), sw(A0, 0, A1), srl(V0, V0, shift), andi(V0, V0, bit), beq(V0, V1, -5), nop()];
        let go_on = [mov(V1, V0), addiu(S0, S0, 1), sw(ZERO, 0, A2), j(START), nop()];
        let mut console = console(&[&poll[..], &go_on].concat());
        [(A0, address), (A1, DATA), (A2, I_STAT)]
            .into_iter()
            .for_each(|(register, value)| console.cpu.set_register(register, value));
        register(&assert_engines_agree(&console, &[700_001, 13, 900_000]), S0)
    };
    // The vertical blank, and the parity of the scanline.
    assert!(wait_for(I_STAT, 1, 0) >= 4);
    assert!(wait_for(GPUSTAT, 1, 31) > 500);
}

#[cfg(target_os = "linux")]
#[test]
fn no_memory_is_both_writable_and_executable() {
    let console = assert_engines_agree(&console(&COUNTING), &[10_000]);
    assert_compiled(&console);
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: cases() / 10, rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 200,
        ..ProptestConfig::default()
    })]

    /// Without a flush, lines of the last overlay linger in the cache.
    #[test]
    fn overlays_that_take_turns(
        first in random_code::program(),
        second in random_code::program(),
        changes in vec((0..60usize, any::<i16>()), 3),
        turns in vec((0..3usize, any::<bool>()), 14),
    ) {
        let mut altered = first.clone();
        changes.into_iter().for_each(|(index, value)| altered[index] = addiu(V0, V1, value));
        let overlays = [first, second, altered];
        let finish = |engine| {
            let mut console = console(&[]);
            console.set_engine(engine);
            interrupt_every(&mut console, 5000);
            let turn = |&(overlay, flushes): &(usize, bool)| {
                console.bus.poke(START, &bytes(&overlays[overlay])).unwrap();
                random_code::registers().for_each(|(register, value)| console.cpu.set_register(register, value));
                console.cpu.jump_to(START);
                if flushes {
                    console.cpu.flush_cache();
                }
                run_for(&mut console, 60_000);
                observe(&console)
            };
            turns.iter().map(turn).collect::<Vec<_>>()
        };
        prop_assert_eq!(finish(Engine::Recompiler), finish(Engine::Reference));
    }
}

/// Stops after each store, and counts instructions.
#[derive(Default)]
struct StoreWatch {
    instructions: u32,
}

impl Probe for StoreWatch {
    fn before(
        &mut self,
        instruction: psxkit_mips::Instruction,
        _: &Cpu,
        _: &psxkit_console::bus::Bus,
    ) -> ControlFlow<()> {
        self.instructions += 1;
        if instruction.op().is_store() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

#[test]
fn a_probe_takes_over_from_compiled_code_and_changes_nothing() {
    let mut console = console(&[addiu(V0, V0, 1), sw(V0, 0, A0), j(START), nop()]);
    console.cpu.set_register(A0, DATA);
    let mut console = assert_engines_agree(&console, &[10_000]);
    assert_compiled(&console);
    let (mut unwatched, mut watch) = (console.clone(), StoreWatch::default());
    let next_store = |console: &mut Console, watch: &mut StoreWatch| {
        while console.run_probed(u64::MAX, watch) != Stop::Trap(Trap::Probe) {}
        (console.cpu.pc, console.bus.peek(DATA, 4).unwrap(), std::mem::take(&mut watch.instructions))
    };
    let (_, first, _) = next_store(&mut console, &mut watch);
    for lap in 1..100 {
        assert_eq!(next_store(&mut console, &mut watch), (START + 8, first + lap, 4));
    }
    run_for(&mut console, 5000);
    let behind = console.cycles() - unwatched.cycles();
    run_for(&mut unwatched, behind);
    assert_eq!(observe(&console), observe(&unwatched));
}

/// No program can bring these values about, but a snapshot can hold any.
#[test]
fn a_damaged_snapshot_cannot_lead_compiled_code_astray() {
    let mut console = console(&[]);
    console
        .bus
        .poke(0x10, &bytes(&[lw(V0, 0, A0), lw(V1, 400, A0), addiu(A0, A0, 4), j(0x10), nop()]))
        .unwrap();
    console.cpu.jump_to(0x8000_0010);
    console.bus.poke(GENERAL_VECTOR, &bytes(&[j(0x10), rfe()])).unwrap();
    let saved = rmp_serde::to_vec_named(&console).unwrap();
    for (field, value) in
        [("ram_window", 256u32), ("ram_window", 0x20_0004), ("ram_window", 0xF000_0000), ("free", !0)]
    {
        let key = rmp_serde::to_vec(field).unwrap();
        let (before, mut after) =
            saved.split_at(saved.windows(key.len()).position(|bytes| bytes == key).unwrap() + key.len());
        let _old: u32 = rmp_serde::from_read(&mut after).unwrap();
        let damaged = [before, &rmp_serde::to_vec(&value).unwrap(), after].concat();
        let damaged = rmp_serde::from_slice(&damaged).unwrap();
        assert_engines_agree(&damaged, &[20_000]);
    }
}
