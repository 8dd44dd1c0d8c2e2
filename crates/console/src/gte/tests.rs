//! The GTE against the formulas and examples in psx-spx.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::command::{LM, SF};
use super::datapath::{transform, transform_stepwise};
use super::divide::{ESTIMATES, MAX_QUOTIENT, divide};
use super::register::*;
use super::{Gte, cycles};

// Command words as "GTE Opcode Summary" and the chapters after it give them.
const RTPS: u32 = 0x018_0001;
const RTPT: u32 = 0x028_0030;
const NCLIP: u32 = 0x140_0006;
const AVSZ3: u32 = 0x158_002D;
const AVSZ4: u32 = 0x168_002E;
const MVMVA: u32 = 0x040_0012;
const SQR: u32 = 0x0A0_0428;
const OP: u32 = 0x170_000C;
const NCS: u32 = 0x0C8_041E;
const NCT: u32 = 0x0D8_0420;
const NCCS: u32 = 0x108_041B;
const NCCT: u32 = 0x118_043F;
const NCDS: u32 = 0x0E8_0413;
const NCDT: u32 = 0x0F8_0416;
const CC: u32 = 0x138_041C;
const CDP: u32 = 0x128_0414;
const DCPL: u32 = 0x068_0029;
const DPCS: u32 = 0x078_0010;
const DPCT: u32 = 0x0F8_002A;
const INTPL: u32 = 0x098_0011;
const GPF: u32 = 0x190_003D;
const GPL: u32 = 0x1A0_003E;

const ONE: i16 = 0x1000;
const IDENTITY: super::Matrix = [[ONE, 0, 0], [0, ONE, 0], [0, 0, ONE]];

fn after(mut gte: Gte, command: u32) -> Gte {
    gte.execute(command);
    gte
}

fn bits(numbers: &[u32]) -> u32 {
    numbers.iter().map(|number| 1 << number).sum()
}

fn loaded(values: &[u32]) -> Gte {
    let mut gte = Gte::default();
    for (register, &value) in values.iter().enumerate() {
        gte.write(register, value);
    }
    gte
}

/// Looks along Z at a screen 256 away, whose centre is (160, 120).
fn camera(v: [super::Vector; 3]) -> Gte {
    Gte { v, rotation: IDENTITY, screen_offset: [160 << 16, 120 << 16], h: 256, ..Gte::default() }
}

#[test]
fn narrow_registers_extend_without_saturating() {
    let signed = [VZ0, VZ1, VZ2, IR0, IR1, IR2, IR3, RT33, L33, LB3, H, DQA, ZSF3, ZSF4];
    let unsigned = [OTZ, SZ0, SZ1, SZ2, SZ3];
    for register in (0..FLAG).filter(|register| ![IRGB, ORGB, LZCR].contains(register)) {
        let mut gte = Gte::default();
        gte.write(register, 0x1200_8900);
        let expected = match register {
            _ if signed.contains(&register) => 0xFFFF_8900,
            _ if unsigned.contains(&register) => 0x8900,
            _ => 0x1200_8900,
        };
        assert_eq!((gte.read(register), gte.read(FLAG)), (expected, 0), "register {register}");
    }
}

#[test]
fn only_sxyp_moves_the_screen_fifo() {
    let mut gte = Gte::default();
    for (register, value) in [(SXY0, 1), (SXY1, 2), (SXY2, 3)] {
        gte.write(register, value);
    }
    assert_eq!([SXY0, SXY1, SXY2, SXYP].map(|register| gte.read(register)), [1, 2, 3, 3]);
    gte.write(SXYP, 4);
    assert_eq!([SXY0, SXY1, SXY2, SXYP].map(|register| gte.read(register)), [2, 3, 4, 4]);
}

#[test]
fn irgb_expands_and_orgb_saturates() {
    let mut gte = Gte::default();
    gte.write(IRGB, 0xFFFF_8000 | 3 << 10 | 0x1F << 5 | 1);
    gte.write(ORGB, 0);
    assert_eq!(gte.ir, [0x80, 0xF80, 0x180]);
    gte.ir = [-1, 0x1000, 0x17F];
    assert_eq!([gte.read(IRGB), gte.read(ORGB)], [2 << 10 | 0x1F << 5; 2]);
}

