//! Bytes and checksums from Mark Knibbs's "Mad Catz Data Deck serial protocol information".

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_card::{DeviceErrorKind, Frame, Frames, Reader};

use super::{Script, frame, header, join};
use crate::readers::Kind::DataDeck;
use crate::readers::datadeck::{checksum, filler};

const IDENTIFY: &[u8] = b"MSSSS\xAC";
const CHECK_1: &[u8] = b"\x4D\x4B\x00\x00\x01\xB4";
const CHECK_2: &[u8] = b"\x4D\x4B\x00\x00\x00\xB4";
const READ_0: &[u8] = b"\x4D\x52\x00\x00\x01\xAD";
const WRITE_0: &[u8] = b"\x4D\x57\x00\x00\x01\xA8";
const EMPTY_CARD: &[u8] = b"1000000000000000";

/// A Deck that has just been switched on, up to its first card command.
fn deck() -> Script {
    let found = Script::default().at(19200).on(IDENTIFY, "PSXMCM");
    found.on(b"MBHHH\xBD", "COKH").at(38400).on(IDENTIFY, "PSXMCM")
}

fn header_reply() -> Vec<u8> {
    join([&header(), &[0x9E]])
}

#[test]
fn it_is_found_at_its_lowest_rate_and_moved_to_its_highest() {
    let silent = Script::default().at(19200).on(IDENTIFY, "").at(38400).on(IDENTIFY, "");
    let found = silent.at(9600).on(IDENTIFY, "PSXMCM").on(b"MBHHH\xBD", "COKH");
    let reader = found.at(38400).on(IDENTIFY, "PSXMCM").open(DataDeck);
    assert_eq!(reader.baud(), Some(38400));
    reader.close().unwrap();
}

#[test]
fn the_documents_three_checksums_pass() {
    let entry = frame(b"\xA1\0\0\0\0\x60\0\0\x01\0BESLES-00015GMARK   ", 0xA5);
    let mut reader = deck()
        .on(CHECK_1, EMPTY_CARD)
        .times(2, READ_0, header_reply())
        .times(2, b"\x4D\x52\x00\x01\x01\xAD", join([&entry, &[0x5B]]))
        .on(CHECK_2, EMPTY_CARD)
        .times(2, b"\x4D\x52\x02\x83\x00\xAD", join([&[0; 128], &[0x85]]))
        .open(DataDeck);
    reader.select(1).unwrap();
    assert_eq!([reader.read(0), reader.read(1)], [Ok(header()), Ok(entry)]);
    reader.select(2).unwrap();
    assert_eq!(reader.read(0x283), Ok([0; 128]));
    assert_eq!(reader.read(1024).unwrap_err().kind, DeviceErrorKind::BadFrame);
    reader.close().unwrap();
}

#[test]
fn a_zeroed_frame_0_is_told_from_no_card() {
    let script = deck().times(3, CHECK_1, "0111111111111111").times(5, CHECK_2, "0");
    let mut reader = script.open(DataDeck);
    reader.select(1).unwrap();
    assert_eq!(reader.used_blocks(), Ok(Some(std::array::from_fn(|block| block > 0))));
    assert_eq!(reader.select(2).unwrap_err().kind, DeviceErrorKind::NoCard);
    assert!(reader.select(3).unwrap_err().message.contains("slots 1 and 2"));
    reader.close().unwrap();
}

#[test]
fn the_block_map_is_believed_when_two_agree() {
    let script = deck().times(2, CHECK_1, "1010011110001011").times(2, CHECK_1, "1010011110001010");
    let mut reader = script.open(DataDeck);
    reader.select(1).unwrap();
    let used = std::array::from_fn(|block| [0, 2, 5, 6, 7, 8, 12, 14].contains(&block));
    assert_eq!(reader.used_blocks(), Ok(Some(used)));
}

#[test]
fn short_reads_and_silence_are_retried() {
    let mut reader = deck()
        .on(CHECK_1, EMPTY_CARD)
        .on(READ_0, &header_reply()[..127])
        .on(READ_0, "")
        .on(IDENTIFY, "PSXMCM")
        .times(2, READ_0, header_reply())
        .open(DataDeck);
    reader.select(1).unwrap();
    assert_eq!((reader.read(0), reader.retries()), (Ok(header()), 2));
    reader.close().unwrap();
}

