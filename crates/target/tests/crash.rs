//! Crash reports and backtraces, on code and stacks that are laid out by hand.

mod ram;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_mips::encode::*;
use psxkit_mips::reg::{A0, FP, RA, SP, T0, ZERO};
use psxkit_program::{Symbol, Symbols};
use psxkit_target::backtrace::backtrace;
use psxkit_target::crash::{describe, locate, summary};
use psxkit_target::{Memory, Registers};
use ram::{BASE, Ram};

const MAIN: u32 = BASE;
const CALL: u32 = MAIN + 8;
const CALLEE: u32 = BASE + 0x100;
/// `sp` in `main`, after its prologue.
const STACK: u32 = BASE + 0x1_F000;

fn put(ram: &mut Ram, address: u32, words: &[u32]) {
    ram.write(address, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()).unwrap();
}

/// `main` has called `callee` through a pointer, which has stopped at its instruction number `index`.
fn stopped(callee: &[u32], index: u32, frame_size: u32) -> (Ram, Registers) {
    let mut ram = Ram::new();
    put(&mut ram, MAIN, &[addiu(SP, SP, -24), sw(RA, 20, SP), jalr(RA, T0), nop(), jr(RA), nop()]);
    put(&mut ram, CALLEE, callee);
    put(&mut ram, STACK + 20, &[0xBFC0_0100]);
    let mut registers = Registers { pc: CALLEE + 4 * index, ..Registers::default() };
    registers.general[SP] = STACK - frame_size;
    registers.general[RA] = CALL + 8;
    (ram, registers)
}

#[test]
fn a_frame_that_exists_on_one_path_is_followed_on_both() {
    #[rustfmt::skip]
    let callee = [
        beq(A0, ZERO, 8), nop(),
        addiu(SP, SP, -32), sw(RA, 28, SP), jal(MAIN + 16), nop(), lw(RA, 28, SP), addiu(SP, SP, 32), nop(),
        jr(RA), nop(),
    ];
    for (index, frame_size) in [(0, 0), (2, 0), (3, 32), (6, 32), (7, 32), (8, 0), (9, 0)] {
        let (mut ram, mut registers) = stopped(&callee, index, frame_size);
        put(&mut ram, STACK - 4, &[CALL + 8]);
        if index == 6 {
            registers.general[RA] = registers.pc;
        }
        assert_eq!(backtrace(&registers, &mut ram, &Symbols::default()), [registers.pc, CALL], "{index}");
    }
}

#[test]
fn a_frame_of_variable_size_hangs_from_fp() {
    let callee = [addiu(SP, SP, -16), sw(RA, 12, SP), sw(FP, 8, SP), mov(FP, SP), subu(SP, SP, A0), nop()];
    let (mut ram, mut registers) = stopped(&callee, 5, 400);
    put(&mut ram, STACK - 4, &[CALL + 8]);
    (registers.general[FP], registers.general[RA]) = (STACK - 16, 0);
    assert_eq!(backtrace(&registers, &mut ram, &Symbols::default()), [registers.pc, CALL]);
}

#[test]
fn a_return_address_in_a_variable_is_found() {
    let callee = [lui(T0, 0x8001), sw(RA, 0x400, T0), jal(MAIN + 16), nop(), nop()];
    let (mut ram, mut registers) = stopped(&callee, 4, 0);
    put(&mut ram, BASE + 0x400, &[CALL + 8]);
    registers.general[RA] = registers.pc;
    assert_eq!(backtrace(&registers, &mut ram, &Symbols::default()), [registers.pc, CALL]);
}

#[test]
fn a_damaged_return_address_ends_the_backtrace() {
    let (mut ram, registers) = stopped(&[addiu(SP, SP, -8), sw(RA, 4, SP), nop()], 2, 8);
    put(&mut ram, STACK - 4, &[MAIN + 8]);
    assert_eq!(backtrace(&registers, &mut ram, &Symbols::default()), [registers.pc]);
}

#[test]
fn a_fault_in_a_delay_slot_names_both_instructions() {
    let (mut ram, mut registers) = stopped(&[jr(RA), sw(ZERO, -4, A0)], 0, 0);
    registers.general[A0] = 0x1000_0004;
    registers.cause = 1 << 31 | 7 << 2;
    let symbols = Symbols::from_iter([Symbol { name: "clear".into(), address: CALLEE, size: 8 }]);
    let report = describe(&registers, &mut ram, &symbols);
    for part in [
        "bus error",
        "stores to 10000000",
        "80010104 clear+0x4: sw zero, -4(a0)",
        "delay slot of:\n  80010100 clear: jr ra",
        "a0 10000004",
        "#0  80010104 clear+0x4\n  #1  80010008",
    ] {
        assert!(report.contains(part), "no `{part}` in:\n{report}");
    }
}

#[test]
fn common_mistakes_are_explained() {
    const TEQ: u32 = 0x34;
    for (word, cause, part) in [
        (brk(7 << 10), 9 << 2, "division by zero"),
        (nop(), 9 << 2, "hardware breakpoint"),
        (TEQ, 10 << 2, "-march=r3000"),
        (mtc(1, A0, 0), 1 << 28 | 11 << 2, "-msoft-float"),
        (cop(2, 1), 2 << 28 | 11 << 2, "the GTE is off"),
    ] {
        let (mut ram, registers) = stopped(&[word], 0, 0);
        assert!(describe(&Registers { cause, ..registers }, &mut ram, &Symbols::default()).contains(part));
    }
}

#[test]
fn address_errors_tell_loads_stores_and_jumps_apart() {
    let text = |code: u32, pc, bad_address| {
        summary(&Registers { cause: code << 2, pc, bad_address, ..Registers::default() })
    };
    assert_eq!(text(4, BASE, 1), "address error: a load from the misaligned address 00000001, at 80010000");
    assert_eq!(text(5, BASE, 2), "address error: a store to the misaligned address 00000002, at 80010000");
    assert_eq!(text(4, BASE + 1, BASE + 1), "address error: a jump to a misaligned address, at 80010001");
}

#[test]
fn symbol_names_cannot_drive_the_terminal() {
    let symbols = Symbols::from_iter([Symbol { name: "a\x1b[2J".into(), address: BASE, size: 32 }]);
    assert_eq!(locate(BASE + 20, &symbols), r"80010014 a\x1b[2J+0x14");
}

fn frame_code() -> impl Strategy<Value = u32> {
    prop_oneof![
        any::<u32>(),
        any::<i16>().prop_map(|size| addiu(SP, SP, size)),
        (-8..8_i16).prop_map(|slot| sw(RA, 4 * slot, SP)),
        (-8..8_i16).prop_map(|offset| bne(A0, ZERO, offset)),
        (0..64_u32).prop_map(|index| jal(CALLEE + 4 * index)),
        (0..64_u32).prop_map(|index| CALLEE + 4 * index),
        Just(jr(T0)),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_state_gets_a_bounded_report(code in prop::collection::vec(frame_code(), 64), index in 0..64_u32, cause: u32) {
        let (mut ram, mut registers) = stopped(&code, index, 0);
        (registers.cause, registers.general[SP]) = (cause, CALLEE + 128);
        let report = describe(&registers, &mut ram, &Symbols::default());
        prop_assert!(report.lines().count() < 100 && ram.transfers < 600);
    }
}
