//! Random programs that keep running: a loop of every kind of instruction, with pointers that mostly
//! lead to memory, under a timer's interrupts.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use psxkit_console::cpu::cop0::status::*;
use psxkit_mips::encode::*;
use psxkit_mips::reg::*;

use crate::{DATA, START};

const SCRATCHPAD: u32 = 0x1F80_0100;
const TIMER_2: u32 = 0x1F80_1120;
const ORDERING_TABLE_DMA: u32 = 0x1F80_10E0;

/// SR, while no piece has switched modes.
pub const USUAL_STATUS: u32 = INTERRUPTS_ON | HARDWARE_INTERRUPT | COP0_USABLE | COP2_USABLE;
const COP2_USABLE: u32 = COP0_USABLE << 2;
/// BCC, likewise.
const USUAL_CACHE_CONTROL: u32 = 0x1_E988;
pub const BCC: u32 = 0xFFFE_0130;
pub const TAG_TEST: u32 = USUAL_CACHE_CONTROL | 4;

/// Registers that instructions may overwrite: few, so that neighbours often share one.
const SCRATCH: [usize; 10] = [ZERO, AT, V0, V1, A0, A3, T0, T3, T4, RA];
/// Registers that keep their pointers, in every segment and mirror, and at both ends of RAM.
pub const POINTERS: [(usize, u32); 9] = [
    (A1, DATA),
    (S0, DATA & 0x1F_FFFF),
    (S1, DATA | 0xA000_0000),
    (S2, DATA + 0x60_0000),
    (S3, SCRATCHPAD),
    (S4, SCRATCHPAD | 0x8000_0000),
    (S5, 0x801F_FFE0),
    (S6, 0xFFFF_FFF0),
    (SP, TIMER_2),
];
/// A pointer that changes from lap to lap.
const ROVING: usize = T1;
/// Counts the laps.
pub const LAPS: usize = S7;

/// Acknowledges an interrupt, or else goes on after the instruction and any delay slot.
#[rustfmt::skip]
pub const HANDLER: [u32; 12] = [
    mfc(0, K1, 13), mfc(0, K0, 14), andi(K1, K1, 0x7C), bne(K1, ZERO, 4),
    lui(K1, 0x1F80), sw(ZERO, 0x1070, K1), jr(K0), rfe(),
    addiu(K0, K0, 8), nop(), jr(K0), rfe(),
];

type Piece = Vec<u32>;

fn register() -> impl Strategy<Value = usize> {
    select(&SCRATCH[..])
}

fn immediate() -> impl Strategy<Value = i16> {
    prop_oneof![-2..3i16, any::<i16>(), Just(0xFF), Just(i16::MIN)]
}

fn arithmetic() -> impl Strategy<Value = u32> {
    let three = select(&[add, addu, sub, subu, and, or, xor, nor, slt, sltu, sllv, srlv, srav][..]);
    let signed = select(&[addi, addiu, slti, sltiu][..]);
    let (unsigned, shifts) = (select(&[andi, ori, xori][..]), select(&[sll, srl, sra][..]));
    prop_oneof![
        4 => (three, register(), register(), register()).prop_map(|(op, rd, rs, rt)| op(rd, rs, rt)),
        2 => (signed, register(), register(), immediate()).prop_map(|(op, rt, rs, value)| op(rt, rs, value)),
        2 => (unsigned, register(), register(), immediate()).prop_map(|(op, rt, rs, value)| op(rt, rs, value as u16)),
        1 => (shifts, register(), register(), 0..32u32).prop_map(|(op, rd, rt, amount)| op(rd, rt, amount)),
        1 => (register(), any::<u16>()).prop_map(|(rt, value)| lui(rt, value)),
        1 => register().prop_map(|rd| addu(rd, rd, LAPS)),
        2 => Just(nop()),
    ]
}

fn access() -> impl Strategy<Value = u32> {
    type Encode = fn(usize, i16, usize) -> u32;
    let kinds: [(Encode, i16); 14] = [
        (lb, 1),
        (lbu, 1),
        (lh, 2),
        (lhu, 2),
        (lw, 4),
        (lwl, 1),
        (lwr, 1),
        (sb, 1),
        (sh, 2),
        (sw, 4),
        (swl, 1),
        (swr, 1),
        (|rt, offset, base| lwc(2, rt, offset, base), 4),
        (|rt, offset, base| swc(2, rt, offset, base), 4),
    ];
    let base = prop_oneof![8 => Just(A1), 8 => select(POINTERS.map(|(register, _)| register).to_vec()), 4 => Just(ROVING), 1 => register()];
    (select(kinds.to_vec()), register(), -8..48i16, base, prop::bool::weighted(0.98)).prop_map(
        |((op, size), rt, offset, base, aligned)| op(rt, if aligned { offset & -size } else { offset }, base),
    )
}