#[test]
fn a_write_is_retried_after_0_and_t() {
    const WRITE: &[u8] = b"\x4D\x57\x03\xF5\x00\xA8";
    let data = join([&[0; 128], &[0xF8]]);
    let mut reader = deck()
        .on(CHECK_2, EMPTY_CARD)
        .times(5, CHECK_1, "0")
        .on(WRITE, "1")
        .on(&data, "0")
        .on(WRITE, "T")
        .on(IDENTIFY, "PSXMCM")
        .on(WRITE, "1")
        .on(&data, "1")
        .on(b"\x4D\x52\x03\xF5\x00\xAD", &data)
        .on(b"\x4D\x46\x00\x00\x00\xB9", "1")
        .open(DataDeck);
    reader.select(2).unwrap();
    reader.write(0x3F5, &[0; 128]).unwrap();
    assert_eq!(reader.format(), Ok(true));
    reader.close().unwrap();
}

#[test]
fn a_card_that_always_times_out_is_given_up() {
    let mut script = deck().on(CHECK_1, EMPTY_CARD).times(5, CHECK_2, "0").on(WRITE_0, "T");
    for tries in 2..=10 {
        script = script.on(WRITE_0, "T").on(IDENTIFY, "PSXMCM").times(
            (tries % 3 == 0).into(),
            CHECK_1,
            EMPTY_CARD,
        );
    }
    let mut reader = script.open(DataDeck);
    reader.select(1).unwrap();
    let error = reader.write(0, &header()).unwrap_err();
    assert_eq!(error.kind, DeviceErrorKind::BadFrame);
    assert!(
        error.message.contains("write frame 0 of slot 1 in 10 tries: the Data Deck timed out"),
        "{error}"
    );
    reader.close().unwrap();
}

#[test]
fn damage_that_passes_the_checksum_is_outvoted() {
    let swapped = join([&frame(b"CM", 0x0E), &[0x9E]]);
    let script = deck().on(CHECK_1, EMPTY_CARD).on(READ_0, swapped).times(3, READ_0, header_reply());
    let mut reader = script.open(DataDeck);
    reader.select(1).unwrap();
    assert_eq!(reader.read(0), Ok(header()));
}

#[test]
fn a_frame_believed_before_the_line_showed_damage_is_read_again() {
    let read = |frame: u8| [0x4D, 0x52, 0x00, frame, 0x01, 0xAD];
    let reply = |frame: u8, start: &[u8]| join([&super::frame(start, 0), &[frame]]);
    let mut script = deck().on(CHECK_1, EMPTY_CARD);
    for frame in 0..8 {
        script = script.times(2, read(frame), reply(frame, &[]));
    }
    let mut reader = script
        .on(read(8), reply(8, &[0x80, 0x80]))
        .on(read(9), reply(9, &[1]))
        .times(3, read(9), reply(9, &[]))
        .on(CHECK_1, EMPTY_CARD)
        .on(read(1), reply(1, &[]))
        .on(read(2), reply(2, &[]))
        .times(3, read(8), reply(8, &[]))
        .open(DataDeck);
    reader.select(1).unwrap();
    (0..10).try_for_each(|frame| reader.read(frame).map(drop)).unwrap();
    assert!(reader.check_same_card().unwrap_err().message.contains("frame 8 of slot 1 is no longer"));
    reader.close().unwrap();
}

#[test]
fn a_write_that_strays_to_the_other_slot_is_undone() {
    const READ_OTHER: &[u8] = b"\x4D\x52\x00\x00\x00\xAD";
    let (blank, others) = ([0; 129], join([&frame(&[7], 0), &[7]]));
    let mut reader = deck()
        .on(CHECK_1, EMPTY_CARD)
        .on(CHECK_2, EMPTY_CARD)
        .times(2, READ_OTHER, &others)
        .on(WRITE_0, "1")
        .on(header_reply(), "1")
        .times(2, READ_0, blank)
        .times(3, READ_OTHER, header_reply())
        .on(b"\x4D\x57\x00\x00\x00\xA8", "1")
        .on(&others, "1")
        .on(READ_OTHER, &others)
        .on(READ_0, blank)
        .on(WRITE_0, "1")
        .on(header_reply(), "1")
        .on(READ_0, header_reply())
        .open(DataDeck);
    reader.select(1).unwrap();
    reader.write(0, &header()).unwrap();
    assert_eq!(reader.format(), Ok(false), "its own format could stray too");
    reader.close().unwrap();
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn filler_never_completes_a_wrong_write(number in 0..1024u16, data: Frame, lost in 0..128usize) {
        let filler = filler(number, &data);
        prop_assert_ne!(checksum(number, &[filler; 128]), filler);
        let taken = join([&data[..lost], &data[lost + 1..], &[checksum(number, &data)]]);
        prop_assert_ne!(checksum(number, &taken), filler);
    }
}
