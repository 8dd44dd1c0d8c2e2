//! A transfer ends right or in an error, whichever access is damaged and whichever reads come late.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_target::Memory;

use crate::model::{Damage, Model};

const ADDRESS: u32 = 0x8010_0040;

fn model(before: &[u8], late: u64) -> Model {
    let model = Model::default();
    model.state().store(ADDRESS, before);
    model.state().late = late;
    model
}

/// Runs `transfer`, which returns whether it succeeded, with each kind of damage to each of its accesses.
/// Returns the share that succeeded.
fn with_every_damage(before: &[u8], late: u64, transfer: impl Fn(&Model) -> bool) -> f64 {
    let sound = model(before, late);
    assert!(transfer(&sound));
    let accesses = sound.state().accesses;
    let kinds = || (0..16).map(Damage::Flip).chain([Damage::Loss]);
    let cases: Vec<_> = (0..accesses).flat_map(|access| kinds().map(move |kind| (access, kind))).collect();
    let succeeds = |&&damage: &&(usize, Damage)| {
        let model = model(before, late);
        model.state().damage = Some(damage);
        transfer(&model)
    };
    cases.iter().filter(succeeds).count() as f64 / cases.len() as f64
}

#[test]
fn no_single_fault_spoils_a_read() {
    for (held, late) in [(b"\0\0abcd\0\0", 0), (b"abcdefgh", u64::MAX), (b"\0\0\0\0\0\0ab", u64::MAX)] {
        let share = with_every_damage(held, late, |model| {
            let (before, mut bytes) = (model.state().memory.clone(), [0; 8]);
            let is_ok = model.stub().read(ADDRESS, &mut bytes).is_ok();
            let state = model.state();
            assert!(state.memory == before && (!is_ok || bytes == *held), "{:?}", state.damage);
            is_ok
        });
        assert_eq!(share, 1.0);
    }
}

#[test]
fn no_single_fault_leaves_any_byte_of_memory_wrong_after_a_write_that_succeeds() {
    // New data; data that is there already, in whole or in part; and a fill, which looks the same when shifted.
    let cases: [(&[u8; 8], &[u8; 8]); 6] = [
        (b"12345678", b"abcdefgh"),
        (b"abcdefgh", b"abcdefgh"),
        (b"ab3456gh", b"abcdefgh"),
        (b"12345678", b"xxxxxxxx"),
        (b"x2345678", b"xxxxxxxx"),
        (b"12345678", &[0; 8]),
    ];
    for (before, new) in cases {
        let expected = model(new, 0).state().memory.clone();
        let share = with_every_damage(before, 0, |model| {
            let is_ok = model.stub().write(ADDRESS, new).is_ok();
            let state = model.state();
            assert!(!is_ok || state.memory == expected, "{:?}: {:X?}", state.damage, state.memory);
            is_ok
        });
        // What fails is a payload that has gone to a damaged address.
        assert!(share > 0.95, "{share}");
    }
}

#[test]
fn a_flood_of_stale_words_never_passes_for_a_reply() {
    // A damaged length leaves words unread, and then one look at the status says that there are none.
    for look in (0..4096).step_by(499) {
        let (model, mut bytes) = (model(b"abcd", 0), [0; 4]);
        model.state().leave_unread(4 * 4096);
        model.state().damage = Some((2 * look, Damage::Flip(0)));
        model.stub().read(ADDRESS, &mut bytes).unwrap();
        assert_eq!(&bytes, b"abcd");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Runs of zeros and of one value are what a late read hides in. The scratchpad ends at 1F800400h.
    #[test]
    fn late_reads_are_put_right_at_any_alignment(
        bytes in prop::collection::vec(prop_oneof![Just(0u8), Just(0), Just(7)], 1..24),
        gap in 0u32..6,
        late in prop_oneof![Just(0), Just(u64::MAX), Just(0x5555_5555_5555_5555), any::<u64>()],
    ) {
        let address = 0x1F80_0400 - gap - bytes.len() as u32;
        let (board, expected) = (model(&[], late), Model::default());
        for model in [&board, &expected] {
            model.state().store(0x1F80_03E0, &[7; 32]);
        }
        expected.state().store(address, &bytes);
        board.stub().write(address, &bytes).unwrap();
        prop_assert_eq!(&board.state().memory, &expected.state().memory);

        let mut read = vec![0; bytes.len()];
        board.stub().read(address, &mut read).unwrap();
        prop_assert_eq!(read, bytes);
    }
}
