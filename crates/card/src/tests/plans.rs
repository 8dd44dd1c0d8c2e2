//! Changes, on a device that counts, fails and lies.

use super::*;
use crate::{DeviceError, DeviceErrorKind, Error, Frame};

struct Device {
    image: Image,
    reads: usize,
    writes: Vec<u16>,
    /// The link is lost after this many writes.
    cut: usize,
    /// This frame takes no writes, and says that it does.
    stuck: Option<u16>,
}

impl Device {
    fn new(image: &Image) -> Self {
        Self { image: image.clone(), reads: 0, writes: Vec::new(), cut: usize::MAX, stuck: None }
    }
}

impl Frames for Device {
    fn read(&mut self, frame: u16) -> std::result::Result<Frame, DeviceError> {
        self.reads += 1;
        self.image.read(frame)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> std::result::Result<(), DeviceError> {
        if self.writes.len() == self.cut {
            return Err(DeviceError::new(DeviceErrorKind::LinkLost, "cut"));
        }
        self.writes.push(frame);
        if self.stuck == Some(frame) { Ok(()) } else { self.image.write(frame, data) }
    }
}

/// Cuts `change` at every write. The saves that are in both the old card and the new must be there throughout,
/// and no other may be live unless it is whole, before a repair and after.
fn cut_everywhere(image: &Image, change: impl Fn(&mut Card) -> Result<()>) -> Device {
    let mut whole = Device::new(image);
    edit(&mut whole, &change).unwrap();
    assert_eq!(faults(&whole.image), []);
    let (before, after) = (saves_of(image), saves_of(&whole.image));
    for cut in 0..whole.writes.len() {
        let mut device = Device { cut, ..Device::new(image) };
        assert!(edit(&mut device, &change).is_err());
        for repairs in [false, true] {
            if repairs {
                edit(&mut device.image, |card| card.repair()).unwrap();
            }
            let saves = saves_of(&device.image);
            assert_eq!(saves.len(), Card::new(&mut device.image).directory().unwrap().live().count());
            assert!(before.iter().all(|save| !after.contains(save) || saves.contains(save)), "cut at {cut}");
            let is_known = |save: &Save| before.iter().chain(&after).any(|known| known.data() == save.data());
            assert!(saves.iter().all(is_known), "cut at {cut}");
        }
    }
    whole
}

fn newer(name: &str, blocks: usize) -> Save {
    Save::new(Name::new(name.as_bytes()).unwrap(), save("newer", blocks).data().into()).unwrap()
}

#[test]
fn an_import_writes_data_then_links_then_the_first_entry() {
    let image = card_with(&[save("A", 2)]);
    let device = cut_everywhere(&image, |card| card.import(&save("B", 3), false).map(drop));
    assert_eq!(device.writes, (192..384).chain([5, 4, 3]).collect::<Vec<_>>());
}

#[test]
fn a_replacement_is_safe_with_room_for_both_and_without() {
    for filler in [1, 13] {
        let image = card_with(&[save("A", 2), save("B", filler)]);
        let refusal = edit(&mut image.clone(), |card| card.import(&newer("A", 2), false));
        assert!(matches!(refusal, Err(Error::Exists(_))));
        let device = cut_everywhere(&image, |card| card.import(&newer("A", 2), true).map(drop));
        assert!(saves_of(&device.image).contains(&newer("A", 2)) && saves_of(&device.image).len() == 2);
    }
}

#[test]
fn removing_and_undeleting_are_safe_and_undo_each_other() {
    let image = card_with(&[save("A", 1), save("B", 3), save("C", 1)]);
    let removed = cut_everywhere(&image, |card| remove(card, "B"));
    assert_eq!((removed.image.frames()[2][0], removed.writes), (0xA1, vec![2, 3, 4]));
    let back = cut_everywhere(&removed.image, |card| {
        let directory = card.directory()?;
        card.undelete(&directory.chains()[1])
    });
    assert_eq!((back.image, back.writes), (image, vec![4, 3, 2]));
}

#[test]
fn deleted_saves_are_overwritten_last_and_then_cannot_be_undeleted() {
    let mut image = card_with(&[save("A", 2), save("B", 10), save("C", 2)]);
    edit(&mut image, |card| remove(card, "A").and_then(|()| remove(card, "C"))).unwrap();
    let first = edit(&mut image, |card| card.import(&save("D", 1), false)).unwrap();
    assert_eq!((first.blocks, first.overwritten), (vec![15], vec![]));
    let second = edit(&mut image, |card| card.import(&save("E", 1), false)).unwrap();
    assert_eq!((second.blocks, second.overwritten[0].name.as_bytes()), (vec![1], &b"A"[..]));
    let third = edit(&mut image, |card| card.import(&save("F", 1), false)).unwrap();
    assert_eq!((third.blocks, third.overwritten), (vec![2], vec![]));
    let full = edit(&mut image, |card| card.import(&save("G", 3), false));
    assert!(matches!(full, Err(Error::Full { needed: 3, free: 2, .. })));
}

#[test]
fn a_scattered_save_with_old_names_in_its_links_is_one_save() {
    let (mut image, scattered) = (Image::blank(), save("GT", 3));
    poke_sealed(&mut image, 7, 0, b"\x51\0\0\0\0\x60\0\0\x01\0GT");
    poke_sealed(&mut image, 2, 0, b"\x52\0\0\0\0\x20\0\0\x0B\0OLDER");
    poke_sealed(&mut image, 12, 0, b"\x53\0\0\0\0\x40\0\0\xFF\xFFOLDEST");
    let frames = [7, 2, 12].into_iter().flat_map(crate::frames_of);
    frames.zip(scattered.data().chunks(128)).for_each(|(frame, data)| poke(&mut image, frame, 0, data));
    assert!(faults(&image).is_empty() && saves_of(&image) == [scattered.clone()]);
    assert!(saves_of(&card_with(&saves_of(&image))) == [scattered]);
}

#[test]
fn an_export_reads_only_the_directory_the_broken_list_and_the_save() {
    let mut device = Device::new(&card_with(&[save("A", 5), save("B", 1)]));
    let mut card = Card::new(&mut device);
    let directory = card.directory().unwrap();
    card.save(&directory.chains()[1]).unwrap();
    assert_eq!(device.reads, 16 + 20 + 64);
}

#[test]
fn a_broken_frame_is_never_touched() {
    let mut image = Image::blank();
    poke_sealed(&mut image, 18, 0, &70u32.to_le_bytes());
    let mut device = Device { stuck: Some(70), ..Device::new(&image) };
    edit(&mut device, |card| card.import(&save("A", 1), false)).unwrap();
    assert_eq!(device.image.frames()[38], save("A", 1).data()[6 * 128..][..128]);
    assert!(saves_of(&device.image) == [save("A", 1)]);

    edit(&mut device, |card| card.restore(&card_with(&[save("B", 2)]))).unwrap();
    assert!(saves_of(&device.image) == [save("B", 2)]);
    let mut card = Card::new(&mut device);
    card.format();
    card.commit().unwrap();
    assert_eq!(device.image.frames()[..36], image.frames()[..36]);
    assert!(!device.writes.contains(&70));
}

#[test]
fn a_frame_that_reads_back_wrong_stops_the_plan_before_the_directory() {
    let mut device = Device { stuck: Some(70), ..Device::new(&Image::blank()) };
    let error = edit(&mut device, |card| card.import(&save("A", 1), false)).unwrap_err();
    assert!(error.to_string().contains("frame 70 does not read back"));
    assert_eq!(device.writes, [64, 65, 66, 67, 68, 69, 70, 70, 70]);
}

#[test]
fn a_whole_write_is_exact_and_writes_only_what_differs() {
    let (old, new) = (card_with(&[save("A", 3)]), card_with(&[save("A", 3), save("B", 2)]));
    let device = cut_everywhere(&old, |card| card.restore(&new));
    assert_eq!((device.image, device.writes), (new, (256..384).chain([5, 4]).collect()));
}

#[test]
fn a_resumed_read_keeps_nothing_that_an_empty_slot_gave() {
    // The save ends in zeros, as the slot does once the card is out, so no sample tells them apart.
    let mut image = card_with(&[save("ONE", 1)]);
    (104..128).for_each(|frame| image.write(frame, &[0; FRAME_SIZE]).unwrap());
    let whole = image.clone();
    let mut earlier = whole.frames()[..128].to_vec();
    earlier[100..].fill([0; FRAME_SIZE]);

    let mut card = Card::new(&mut image);
    assert!(card.resume(&earlier).unwrap());
    assert!((0..16).all(|block| card.load(block).unwrap().is_empty()));
    assert!(card.loaded().unwrap() == whole);
}
