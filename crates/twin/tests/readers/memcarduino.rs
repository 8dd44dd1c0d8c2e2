use crate::{Host, header_frame, ramp};

fn booted(spec: &str) -> Host {
    let mut host = Host::open(spec, 115_200);
    host.wait(2000);
    host
}

pub fn write_102(checksum: u8) -> Vec<u8> {
    [&[0xA3, 1, 2][..], &ramp(), &[checksum]].concat()
}

pub const READ_102: &[u8] = &[0xA2, 1, 2];

#[test]
fn each_gives_its_name_and_version() {
    for (kind, name, version) in [("memcarduino", &b"MCDINO"[..], 0x09), ("ps1cardlink", b"PS1CLNK", 0x11)] {
        let mut host = booted(kind);
        assert_eq!(host.ask(&[0xA0]), name);
        assert_eq!(host.ask(&[0xA1]), [version]);
        assert_eq!(host.ask(&[0x00]), [0xE0]);
    }
}

#[test]
fn a_frame_goes_both_ways_with_the_cards_status() {
    let mut host = booted("memcarduino");
    assert_eq!(host.ask(&[0xA2, 0, 0]), [header_frame(), vec![0, 0x47]].concat());
    assert_eq!(host.ask(&write_102(0)), [0x4E]);
    assert_eq!(host.ask(READ_102)[..128], [0; 128]);
    assert_eq!(host.ask(&write_102(3)), [0x47]);
    assert_eq!(host.ask(READ_102), [ramp(), vec![3, 0x47]].concat());
    assert_eq!(host.ask(&[0xA2, 4, 0])[129], 0xFF);
    for options in ["card=none", "bad=258", "pull=0"] {
        let mut host = booted(&format!("memcarduino,{options}"));
        assert_eq!(host.ask(READ_102), [0xFF; 130]);
        assert_eq!(host.ask(&write_102(3)), [0xFF]);
    }
}

#[test]
fn a_stuck_frame_acknowledges_what_it_does_not_keep() {
    let mut host = booted("memcarduino,stuck=258");
    assert_eq!(host.ask(&write_102(3)), [0x47]);
    assert_eq!(host.ask(READ_102)[..128], [0; 128]);
}

#[test]
fn an_uno_resets_when_dtr_rises_and_a_leonardo_needs_it_high() {
    let mut host = Host::open("memcarduino", 115_200);
    for _ in 0..2 {
        assert_eq!(host.ask(&[0xA0]), b"");
        host.wait(1700);
        host.0.set_lines(false, true).unwrap();
        assert_eq!(host.ask(&[0xA0]), b"MCDINO");
        host.0.set_lines(true, true).unwrap();
    }
    let mut host = Host::open("memcarduino,board=leonardo", 115_200);
    assert_eq!(host.ask(&[0xA0]), b"MCDINO");
    host.0.set_lines(false, true).unwrap();
    assert_eq!(host.ask(&[0xA0]), b"");
}

#[test]
fn an_arduino_does_not_wait_for_a_late_number() {
    for (delay, reply) in [(4, [header_frame(), vec![0, 0x47]]), (6, [vec![0xFF; 130], vec![0xE0; 2]])] {
        let mut host = booted("memcarduino");
        host.send(&[0xA2]);
        host.wait(delay);
        assert_eq!(host.ask(&[0, 0]), reply.concat());
    }
}

#[test]
fn an_arduino_abandons_a_write_once_its_gaps_add_up_and_a_console_does_not() {
    for (kind, gap, is_written) in
        [("memcarduino", 14, true), ("memcarduino", 16, false), ("ps1cardlink", 900, true)]
    {
        let mut host = booted(kind);
        for part in write_102(3).chunks(50) {
            host.send(part);
            host.0.flush().unwrap();
            host.wait(gap);
        }
        assert_eq!(host.listen(100).contains(&0x47), is_written);
        assert_eq!(host.ask(READ_102).starts_with(&ramp()), is_written);
    }
}

#[test]
fn old_firmware_is_slower_and_has_fewer_commands() {
    for (kind, name, newer) in [("memcarduino", &b"MCDINO"[..], 0xB0), ("ps1cardlink", b"PS1CLNK", 0xA4)] {
        let mut host = booted(&format!("{kind},firmware=old"));
        assert_ne!(host.ask(&[0xA0]), name);
        host.0.set_baud(38_400).unwrap();
        assert_eq!(host.ask(&[0xA0]), name);
        assert_eq!(host.ask(&[newer]), [0xE0]);
    }
}

#[test]
fn a_console_has_two_slots_and_sends_only_with_rts() {
    let mut host = booted("ps1cardlink,card=none");
    assert_eq!(host.ask(&write_102(3)), [0xFF]);
    assert_eq!(host.ask(&[0xA4, 1]), b"");
    assert_eq!(host.ask(&write_102(3)), [0x47]);
    host.0.set_lines(true, false).unwrap();
    assert_eq!(host.ask(&[0xA0]), b"");
}

#[test]
fn a_pocketstation_gives_its_status_and_bios_and_takes_the_time() {
    let mut host = booted("memcarduino,pocketstation=on");
    let time = [0x29, 0x02, 0x24, 0x20, 0x58, 0x59, 0x23, 0x05];
    assert_eq!(host.ask(&[0xB2]), [0x00, 0x08]);
    host.send(&[0xB2]);
    assert_eq!(host.listen(10), [0x00, 0x08]);
    assert_eq!(host.ask(&time), [0x47]);
    assert_eq!(host.ask(&[0xB0]), [&[0x12, 0, 0, 0, 0, 0, 0, 0xE7, 0x6B, 0x6C, 0x42][..], &time].concat());
    let part = host.ask(&[0xB1, 3]);
    assert_eq!((part.len(), &part[..6], part[130]), (131, &[0x05, 0x80, 0x80, 0x01, 0x00, 0x04][..], 0x47));

    let mut host = booted("memcarduino");
    for command in [&[0xB0][..], &[0xB1, 0], &[0xB2]] {
        assert_eq!(host.ask(command), [0xFF]);
    }
}

#[test]
fn a_garbled_frame_fails_its_checksum() {
    let reply = booted("memcarduino,fail=1,failure=garbled").ask(&[0xA2, 0, 0]);
    assert_eq!(reply[..129].iter().fold(0, |sum, byte| sum ^ byte).count_ones(), 1);
    assert_eq!(reply[129], 0x47);
}
