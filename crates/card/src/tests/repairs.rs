use super::*;
use crate::Fault;

fn originals() -> Vec<Save> {
    vec![save("BASLUS-00001A", 3), save("BASLUS-00002B", 1), save("BASLUS-00003C", 3)]
}

fn repaired(image: &Image) -> Image {
    assert_ne!(faults(image), []);
    let mut mended = image.clone();
    assert!(!edit(&mut mended, |card| card.repair()).unwrap().is_empty());
    assert_eq!(faults(&mended), []);
    mended
}

#[test]
fn any_one_field_of_any_entry_can_be_wrong_and_every_save_comes_back() {
    let image = card_with(&originals());
    let states = [0x00, 0x52, 0x53, 0x77].map(|state| (0, vec![state]));
    let links = (0..=16).chain([0xFFFF]).map(|link: u16| (8, link.to_le_bytes().to_vec()));
    let sizes = [0, 0x2000, 0x2001, 0x1E000, u32::MAX].map(|size| (4, size.to_le_bytes().to_vec()));
    for (offset, bytes) in states.into_iter().chain(links).chain(sizes) {
        for frame in 1..=15 {
            let mut mended = image.clone();
            poke(&mut mended, frame, offset, &bytes);
            edit(&mut mended, |card| card.repair()).unwrap();
            assert!(saves_of(&mended) == originals(), "frame {frame}, {bytes:02X?} at {offset}");
            assert!(faults(&mended).is_empty() && mended.frames()[36..] == image.frames()[36..]);
        }
    }
}

#[test]
fn a_link_to_a_free_block_is_damage_whether_the_link_or_the_state_is_wrong() {
    let image = card_with(&originals());
    for (frame, offset, byte) in [(1, 8, 9), (2, 8, 9), (2, 0, 0xA0), (3, 0, 0xA0), (3, 0, 0xA3)] {
        let mut damaged = image.clone();
        poke_sealed(&mut damaged, frame, offset, &[byte]);
        assert!(saves_of(&damaged) == originals()[1..]);
        assert_eq!(repaired(&damaged), image);
    }
}

#[test]
fn the_header_a_checksum_and_the_broken_list_are_put_back() {
    let image = card_with(&originals());
    let cases: [(u16, usize, &[u8], Fault); 4] = [
        (0, 0, &[0; 128], Fault::NoHeader),
        (2, 127, &[0x99], Fault::Checksum(2)),
        (20, 127, &[0x99], Fault::Checksum(20)),
        (20, 0, &[0, 4, 4, 0], Fault::BrokenList(20)),
    ];
    for (frame, offset, bytes, fault) in cases {
        let mut damaged = image.clone();
        poke(&mut damaged, frame, offset, bytes);
        assert_eq!((faults(&damaged), repaired(&damaged)), (vec![fault], image.clone()));
    }
}

#[test]
fn saves_are_found_by_their_titles_when_the_whole_directory_is_gone() {
    let mut image = card_with(&originals());
    (0..16).for_each(|frame| poke(&mut image, frame, 0, &[0; 128]));
    let saves = saves_of(&repaired(&image));
    assert!(saves.iter().map(Save::data).eq(originals().iter().map(Save::data)));
    assert_eq!(saves[2].name.as_bytes(), b"RECOVERED-05");
}

#[test]
fn two_saves_that_share_a_block_each_keep_it() {
    let mut image = card_with(&[save("A", 2), save("B", 1)]);
    poke_sealed(&mut image, 3, 4, &[0, 0x40, 0, 0, 1, 0]);
    assert!(edit(&mut image, |card| card.import(&save("C", 1), false)).is_err());
    let saves = saves_of(&repaired(&image));
    assert!(saves[0] == save("A", 2));
    assert!(saves[1].data() == [save("B", 1).data(), &save("A", 2).data()[BLOCK_SIZE..]].concat());
}

#[test]
fn a_second_save_of_one_name_is_renamed() {
    let mut image = card_with(&[save("A", 1), save("B", 1)]);
    poke_sealed(&mut image, 2, 10, b"A");
    let saves = saves_of(&repaired(&image));
    assert!(saves[1].name.as_bytes() == b"A~2" && saves[1].data() == save("B", 1).data());
}
