//! The encoder and the disassembler, against GNU binutils and psx-spx.

use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_mips::encode::*;
use psxkit_mips::reg::{A0, RA, S0, SP, T1};
use psxkit_mips::{Instruction, disassemble};

const BASE: u32 = 0x8001_0000;

/// Every general instruction, with a different register in each field. Each is listed as if at `BASE`.
#[rustfmt::skip]
const GENERAL: &[(u32, &str)] = &[
    (sll(A0, T1, 31), "sll a0, t1, 31"), (srl(A0, T1, 1), "srl a0, t1, 1"), (sra(A0, T1, 9), "sra a0, t1, 9"),
    (sllv(A0, T1, S0), "sllv a0, t1, s0"), (srlv(A0, T1, S0), "srlv a0, t1, s0"),
    (srav(A0, T1, S0), "srav a0, t1, s0"),
    (jr(RA), "jr ra"), (jalr(RA, T1), "jalr t1"), (jalr(S0, T1), "jalr s0, t1"),
    (syscall(0), "syscall"), (syscall(0x12345), "syscall 0x12345"),
    (brk(0), "break"), (brk(7 << 10), "break 0x7"), (brk(0x103), "break 0x0, 0x103"),
    (mfhi(A0), "mfhi a0"), (mthi(A0), "mthi a0"), (mflo(A0), "mflo a0"), (mtlo(A0), "mtlo a0"),
    (mult(A0, T1), "mult a0, t1"), (multu(A0, T1), "multu a0, t1"),
    (div(A0, T1), "div a0, t1"), (divu(A0, T1), "divu a0, t1"),
    (add(A0, T1, S0), "add a0, t1, s0"), (addu(A0, T1, S0), "addu a0, t1, s0"),
    (sub(A0, T1, S0), "sub a0, t1, s0"), (subu(A0, T1, S0), "subu a0, t1, s0"),
    (and(A0, T1, S0), "and a0, t1, s0"), (or(A0, T1, S0), "or a0, t1, s0"),
    (xor(A0, T1, S0), "xor a0, t1, s0"), (nor(A0, T1, S0), "nor a0, t1, s0"),
    (slt(A0, T1, S0), "slt a0, t1, s0"), (sltu(A0, T1, S0), "sltu a0, t1, s0"),
    (mov(A0, T1), "addu a0, t1, zero"),
    (bltz(A0, -1), "bltz a0, 0x80010000"), (bgez(A0, 1), "bgez a0, 0x80010008"),
    (bltzal(A0, -2), "bltzal a0, 0x8000fffc"), (bgezal(A0, 0), "bgezal a0, 0x80010004"),
    (j(0x8FFF_FFFC), "j 0x8ffffffc"), (jal(0x8002_0000), "jal 0x80020000"),
    (beq(A0, T1, i16::MAX), "beq a0, t1, 0x80030000"), (bne(A0, T1, i16::MIN), "bne a0, t1, 0x7fff0004"),
    (blez(A0, 3), "blez a0, 0x80010010"), (bgtz(A0, 3), "bgtz a0, 0x80010010"),
    (addi(A0, T1, -1), "addi a0, t1, -1"), (addiu(SP, SP, -24), "addiu sp, sp, -24"),
    (slti(A0, T1, 5), "slti a0, t1, 5"), (sltiu(A0, T1, -5), "sltiu a0, t1, -5"),
    (andi(A0, T1, 0xFFFF), "andi a0, t1, 0xffff"), (xori(A0, T1, 1), "xori a0, t1, 0x1"),
    (li(A0, 0x1234_8765)[0], "lui a0, 0x1234"), (li(A0, 0x1234_8765)[1], "ori a0, a0, 0x8765"),
    (lb(A0, -1, T1), "lb a0, -1(t1)"), (lh(A0, 2, T1), "lh a0, 2(t1)"), (lwl(A0, 3, T1), "lwl a0, 3(t1)"),
    (lw(A0, 4, T1), "lw a0, 4(t1)"), (lbu(A0, 5, T1), "lbu a0, 5(t1)"), (lhu(A0, 6, T1), "lhu a0, 6(t1)"),
    (lwr(A0, 7, T1), "lwr a0, 7(t1)"), (sb(A0, -1, T1), "sb a0, -1(t1)"), (sh(A0, 2, T1), "sh a0, 2(t1)"),
    (swl(A0, 3, T1), "swl a0, 3(t1)"), (sw(A0, 4, T1), "sw a0, 4(t1)"), (swr(A0, 7, T1), "swr a0, 7(t1)"),
    (rfe(), "rfe"), (bcf(2, 1), "bc2f 0x80010008"), (bct(0, 1), "bc0t 0x80010008"),
    (mfc(0, A0, 12), "mfc0 a0, sr"), (mtc(0, A0, 13), "mtc0 a0, cause"), (mfc(3, A0, 9), "mfc3 a0, $9"),
    (cfc(3, A0, 9), "cfc3 a0, $9"), (ctc(3, A0, 9), "ctc3 a0, $9"),
    (lwc(3, 9, -4, T1), "lwc3 $9, -4(t1)"), (swc(3, 9, 4, T1), "swc3 $9, 4(t1)"),
];

