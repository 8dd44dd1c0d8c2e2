use crate::{Host, ramp};

fn adaptor(options: &str) -> Host {
    Host::try_open(&format!("ps3mca,{options}")).unwrap()
}

fn read_102() -> Vec<u8> {
    [&b"\xAA\x42\x8C\0\x81\x52\0\0\x01\x02"[..], &[0; 134]].concat()
}

fn write_102(checksum: u8) -> Vec<u8> {
    [&b"\xAA\x42\x8A\0\x81\x57\0\0\x01\x02"[..], &ramp(), &[checksum, 0, 0, 0]].concat()
}

const GET_ID: &[u8] = b"\xAA\x42\x0A\0\x81\x53\0\0\0\0\0\0\0\0";

#[test]
fn it_passes_on_a_cards_own_replies() {
    let mut host = adaptor("");
    assert_eq!(host.ask(b"\xAA\x40"), b"\x55\x01");
    assert_eq!(host.ask(GET_ID), b"\x55\x5A\x0A\0\xFF\x08\x5A\x5D\x5C\x5D\x04\0\0\x80");
    assert_eq!(host.ask(&write_102(0))[139..], [0x5C, 0x5D, 0x4E]);
    assert_eq!(host.ask(&write_102(3))[139..], [0x5C, 0x5D, 0x47]);
    let head = b"\x55\x5A\x8C\0\xFF\0\x5A\x5D\0\x01\x5C\x5D\x01\x02";
    assert_eq!(host.ask(&read_102()), [&head[..], &ramp(), &[3, 0x47]].concat());
}

#[test]
fn an_empty_slot_floats() {
    let mut host = adaptor("card=none");
    assert_eq!(host.ask(b"\xAA\x40"), b"\x55\0");
    assert_eq!(host.ask(&read_102())[4..], [0xFF; 140]);
}

#[test]
fn a_request_must_fit_one_transfer() {
    let mut host = adaptor("");
    host.send(&read_102()[..64]);
    assert_eq!(host.ask(&read_102()[64..]), b"");
}

#[test]
fn a_clone_ignores_a_short_exchange_and_calls_a_failed_write_good() {
    let mut host = adaptor("clone=on");
    assert_eq!(host.ask(GET_ID), b"");
    assert_eq!(host.ask(&write_102(0))[141], 0x47);
    assert_eq!(host.ask(&read_102())[14..142], [0; 128]);
}

#[test]
fn a_pocketstation_answers_its_own_commands() {
    let mut host = adaptor("pocketstation=on");
    assert_eq!(host.ask(b"\xAA\x42\x05\0\x81\x58\0\0\0")[5..], [0x08, 2, 1, 1]);
    assert_eq!(host.ask(b"\xAA\x42\x06\0\x81\x5E\0\x01\0\x01")[6..], [3, 0, 0, 0]);
    assert_eq!(host.ask(b"\xAA\x42\x06\0\x81\x5E\0\0\0\0")[6..], [3, 1, 0, 1]);
}
