//! A program's PCDRV calls, as commands to the PC. The codes and sizes are psx-spx's; the framing is
//! the guess in `docs/twins.md`.

use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::pc::{PROGRAM, Pc};

const NAME: u32 = 0x8002_0000;
const OTHER_NAME: u32 = NAME + 4;
const OUTPUT: u32 = 0x8002_1000;
const FAILED: u32 = u32::MAX;

fn pc() -> Pc {
    let mut pc = Pc::new("host-files=on");
    pc.write(NAME, b"A.B\0C\0");
    pc
}

/// Makes one call, expects each command and gives its answer. Returns the call's result.
fn call(pc: &mut Pc, code: u32, [a1, a2, a3]: [u32; 3], talk: &[(&[u8], &[u8])]) -> u32 {
    pc.run(&[li(A1, a1), li(A2, a2), li(A3, a3), [brk(code), brk(0)]].concat());
    for (command, answer) in talk {
        assert_eq!(pc.receive(command.len()), *command, "{code:X}");
        pc.send(answer);
    }
    pc.sleep(10);
    let block = pc.register_block();
    let [status, result] = [V0, V1].map(|register| pc.word(block + 4 * register as u32));
    assert_eq!(status, if result == FAILED { FAILED } else { 0 });
    result
}

#[test]
fn without_the_switch_a_call_stops_the_program() {
    let mut pc = Pc::new("");
    pc.run(&[nop(), brk(0x103), brk(0)]);
    let block = pc.register_block();
    assert_eq!(pc.word(block + 0x90), PROGRAM + 4);
}

#[test]
fn each_call_has_its_command_and_can_fail() {
    let calls: [(u32, [u32; 2], &[u8]); 11] = [
        (0x180, [NAME, 9], b"\xC6\x80\0\0\0\x04A.B\0"),
        (0x181, [NAME, 9], b"\xC7\x80\0\0\0\x04A.B\0"),
        (0x182, [NAME, 9], b"\xC8\x80\0\0\0\x04A.B\0"),
        (0x102, [NAME, 0], b"\xC9\x80\0\0\0\x04A.B\0"),
        (0x103, [NAME, 2], b"\xCA\x80\0\x02\0\x04A.B\0"),
        (0x104, [7, 9], b"\xCB\x80\0\x07\0\0"),
        (0x184, [NAME, 9], b"\xD0\x80\0\0\0\x04A.B\0"),
        (0x185, [NAME, 9], b"\xD1\x80\0\0\0\x04A.B\0"),
        (0x186, [NAME, 1], b"\xD2\x80\0\x01\0\x04A.B\0"),
        (0x189, [NAME, OTHER_NAME], b"\xD6\x80\0\0\0\x06A.B\0C\0"),
        (0x18B, [7, 0x1234_5678], b"\xD8\x80\0\x07\0\x04\x78\x56\x34\x12"),
    ];
    let mut pc = pc();
    for (code, [first, second], command) in calls {
        assert_eq!(call(&mut pc, code, [first, second, 0], &[(command, &[5, 0])]), 5);
        assert_eq!(call(&mut pc, code, [first, second, 0], &[(command, &[0xFF, 0xFF])]), FAILED);
    }
}

#[test]
fn data_moves_in_chunks_until_one_is_short() {
    let mut pc = pc();
    let full = [&[0x00, 0x10][..], &[b'x'; 0x1000]].concat();
    let read: &[u8] = b"\xCC\x80\0\x07\x10\0";
    assert_eq!(call(&mut pc, 0x105, [7, 0x3000, OUTPUT], &[(read, &full), (read, b"\x03\0abc")]), 0x1003);
    let write: &[u8] = b"\xCD\x80\0\x07\0\x05xabc\0";
    assert_eq!(call(&mut pc, 0x106, [7, 5, OUTPUT + 0xFFF], &[(write, &[5, 0])]), 5);
}

#[test]
fn paths_times_and_entries_come_back() {
    let mut pc = pc();
    let mut path = b"\0\0\\DATA".to_vec();
    path.resize(2 + 256, 0);
    assert_eq!(call(&mut pc, 0x183, [OUTPUT, 6, 0], &[(b"\xD3\x80\0\0\0\0", &path)]), 5);
    assert_eq!(pc.read(OUTPUT, 6), b"\\DATA\0");
    assert_eq!(call(&mut pc, 0x183, [OUTPUT, 5, 0], &[(b"\xD3\x80\0\0\0\0", &path)]), FAILED);
    assert_eq!(call(&mut pc, 0x18A, [7, 0, 0], &[(b"\xD7\x80\0\x07\0\0", &[0, 0, 1, 2, 3, 4])]), 0x0403_0201);

    let mut dta = [0; 128];
    dta[0] = 9;
    dta[0x15..0x21].copy_from_slice(b"\x20TIMESIZEA.B");
    let found = [&[1, 0], &dta[..]].concat();
    assert_eq!(call(&mut pc, 0x187, [NAME, 0x10, OUTPUT], &[(b"\xD4\x80\0\x10\0\x04A.B\0", &found)]), 1);
    assert_eq!(pc.read(OUTPUT, 20), b"\x09\0\0\0\x20\0\0\0SIZETIMEA.B\0");
    let next = [b"\xD5\x80\0\0\0\x80", &dta[..]].concat();
    assert_eq!(call(&mut pc, 0x188, [9, 0, OUTPUT], &[(&next, &[0, 0])]), 0);
}

#[test]
fn bad_addresses_and_seeks_fail_without_the_pc() {
    let mut pc = pc();
    for (code, arguments) in [(0x103, [0x8080_0000, 0, 0]), (0x105, [7, 4, 0xBFC0_0000]), (0x107, [7, 0, 0])]
    {
        assert_eq!(call(&mut pc, code, arguments, &[]), FAILED);
    }
}
