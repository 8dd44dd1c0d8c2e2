use psxkit_program::{Format, Program};

use crate::{BASE, assert_refused, patch, segment};

/// A file whose header gives `claimed` bytes, with `actual` bytes after the header.
pub fn file(claimed: u32, actual: usize) -> Vec<u8> {
    let mut file = b"PS-X EXE".to_vec();
    file.resize(0x800, 0);
    file.resize(0x800 + actual, 0xAA);
    patch(file, 0x10, &[BASE, 0x8002_0000, BASE, claimed])
}

#[test]
fn the_header_sets_registers_and_bss() {
    let program =
        Program::parse(&patch(file(2048, 2048), 0x28, &[0x8030_0000, 16, 0x801F_0000, 0xF0])).unwrap();
    assert_eq!((program.format, program.entry, program.gp), (Format::Exe, BASE, 0x8002_0000));
    assert_eq!(program.stack, Some(0x801F_00F0));
    assert_eq!(program.segments, [segment(BASE, &[0xAA; 2048], 0), segment(0x8030_0000, &[], 16)]);
    assert_eq!(program.ram_needed(), 0x30_0010);
    assert!(program.warnings.is_empty());
}

#[test]
fn a_zero_stack_base_leaves_the_stack_to_the_loader() {
    assert_eq!(Program::parse(&patch(file(8, 8), 0x30, &[0, 0xF0])).unwrap().stack, None);
}

#[test]
fn the_early_signature_is_accepted() {
    let mut file = file(8, 8);
    file[..8].copy_from_slice(b"SCE EXE\0");
    assert_eq!(Program::parse(&file).unwrap().entry, BASE);
}

#[test]
fn a_wrong_size_field_loads_the_whole_file_with_a_warning() {
    let with_bss = patch(file(0x4000, 3000), 0x28, &[BASE + 3000, 0x4000 - 3000]);
    for file in
        [file(0, 3000), file(2048, 3000), file(4096, 3000), file(5048, 3000), file(6144, 3000), with_bss]
    {
        let program = Program::parse(&file).unwrap();
        assert_eq!(program.segments[0], segment(BASE, &[0xAA; 3000], 0));
        assert_eq!(program.warnings.len(), 1);
    }
}

#[test]
fn an_attachment_that_passes_the_end_of_ram_is_left_out() {
    assert_eq!(Program::parse(&file(2048, 3 << 20)).unwrap().ram_needed(), 0x1_0800);
}

#[test]
fn cut_oversized_and_misplaced_files_are_refused() {
    assert_refused(&file(2048, 2048)[..100], "truncated: it has 100 bytes, and the header needs 2048");
    assert_refused(&file(2048, 0), "truncated");
    assert_refused(&file(8192, 4096), "truncated: it has 6144 bytes, and the size in its header needs 10240");
    assert_refused(&file(u32::MAX, 4096), "does not fit in RAM");
    assert_refused(&file(8 << 20, 8 << 20), "does not fit in RAM");
    assert_refused(&patch(file(8, 8), 0x18, &[0x1F80_1810]), "8 bytes at 1F801810h");
    assert_refused(&patch(file(8, 8), 0x10, &[BASE + 8]), "no code at its entry point, 80010008h");
}
