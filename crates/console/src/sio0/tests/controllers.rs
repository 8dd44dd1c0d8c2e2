//! Each controller, and the multitap.

use super::*;
use crate::scheduler::CYCLES_PER_SECOND;

fn every_button() -> Buttons {
    use Buttons as B;
    let shoulders = B::L1 | B::L2 | B::L3 | B::R1 | B::R2 | B::R3;
    let shapes = B::TRIANGLE | B::CIRCLE | B::CROSS | B::SQUARE;
    shoulders | shapes | B::UP | B::DOWN | B::LEFT | B::RIGHT | B::START | B::SELECT
}

fn configuring() -> Rig {
    let mut rig = Rig::with(PadKind::DualShock);
    rig.expect("01 43 00 01", "FF 41 5A FF FF");
    rig
}

fn rumble(rig: &Rig) -> (bool, u8) {
    let Rumble { small, large } = rig.sio.rumble(Socket::ONE, rig.bp.clock.now());
    (small, large)
}

#[test]
fn each_controller_has_only_its_own_buttons() {
    for (kind, reply) in [
        (PadKind::Digital, "FF 41 5A 06 00"),
        (PadKind::DualShock, "FF 41 5A 06 00"),
        (PadKind::Analog, "FF 73 5A 00 00 80 80 80 80"),
        (PadKind::Mouse, "FF 12 5A FF F0 00 00"),
        (PadKind::NeGcon, "FF 23 5A 07 C7 80 00 00 00"),
        (PadKind::GunCon, "FF 63 5A F7 9F 01 00 0A 00"),
    ] {
        let mut rig = Rig::with(kind);
        rig.hold(every_button());
        rig.expect("01 42", reply);
    }
}

#[test]
fn a_digital_pad_only_reads() {
    let mut rig = Rig::with(PadKind::Digital);
    rig.hold(Buttons::START | Buttons::CROSS);
    rig.expect("01 43 00 01", "FF 41");
    rig.expect("01 42", "FF 41 5A F7 BF");
}

#[test]
fn the_analog_button_toggles_on_each_press_unless_locked() {
    let mut rig = Rig::with(PadKind::DualShock);
    let controls = Controls { left_stick: [-128, 127], right_stick: [1, -1], ..Controls::default() };
    for _ in 0..2 {
        rig.sio.set_controls(Socket::ONE, Controls { buttons: Buttons::ANALOG, ..controls });
    }
    rig.expect("01 42", "FF 73 5A FF FF 81 7F 00 FF");
    rig.hold(Buttons::NONE);
    rig.transfer(&hex("01 43 00 01"));
    rig.transfer(&hex("01 44 00 01 07"));
    rig.hold(Buttons::ANALOG);
    rig.expect("01 45", "FF F3 5A 01 02 01 02 01 00");
    rig.hold(Buttons::NONE);
    rig.transfer(&hex("01 44 00 02 02"));
    rig.transfer(&hex("01 43 00 00"));
    rig.hold(Buttons::ANALOG);
    rig.expect("01 42", "FF 41 00 FF FF");
}

#[test]
fn configuration_commands() {
    Rig::with(PadKind::DualShock).expect("01 45", "FF 41");
    let mut rig = configuring();
    rig.hold(Buttons::L3);
    for (send, reply) in [
        ("42", "FD FF 80 80 80 80"),
        ("43 00 01", "00 00 00 00 00 00"),
        ("45", "01 02 00 02 01 00"),
        ("44 00 01 03", "00 00 00 00 00 00"),
        ("45", "01 02 01 02 01 00"),
        ("46 00 00", "00 00 01 02 00 0A"),
        ("46 00 01", "00 00 01 01 01 14"),
        ("46 00 02", "00 00 00 00 00 00"),
        ("47", "00 00 02 00 01 00"),
        ("48 00 01", "00 00 00 00 01 00"),
        ("48 00 02", "00 00 00 00 00 00"),
        ("4C 00 00", "00 00 00 04 00 00"),
        ("4C 00 01", "00 00 00 07 00 00"),
        ("4C 00 02", "00 00 00 00 00 00"),
        ("4D 00 00 01 FF FF FF FF", "FF FF FF FF FF FF"),
        ("4D 00 FF FF FF FF FF FF", "00 01 FF FF FF FF"),
        ("40", "00 00 00 00 00 00"),
        ("4F", "00 00 00 00 00 00"),
        ("43 00 00", "00 00 00 00 00 00"),
    ] {
        rig.expect(&format!("01 {send}"), &format!("FF F3 5A {reply}"));
    }
    rig.expect("01 42", "FF 73 5A FD FF 80 80 80 80");
}

#[test]
fn the_old_rumble_method_ends_with_configuration() {
    let mut rig = Rig::with(PadKind::DualShock);
    for (send, small) in [("01 42 00 40 01", true), ("01 42 00 80 01", false), ("01 42 00 7F 02", false)] {
        rig.transfer(&hex(send));
        assert_eq!(rumble(&rig), (small, 0), "{send}");
    }
    let mut rig = configuring();
    rig.transfer(&hex("01 42 00 40 01"));
    assert_eq!(rumble(&rig), (false, 0));
}

