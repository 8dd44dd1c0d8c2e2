use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::formats::{self, CardFile, CardFormat, SaveFormat};
use crate::{Error, Icon};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Bytes that mean something in an entry, and others.
fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![0..16u8, 0x51..=0x53u8, 0xA0..=0xA3u8, Just(0x40), Just(0xFF), any::<u8>()]
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn a_mangled_file_never_panics(
        kind in 0..10usize,
        length in prop_oneof![0..300usize, 0..140_000usize, Just(usize::MAX)],
        pokes in vec((0..300usize, byte()), 0..20),
    ) {
        let mut bytes = match CardFormat::ALL.get(kind) {
            Some(&format) => CardFile::new(format, card_with(&[save("A", 2)])).encode(),
            None => SaveFormat::ALL[kind - 6].encode(&save("A", 2)),
        };
        pokes.into_iter().for_each(|(offset, byte)| bytes[offset] = byte);
        bytes.truncate(length);
        if let Ok(formats::Contents::Card(file)) = formats::decode(&bytes, Path::new("file")) {
            prop_assert!(file.encode().len() >= crate::CARD_SIZE);
        }
    }

    #[test]
    fn a_random_title_frame_never_panics(mut data in vec(byte(), 0..1500), id in 0..3usize) {
        for (offset, field) in [(0, &b"SC\x11"[..]), (0x52, [b"MCX0", b"MCX1", b"CRD0"][id])] {
            data.iter_mut().skip(offset).zip(field).for_each(|(byte, value)| *byte = *value);
        }
        for icon in Icon::colour(&data).into_iter().chain(Icon::pocketstation(&data)) {
            prop_assert!(icon.gif(1).is_ok());
        }
        prop_assert!(!crate::Title::of(&data).plain().contains(char::is_control));
    }

    #[test]
    fn repair_leaves_no_fault_and_overwrites_no_data(
        pokes in vec((0..20u16, prop::sample::select(&[0, 0, 0, 1, 5, 5, 8, 8, 8, 9, 10][..]), byte()), 1..60),
    ) {
        let mut image = card_with(&[save("A", 3), save("B", 1), save("C", 4), save("D", 2)]);
        pokes.into_iter().for_each(|(frame, offset, byte)| poke(&mut image, frame, offset, &[byte]));
        let mut mended = image.clone();
        edit(&mut mended, |card| card.repair()).unwrap();
        prop_assert_eq!(faults(&mended), []);
        prop_assert!(mended.frames()[64..11 * 64] == image.frames()[64..11 * 64]);
    }

    #[test]
    fn random_changes_keep_the_card_sound_and_the_other_saves_unchanged(
        steps in vec((0..3, 0..6usize, 1..6usize), 1..25),
    ) {
        let (mut image, mut live, mut ever) = (Image::blank(), Vec::<Save>::new(), Vec::new());
        for (step, (action, pick, blocks)) in steps.into_iter().enumerate() {
            let name = Name::new(format!("S{pick}").as_bytes()).unwrap();
            let directory = Card::new(&mut image).directory().unwrap();
            let find = |deleted| directory.chains().iter().find(|chain| chain.name == name && chain.deleted == deleted);
            match (action, find(false), find(true)) {
                (0, Some(chain), _) => {
                    edit(&mut image, |card| card.remove(chain)).unwrap();
                    live.retain(|save| save.name != name);
                }
                (1, None, Some(chain)) if chain.whole => {
                    let back = edit(&mut image, |card| card.undelete(chain).and_then(|()| card.save(chain))).unwrap();
                    prop_assert!(ever.contains(&back));
                    live.push(back);
                }
                _ => {
                    let new = Save::new(name.clone(), save(&step.to_string(), blocks).data().into()).unwrap();
                    let used: usize = live.iter().filter(|save| save.name != name).map(Save::blocks).sum();
                    let result = edit(&mut image, |card| card.import(&new, true));
                    prop_assert_eq!(matches!(result, Err(Error::Full { .. })), used + blocks > 15);
                    if result.is_ok() {
                        live.retain(|save| save.name != name);
                        live.push(new.clone());
                        ever.push(new);
                    }
                }
            }
            let found = saves_of(&image);
            prop_assert!(found.len() == live.len() && live.iter().all(|save| found.contains(save)));
            prop_assert_eq!(faults(&image), []);
        }
    }
}
