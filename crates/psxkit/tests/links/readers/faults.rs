//! Whole reads and writes while commands fail and bytes are damaged.

use psxkit_card::{Card, DeviceError, Frames, Image};
use psxkit_link::readers::{CardReader, Kind};
use psxkit_wire::Counter;

use super::bench::{Bench, image, read_card};

/// `PSXKIT_SEEDS` asks for a longer trial.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("PSXKIT_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// Reads the card, and then writes `new` over it as `card write` does. Returns what was read.
fn read_and_write(reader: &mut CardReader, new: &Image) -> psxkit_card::Result<Image> {
    let mut card = Card::new(reader);
    for block in 0..16 {
        if let Some((_, error)) = card.load(block)?.pop() {
            return Err(error.into());
        }
    }
    let old = card.loaded()?;
    card.restore(new)?;
    card.commit().map(|_| old)
}

#[test]
fn whole_cards_are_exact_when_one_command_in_twenty_fails() {
    for kind in Kind::ALL {
        for seed in seeds(4) {
            let (old, new) = (image(seed), image(seed + 101));
            let bench = Bench::new(kind, &format!("fail=0.05,seed={seed}"), &[&old]);
            let mut reader = bench.reader(1);
            let read =
                read_and_write(&mut reader, &new).unwrap_or_else(|error| panic!("{kind:?} {seed}: {error}"));
            assert!(read == old && bench.card(1) == new, "{kind:?} {seed}");
            assert!(reader.retries() > 50, "{kind:?} {seed}: only {} retries", reader.retries());
        }
    }
}

#[test]
fn whole_cards_are_exact_when_bytes_are_lost_and_changed() {
    for kind in Kind::ALL {
        let slots = if matches!(kind, Kind::DataDeck | Kind::Ps1CardLink) { 2 } else { 1 };
        for seed in seeds(2) {
            let chance = [0.001, 0.003][seed as usize % 2];
            let (old, new, other) = (image(seed), image(seed + 101), image(seed + 202));
            let bench = Bench::new(kind, "", &[&old, &other][..slots]);
            let mut reader = bench.noisy_reader(1, chance, seed);
            let read =
                read_and_write(&mut reader, &new).unwrap_or_else(|error| panic!("{kind:?} {seed}: {error}"));
            assert!(read == old, "{kind:?} {seed}: misread");
            assert!(bench.card(1) == new, "{kind:?} {seed}: miswritten");
            assert!(slots == 1 || bench.card(2) == other, "{kind:?} {seed}: the other card has changed");
        }
    }
}

#[test]
fn a_hopeless_line_gives_an_error_or_the_right_bytes() {
    let card = image(1);
    for kind in Kind::ALL {
        let bench = Bench::new(kind, "", &[&card]);
        for (seed, chance) in (0..).zip([0.01, 0.02, 0.05, 0.2, 1.0]) {
            let wire = psxkit_wire::Faults { chance, seed, ..Default::default() }.serial(bench.wire());
            let result: Result<(), DeviceError> = bench.open(wire, 1).and_then(|mut reader| {
                (60..200).try_for_each(|frame| {
                    assert_eq!(
                        reader.read(frame)?,
                        card.frames()[usize::from(frame)],
                        "{kind:?} at {chance}"
                    );
                    Ok(())
                })
            });
            assert!(chance < 0.1 || result.is_err_and(|error| error.message.contains("; ")));
        }
    }
}

#[test]
fn a_clean_data_deck_read_adds_under_two_percent() {
    let (card, counter) = (image(1), Counter::default());
    let bench = Bench::new(Kind::DataDeck, "", &[&card]);
    assert!(read_card(&mut bench.open(counter.serial(bench.wire()), 1).unwrap()).unwrap() == card);
    let bytes = counter.counts().bytes_read + counter.counts().bytes_written;
    println!("{bytes} bytes");
    assert!((1024 * 135..1024 * 135 * 102 / 100).contains(&bytes), "{bytes}");
}

#[test]
fn a_data_deck_is_found_at_any_rate_and_leaves_one_that_is_bad() {
    for baud in [9600, 19200, 38400] {
        for (cable, best) in [("short", 38400), ("long", 19200)] {
            for seed in seeds(10) {
                let bench =
                    Bench::new(Kind::DataDeck, &format!("baud={baud},cable={cable},seed={seed}"), &[]);
                let context = format!("{baud} {cable} {seed}");
                let mut reader =
                    bench.open(bench.wire(), 1).unwrap_or_else(|error| panic!("{context}: {error}"));
                for (frame, data) in (0..20).zip(Image::blank().frames()) {
                    assert_eq!(reader.read(frame), Ok(*data), "{context}");
                }
                assert_eq!(reader.baud(), Some(best), "{context}");
            }
        }
    }
}

#[test]
fn old_firmware_and_copies_work() {
    let variants = [
        (Kind::MemCarduino, "firmware=old"),
        (Kind::MemCarduino, "board=leonardo"),
        (Kind::Ps1CardLink, "firmware=old"),
        (Kind::Ps3Adaptor, "clone=on,fail=0.05"),
    ];
    for (kind, options) in variants {
        assert!(Bench::new(kind, options, &[&image(3)]).card(1) == image(3), "{options}");
    }
}
