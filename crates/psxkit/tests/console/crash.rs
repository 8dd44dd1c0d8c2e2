//! Crash reports and the checker's reports for compiled code, through the command line.

use crate::harness::{fixture, run_bytes};

/// The calls in `guest/tests/elf_crash.c`, innermost first.
const CALLS: [&str; 7] = ["fault", "large", "variable", "recursive", "recursive", "main", "_start"];

/// The report for one kind of fault.
fn crash(file: &str, kind: u8) -> String {
    let mut program = fixture(file);
    let choice = program.windows(7).position(|bytes| bytes == b"FAULT=?").unwrap();
    program[choice + 6] = kind;
    let outcome = run_bytes(&program, &[]);
    assert_eq!((outcome.status, &*outcome.stdout), (139, "before\n"), "{outcome:?}");
    outcome.stderr
}

/// The address and the function of each frame.
fn frames(report: &str) -> (Vec<&str>, Vec<&str>) {
    let lines = report.lines().filter(|line| line.trim_start().starts_with('#'));
    let fields = lines.map(|line| line.split([' ', '+']).filter(|field| !field.is_empty()).skip(1));
    fields.map(|mut fields| (fields.next().unwrap(), fields.next().unwrap_or(""))).unzip()
}

#[test]
fn the_report_has_the_cause_and_the_whole_chain_of_calls() {
    for (kind, cause) in [
        (b'l', "load from the misaligned address 80100001"),
        (b'b', "stores to 10000000"),
        (b'd', "division by zero"),
    ] {
        let report = crash("elf_crash.elf", kind);
        assert!(report.contains(cause) && report.contains("registers:"), "{report}");
        assert_eq!(frames(&report).1, CALLS, "{report}");
    }
}

#[test]
fn a_wild_call_is_traced_to_its_caller() {
    let report = crash("elf_crash.elf", b'j');
    let (addresses, functions) = frames(&report);
    assert_eq!((addresses[0], &functions[1..]), ("10000000", &CALLS[..]), "{report}");
}

#[test]
fn a_program_without_symbols_gets_the_same_frames() {
    for kind in *b"lbdj" {
        assert_eq!(frames(&crash("elf_crash.exe", kind)).0, frames(&crash("elf_crash.elf", kind)).0);
    }
}