#[test]
fn lzcr_counts_sign_bits() {
    let mut gte = Gte::default();
    for (value, count) in
        [(0, 32), (u32::MAX, 32), (1, 31), (0x7FFF_FFFF, 1), (1 << 31, 1), (0xFFF0_1234, 12)]
    {
        gte.write(LZCS, value);
        gte.write(LZCR, 7);
        assert_eq!(gte.read(LZCR), count, "{value:08X}");
    }
}

#[test]
fn flag_sums_up_the_serious_bits_and_clears_at_each_command() {
    let mut gte = Gte::default();
    for bit in 0..32 {
        gte.write(FLAG, 1 << bit);
        let expected = match bit {
            13..=18 | 23..=30 => bits(&[bit, 31]),
            12 | 19..=22 => bits(&[bit]),
            _ => 0,
        };
        assert_eq!(gte.read(FLAG), expected, "bit {bit}");
        assert_eq!(after(gte.clone(), NCLIP).read(FLAG), 0);
    }
}

#[test]
fn a_snapshot_has_only_the_stored_bits_of_flag_and_nothing_of_the_host() {
    let mut gte = Gte::default();
    gte.write(FLAG, bits(&[30]));
    let snapshot = serde_json::to_value(&gte).expect("it serialises");
    assert_eq!(snapshot["flag"], bits(&[30]));
    assert_eq!(snapshot.as_object().map(|fields| fields.len()), Some(25));
}

#[test]
fn the_division_table_is_the_documented_one() {
    assert_eq!(ESTIMATES[..10], [0xFF, 0xFD, 0xFB, 0xF9, 0xF7, 0xF5, 0xF3, 0xF1, 0xEF, 0xEE]);
    assert_eq!(ESTIMATES[0x40..0x46], [0x99, 0x97, 0x96, 0x95, 0x94, 0x92]);
    assert_eq!(ESTIMATES[0x80..0x86], [0x54, 0x53, 0x53, 0x52, 0x51, 0x50]);
    assert_eq!(ESTIMATES[0xC0..0xC6], [0x24, 0x23, 0x22, 0x22, 0x21, 0x20]);
    assert_eq!(ESTIMATES[0xFA..], [0x02, 0x02, 0x01, 0x01, 0x00, 0x00, 0x00]);
}

#[test]
fn division_has_the_documented_limits() {
    assert_eq!([divide(0, 1), divide(1, 1)], [Some(0), Some(0x1_0000)]);
    assert_eq!([divide(0, 0), divide(2, 1), divide(0xFFFE, 0x7FFF)], [None; 3]);
    assert_eq!([divide(0xFE3F, 0x7F20), divide(0xF015, 0x780B)], [Some(MAX_QUOTIENT); 2]);
}

#[test]
fn division_is_near_the_true_quotient_for_every_depth() {
    for depth in 1..=u16::MAX {
        for h in [1, depth / 3, depth, depth.saturating_add(depth - 1)] {
            let exact = (u64::from(h) << 16) / u64::from(depth);
            let quotient = divide(h, depth).expect("the quotient is under 2");
            assert!(
                exact.abs_diff(quotient.into()) <= 4,
                "{h:X}/{depth:X} gives {quotient:X}, not {exact:X}"
            );
        }
    }
}

#[test]
fn rtpt_projects_into_the_fifos() {
    let mut gte = camera([[100, -40, 256], [100, -40, 512], [100, -40, 1024]]);
    (gte.sz, gte.dqa, gte.dqb) = ([1, 2, 3, 4], -0x100, 0x100_0000);
    gte.execute(RTPT);
    assert_eq!(gte.sxy, [[260, 80], [210, 100], [185, 110]]);
    assert_eq!((gte.sz, gte.ir0, gte.read(FLAG)), ([4, 256, 512, 1024], 0xC00, 0));
}

#[test]
fn a_vertex_behind_the_eye_saturates() {
    let gte = after(camera([[2000, -2000, -5]; 3]), RTPS);
    assert_eq!((gte.sxy[2], gte.sz[3]), ([0x3FF, -0x400], 0));
    assert_eq!(gte.read(FLAG), bits(&[31, 18, 17, 14, 13]));
}

