use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::flash::{Board, Chip, Found, Id};

const CHIP_SIZE: usize = 0x400;
const LICENCE: &[u8] = b"Licensed by Sony Computer Entertainment Inc.";

const fn small(method: Method) -> Chip {
    Chip { id: Id(0, 0), name: "small", size: CHIP_SIZE, method }
}

static SMALL: [Chip; 3] = [small(Method::Pages(128)), small(Method::Pages(256)), small(Method::Bytes)];

fn pair(first: usize, second: usize) -> Layout {
    Layout::new(Board::Datel, [Found::Known(&SMALL[first]), Found::Known(&SMALL[second])])
}

/// A fill for each 128 bytes, and the IDs that bits 0 and 1 of `ids` ask for.
fn image(fills: &[u8], ids: u8) -> Vec<u8> {
    let mut image = Vec::from_iter(fills.iter().flat_map(|&fill| [fill; 128]));
    for (bit, offset) in [(1, 0x04), (2, 0x84)] {
        if ids & bit != 0 {
            image[offset..][..LICENCE.len()].copy_from_slice(LICENCE);
        }
    }
    image
}

fn images() -> impl Strategy<Value = Vec<u8>> {
    let fill = prop_oneof![3 => Just(BLANK), 3 => Just(0x11), 1 => Just(0x10), 1 => any::<u8>()];
    (prop::collection::vec(fill, 2 * CHIP_SIZE / 128), 0..4u8).prop_map(|(fills, ids)| image(&fills, ids))
}

fn is_true(claim: Condition, old: &[u8], new: &[u8], now: &[u8]) -> bool {
    let actual = Condition::of(old, new, now);
    match claim {
        Condition::Doubtful => true,
        Condition::OldFirmware => actual.is_bootable() == Some(true),
        _ => actual == claim,
    }
}

#[test]
fn blank_pages_come_first_and_the_header_is_away_while_the_rest_changes() {
    let mut fills = [BLANK; 16];
    fills[..4].fill(1);
    let old = image(&fills, 3);
    (fills[2], fills[3], fills[9]) = (2, 2, 2);
    let layout = pair(0, 0);
    let summary = |step: &Step| match step.action {
        Action::Write { offset, .. } => (offset, step.condition),
        Action::Erase => panic!("a chip with pages needs no erase"),
    };
    assert_eq!(
        Vec::from_iter(steps(&layout, &old, &image(&fills, 3)).iter().map(summary)),
        [
            (0x480, Condition::OldFirmware),
            (0x000, Condition::Doubtful),
            (0x080, Condition::Doubtful),
            (0x100, Condition::NoHeader),
            (0x180, Condition::NoHeader),
            (0x000, Condition::Doubtful),
            (0x080, Condition::Doubtful),
        ]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(6), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn the_steps_give_the_image_and_each_tells_the_truth(
        old in images(), new in images(), first in 0..3usize, second in 0..3usize,
    ) {
        let layout = pair(first, second);
        prop_assert!(steps(&layout, &old, &old).is_empty());
        let mut now = old.clone();
        for step in steps(&layout, &old, &new) {
            let (range, data) = match step.action {
                Action::Erase => (step.socket.range.clone(), vec![BLANK; CHIP_SIZE]),
                Action::Write { offset, data } => {
                    let range = offset..offset + data.len();
                    prop_assert_ne!(&now[range.clone()], &data[..]);
                    let only_clears = now[range.clone()].iter().zip(&data).all(|(now, new)| new & !now == 0);
                    prop_assert!(only_clears || step.socket.chip.method() != Method::Bytes);
                    (range, data)
                }
            };
            let mut torn = now.clone();
            torn[range.start + range.len() / 2..range.end].fill(0x5A);
            let before = now.clone();
            now[range].copy_from_slice(&data);
            for state in [&before, &torn, &now] {
                prop_assert!(is_true(step.condition, &old, &new, state), "{:?}", step.condition);
            }
        }
        prop_assert_eq!(now, new);
    }
}
