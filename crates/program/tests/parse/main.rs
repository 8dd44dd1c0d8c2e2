//! Files are built here by hand, from the layouts in psx-spx and the ELF specification.

mod cpe;
mod elf;
mod exe;
mod outside;
mod symbols;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_program::{Program, Segment, Symbol, Symbols, identify};

const BASE: u32 = 0x8001_0000;

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn patch(mut file: Vec<u8>, offset: usize, values: &[u32]) -> Vec<u8> {
    file[offset..][..4 * values.len()].copy_from_slice(&words(values));
    file
}

fn segment(address: u32, data: &[u8], zeros: u32) -> Segment {
    Segment { address, data: data.to_vec(), zeros }
}

#[track_caller]
fn assert_refused(file: &[u8], words: &str) {
    let message = Program::parse(file).expect_err(words).to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

#[test]
fn foreign_files_are_named() {
    let at = |offset: usize, bytes: &[u8]| [&vec![1; offset], bytes].concat();
    let cue = "FILE \"a.bin\" BINARY\r\n  TRACK 01 MODE2/2352\r\n    INDEX 01 00:00:00\r\n";
    let wide_cue = [0xFEFF].into_iter().chain(cue.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for (file, kind) in [
        (vec![], "an empty file"),
        (b"PS-X".to_vec(), "truncated"),
        (b"PK\x03\x04\x14\0".to_vec(), "ZIP"),
        (b"\x89PNG\r\n\x1a\n".to_vec(), "PNG"),
        (b"MZ\x90\0".to_vec(), "Windows"),
        (b"MND\x01\0\0\0\0".to_vec(), "symbol file"),
        (words(&[0x10, 8, 44]), "TIM"),
        (words(&[0xFFFF_FF00, !0, 0x00FF_FFFF, 0x0200_0200]), "disc image"),
        (at(0x8000, b"\x01CD001"), "disc image"),
        (b"MC\0\0\0\0".to_vec(), "memory card"),
        (at(0x108, b"Sony Computer Entertainment Inc."), "BIOS"),
        (cue.into(), "CUE"),
        (wide_cue, "CUE"),
        (b"\xEF\xBB\xBFint main() {}\r\n".to_vec(), "text"),
        (b"\n<!DOCTYPE html>".to_vec(), "HTML"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "LFS"),
    ] {
        assert_refused(&file, kind);
        assert!(identify(&file).unwrap().contains(kind));
    }
    assert_refused(&[1, 2, 0xFE], "starts with 01 02 FE");
    assert_eq!(identify(&exe::file(8, 8)), None);
}

#[test]
fn symbols_cover_their_size_in_every_segment() {
    let symbol = |name: &str, offset, size| Symbol { name: name.into(), address: BASE + offset, size };
    let symbols = Symbols::from_iter([
        symbol("marker", 0, 0),
        symbol("main", 0, 0x20),
        symbol("loop", 8, 0),
        symbol("table", 0x40, 4),
        symbol("label", 0x80, 0),
    ]);
    assert_eq!(symbols.lookup(BASE - 4), None);
    assert_eq!(symbols.lookup(BASE), Some(("main", 0)));
    assert_eq!(symbols.lookup(0xA001_001C), Some(("main", 0x1C)));
    assert_eq!(symbols.lookup(BASE + 0x44), None);
    assert_eq!(symbols.lookup(0x0001_0090), Some(("label", 0x10)));
    assert_eq!(symbols.lookup(0x801F_0000), None);
    assert_eq!(symbols.address_of("loop"), Some(BASE + 8));
    assert_eq!(symbols.address_of("absent"), None);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_refused_or_fits_the_console(
        format in 0..3_usize,
        edits in prop::collection::vec((0..400_usize, prop_oneof![any::<u8>(), Just(0), Just(0xFF)]), 1..6),
    ) {
        let mut file = [|| exe::file(64, 64), cpe::file, elf::with_symbols][format]();
        let size = file.len();
        for (offset, byte) in edits {
            file[offset % size] = byte;
        }
        if let Ok(program) = Program::parse(&file) {
            prop_assert!(program.ram_needed() <= 8 << 20);
            for segment in &program.segments {
                let (start, size) = (u64::from(segment.address & 0x1FFF_FFFF), segment.size());
                // Main RAM, the scratchpad, and a dev board's SRAM.
                let memories = [0..8 << 20, 0x1F80_0000..0x1F80_0400, 0x1FA0_0000..0x1FB0_0000];
                prop_assert!(memories.iter().any(|memory| memory.start <= start && start + size <= memory.end));
            }
        }
    }
}