#[test]
fn rtps_saturates_ir3_without_its_flag() {
    let gte = after(camera([[0, 0, 1000]; 3]), RTPS & !SF);
    assert_eq!((gte.mac[2], gte.ir[2], gte.sz[3], gte.read(FLAG)), (1000 << 12, 0x7FFF, 1000, 0));
    let gte = after(camera([[0, 0, -5]; 3]), RTPS | LM);
    assert_eq!((gte.ir[2], gte.read(FLAG) & bits(&[22])), (0, 0));
}

#[test]
fn nclip_gives_the_winding() {
    let area = |sxy| {
        let gte = after(Gte { sxy, ..Gte::default() }, NCLIP);
        (gte.mac0, gte.read(FLAG))
    };
    assert_eq!(area([[1, 1], [11, 1], [1, 21]]), (200, 0));
    assert_eq!(area([[1, 1], [1, 21], [11, 1]]), (-200, 0));
    let (min, max) = (i16::MIN, i16::MAX);
    assert_eq!(area([[min, min], [max, min], [min, max]]), (-0x1_FFFF, bits(&[31, 16])));
    assert_eq!(area([[min, min], [min, max], [max, min]]), (0x1_FFFF, bits(&[31, 15])));
}

#[test]
fn averages_scale_and_saturate() {
    let gte = Gte { sz: [1000, 100, 200, 300], zsf3: ONE / 2, zsf4: ONE / 4, ..Gte::default() };
    assert_eq!([AVSZ3, AVSZ4].map(|command| after(gte.clone(), command).otz), [300, 400]);
    let gte = after(Gte { zsf3: -1, ..gte }, AVSZ3);
    assert_eq!((gte.mac0, gte.otz, gte.read(FLAG)), (-600, 0, bits(&[31, 18])));
}

#[test]
fn lm_sets_the_floor_of_ir() {
    let gte = Gte { rotation: IDENTITY, translation: [-5, -0x9000, 0x9000], ..Gte::default() };
    let signed = after(gte.clone(), MVMVA | SF);
    assert_eq!((signed.ir, signed.read(FLAG)), ([-5, -0x8000, 0x7FFF], bits(&[31, 23, 22])));
    let positive = after(gte, MVMVA | SF | LM);
    assert_eq!((positive.ir, positive.read(FLAG)), ([0, 0, 0x7FFF], bits(&[31, 24, 23, 22])));
    assert_eq!(positive.mac, [-5, -0x9000, 0x9000]);
}

#[test]
fn a_sum_that_leaves_44_bits_and_returns_raises_both_flags() {
    let rotation = [[ONE, -ONE, 0], [0; 3], [0; 3]];
    let gte = Gte { rotation, translation: [i32::MAX, 0, 0], v: [[1, 1, 0]; 3], ..Gte::default() };
    let gte = after(gte, MVMVA | SF);
    assert_eq!((gte.mac[0], gte.read(FLAG)), (i32::MAX, bits(&[31, 30, 27, 24])));
}

#[test]
fn mvmva_has_its_two_faults() {
    let rotation = [[1, 2, 3], [4, 5, 6], [7, 8, 9]];
    let gte = Gte { rotation, v: [[100, 10, 1]; 3], rgbc: [2, 0, 0, 0], ir0: 7, ..Gte::default() };
    assert_eq!(after(gte.clone(), MVMVA | 3 << 17).mac, [-3200 + 320 + 7, 333, 555]);
    let gte = after(Gte { far_color: [0, 8, 0], ..gte }, MVMVA | 2 << 13);
    assert_eq!((gte.mac, gte.read(FLAG)), ([23, 56, 89], bits(&[31, 23])));
}

#[test]
fn vector_arithmetic_follows_the_formulas() {
    let rotation = [[1, 9, 9], [9, 2, 9], [9, 9, 3]];
    let gte = Gte { rotation, ir: [4, -5, 6], ir0: 10, mac: [1, 2, 3], ..Gte::default() };
    let results = [SQR, OP, GPF, GPL].map(|command| after(gte.clone(), command & !SF).mac);
    assert_eq!(results, [[16, 25, 36], [27, 6, -13], [40, -50, 60], [41, -48, 63]]);
}

