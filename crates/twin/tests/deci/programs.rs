//! Launching code, and the board as that code sees it.

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;
use psxkit_wire::Bus;

use crate::pc::{PROGRAM, Pc};

const SCRATCHPAD: u32 = 0x1F80_0000;

/// `body`, with the I/O page's upper half in t0, and then a return.
fn program(body: &[&[u32]]) -> Vec<u32> {
    [&[lui(T0, 0x1F80)], &body.concat()[..], &[jr(RA), nop()]].concat()
}

fn set_expansion2(value: u32) -> Vec<u32> {
    [&li(T1, value)[..], &[sw(T1, 0x101C, T0)]].concat()
}

/// Polls ATCONS STAT for a bit.
fn wait(bit: u16) -> [u32; 5] {
    [lbu(T1, 0x2000, T0), nop(), andi(T1, T1, 1 << bit), beq(T1, ZERO, -4), nop()]
}

#[test]
fn only_8001h_starts_a_program_and_with_the_saved_registers() {
    for arm in [0x0D, 0x0C] {
        let mut pc = Pc::new("");
        pc.load(PROGRAM, &program(&[&[addu(V0, A0, S0 + 7), sw(V0, 0, T0)]]));
        let block = pc.register_block();
        pc.write(block + 4 * 4, &40_u32.to_le_bytes());
        pc.write(block + 4 * 23, &2_u32.to_le_bytes());
        assert_eq!(pc.order(arm, 0), [2]);
        pc.sleep(100);
        assert_eq!(pc.word(SCRATCHPAD), 0);
        assert_eq!(pc.order(0x01, 0x80), [2]);
        assert_eq!([pc.word(SCRATCHPAD), pc.word(block + 4 * 2)], [42, 42]);
    }
}

#[test]
fn a_second_program_at_the_same_address_is_not_hidden_by_the_cache() {
    let mut pc = Pc::new("");
    for value in [1, 2] {
        pc.run(&program(&[&[ori(V0, ZERO, value), sw(V0, 0, T0)]]));
        assert_eq!(pc.word(SCRATCHPAD), value.into());
    }
}

#[test]
fn a_running_program_keeps_the_stub_out_unless_it_polls() {
    for (instruction, answer) in [(nop(), None), (brk(0x400), Some(2))] {
        let mut pc = Pc::new("");
        pc.run(&[instruction, beq(ZERO, ZERO, -2), nop()]);
        pc.sleep(10);
        assert_eq!(pc.connect(), answer);
    }
}

#[test]
fn there_are_no_emulator_ports_and_no_duart() {
    let mut pc = Pc::new("");
    let body = [lhu(S0, 0x2080, T0), sb(T0, 0x2080, T0), sb(T0, 0x2023, T0), lbu(S0 + 1, 0x2040, T0)];
    pc.run(&program(&[&body, &set_expansion2(0x7_0777), &[lw(V0, 0x2080, T0)]]));
    assert_eq!(pc.text(), "");
    let block = pc.register_block();
    let [id, mode, cause, at] = [4 * 16, 4 * 17, 0x8C, 0x90].map(|offset| pc.word(block + offset));
    assert_eq!((id, mode, cause >> 2 & 31, at), (0xFFFF, 1, 7, PROGRAM + 32));
}

#[test]
fn code_in_sram_owns_both_channels_but_words_need_a_wide_bus() {
    for (setting, words) in [(0x8_1022, 1), (0x7_0777, 0)] {
        let mut pc = Pc::new("");
        let echo_word = [lhu(V0, 0x2004, T0), nop(), addiu(V0, V0, 1), sh(V0, 0x2004, T0)];
        let echo_byte = [lbu(V0, 0x2002, T0), nop(), sb(V0, 0x2002, T0)];
        let code = program(&[&set_expansion2(setting), &wait(0), &echo_word, &wait(4), &echo_byte]);
        pc.load(0x9FAF_0000, &code);
        pc.launch();
        pc.sleep(60_000);
        pc.board.write16(2, 0x12FF).unwrap();
        pc.out(1, b'x');
        assert_eq!((pc.byte(), pc.input(0) & 1), (Some(b'x'), words));
        assert_eq!(pc.board.read16(2).unwrap(), [0xFFFF, 0x1300][usize::from(words)]);
    }
}

#[test]
fn the_kernel_serves_a_program_and_its_exit_returns_to_the_stub() {
    let mut pc = Pc::new("");
    let call = |number| [ori(T2, ZERO, 0xA0), jalr(RA, T2), ori(T1, ZERO, number)];
    let (toupper, putchar, exit) = (call(0x25), call(0x3C), call(0x06));
    pc.run(&[&[ori(A0, ZERO, b'q'.into())][..], &toupper, &[mov(S0, V0)], &putchar, &exit].concat());
    assert_eq!(pc.text(), "", "mode 1 has no TTY");
    let block = pc.register_block();
    assert_eq!(pc.word(block + 4 * 16), b'Q'.into());
}
