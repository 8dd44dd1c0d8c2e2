use std::collections::BTreeSet;
use std::time::Duration;

use crate::{Host, frame, header_frame, ramp};

const IDENTIFY: &[u8] = b"MSSSS\xAC";
const CHECK: &[u8] = b"MK\0\0\x01\xB4";
const FORMAT: &[u8] = b"MF\0\0\x01\xB9";
const READ_HEADER: &[u8] = b"MR\0\0\x01\xAD";
const WRITE_3F5: &[u8] = b"MW\x03\xF5\x01\xA8";
const READ_3F5: &[u8] = b"MR\x03\xF5\x01\xAD";

fn deck(options: &str) -> Host {
    Host::open(&format!("datadeck,{options}"), 19_200)
}

/// With its checksum as frame 3F5h.
fn ramp_3f5() -> Vec<u8> {
    [ramp(), vec![0xB8]].concat()
}

#[test]
fn it_hears_only_its_current_rate_and_confirms_a_change_at_the_old_one() {
    let mut host = deck("baud=9600");
    for (rate, reply) in [(19_200, &b""[..]), (38_400, b""), (9600, b"PSXMCM")] {
        host.0.set_baud(rate).unwrap();
        assert_eq!(host.ask(IDENTIFY), reply, "{rate}");
    }
    for (command, reply, rate) in
        [(b"MBHHH\xBD", b"COKH", 38_400), (b"MBMMM\xBD", b"COKM", 19_200), (b"MBLLL\xBD", b"COKL", 9600)]
    {
        assert_eq!(host.ask(command), reply);
        assert_eq!(host.ask(IDENTIFY), b"");
        host.0.set_baud(rate).unwrap();
        assert_eq!(host.ask(IDENTIFY), b"PSXMCM");
    }
}

#[test]
fn a_host_that_changes_rate_before_the_reply_hears_garbage() {
    let mut host = deck("");
    host.send(b"MBHHH\xBD");
    host.0.set_baud(38_400).unwrap();
    assert_ne!(host.listen(100), b"COKH");
    assert_eq!(host.ask(IDENTIFY), b"PSXMCM");
}

#[test]
fn each_byte_takes_ten_bits_of_time() {
    let mut host = deck("");
    host.send(IDENTIFY);
    for _ in 0..6 {
        assert_eq!(host.0.read(&mut [0; 8], Duration::MAX), Ok(1));
    }
    assert_eq!((host.0.now().as_secs_f64() * 19_200.0).round(), 120.0);
}

#[test]
fn the_three_checksums_of_the_document_hold() {
    let mut host = deck("");
    assert_eq!(host.ask(READ_HEADER), [header_frame(), vec![0x9E]].concat());
    assert_eq!(host.ask(b"MR\x02\x83\x01\xAD"), [vec![0; 128], vec![0x85]].concat());
    let entry = [frame(b"\xA1\0\0\0\0\x60\0\0\x01\0BESLES-00015GMARK   ", 0xA5), vec![0x5B]].concat();
    assert_eq!(host.ask(b"MW\0\x01\x01\xA8"), b"1");
    assert_eq!(host.ask(&entry), b"1");
    assert_eq!(host.ask(b"MR\0\x01\x01\xAD"), entry);
}

#[test]
fn the_map_follows_the_directory_of_its_own_slot_until_a_format() {
    let mut host = deck("");
    for (block, state) in
        [(2, 0x51), (5, 0x51), (6, 0x52), (7, 0x52), (8, 0x53), (9, 0xA1), (12, 0x51), (14, 0x51)]
    {
        assert_eq!(host.ask(&[b'M', b'W', 0, block, 1, 0xA8]), b"1");
        assert_eq!(host.ask(&[frame(&[state], 0), vec![state + block]].concat()), b"1");
    }
    assert_eq!(host.ask(CHECK), b"1010011110001010");
    assert_eq!(host.ask(b"MK\0\0\0\xB4"), b"1000000000000000");
    assert_eq!(host.ask(FORMAT), b"1");
    assert_eq!(host.ask(CHECK), b"1000000000000000");
    assert_eq!(host.ask(b"MR\0\x02\x01\xAD")[..128], frame(b"\xA0\0\0\0\0\0\0\0\xFF\xFF", 0xA0));
}

#[test]
fn a_zeroed_header_differs_from_no_card_only_in_length() {
    assert_eq!(deck("card=zeroed").ask(CHECK), b"0000000000000000");
    let mut host = deck("card=none");
    assert_eq!(host.ask(CHECK), b"0");
    assert_eq!(host.ask(READ_HEADER), b"");
    assert_eq!(host.ask(FORMAT), b"0");
    assert_eq!(host.ask(WRITE_3F5), b"1");
    assert_eq!(host.ask(&ramp_3f5()), b"0");
}

#[test]
fn a_wrong_checksum_or_a_write_cut_short_changes_nothing() {
    let mut host = deck("");
    assert_eq!(host.ask(WRITE_3F5), b"1");
    assert_eq!(host.ask(&[ramp(), vec![0]].concat()), b"0");
    assert_eq!(host.ask(WRITE_3F5), b"1");
    assert_eq!(host.ask(&ramp()), b"");
    host.wait(1000);
    assert_eq!(host.ask(READ_3F5)[..128], [0; 128]);
}

#[test]
fn an_incompatible_card_goes_round_0_and_t() {
    let mut host = deck("bad=1013");
    for _ in 0..2 {
        assert_eq!(host.ask(WRITE_3F5), b"1");
        assert_eq!(host.ask(&ramp_3f5()), b"0");
        assert_eq!(host.ask(WRITE_3F5), b"T");
    }
}

#[test]
fn one_read_in_twenty_is_short_or_empty_and_a_seed_repeats() {
    let lengths = |seed| {
        let mut host = deck(&format!("fail=0.05,seed={seed}"));
        (0..2000).map(|_| host.ask(READ_HEADER).len()).collect::<Vec<_>>()
    };
    let first = lengths(1);
    assert_eq!(BTreeSet::from_iter(first.clone()), BTreeSet::from([0, 127, 128, 129]));
    assert!((70..130).contains(&first.iter().filter(|&&length| length != 129).count()));
    assert_eq!(first, lengths(1));
    assert_ne!(first, lengths(2));
}

#[test]
fn a_write_fails_in_each_reported_way() {
    assert_eq!(deck("fail=1,failure=timeout").ask(WRITE_3F5), b"T");
    assert_eq!(deck("fail=1,failure=silent").ask(WRITE_3F5), b"");
    let mut host = deck("fail=1,failure=refused");
    assert_eq!(host.ask(WRITE_3F5), b"1");
    assert_eq!(host.ask(&ramp_3f5()), b"0");
    assert_eq!(host.ask(READ_3F5)[..128], [0; 128]);
}

#[test]
fn a_long_cable_spoils_only_the_fastest_rate() {
    for (rate, is_sound) in [(19_200, true), (38_400, false)] {
        let mut host = Host::open(&format!("datadeck,cable=long,baud={rate}"), rate);
        assert_eq!(host.ask(READ_HEADER).starts_with(&header_frame()), is_sound);
    }
}

#[test]
fn a_card_is_pulled_and_put_back() {
    let mut host = deck("pull=2,back=1");
    assert_eq!([(); 4].map(|()| host.ask(CHECK).len()), [16, 16, 1, 16]);
}
