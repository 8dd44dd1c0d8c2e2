//! Bytes from the DexDrive's `protocol.txt`, the readers' fact sheets and psx-spx.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_card::{DeviceErrorKind, Frames, Reader};

use super::{Script, header, join};
use crate::card_exchange::xor;
use crate::readers::memcarduino::filler;
use crate::readers::{CardReader, Clock, Kind, PocketStation, Settings};

const DEX_INIT: &[u8] = b"IAI\x00\x10\x29\x23\xBE\x84\xE1\x6C\xD6\xAE\x52\x90\x49\xF1\xF1\xBB\xE9\xEB";

fn dex_handshake(script: Script) -> Script {
    script.on(DEX_INIT, b"IAI\x40\x1BPSX\x46").on(b"IAI\x27", b"IAI\x21").on(b"IAI\x01", b"IAI\x23\x10")
}

/// Reads and writes frame 123h, whose address XORs to 22h.
fn read_and_write(mut reader: CardReader, slot: u8) {
    reader.select(slot).unwrap();
    assert_eq!(reader.read(0x123), Ok(header()));
    reader.write(0x123, &header()).unwrap();
    reader.close().unwrap();
}

#[test]
fn a_dexdrive_reads_low_byte_first_and_writes_high_byte_first() {
    let reader = dex_handshake(Script::default().at(38400))
        .on(b"IAI\x01", b"IAI\x23\x10")
        .times(2, b"IAI\x02\x23\x01", join([b"IAI\x41", &header(), &[0x22]]))
        .on(join([b"IAI\x04\x01\x23\x80\xC4", &header(), &[0x66]]), b"IAI\x29")
        .open(Kind::DexDrive);
    assert_eq!(reader.firmware().unwrap(), "1.12");
    read_and_write(reader, 1);
}

#[test]
fn a_dexdrive_that_pouts_is_initialised_again() {
    let pouting = dex_handshake(Script::default().at(38400)).times(2, b"IAI\x01", b"IAI\x20");
    let mut reader = dex_handshake(pouting).times(5, b"IAI\x01", b"IAI\x22").open(Kind::DexDrive);
    assert_eq!(reader.select(1).unwrap_err().kind, DeviceErrorKind::NoCard);
    reader.close().unwrap();
}

#[test]
fn a_dexdrive_for_the_n64_is_named() {
    let script = Script::default().at(38400).times(8, DEX_INIT, b"IAI\x40\x1BN64\x40");
    let error = CardReader::open(Kind::DexDrive, Box::new(script), Settings::default()).err().unwrap();
    assert!(error.message.contains("Nintendo 64"), "{error}");
}

/// An old build, up to the look for its card.
fn memcarduino() -> Script {
    let found = Script::default().at(115_200).on([0xA0], "").at(38400).on([0xA0], "MCDINO");
    found.times(2, [0xA1], [0x08]).on([0xA2, 0, 1], join([&header(), &[0x01, 0x47]]))
}

#[test]
fn a_memcarduino_gets_each_command_in_one_write() {
    let reader = memcarduino()
        .times(2, [0xA2, 0x01, 0x23], join([&header(), &[0x22, 0x47]]))
        .on(join([&[0xA3, 0x01, 0x23], &header(), &[0x22]]), [0x47])
        .open(Kind::MemCarduino);
    assert_eq!((reader.firmware().unwrap(), reader.slots()), ("0.8".into(), 1));
    read_and_write(reader, 1);
}

#[test]
fn ps1cardlink_is_told_the_slot_each_time() {
    let mut script = Script::default()
        .at(115_200)
        .on([0xA0], "PS1CLNK")
        .times(2, [0xA1], [0x11])
        .on([0xA4, 1, 0xA2, 0, 1], join([&header(), &[0x01, 0x47]]))
        .times(2, [0xA4, 1, 0xA2, 0x01, 0x23], join([&header(), &[0x22, 0x47]]));
    for frame in [0, 1, 0, 1, 0] {
        script = script.on([0xA4, 0, 0xA2, 0, frame], [0xFF; 130]);
    }
    let script = script.on(join([&[0xA4, 1, 0xA3, 0x01, 0x23], &header(), &[0x22]]), [0x47]);
    read_and_write(script.open(Kind::Ps1CardLink), 2);
}

#[test]
fn the_ps3_adaptor_carries_the_cards_own_exchanges() {
    let read = join([b"\xAA\x42\x8C\x00\x81\x52\x00\x00\x01\x23", &[0; 134]]);
    let reply = |low: u8| {
        join([b"\x55\x5A\x8C\x00\xFF\x08\x5A\x5D\x00\x01\x5C\x5D\x01", &[low], &header(), &[0x22, 0x47]])
    };
    let write = join([b"\xAA\x42\x8A\x00\x81\x57\x00\x00\x01\x23", &header(), &[0x22, 0, 0, 0]]);
    let script = Script::default()
        .times(2, [0xAA, 0x40], [0x55, 0x01])
        .on(&read, reply(0x24))
        .times(2, &read, reply(0x23))
        .on(write, join([b"\x55\x5A\x8A\x00\xFF\x08\x5A\x5D", &[0; 131], b"\x5C\x5D\x47"]))
        .on(&read, reply(0x23));
    read_and_write(script.open(Kind::Ps3Adaptor), 1);
}

#[test]
fn a_pocketstations_clock_is_bcd_and_is_read_back() {
    const TIME: [u8; 8] = [0x23, 0x01, 0x99, 0x19, 0x58, 0x34, 0x12, 0x07];
    let info = join([&[0x12, 0, 3, 0, 0, 0, 0, 0xE7, 0x6B, 0x6C, 0x42], &TIME]);
    let script = memcarduino().times(2, [0xB0], &info).on([0xB2], [0, 8]).on(TIME, [0x47]);
    let mut reader = script.times(2, [0xB0], &info).open(Kind::MemCarduino);
    let mut device = PocketStation::new(&mut reader).unwrap();
    let info = device.info().unwrap();
    assert_eq!((info.serial.as_str(), info.running_block), ("B07105511", 3));
    assert_eq!(info.clock.to_string(), "1999-01-23 12:34:58");
    let clock = Clock { year: 1999, month: 1, day: 23, weekday: 7, time: [12, 34, 58] };
    assert_eq!(device.set_clock(clock), Ok(clock));
    reader.close().unwrap();
}

#[test]
fn a_pocketstations_bios_is_read_until_two_replies_agree() {
    let reply = |byte| join([&[0x05, 0x80], &[byte; 128], &[0x47]]);
    let start = memcarduino().on([0xB1, 0], reply(0xEE));
    let script = (0..128).fold(start, |script, part| script.times(2, [0xB1, part], reply(part)));
    let bios = PocketStation::new(&mut script.open(Kind::MemCarduino)).unwrap().bios(drop).unwrap();
    assert_eq!(bios, (0..128).flat_map(|part| [part; 128]).collect::<Vec<u8>>());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn filler_never_completes_a_write_on_ps1cardlink(mut arguments: [u8; 131], lost in 0..131usize, inner in 2..130usize) {
        arguments[inner] = 0xA3;
        arguments[130] = xor(&arguments[..130]);
        let filler = filler(&join([&[0xA3], &arguments]));
        prop_assert!(filler.iter().all(|byte| !(0xA0..=0xBF).contains(byte)));
        // A good write's 131 bytes XOR to zero.
        prop_assert_ne!(xor(&join([&arguments[..lost], &arguments[lost + 1..], &filler[..1]])), 0);
        prop_assert_ne!(xor(&join([&arguments[inner + 1..], &filler])[..131]), 0);
    }
}