#[test]
fn colours_follow_the_formulas() {
    // The light comes to (1/2, 1/4, 1/8 + 1/8), and the fog is half way to a grey of 200.
    let normal = [ONE / 2, ONE / 4, ONE / 8];
    let gte = Gte {
        v: [normal; 3],
        ir: normal,
        light: IDENTITY,
        light_color: IDENTITY,
        background: [0, 0, 0x200],
        far_color: [200 * 16; 3],
        ir0: ONE / 2,
        rgbc: [80, 160, 240, 0x30],
        ..Gte::default()
    };
    for (single, triple, [red, green, blue]) in [
        (NCS, Some(NCT), [128, 64, 64]),
        (NCCS, Some(NCCT), [40, 40, 60]),
        (NCDS, Some(NCDT), [120, 120, 130]),
        (CC, None, [40, 40, 60]),
        (CDP, None, [120, 120, 130]),
        (DCPL, None, [120, 120, 115]),
        (DPCS, None, [140, 180, 220]),
        (INTPL, None, [164, 132, 116]),
    ] {
        let color = [red, green, blue, 0x30];
        assert_eq!(after(gte.clone(), single).rgb, [[0; 4], [0; 4], color], "{single:07X}");
        if let Some(triple) = triple {
            assert_eq!(after(gte.clone(), triple).rgb, [color; 3], "{triple:07X}");
        }
    }
    let gte = after(Gte { rgb: [[0; 4], [20; 4], [40; 4]], ..gte }, DPCT);
    assert_eq!(gte.rgb, [100, 110, 120].map(|grey| [grey, grey, grey, 0x30]));
}

#[test]
fn colours_saturate_without_an_error() {
    let gte = after(Gte { ir: [-16, 0xFFF, 0x1000], ir0: ONE, ..Gte::default() }, GPF | SF);
    assert_eq!((gte.rgb[2], gte.read(FLAG)), ([0, 255, 255, 0], bits(&[21, 19])));
}

#[test]
fn commands_take_the_documented_time() {
    assert_eq!([RTPS, RTPT, NCLIP, AVSZ3, AVSZ4].map(cycles), [15, 23, 8, 5, 6]);
    assert_eq!([MVMVA, SQR, OP, GPF, GPL].map(cycles), [8, 5, 6, 5, 5]);
    assert_eq!([NCS, NCT, NCCS, NCCT, NCDS, NCDT].map(cycles), [14, 30, 17, 39, 19, 44]);
    assert_eq!([CC, CDP, DCPL, DPCS, DPCT, INTPL].map(cycles), [11, 13, 8, 8, 17, 8]);
}

/// Numbers at and near the ends of the 16 and 32-bit ranges, and any others.
fn word() -> impl Strategy<Value = u32> {
    let edge = prop::sample::select(vec![0, u32::MAX, 0x8000_8000, 0x7FFF_7FFF, 0x7FFF_8000, 0x8000]);
    let near_limit = (-0x20_0000..0x20_0000).prop_map(|distance| i32::MIN.wrapping_add(distance) as u32);
    prop_oneof![edge, near_limit, any::<u32>()]
}

fn any_gte() -> impl Strategy<Value = Gte> {
    prop::collection::vec(word(), COUNT).prop_map(|values| loaded(&values))
}

#[test]
fn the_fast_sum_stops_short_of_the_first_overflow() {
    for (element, limit, inward) in [(i16::MIN, i32::MAX, -1), (i16::MAX, i32::MIN, 1)] {
        let (matrix, vector) = ([[element; 3]; 3], [i16::MIN; 3]);
        for distance in (0..0x20_0000).step_by(0x100) {
            let offset = [0, limit + inward * distance, 0];
            assert_eq!(transform(&offset, &matrix, &vector), transform_stepwise(&offset, &matrix, &vector));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_command_runs_and_leaves_the_control_registers(gte in any_gte(), fields in any::<u32>()) {
        for opcode in 0..64 {
            let command = fields & !0x3F | opcode;
            let mut result = gte.clone();
            prop_assert_eq!(result.execute(command), cycles(command));
            for register in (VXY0..=RGBC).chain(RT11_RT12..FLAG) {
                prop_assert_eq!(result.read(register), gte.read(register));
            }
            // Bits 6 to 9, 11, 12, and 20 and up mean nothing.
            prop_assert_eq!(result, after(gte.clone(), command ^ 0xFFF0_1BC0));
        }
    }

    #[test]
    fn a_snapshot_keeps_every_register(gte in any_gte()) {
        let restored: Gte = serde_json::from_str(&serde_json::to_string(&gte)?)?;
        for register in 0..COUNT {
            prop_assert_eq!(restored.read(register), gte.read(register));
        }
    }
}
