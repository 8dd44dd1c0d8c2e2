//! The memory card.

use super::*;

/// Its XOR is 80h.
fn sector() -> Vec<u8> {
    (1..=128).collect()
}

fn with_card() -> Rig {
    let mut rig = Rig::with(PadKind::Digital);
    rig.sio.set_card(Socket::ONE, Some(MemoryCard::new(&[0; CARD_SIZE])));
    rig
}

fn write(rig: &mut Rig, number: &str, checksum: u8) -> Vec<u8> {
    rig.transfer(&[hex(&format!("81 57 00 00 {number}")), sector(), vec![checksum]].concat())
}

fn card(rig: &Rig) -> &MemoryCard {
    rig.sio.card(Socket::ONE).unwrap()
}

#[test]
fn a_sector_is_written_and_read_back() {
    let mut rig = with_card();
    let reply = write(&mut rig, "01 23", 0xA2);
    assert_eq!(reply, [hex("FF 08 5A 5D 00 01 23"), sector(), hex("5C 5D 47")].concat());
    assert_eq!(rig.ack_times, [1500; 137]);
    assert_eq!(card(&rig).image()[0x123 * 128..][..128], sector());

    let reply = rig.transfer(&hex("81 52 00 00 01 23"));
    assert_eq!(reply, [hex("FF 00 5A 5D 00 01 5C 5D 01 23"), sector(), hex("A2 47")].concat());
    assert_eq!(rig.ack_times[5..8], [1500, 32500, 1500]);

    write(&mut rig, "01 23", 0xA2);
    assert_eq!(card(&rig).changes(), 1, "the second write changes nothing");
}

#[test]
fn only_a_write_clears_the_new_card_flag() {
    let mut rig = with_card();
    rig.transfer(&hex("81 52"));
    rig.expect("81 53", "FF 08 5A 5D 5C 5D 04 00 00 80");
    write(&mut rig, "00 3F", 0xBF);
    rig.expect("81 58", "FF 00");
}

#[test]
fn bad_writes_store_nothing() {
    let mut rig = with_card();
    assert_eq!(write(&mut rig, "00 01", 0x00)[135..], hex("5C 5D 4E"));
    rig.expect("81 58", "FF 0C");
    assert_eq!(write(&mut rig, "04 00", 0x84)[135..], hex("5C 5D FF"));
    assert_eq!((card(&rig).changes(), card(&rig).image()), (0, &[0; CARD_SIZE]));
}

#[test]
fn a_read_past_the_end_stops_after_the_address() {
    with_card().expect("81 52 00 00 04 00", "FF 08 5A 5D 00 04 5C 5D FF FF");
}