#[test]
fn mapped_motors_lengthen_a_digital_packet_until_the_watchdog_bites() {
    let mut rig = configuring();
    rig.transfer(&hex("01 4D 00 01 FF 00 FF FF FF"));
    rig.transfer(&hex("01 43 00 00"));
    rig.expect("01 42 00 C0 00 01", "FF 42 5A FF FF 80 80");
    rig.wait(CYCLES_PER_SECOND * 9 / 10);
    assert_eq!(rumble(&rig), (true, 0xC0));
    rig.wait(CYCLES_PER_SECOND / 5);
    assert_eq!(rumble(&rig), (false, 0));
    rig.expect("01 42", "FF 41 5A FF FF");
}

#[test]
fn the_mouse_loses_no_motion() {
    let mut rig = Rig::with(PadKind::Mouse);
    for _ in 0..2 {
        let controls = Controls { buttons: Buttons::MOUSE_LEFT, motion: [100, -2], ..Controls::default() };
        rig.sio.set_controls(Socket::ONE, controls);
    }
    rig.expect("01 43", "FF 12");
    rig.expect("01 42", "FF 12 5A FF F4 7F FC");
    rig.expect("01 42", "FF 12 5A FF F4 49 00");
    rig.expect("01 42", "FF 12 5A FF F4 00 00");
}

#[test]
fn the_negcon_sends_twist_and_pressures() {
    let mut rig = Rig::with(PadKind::NeGcon);
    rig.sio.set_controls(Socket::ONE, Controls { twist: -128, pressures: [1, 2, 3], ..Controls::default() });
    rig.expect("01 42", "FF 23 5A FF FF 00 01 02 03");
}

#[test]
fn the_gun_counts_at_8_mhz_and_in_scanlines() {
    let mut rig = Rig::with(PadKind::GunCon);
    let mut aim = |mode: u32, pixel: [u16; 2]| {
        rig.gpu.write_gp1(0x0800_0000 | mode, &mut rig.bp);
        rig.sio.set_controls(Socket::ONE, Controls { aim: Some(pixel), ..Controls::default() });
        let reply = rig.transfer(&hex("01 42"));
        [5, 7].map(|at| u16::from_le_bytes([reply[at], reply[at + 1]]))
    };
    // The picture starts at line 16 and video clock 200h, and 8 / 53.693175 of that is 76.3. Its middle is 266.998.
    assert_eq!(aim(0x01, [0, 0]), [76, 16]);
    assert_eq!(aim(0x01, [160, 120]), [266, 136]);
    assert_eq!(aim(0x27, [320, 240]), [266, 136], "the same spot at 640 by 480");
    assert_eq!(aim(0x01, [320, 0]), [0x01, 0x0A]);
    assert_eq!(aim(0x01, [0, 240]), [0x01, 0x0A]);
}

const SHORT: &str = "FF 41 5A FF FF";
const GARBAGE: &str = "FF 80 5A 41";
const LONG: &str = "FF 80 5A  41 5A FF FF FF FF FF FF  FF FF FF FF FF FF FF FF  \
                    12 5A FF FC 00 00 FF FF  73 5A FF FF 80 80 80 80";

fn tapped() -> Rig {
    let mut rig = Rig::with(PadKind::Digital);
    rig.sio.set_multitap(Socket::ONE, true);
    rig.sio.plug(socket("1c"), Some(PadKind::Mouse));
    rig.sio.plug(socket("1D"), Some(PadKind::Analog));
    rig
}

#[test]
fn a_multitap_passes_on_addressed_transfers() {
    let mut rig = tapped();
    rig.expect("01 42", SHORT);
    rig.expect("02 42", "FF");
    rig.expect("03 42", "FF 12 5A FF FC 00 00");
    rig.expect("05 42", "FF");
    rig.sio.set_card(socket("1b"), Some(MemoryCard::new(&[0; CARD_SIZE])));
    rig.expect("81 53", "FF");
    rig.expect("82 53", "FF 08 5A 5D 5C 5D 04 00 00 80");
}

#[test]
fn a_multitap_follows_the_table_of_requests() {
    let mut rig = tapped();
    for (request, reply) in
        [(0, SHORT), (1, SHORT), (0, LONG), (1, SHORT), (1, LONG), (1, GARBAGE), (0, LONG), (0, SHORT)]
    {
        rig.expect(&format!("01 42 {request}"), reply);
    }
    rig.sio.plug(Socket::ONE, None);
    rig.expect("01 42 01", "FF");
    rig.expect("01 42 01", "FF");
}

#[test]
fn a_multitap_forwards_each_sockets_command() {
    let mut rig = tapped();
    let long = |last: &str| format!("01 42 01 {} {last}", "42 00 00 00 00 00 00 00 ".repeat(3));
    rig.expect("01 42 01", SHORT);
    rig.expect(&long("42"), LONG);
    rig.expect(&long("43 00 01"), LONG);
    rig.expect(&long("45"), LONG);
    assert_eq!(rig.transfer(&hex(&long("42")))[27..], hex("F3 5A 01 02 01 02 01 00"));
}
