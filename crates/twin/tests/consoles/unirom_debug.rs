//! Unirom's debug mode, and the PCDRV calls that it passes on.

use psxkit_mips::encode::{brk, li};
use psxkit_mips::reg::{A1, A2, A3};

use crate::pc::*;

/// Offsets in the saved registers.
const BAD_ADDRESS: u32 = 0x04;
const V0: u32 = 0x08 + 2 * 4;
const V1: u32 = 0x08 + 3 * 4;
const T1: u32 = 0x08 + 9 * 4;
const PC: u32 = 0x88;
const CAUSE: u32 = 0x98;
const IN_DELAY_SLOT: u32 = 0x9C;

/// lui t0, 8008h; 1: lw t1, (t0); nop; addiu t1, 1; sw t1, (t0); b 1b; nop
const COUNT: [u32; 7] = [0x3C08_8008, 0x8D09_0000, 0, 0x2529_0001, 0xAD09_0000, 0x1000_FFFB, 0];

fn word_at(pc: &mut Pc, address: u32) -> u32 {
    u32::from_le_bytes(pc.dump(address, 4).try_into().unwrap())
}

fn saved(pc: &mut Pc, offset: u32) -> u32 {
    let block = word_at(pc, 0x8000_0110);
    word_at(pc, block + offset)
}

fn counting() -> Pc {
    let mut pc = Pc::unirom("debug=on");
    pc.upload(CODE, &words(&COUNT));
    pc.command(b"JUMP", &[CODE]);
    pc.wait(2);
    pc
}

#[test]
fn a_program_is_halted_changed_and_resumed() {
    let mut pc = counting();
    assert_ne!(word_at(&mut pc, MARK), word_at(&mut pc, MARK));
    pc.swap(b"HALT", b"HALTHLTD");
    assert_eq!(word_at(&mut pc, MARK), word_at(&mut pc, MARK));
    assert!((CODE..CODE + 28).contains(&saved(&mut pc, PC)));

    let block = word_at(&mut pc, 0x8000_0110);
    pc.upload(block + PC, &words(&[CODE + 16]));
    pc.upload(block + T1, &words(&[0x7000_0000]));
    pc.command(b"CONT", &[]);
    pc.wait(2);
    assert!((0x7000_0001..0x7010_0000).contains(&word_at(&mut pc, MARK)));
}

#[test]
fn each_hook_stops_at_its_instruction() {
    let mut pc = counting();
    for (name, address, stop) in [(b"HKEX", CODE + 12, 12), (b"HKRD", MARK, 4), (b"HKWR", MARK, 16)] {
        pc.swap(b"HALT", b"HALTHLTD");
        pc.command(name, &[address]);
        pc.command(b"CONT", &[]);
        pc.expect(b"HLTD");
        assert_eq!(saved(&mut pc, PC), CODE + stop);
    }
    pc.command(b"HKEX", &[CODE + 4]);
    pc.command(b"UNHK", &[]);
    pc.command(b"CONT", &[]);
    pc.expect_silence();
}

#[test]
fn a_call_leaves_a_halted_program_as_it_was() {
    let mut pc = counting();
    pc.swap(b"HALT", b"HALTHLTD");
    let before = [saved(&mut pc, PC), saved(&mut pc, T1)];
    pc.upload(CODE + 0x100, &words(&NOTE_STACK));
    pc.command(b"CALL", &[CODE + 0x100]);
    pc.wait(2);
    assert_eq!(word_at(&mut pc, MARK) >> 16, 0x801F);
    assert_eq!([saved(&mut pc, PC), saved(&mut pc, T1)], before);
}

#[test]
fn a_fault_halts() {
    let mut pc = Pc::unirom("debug=on");
    // 1: b 1b; lw t1, 123h(zero)
    pc.run(&exe(&[0x1000_FFFF, 0x8C09_0123]));
    pc.expect(b"HLTD");
    assert_eq!(saved(&mut pc, CAUSE) >> 2 & 31, 4);
    assert_eq!([PC, BAD_ADDRESS, IN_DELAY_SLOT].map(|offset| saved(&mut pc, offset)), [CODE, 0x123, 1]);
    pc.run(HELLO);
    pc.expect(GREETING);
}

/// Makes one call, in which `serve` plays the PC, and returns v0 and v1.
fn file_call(code: u32, arguments: [u32; 3], serve: impl FnOnce(&mut Pc)) -> [u32; 2] {
    let mut pc = Pc::unirom("debug=on");
    pc.upload(MARK, b"name\0");
    let [a1, a2, a3] = arguments;
    let program = [li(A1, a1), li(A2, a2), li(A3, a3), [code << 6 | 0x0D, brk(0)]];
    pc.upload(CODE, &words(program.as_flattened()));
    pc.command(b"JUMP", &[CODE]);
    pc.expect(&[b"\0p", &words(&[code])[..]].concat());
    pc.send(b"OKAY");
    serve(&mut pc);
    pc.expect(b"HLTD");
    [saved(&mut pc, V0), saved(&mut pc, V1)]
}

#[test]
fn file_calls_reach_the_pc() {
    assert_eq!(file_call(0x101, [0; 3], |pc| pc.send(&[0])), [0, 0]);
    let open = |reply: &'static [u8]| {
        move |pc: &mut Pc| {
            pc.expect(b"name\0\x02\0\0\0");
            pc.send(reply);
        }
    };
    assert_eq!(file_call(0x102, [MARK, 2, 0], open(b"OKAY\x05\0\0\0")), [0, 5]);
    assert_eq!(file_call(0x103, [MARK, 2, 0], open(b"NOPE"))[0], u32::MAX);
    for code in [0x104, 0x107] {
        let results = file_call(code, [5, 10, 1], |pc| {
            pc.expect(&words(&[5, 10, 1]));
            pc.send(b"OKAY\x0A\0\0\0");
        });
        assert_eq!(results, [0, 10]);
    }
    let read = file_call(0x105, [5, 10, MARK], |pc| {
        pc.expect(&words(&[5, 10, MARK]));
        pc.send(&[b"OKAY", &words(&[4, hash(b"abcd")])[..]].concat());
        pc.chunks(b"abcd");
        assert_eq!(pc.peek(MARK).to_le_bytes(), *b"abcd");
    });
    assert_eq!(read, [0, 4]);
    let written = file_call(0x106, [5, 4, MARK], |pc| {
        pc.expect(&words(&[5, 4, MARK]));
        pc.send(b"OKAY");
        assert_eq!(pc.stream(4), b"name");
        pc.send(b"OKAY\x04\0\0\0");
    });
    assert_eq!(written, [0, 4]);
}
