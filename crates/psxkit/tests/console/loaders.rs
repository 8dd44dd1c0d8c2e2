//! Each program format, and files that are sloppy or are no program, through the command line.

use crate::harness::{fixture, run_bytes};
use psxkit_mips::encode::{jr, srl};
use psxkit_mips::reg::{RA, T9, V0};

const HEADER_SIZE: usize = 0x800;
const SIZE_FIELD: usize = 0x1C;
const STACK_FIELD: usize = 0x30;
const BASE: u32 = 0x8001_0000;

fn exe_with(field: usize, value: usize) -> Vec<u8> {
    let mut exe = fixture("elf_load.exe");
    exe[field..][..4].copy_from_slice(&(value as u32).to_le_bytes());
    exe
}

/// The same program as records of 100 bytes, last first.
fn cpe() -> Vec<u8> {
    let mut cpe = [&b"CPE\x01\x08\0\x03\x90\0"[..], &BASE.to_le_bytes()].concat();
    for (index, piece) in fixture("elf_load.exe")[HEADER_SIZE..].chunks(100).enumerate().rev() {
        cpe.push(1);
        cpe.extend((BASE + 100 * index as u32).to_le_bytes());
        cpe.extend((piece.len() as u32).to_le_bytes());
        cpe.extend(piece);
    }
    cpe.push(0);
    cpe
}

#[test]
fn every_format_runs_with_no_warning() {
    for program in [fixture("elf_load.exe"), fixture("elf_load.elf"), cpe(), exe_with(STACK_FIELD, 0)] {
        let outcome = run_bytes(&program, &[]);
        assert_eq!((outcome.status, &*outcome.stdout, &*outcome.stderr), (0, "loaded 42 0\n", ""));
    }
}

#[test]
fn an_elf_program_finds_its_entry_in_t9() {
    let (mut elf, exe) = (fixture("elf_load.elf"), fixture("elf_load.exe"));
    let entry = elf.windows(16).position(|bytes| bytes == &exe[HEADER_SIZE..][..16]).unwrap();
    elf[entry..][..8].copy_from_slice([jr(RA), srl(V0, T9, 24)].map(u32::to_le_bytes).as_flattened());
    assert_eq!(run_bytes(&elf, &[]).status, (BASE >> 24) as i32);
}

#[test]
fn sloppy_files_run_with_a_warning() {
    let exe = fixture("elf_load.exe");
    let unpadded = exe[..=exe.iter().rposition(|&byte| byte != 0).unwrap().next_multiple_of(4)].to_vec();
    let [zero, small, large] = [0, 2048, exe.len()].map(|size| exe_with(SIZE_FIELD, size));
    for program in [unpadded, zero, small, large] {
        let outcome = run_bytes(&program, &[]);
        assert_eq!((outcome.status, &*outcome.stdout), (0, "loaded 42 0\n"));
        assert!(outcome.stderr.contains("the header gives"), "{outcome:?}");
    }
}

#[test]
fn bad_files_are_named_and_get_status_125() {
    let half = |file: Vec<u8>| file[..file.len() / 3].to_vec();
    for (file, words) in [
        (half(fixture("elf_load.exe")), "PS-EXE file is truncated"),
        (half(fixture("elf_load.elf")), "ELF file is truncated"),
        (half(cpe()), "CPE file is truncated"),
        (exe_with(SIZE_FIELD, 16 << 20), "does not fit in RAM"),
        (Vec::new(), "an empty file"),
        (b"PK\x03\x04".to_vec(), "a ZIP archive"),
        (b"int main() {}\n".to_vec(), "a text file"),
    ] {
        let outcome = run_bytes(&file, &[]);
        assert_eq!((outcome.status, &*outcome.stdout), (125, ""));
        assert!(outcome.stderr.contains(words), "{outcome:?}");
    }
}