/// The mnemonic and the operands, with numbers in one base and binutils' spellings made ours.
fn tokens(text: &str) -> Vec<String> {
    let text = text.replace("div\tzero,", "div ").replace("divu\tzero,", "divu ").replace("c0_", "");
    let token = |word: &str| match word.strip_prefix("0x") {
        Some(hex) => (u64::from_str_radix(hex, 16).unwrap() as u32).to_string(),
        None => word.into(),
    };
    text.split([' ', '\t', ',', '(', ')']).filter(|word| !word.is_empty()).map(token).collect()
}

#[test]
fn encoded_words_disassemble_to_their_source() {
    for &(word, text) in GENERAL {
        assert_eq!(disassemble(Instruction(word), BASE), text);
    }
}

#[test]
fn objdump_reads_every_instruction_the_same_way() {
    let path = format!("{}/instructions.bin", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, GENERAL.iter().flat_map(|(word, _)| word.to_le_bytes()).collect::<Vec<_>>())
        .unwrap();
    let options = "-D -b binary -m mips:3000 -EL -M no-aliases --no-show-raw-insn --adjust-vma=0x80010000";
    let Ok(output) = Command::new("mipsel-linux-gnu-objdump").args(options.split(' ')).arg(path).output()
    else {
        return println!("skipped: mipsel-linux-gnu-objdump is not installed");
    };
    let listing = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<_> = listing.lines().filter_map(|line| Some(line.split_once(":\t")?.1)).collect();
    assert_eq!(lines.len(), GENERAL.len());
    for ((address, &(word, _)), line) in (BASE..).step_by(4).zip(GENERAL).zip(lines) {
        assert_eq!(tokens(&disassemble(Instruction(word), address)), tokens(line), "{word:08X}");
    }
}

/// The command words are those of psx-spx, "GTE Coordinate Calculation Commands" and after.
#[test]
fn gte_registers_and_commands_have_their_names() {
    for (word, text) in [
        (nop(), "nop"),
        (mtc(2, A0, 9), "mtc2 a0, ir1"),
        (mfc(2, A0, 31), "mfc2 a0, lzcr"),
        (cfc(2, A0, 31), "cfc2 a0, flag"),
        (ctc(2, A0, 26), "ctc2 a0, h"),
        (swc(2, 14, 8, SP), "swc2 sxy2, 8(sp)"),
        (cop(2, 0x018_0001), "rtps sf"),
        (cop(2, 0x140_0006), "nclip"),
        (cop(2, 0x0E8_0413), "ncds sf, lm"),
        (cop(2, 0x168_002E), "avsz4 sf"),
        (cop(2, 0x04B_A012), "mvmva llm, ir, bk, sf"),
        (cop(2, 0x000_0002), "cop2 0x2"),
        (0xFC00_0000, ".word 0xfc000000"),
    ] {
        assert_eq!(disassemble(Instruction(word), BASE), text);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_word_is_one_line(word: u32, address: u32) {
        let text = disassemble(Instruction(word), address);
        prop_assert!(!text.is_empty() && text.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()));
    }
}
