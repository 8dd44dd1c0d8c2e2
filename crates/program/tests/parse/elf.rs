use psxkit_program::Program;

use crate::{BASE, assert_refused, patch, segment, words};

/// Where the bytes that follow the headers start.
const BODY: u32 = 0xA0;

/// A file with no sections. A segment is its offset, its two addresses and its two sizes.
fn file(segments: &[[u32; 5]], body: &[u8]) -> Vec<u8> {
    let count = segments.len() as u32;
    let mut file = b"\x7FELF\x01\x01\x01\0\0\0\0\0\0\0\0\0".to_vec();
    file.extend(words(&[8 << 16 | 2, 1, BASE, 52, 0, 0x1000, 32 << 16 | 52, 40 << 16 | count, 0]));
    for segment in segments {
        file.extend(words(&[&[1], &segment[..], &[7, 4]].concat()));
    }
    file.resize(file.len().max(BODY as usize), 0);
    [&file, body].concat()
}

fn plain() -> Vec<u8> {
    file(&[[BODY, BASE, BASE, 8, 24]], b"abcdefgh")
}

/// The first segment is the file's headers and the code; the second holds only an ABI record.
pub fn with_symbols() -> Vec<u8> {
    let start = BASE - BODY;
    let segments = [[0, start, start, BODY + 8, BODY + 8], [BODY, 0x40_00B8, 0x40_00B8, 8, 8]];
    let symbols = words(&[0, 0, 0, 0, 1, BASE, 8, 1 << 16 | 0x12, 6, BASE + 0x7FF0, 0, 0xFFF1_0010]);
    let sections = words(
        [
            [0; 10],
            [0, 1, 6, BASE, BODY, 8, 0, 0, 4, 0],
            [0, 0x7000_002A, 2, 0x40_00B8, BODY, 8, 0, 0, 4, 0],
            [0, 2, 0, 0, BODY + 20, 48, 4, 1, 4, 16],
            [0, 3, 0, 0, BODY + 8, 12, 0, 0, 1, 0],
        ]
        .as_flattened(),
    );
    let file = file(&segments, &[&b"abcdefgh\0main\0_gp\0\0\0"[..], &symbols, &sections].concat());
    patch(patch(file, 32, &[BODY + 68]), 48, &[4 << 16 | 5])
}

#[test]
fn sections_tell_the_program_from_headers_and_records() {
    let program = Program::parse(&with_symbols()).unwrap();
    assert_eq!(program.segments, [segment(BASE, b"abcdefgh", 0)]);
    assert_eq!(program.symbols.lookup(BASE + 4), Some(("main", 4)));
    assert_eq!((program.gp, program.stack), (BASE + 0x7FF0, None));
    assert!(program.warnings.is_empty());
}

#[test]
fn headers_do_not_overwrite_the_kernel_when_sections_are_stripped() {
    let start = BASE - BODY;
    let program = Program::parse(&file(&[[0, start, start, BODY + 4, BODY + 12]], b"abcd")).unwrap();
    assert_eq!(program.segments, [segment(BASE, b"abcd", 8)]);
}

#[test]
fn headers_at_the_default_address_need_no_ram() {
    let segments = [[0, 0x40_0000, 0x40_0000, BODY, BODY], [BODY, BASE, BASE, 4, 4]];
    assert_eq!(Program::parse(&file(&segments, b"abcd")).unwrap().ram_needed(), 0x1_0004);
}

#[test]
fn an_embedded_exe_header_gives_the_stack_and_is_not_loaded() {
    let exe = patch(crate::exe::file(4, 4), 0x30, &[0x801F_FF00]);
    let program = Program::parse(&file(&[[BODY, BASE - 0x800, BASE - 0x800, 0x804, 0x804]], &exe)).unwrap();
    assert_eq!(program.segments, [segment(BASE, &[0xAA; 4], 0)]);
    assert_eq!(program.stack, Some(0x801F_FF00));
}

#[test]
fn a_junk_physical_address_is_ignored() {
    for physical in [0, 0x1_0000, 0x40_0000, 0xDEAD_BEEF] {
        let program = Program::parse(&file(&[[BODY, BASE, physical, 4, 6]], b"abcd")).unwrap();
        assert_eq!(program.segments, [segment(BASE, b"abcd", 2)]);
    }
}

#[test]
fn data_that_the_program_copies_is_loaded_at_its_physical_address() {
    let segments = [[BODY, BASE, BASE, 4, 4], [BODY + 4, 0x1F80_0000, BASE + 4, 4, 64]];
    let program = Program::parse(&file(&segments, b"abcdefgh")).unwrap();
    assert_eq!(program.segments, [segment(BASE, b"abcd", 0), segment(BASE + 4, b"efgh", 0)]);
}

#[test]
fn segments_outside_ram_are_left_out() {
    let segments = [
        [BODY, BASE, BASE, 4, 4],
        [BODY, 0x1000_0000, 0x1000_0000, 4, 4],
        [0, 0x1F80_1000, 0x1F80_1000, 0, 64],
    ];
    let program = Program::parse(&file(&segments, b"abcd")).unwrap();
    assert_eq!(program.segments, [segment(BASE, b"abcd", 0)]);
    assert_eq!(program.warnings, ["leaving out 4 bytes at 10000000h, which is not RAM"]);
}

#[test]
fn a_stripped_file_keeps_its_gp() {
    const PT_MIPS_REGINFO: u32 = 0x7000_0000;
    let body = words(&[0, 0, 0, 0, 0, 0, BASE + 0x7FF0]);
    let file = file(&[[BODY, BASE, BASE, 4, 4], [BODY + 4, 0, 0, 24, 24]], &body);
    let program = Program::parse(&patch(file, 52 + 32, &[PT_MIPS_REGINFO])).unwrap();
    assert_eq!(program.gp, BASE + 0x7FF0);
}

#[test]
fn code_for_a_later_processor_gets_a_warning() {
    const MIPS32R2: u32 = 0x7000_1007;
    let warnings = Program::parse(&patch(plain(), 36, &[MIPS32R2])).unwrap().warnings;
    assert!(warnings.len() == 1 && warnings[0].contains("-march=r3000"), "{warnings:?}");
}

#[test]
fn other_kinds_of_elf_are_named() {
    assert_refused(&patch(plain(), 16, &[62 << 16 | 2]), "x86-64");
    assert_refused(&patch(plain(), 16, &[8 << 16 | 1]), "relocatable");
    assert_refused(&patch(plain(), 16, &[8 << 16 | 3]), "-no-pie");
    assert_refused(&patch(plain(), 4, &[0x01_0102]), "64-bit");
    assert_refused(&patch(patch(plain(), 4, &[0x01_0201]), 16, &[0x0800_0200]), "big-endian");
    assert_refused(&patch(plain(), 36, &[0x2092_4001]), "PlayStation 2");
    assert_refused(&patch(plain(), 24, &[0xBFC0_0000]), "BIOS");
    assert_refused(&patch(plain(), 52, &[3]), "Linux");
}

#[test]
fn cut_and_oversized_files_are_refused() {
    for file in [plain(), with_symbols()] {
        (1..file.len()).for_each(|size| assert_refused(&file[..size], "truncated"));
    }
    assert_refused(&file(&[[BODY, BASE, BASE, 4, 8 << 20]], b"abcd"), "does not fit in RAM");
    assert_refused(&file(&[[BODY, BASE, BASE, 4, 1 << 20]; 100], b"abcd"), "add up to over 32 MB");
}
