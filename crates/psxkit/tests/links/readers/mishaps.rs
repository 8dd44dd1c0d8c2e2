//! Cut links, pulled and swapped cards, bad frames, and commands that go astray.

use psxkit_card::{BLOCK_SIZE, Card, DeviceErrorKind, Frames, Image, Name, Reader, Save};
use psxkit_link::readers::Kind;
use psxkit_wire::Error;

use super::bench::{Bench, image, read_card};

fn save(name: &str, blocks: usize, seed: u64) -> Save {
    let mut data = image(seed).as_bytes()[BLOCK_SIZE..][..blocks * BLOCK_SIZE].to_vec();
    // Frames that a blank card already holds are not written, and one is much like the next.
    data.chunks_mut(128).enumerate().filter(|(frame, _)| frame % 8 > 0).for_each(|(_, data)| data.fill(0));
    data[..4].copy_from_slice(&[b'S', b'C', 0x11, blocks as u8]);
    Save::new(Name::new(name.as_bytes()).unwrap(), data).unwrap()
}

fn import(device: &mut dyn Frames, save: &Save) -> psxkit_card::Result<usize> {
    let mut card = Card::new(device);
    card.import(save, false)?;
    card.commit()
}

/// One import meets a cut at each of its steps in turn. A new driver then finds the reader as it was left.
#[test]
fn a_cut_at_any_step_of_an_import_leaves_the_other_saves_whole() {
    let (kept, new) = (save("BESLES-00001KEPT", 1, 1), save("BESLES-00002NEW", 2, 2));
    let mut before = Image::blank();
    import(&mut before, &kept).unwrap();
    for kind in Kind::ALL {
        for step in 0.. {
            let bench = Bench::new(kind, "", &[&before]);
            let mut reader = bench.reader(1);
            let mut sent = 0;
            bench.meddle(move |bytes| {
                sent += 1;
                if sent <= step {
                    return Ok(());
                }
                // None of the last command arrives, or a third, two thirds or all of it.
                bytes.truncate(if sent == step + 1 { bytes.len() * (step / 3 % 4) / 3 } else { 0 });
                Err(Error::Lost("cut".into()))
            });
            let is_done = import(&mut reader, &new).is_ok();

            bench.meddle(|_| Ok(()));
            let mut reader = bench.reader(1);
            let mut card = Card::new(&mut reader);
            let directory = card.directory().unwrap();
            let saves: Vec<_> = directory.live().map(|chain| card.save(chain).unwrap()).collect();
            let whole = [kept.clone(), new.clone()];
            assert!(saves == whole || (saves == whole[..1] && !is_done), "{kind:?}, step {step}");
            if is_done {
                println!("{kind:?}: {step} cuts");
                assert!(step > 128 + 2 * 8, "{kind:?}: only {step} steps");
                break;
            }
        }
    }
}

#[test]
fn a_card_that_is_pulled_out_is_noticed() {
    for kind in Kind::ALL {
        let error = read_card(&mut Bench::new(kind, "pull=300", &[]).reader(1)).unwrap_err();
        assert!(
            error.kind == DeviceErrorKind::CardChanged && error.message.contains("pulled out"),
            "{error}"
        );

        let mut reader = Bench::new(kind, "pull=100,back=60", &[]).reader(1);
        let error = (64..200).try_for_each(|frame| reader.write(frame, &[1; 128])).unwrap_err();
        assert_eq!(error.kind, DeviceErrorKind::CardChanged, "{kind:?}: {error}");
        assert_eq!(reader.read(0), Err(error), "nothing more is done to a card that may be another");
    }
}

#[test]
fn a_swapped_card_is_noticed() {
    for kind in Kind::ALL {
        let [first, second] = [1, 2].map(|seed| Bench::new(kind, "", &[&image(seed)]));
        let mut reader = first.reader(1);
        (0..100).try_for_each(|frame| reader.read(frame).map(drop)).unwrap();
        reader.check_same_card().unwrap();
        first.swap(&second);
        assert_eq!(reader.check_same_card().unwrap_err().kind, DeviceErrorKind::CardChanged, "{kind:?}");
    }
}

#[test]
fn an_empty_slot_is_told_from_a_zeroed_frame_0() {
    for kind in Kind::ALL {
        let empty = Bench::new(kind, "card=none", &[]);
        assert_eq!(empty.open(empty.wire(), 1).err().unwrap().kind, DeviceErrorKind::NoCard, "{kind:?}");
        assert_eq!(Bench::new(kind, "card=zeroed", &[]).reader(1).read(0), Ok([0; 128]), "{kind:?}");
    }
}

