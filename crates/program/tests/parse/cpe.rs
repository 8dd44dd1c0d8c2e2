use psxkit_program::Program;

use crate::{BASE, assert_refused, segment};

/// Has a record of every type.
pub fn file() -> Vec<u8> {
    let records: [&[u8]; 13] = [
        b"CPE\x01",
        b"\x08\0",
        b"\x07\0\0\0\0",
        b"\x02\x00\x00\x01\x80",
        b"\x03\x90\0\x04\x00\x01\x80",
        b"\x03\x74\0\x00\xFF\x1F\x80",
        b"\x04\x10\0\x34\x12",
        b"\x05\x14\0\x56",
        b"\x06\x70\0\x01\x02\x03",
        b"\x01\x00\x00\x01\x80\x04\0\0\0abcd",
        b"\x01\x04\x00\x01\x80\x04\0\0\0efgh",
        b"\x01\x00\x00\x80\x1F\x02\0\0\0ij",
        b"\0",
    ];
    records.concat()
}

#[test]
fn every_record_type_is_read() {
    let program = Program::parse(&file()).unwrap();
    assert_eq!((program.entry, program.gp, program.stack), (BASE + 4, 0x03_0201, Some(0x801F_FF00)));
    assert_eq!(program.registers, [(4, 0x1234), (5, 0x56)]);
    assert_eq!(program.segments, [segment(BASE, b"abcdefgh", 0), segment(0x1F80_0000, b"ij", 0)]);
    assert_eq!(program.ram_needed(), 0x1_0008);
}

#[test]
fn the_run_address_stands_in_for_pc_and_padding_is_ignored() {
    let file = b"CPE\x01\x02\x00\x00\x01\x80\x01\x00\x00\x01\x80\x04\0\0\0abcd\0\x1A\x1A";
    assert_eq!(Program::parse(file).unwrap().entry, BASE);
}

#[test]
fn a_cut_at_any_byte_is_refused() {
    let file = file();
    (1..file.len()).for_each(|size| assert_refused(&file[..size], "truncated"));
}

#[test]
fn damage_is_located() {
    assert_refused(b"CPE\x01\x08\0\x09", "unknown record type 09h at offset 6");
    assert_refused(b"CPE\x01\0", "no entry point");
    assert_refused(b"CPE\x01\x01\xFF\xFF\xFF\xFF\x02\0\0\0ab\0", "2 bytes at FFFFFFFFh");
}