fn unit() -> impl Strategy<Value = u32> {
    prop_oneof![
        (select(&[mult, multu, div, divu][..]), register(), register()).prop_map(|(op, rs, rt)| op(rs, rt)),
        (select(&[mfhi, mflo, mflo, mthi, mtlo][..]), register()).prop_map(|(op, register)| op(register)),
        (select(&[mfc, cfc, mtc, ctc][..]), register(), 0..32usize).prop_map(|(op, rt, rd)| op(2, rt, rd)),
        any::<u32>().prop_map(|command| cop(2, command)),
    ]
}

fn plain() -> impl Strategy<Value = u32> {
    prop_oneof![5 => arithmetic(), 4 => access(), 2 => unit()]
}

fn branch() -> impl Strategy<Value = u32> {
    let one = select(&[bltz, bgez, blez, bgtz, bltzal, bgezal][..]);
    prop_oneof![
        (select(&[beq, bne][..]), register(), register(), 0..6i16)
            .prop_map(|(op, rs, rt, by)| op(rs, rt, by)),
        (one, register(), 0..6i16).prop_map(|(op, rs, by)| op(rs, by)),
    ]
}

/// Runs `body` on one lap in 128, so that there is compiled code before and after.
fn on_lap(lap: u16, body: &[u32]) -> Piece {
    [&[andi(T5, LAPS, 127), xori(T5, T5, lap % 128), bne(T5, ZERO, body.len() as i16 + 1), nop()], body]
        .concat()
}

fn set_cop0(register: usize, value: u32) -> Piece {
    [&li(T9, value)[..], &[mtc(0, T9, register)]].concat()
}

fn set_status(value: u32) -> Piece {
    set_cop0(12, value)
}

fn set_cache_control(value: u32) -> Piece {
    [&li(T9, value)[..], &[sw(T9, 0, T8)]].concat()
}

/// Puts the CPU into a mode that compiled code does not know, for some laps.
fn unusual_mode() -> impl Strategy<Value = Piece> {
    // Only code in KUSEG can run in user mode, so the bit comes from the top of the address.
    let user_mode = [
        &[bgezal(ZERO, 1), nop(), slti(T5, RA, 0), xori(T5, T5, 1), sll(T5, T5, 1)][..],
        &li(T9, USUAL_STATUS),
        &[or(T9, T9, T5), mtc(0, T9, 12)],
    ];
    let statuses = select(vec![user_mode.concat(), set_status(USUAL_STATUS & !COP2_USABLE)]);
    // Refills of two words, no instruction cache, and no scratchpad.
    let caches =
        select(&[0x300, 0x300, 0x800, 0x8][..]).prop_map(|off| set_cache_control(USUAL_CACHE_CONTROL & !off));
    // DCIC with any conditions, on a word of the data and of the code.
    let debug = (any::<u8>(), 0..32u32).prop_map(|(conditions, word)| {
        let comparators = [(3, START + 16 * word), (11, 0xFFFF), (5, DATA + 4 * word), (9, 0xFFFF)];
        let arm = (7, u32::from(conditions) << 24 | 1 << 23);
        comparators.into_iter().chain([arm]).flat_map(|(register, value)| set_cop0(register, value)).collect()
    });
    let modes = prop_oneof![
        (statuses, Just(set_status(USUAL_STATUS))),
        (caches, Just(set_cache_control(USUAL_CACHE_CONTROL))),
        (debug, Just(vec![mfc(0, V0, 7), mtc(0, ZERO, 7)])),
    ];
    (modes, 0..128u16, 1..20u16)
        .prop_map(|((enter, leave), lap, laps)| [on_lap(lap, &enter), on_lap(lap + laps, &leave)].concat())
}

/// With the cache isolated, writes an instruction or some valid bits into a line of the loop.
fn cache_write() -> impl Strategy<Value = Piece> {
    let contents = prop_oneof![(Just(USUAL_CACHE_CONTROL), arithmetic()), (Just(TAG_TEST), 0..16u32)];
    (contents, 0..60i16, 0..128u16).prop_map(|((control, word), place, lap)| {
        let isolate = [set_cache_control(control), set_status(ISOLATE_CACHE | COP0_USABLE)].concat();
        let restore = [set_status(USUAL_STATUS), set_cache_control(USUAL_CACHE_CONTROL)].concat();
        on_lap(lap, &[&isolate[..], &li(T9, word), &[sw(T9, 4 * place, GP)], &restore].concat())
    })
}

