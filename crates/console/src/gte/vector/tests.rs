//! Every backend that the host has, against the scalar reference.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::perspective::NEAR_MARGIN;
use crate::gte::command::{LM, SF};
use crate::gte::divide::{MAX_QUOTIENT, divide};
use crate::gte::register::*;
use crate::gte::{Backend, Gte, cycles, flag};

const RTPS: u32 = SF | 0x01;
const RTPT: u32 = SF | 0x30;

struct Random(TestRng);

impl Random {
    fn new(seed: u8) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::XorShift, &[seed; 16]))
    }

    fn below(&mut self, limit: u32) -> u32 {
        self.0.next_u32() % limit
    }

    /// A signed number of at most `bits` bits: of any size, and often at a limit of that size.
    fn number(&mut self, bits: u32) -> u32 {
        let size = if self.below(2) == 0 { bits } else { 1 + self.below(bits) };
        let value = match self.below(8) {
            0 => i32::MIN,
            1 => i32::MAX,
            _ => self.0.next_u32() as i32,
        };
        (value >> (i32::BITS - size)) as u32
    }

    fn pair(&mut self, bits: u32) -> u32 {
        self.number(bits) & 0xFFFF | self.number(bits) << 16
    }

    /// Registers with this many bits in a matrix element, an offset and a coordinate.
    fn gte(&mut self, [element, offset, coordinate]: [u32; 3]) -> Gte {
        let mut gte = Gte::default();
        for register in 0..COUNT {
            let value = match register {
                SXYP | IRGB => continue,
                VXY0..=VZ2 | IR0..=SXY2 | H | DQA => self.pair(coordinate),
                RT11_RT12..=RT33 | L11_L12..=L33 | LR1_LR2..=LB3 => self.pair(element),
                TRX..=TRZ | RBK..=BBK | RFC..=BFC | MAC1..=MAC3 => self.number(offset),
                OFX | OFY | DQB => self.number(offset.max(26)),
                _ => self.0.next_u32(),
            };
            gte.write(register, value);
        }
        gte
    }
}

/// Runs a command on every backend, and returns the state that they agree on.
fn agreed(gte: &Gte, command: u32) -> Gte {
    let after = |backend| {
        let mut gte = gte.clone();
        gte.set_backend(backend);
        gte.execute(command);
        gte
    };
    let expected = after(Backend::SCALAR);
    for backend in Backend::available() {
        assert_eq!(after(backend), expected, "command {command:07X} on {gte:?}");
    }
    expected
}

/// Runs every command with every `sf` and `lm` on each of many states. Returns the OR of the flags.
fn sweep(seed: u8, mut state: impl FnMut(&mut Random) -> Gte) -> u32 {
    let mut random = Random::new(seed);
    let mut flags = 0;
    for _ in 0..5000 {
        let gte = state(&mut random);
        for opcode in (0..64).filter(|&opcode| cycles(opcode) > 1) {
            for mode in [0, LM, SF, SF | LM] {
                flags |= agreed(&gte, random.0.next_u32() & !(SF | LM | 0x3F) | mode | opcode).flag;
            }
        }
    }
    flags
}

#[test]
fn backends_agree_on_the_numbers_of_a_scene() {
    sweep(1, |random| random.gte([13, 14, 12]));
}

#[test]
fn backends_agree_up_to_the_limits_of_the_proofs() {
    let wide_sums = flag::MAC_POSITIVE.iter().chain(&flag::MAC_NEGATIVE).fold(0, |all, flag| all | flag);
    assert_eq!(sweep(2, |random| random.gte([15, 31, 16])), flag::with_summary(!wide_sums));
    sweep(3, |random| random.gte([15, 17, 16]));
}

#[test]
fn backends_agree_when_a_few_registers_break_the_proofs() {
    sweep(4, |random| {
        let mut gte = random.gte([15, 31, 16]);
        let first = MAC1 + random.below((FLAG - MAC1) as u32) as usize;
        for register in first..=first + random.below(2) as usize {
            gte.write(register, if random.below(2) == 0 { random.pair(16) } else { random.number(32) });
        }
        gte
    });
}

#[test]
fn backends_agree_on_any_registers() {
    assert_eq!(sweep(5, |random| random.gte([16, 32, 16])), flag::with_summary(!0));
}

#[test]
fn backends_agree_on_triangles_in_and_around_the_view() {
    let mut random = Random::new(6);
    let mut in_view = 0;
    for _ in 0..100_000 {
        let bits = 8 + random.below(9);
        let mut gte = random.gte([13, bits, bits - 2]);
        gte.translation[2] = gte.translation[2].abs();
        // Centres that bring a far-off vertex back to the screen, or would if the sum wrapped.
        if random.below(2) == 0 {
            (gte.v, gte.h) = ([gte.v[0]; 3], random.below(2 * gte.translation[2] as u32 + 1) as u16);
            let probe = agreed(&Gte { dqa: 1, dqb: 0, ..gte.clone() }, RTPS);
            gte.screen_offset = [0, 1]
                .map(|i| (random.number(28) as i32).wrapping_sub(probe.mac0.wrapping_mul(probe.mac[i])));
        }
        in_view += u32::from(agreed(&gte, RTPT).flag & !flag::IR0 == 0);
    }
    assert!(in_view > 10_000, "only {in_view} triangles are in view");
}

#[test]
fn backends_agree_on_the_quotient_for_every_depth() {
    // With these, MAC0 is the quotient.
    let mut gte = Gte { dqa: 1, ..Gte::default() };
    for depth in 0..=u16::MAX {
        gte.translation[2] = depth.into();
        let limit = depth.saturating_mul(2);
        for h in [depth / 3, depth, limit.saturating_sub(2 * NEAR_MARGIN + 1), limit.saturating_sub(1), limit]
        {
            gte.h = h;
            let quotient = divide(h, depth).unwrap_or(MAX_QUOTIENT) as i32;
            assert_eq!([RTPS, RTPT].map(|command| agreed(&gte, command).mac0), [quotient; 2]);
        }
    }
}
