//! Random transfers, and random traffic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_wire::Bus;

use crate::pc::{PROGRAM, Pc, buffer};

#[derive(Clone, Debug)]
enum Step {
    Read(u8),
    Write(u8, u16),
    Connect,
    /// A whole memory command, so that the noise after it becomes data.
    Command(u8, u32, usize),
    Launch,
    Reset(u8),
    Sleep(u64),
}

fn step() -> impl Strategy<Value = Step> {
    // The kernel, the saved PC's target, the memory controller, and the firmware itself.
    let places = prop::sample::select(vec![0, 0x200, PROGRAM, 0x1F80_1000, 0x1F80_2000, 0x1FAE_0000]);
    prop_oneof![
        2 => any::<u8>().prop_map(Step::Read),
        2 => (0..16_u8, any::<u16>()).prop_map(|(port, value)| Step::Write(port, value)),
        12 => (1..3_u8, any::<u16>()).prop_map(|(port, value)| Step::Write(port, value)),
        2 => Just(Step::Connect),
        4 => (0x20..0x23_u8, places, 0..64_u32, 0..8_usize)
            .prop_map(|(code, place, offset, length)| Step::Command(code, place + offset, length)),
        1 => Just(Step::Launch),
        1 => (1..3_u8).prop_map(Step::Reset),
        2 => (0..20_u64).prop_map(Step::Sleep),
    ]
}

fn send(pc: &mut Pc, command: &[u8]) {
    pc.out(1, 0x04);
    pc.sleep(1);
    for &word in command.as_chunks().0 {
        pc.board.write16(2, u16::from_le_bytes(word)).unwrap();
    }
    pc.sleep(1);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(2700),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_write_changes_its_own_bytes_and_no_others(
        base in prop::sample::select(vec![PROGRAM, 0x1FAF_0000]),
        offset in 0..8_usize,
        data in vec(any::<u8>(), 1..9000),
    ) {
        let mut pc = Pc::new("");
        let mut expected = vec![0xEE; data.len() + 16];
        pc.write(base, &expected);
        pc.write(base + offset as u32, &data);
        expected[offset..][..data.len()].copy_from_slice(&data);
        prop_assert_eq!(pc.read(base + offset as u32, data.len()), data);
        prop_assert_eq!(pc.read(base, expected.len()), expected);
    }

    #[test]
    fn a_reset_recovers_from_any_traffic(wedges: bool, steps in vec(step(), 0..150)) {
        let mut pc = Pc::new(if wedges { "" } else { "wedge=off,one-command=off" });
        for step in steps {
            match step {
                Step::Read(port) => drop(pc.input(port)),
                Step::Write(port, value) => pc.board.write16(port, value).unwrap(),
                Step::Connect => pc.out(1, 0x04),
                Step::Command(code, address, length) => send(&mut pc, &buffer(code, address, length)),
                Step::Launch => {
                    send(&mut pc, &[0x0D, 0, 0, 0, 0, 0]);
                    send(&mut pc, &[0x01, 0x80, 0, 0, 0, 0]);
                }
                Step::Reset(mode) => {
                    pc.begin_reset(mode);
                    pc.sleep(150);
                }
                Step::Sleep(milliseconds) => pc.sleep(milliseconds),
            }
        }
        pc.reset(1);
        pc.write(PROGRAM, b"recovered");
        prop_assert_eq!(pc.read(PROGRAM, 9), b"recovered");
    }
}