fn piece() -> impl Strategy<Value = Piece> {
    let pointer = || select(POINTERS.map(|(register, _)| register).to_vec());
    prop_oneof![
        60 => plain().prop_map(|word| vec![word]),
        10 => branch().prop_map(|word| vec![word]),
        // A comparison that decides a branch.
        3 => (select(&[slt, sltu][..]), register(), register(), select(&[beq, bne][..]))
            .prop_map(|(compare, rs, rt, branch)| vec![compare(V1, rs, rt), branch(V1, ZERO, 2)]),
        // A loop of one block.
        4 => (vec(plain(), 0..7), plain(), 1..5i16).prop_map(|(body, slot, laps)| {
            let back = [addiu(T2, T2, -1), bgtz(T2, -2 - body.len() as i16), slot];
            [&[addiu(T2, ZERO, laps)], &body[..], &back].concat()
        }),
        // An indirect jump, to one of two places.
        3 => (plain(), register(), any::<bool>()).prop_map(|(slot, link, links)| {
            let jump = if links { jalr(link, T5) } else { jr(T5) };
            vec![bgezal(ZERO, 1), andi(T5, LAPS, 4), addu(T5, T5, RA), addiu(T5, T5, 16), jump, slot]
        }),
        2 => (pointer(), pointer()).prop_map(|(first, second)| {
            vec![andi(T5, LAPS, 1), beq(T5, ZERO, 2), mov(ROVING, first), mov(ROVING, second)]
        }),
        // A pointer that is used as soon as it is loaded.
        2 => (access(), pointer()).prop_map(|(access, pointer)| vec![sw(pointer, 64, A1), lw(ROVING, 64, A1), access]),
        1 => (0..8i16).prop_map(|offset| vec![lui(T5, (DATA >> 16) as u16), lw(V0, 2 * offset, T5)]),
        2 => unusual_mode(),
        1 => cache_write(),
        // DMA takes the bus.
        1 => (1..40i16).prop_map(|words| {
            let start = [sw(A1, 0, FP), addiu(T5, ZERO, words), sw(T5, 4, FP), lui(T5, 0x1100), sw(T5, 8, FP)];
            start.to_vec()
        }),
        1 => select(vec![syscall(0), mfc(0, V0, 12), mfc(0, V0, 13)]).prop_map(|word| vec![word]),
    ]
}

/// What a lap ends with: on one lap in 128, it stores `patch` into the loop, whose cached copy stays in
/// use until the code 4 KB on has pushed it out.
fn tail(patch: u32, offset: i16) -> Piece {
    let [upper, lower] = li(T6, patch);
    vec![
        addiu(LAPS, LAPS, 1),
        andi(T5, LAPS, 127),
        bne(T5, ZERO, 4),
        upper,
        addu(T6, T6, LAPS),
        lower,
        sw(T6, offset, GP),
    ]
}

/// Puts pieces in a row. No branch reaches into the middle of a long one, where it would go astray.
fn join(pieces: Vec<Piece>) -> Vec<u32> {
    const LONGEST_REACH: usize = 7;
    let mut code = Vec::new();
    for piece in pieces {
        let is_branch = |&word: &u32| psxkit_mips::Instruction(word).op().has_delay_slot();
        let behind = code.iter().rev().take(LONGEST_REACH).position(is_branch).unwrap_or(LONGEST_REACH);
        if piece.len() > 3 {
            code.resize(code.len() + (LONGEST_REACH - behind).max(1), nop());
        }
        code.extend(piece);
    }
    code
}

/// The words of a program at [`START`].
pub fn program() -> impl Strategy<Value = Vec<u32>> {
    (vec(piece(), 5..90), arithmetic(), 0..200i16, vec(plain(), 0..24), any::<bool>()).prop_map(
        |(pieces, patch, place, far, conflicts)| {
            let mut code = [join(pieces), vec![nop(); 8]].concat();
            let offset = 4 * (place % code.len() as i16);
            code.extend(tail(patch, offset));
            let past_the_loop = code.len() + 4;
            let far_start = 1024 + if conflicts { place as usize % code.len() } else { past_the_loop };
            let far_start = far_start.max(past_the_loop);
            code.extend([j(START + 4 * far_start as u32), nop(), j(START), nop()]);
            code.resize(far_start, nop());
            [code, far, vec![nop(), nop(), j(START), nop(), j(START), nop()]].concat()
        },
    )
}

/// The registers that [`program`] relies on.
pub fn registers() -> impl Iterator<Item = (usize, u32)> {
    POINTERS.into_iter().chain([(ROVING, DATA), (GP, START), (T8, BCC), (FP, ORDERING_TABLE_DMA)])
}
