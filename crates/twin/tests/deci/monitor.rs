//! The ROM monitor of mode 2.

use crate::pc::Pc;

const PROMPT: &str = "PSX>\x04";

fn monitor() -> Pc {
    let mut pc = Pc::new("");
    pc.reset(2);
    let banner = pc.text();
    assert!(banner.contains("ROM monitor") && banner.ends_with(PROMPT), "{banner:?}");
    pc
}

/// Types a line, and returns what comes between its echo and the next prompt.
fn enter(pc: &mut Pc, line: &str) -> String {
    for byte in line.bytes().chain([b'\r']) {
        pc.out(1, byte);
        pc.out(4, 0x20);
    }
    let text = pc.text().replace("\r\n", "\n");
    let answer = text.strip_prefix(&format!("{line}\n")).and_then(|text| text.strip_suffix(PROMPT));
    answer.unwrap_or_else(|| panic!("{text:?}")).into()
}

#[test]
fn a_connect_reads_0a_before_or_after_the_banner() {
    assert_eq!(monitor().connect(), Some(0x0A));
    assert_eq!(Pc::new("mode=console").connect(), Some(0x0A));
}

#[test]
fn lines_are_edited_and_need_no_acknowledge() {
    let mut pc = monitor();
    b"dxx\x08\x7Fip\r\n".iter().for_each(|&byte| pc.out(1, byte));
    assert_eq!(pc.text(), "dxx\x08 \x08\x08 \x08ip\r\nDIP switch: 02\r\nPSX>\x04");
}

#[test]
fn help_lists_the_documented_commands() {
    let mut pc = monitor();
    let help = enter(&mut pc, "help");
    let names: Vec<_> = help.lines().take(10).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["help", "dw", "sw", "di", "dr", "sr", "go", "ds", "dip", "mem"]);
    assert!(enter(&mut pc, "mem").contains("1FA00000-1FAFFFFF  board SRAM, 1 MB"));
}

#[test]
fn words_are_set_and_dumped() {
    let mut pc = monitor();
    assert_eq!(enter(&mut pc, "sw 80010000 DEADBEEF 1 2 3 4"), "");
    let dump = "A0010000: DEADBEEF 00000001 00000002 00000003\nA0010010: 00000004\n";
    assert_eq!(enter(&mut pc, " dw  A0010000 5 "), dump);
}

#[test]
fn mistakes_are_explained() {
    let mut pc = monitor();
    for (line, answer) in [
        ("h", "Unknown command h"),
        ("HELP", "Unknown command"),
        ("dw", "Usage: dw"),
        ("dw bfc00000", "upper-case"),
        ("dw 0x80010000", "no 0x"),
        ("dw 180010000", "Usage"),
        ("dr 1", "Usage"),
        ("dw 80010002", "multiple of 4"),
        ("dw 80010000 40000001", "Cannot read"),
        ("sw BFC00000 0", "Cannot write"),
        ("sr pc 0", "No register"),
    ] {
        let text = enter(&mut pc, line);
        assert!(text.contains(answer), "{line}: {text}");
    }
}

#[test]
fn go_runs_from_epc_to_a_break() {
    let mut pc = monitor();
    for line in ["sw 80020000 24820001 0000000D", "sr a0 41", "sr epc 80020000"] {
        assert_eq!(enter(&mut pc, line), "");
    }
    assert_eq!(enter(&mut pc, "go"), "Stopped at 80020004: break\n");
    let registers = enter(&mut pc, "dr");
    assert!(registers.contains("v0=00000042") && registers.contains("epc=80020004"), "{registers}");
    assert!(enter(&mut pc, "ds").contains("ExcCode=09 (break)"));
    assert_eq!(enter(&mut pc, "go 80020001"), "Stopped at 80020001: address error on load\n");
}

#[test]
fn instructions_are_disassembled() {
    let mut pc = monitor();
    for (word, text) in [
        ("00000000", "nop"),
        ("27BDFFE8", "addiu sp,sp,-0x18"),
        ("8FBF0010", "lw ra,0x10(sp)"),
        ("3C088001", "lui t0,0x8001"),
        ("0C004010", "jal 80010040"),
        ("1440FFFF", "bne v0,zero,80010000"),
        ("04110001", "bgezal zero,80010008"),
        ("00041080", "sll v0,a0,2"),
        ("0085102B", "sltu v0,a0,a1"),
        ("40086000", "mfc0 t0,$12"),
        ("42000010", "rfe"),
        ("4A180001", "cop2 0x180001"),
        ("E88E0004", "swc2 $14,0x4(a0)"),
        ("FC000000", "illegal"),
    ] {
        enter(&mut pc, &format!("sw 80010000 {word}"));
        assert_eq!(enter(&mut pc, "di 80010000 1"), format!("80010000: {word}  {text}\n"));
    }
}
