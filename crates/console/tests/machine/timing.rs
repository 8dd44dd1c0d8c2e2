use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::*;

const I_STAT: u32 = 0x1F80_1070;
const SCRATCHPAD: u32 = 0x1F80_0000;
const REPEATS: usize = 32;

/// The cycles for one round of `body`, with the code in the cache.
fn cycles(body: &[u32], registers: &[(usize, u32)]) -> f64 {
    let time = |repeats: usize| {
        let code = body.repeat(repeats);
        let mut console = run(&code, registers);
        let start = console.cycles();
        console.cpu.jump_to(START);
        run_to(&mut console, START + 4 * code.len() as u32);
        console.cycles() - start
    };
    (time(2 * REPEATS) - time(REPEATS)) as f64 / REPEATS as f64
}

fn padded(instructions: &[u32], nops: usize) -> Vec<u32> {
    [instructions, &vec![nop(); nops]].concat()
}

#[test]
fn loads_take_as_long_as_documented() {
    for (address, wanted) in [(SCRATCHPAD, 1.0), (I_STAT, 5.0), (DATA, 7.0), (0xBFC0_0000, 27.0)] {
        assert_eq!(cycles(&[lw(V0, 0, A0)], &[(A0, address)]), wanted, "{address:08X}");
    }
}

/// The figures of pcsx-redux's `load-timings`, from a console.
#[test]
fn independent_instructions_hide_in_the_shadow_of_a_load() {
    let spaced: Vec<_> =
        (0..8).map(|nops| cycles(&padded(&[lw(V0, 0, A0)], nops), &[(A0, I_STAT)])).collect();
    assert_eq!(spaced, [5.0, 6.0, 7.0, 7.0, 7.0, 8.0, 9.0, 10.0]);

    let used_after = |nops| [padded(&[lw(V0, 0, A0)], nops), padded(&[addiu(V0, V0, 1)], 7 - nops)].concat();
    let interlocked: Vec<_> = (1..8).map(|nops| cycles(&used_after(nops), &[(A0, I_STAT)])).collect();
    assert_eq!(interlocked, [13.0, 13.0, 12.0, 11.0, 11.0, 11.0, 11.0]);
}

#[test]
fn mflo_waits_for_the_multiplier() {
    let wait = |instruction, rs| cycles(&[instruction, mflo(V0)], &[(A0, rs), (A1, 3)]) - 2.0;
    assert_eq!([0x7FF, 0x800, 0x10_0000].map(|rs| wait(multu(A0, A1), rs)), [6.0, 9.0, 13.0]);
    assert_eq!(wait(mult(A0, A1), -0x800i32 as u32), 6.0);
    assert_eq!(wait(div(A0, A1), 1), 36.0);
    assert_eq!(cycles(&[padded(&[multu(A0, A1)], 6), vec![mflo(V0)]].concat(), &[(A0, 0x123)]), 8.0);
}

#[test]
fn a_gte_command_waits_for_the_one_before() {
    const RTPT: u32 = 0x0028_0030;
    assert_eq!(cycles(&[cop(2, RTPT)], &[]), 23.0);
    assert_eq!(cycles(&padded(&[cop(2, RTPT)], 10), &[]), 23.0);
}

#[test]
fn a_store_takes_one_cycle_unless_the_queue_is_full() {
    assert_eq!(cycles(&padded(&[sw(V0, 0, A0)], 3), &[(A0, DATA)]), 4.0);
    assert!(cycles(&[sw(V0, 0, A0)], &[(A0, DATA)]) > 1.0);
}

#[test]
fn the_length_of_a_slice_changes_nothing() {
    let code = [lw(V0, 0, A0), mult(V0, V0), sw(V0, 0, A1), mflo(V1), j(START), addu(T0, T0, V1)];
    let finish = |slice: u64| {
        let mut console = console(&code);
        console.cpu.set_register(A0, 0x1F80_1120);
        console.cpu.set_register(A1, DATA);
        let end = console.cycles() + 700_000;
        while console.cycles() < end {
            console.run(end.min(console.cycles() + slice));
        }
        (console.cycles(), console.cpu.settled_registers())
    };
    assert_eq!(finish(7), finish(1_000_000));
}