#[test]
fn a_bad_frame_is_named_and_the_rest_still_work() {
    for kind in Kind::ALL {
        for bad in [0, 700] {
            let mut reader = Bench::new(kind, &format!("bad={bad}"), &[]).reader(1);
            let rate = reader.baud();
            for error in [reader.read(bad).unwrap_err(), reader.write(bad, &[1; 128]).unwrap_err()] {
                assert_eq!(error.kind, DeviceErrorKind::BadFrame, "{kind:?}: {error}");
                assert!(error.message.contains(&format!("frame {bad} ")), "{error}");
            }
            assert_eq!((reader.read(1), reader.baud()), (Ok(Image::blank().frames()[1]), rate));
        }
    }
}

#[test]
fn a_data_deck_that_is_reset_is_found_again() {
    let (bench, fresh) = (Bench::new(Kind::DataDeck, "", &[]), Bench::new(Kind::DataDeck, "", &[]));
    let mut reader = bench.reader(1);
    fresh.wire().set_baud(38400).unwrap();
    bench.swap(&fresh);
    assert_eq!((reader.read(0), reader.baud()), (Ok(Image::blank().frames()[0]), Some(38400)));
}

/// Writes frame 100 after a whole read, with one change to the commands. Only that frame may change.
fn write_with(kind: Kind, slots: usize, mut change: impl FnMut(&mut Vec<u8>) -> bool + Send + 'static) {
    let (mut card, other) = (image(1), image(2));
    let bench = Bench::new(kind, "", &[&card, &other][..slots]);
    let mut reader = bench.reader(1);
    let (changed, changes) = std::sync::mpsc::channel();
    let mut is_changed = false;
    read_card(&mut reader).unwrap();
    bench.meddle(move |bytes| {
        if !is_changed && change(bytes) {
            is_changed = changed.send(()).is_ok();
        }
        Ok(())
    });
    let data = std::array::from_fn(|index| index as u8);
    card.write(100, &data).unwrap();
    let mut plan = Card::new(&mut reader);
    plan.restore(&card).unwrap();
    plan.commit().unwrap();
    assert!(changes.try_recv().is_ok());
    assert!(bench.card(1) == card && (slots == 1 || bench.card(2) == other), "{kind:?}");
}

#[test]
fn a_write_whose_slot_is_changed_on_the_way_is_undone() {
    write_with(Kind::DataDeck, 2, |bytes| bytes.starts_with(b"MW").then(|| bytes[4] ^= 1).is_some());
    write_with(Kind::Ps1CardLink, 2, |bytes| (bytes.get(2) == Some(&0xA3)).then(|| bytes[1] ^= 1).is_some());
}

#[test]
fn a_write_whose_address_is_changed_past_the_checksum_is_undone() {
    for (kind, low) in [(Kind::MemCarduino, 2), (Kind::Ps1CardLink, 4), (Kind::Ps3Adaptor, 9)] {
        write_with(kind, 1, move |bytes| {
            let is_write = bytes.get(low..low + 4) == Some(&[100, 0, 1, 2]);
            is_write.then(|| [low, low + 50].map(|index| bytes[index] ^= 8)).is_some()
        });
    }
}

#[test]
fn a_write_that_loses_any_one_byte_harms_no_other_frame() {
    for (kind, size) in [(Kind::Ps1CardLink, 134), (Kind::MemCarduino, 132), (Kind::DataDeck, 129)] {
        for lost in [0, 1, 2, 3, 4, 5, size - 1] {
            write_with(kind, 1, move |bytes| (bytes.len() == size).then(|| bytes.remove(lost)).is_some());
        }
    }
}

/// With a byte lost, PS1CardLink takes the driver's filler for the checksum, and a changed address can fit it.
#[test]
fn a_write_that_loses_a_byte_and_its_address_is_undone() {
    let bench = Bench::new(Kind::Ps1CardLink, "", &[]);
    let (mut reader, mut card) = (bench.reader(1), Image::blank());
    read_card(&mut reader).unwrap();
    let mut is_first = true;
    bench.meddle(move |bytes| {
        if bytes.len() == 134 && std::mem::take(&mut is_first) {
            bytes[4] ^= 1;
            bytes.remove(50);
        }
        Ok(())
    });
    reader.write(0x309, &[0xFF; 128]).unwrap();
    card.write(0x309, &[0xFF; 128]).unwrap();
    assert!(bench.card(1) == card);
}

#[test]
fn a_card_is_copied_from_slot_to_slot() {
    for kind in [Kind::DataDeck, Kind::Ps1CardLink] {
        let bench = Bench::new(kind, "fail=0.05", &[&image(1), &image(2)]);
        let mut reader = bench.reader(2);
        let source = read_card(&mut reader).unwrap();
        reader.select(1).unwrap();
        let mut card = Card::new(&mut reader);
        card.restore(&source).unwrap();
        card.commit().unwrap();
        assert!(bench.card(1) == image(2) && bench.card(2) == image(2), "{kind:?}");
    }
}
