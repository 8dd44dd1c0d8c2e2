use crate::{Host, header_frame, ramp};

/// With the bytes that DexPlorer sends.
pub const INIT: &[u8] = b"IAI\0\x10\x29\x23\xBE\x84\xE1\x6C\xD6\xAE\x52\x90\x49\xF1\xF1\xBB\xE9\xEB";
const HANDSHAKE: &[u8] = b"IAI\x27";
const STATUS: &[u8] = b"IAI\x01";
const POUT: &[u8] = b"IAI\x20";
const ERROR: &[u8] = b"IAI\x21";

fn greet(host: &mut Host, delay: u64) {
    host.send(INIT);
    assert_eq!(host.listen(delay), b"IAI\x40\xBDPSX\x46");
    assert_eq!(host.ask(HANDSHAKE), ERROR);
}

fn ready(options: &str) -> Host {
    let mut host = Host::open(&format!("dexdrive,{options}"), 38_400);
    greet(&mut host, 20);
    host
}

fn write_102(mirror: [u8; 2], checksum: u8) -> Vec<u8> {
    [&b"IAI\x04\x01\x02"[..], &mirror, &ramp(), &[checksum]].concat()
}

#[test]
fn it_pouts_until_a_handshake_comes_in_time() {
    let mut host = Host::open("dexdrive", 38_400);
    assert_eq!(host.ask(b"XXXXX"), ERROR);
    assert_eq!(host.ask(HANDSHAKE), ERROR);
    assert_eq!(host.ask(STATUS), POUT);
    greet(&mut host, 105);
    assert_eq!(host.ask(STATUS), POUT);
    greet(&mut host, 95);
    assert_eq!(host.ask(STATUS), b"IAI\x23\x10");
}

#[test]
fn it_draws_its_power_from_the_modem_lines() {
    let mut host = ready("");
    host.0.set_lines(false, true).unwrap();
    assert_eq!(host.ask(STATUS), b"");
    host.0.set_lines(true, true).unwrap();
    assert_eq!(host.ask(STATUS), POUT);

    let mut host = ready("power=always");
    host.0.set_lines(false, false).unwrap();
    assert_eq!(host.ask(STATUS), b"IAI\x23\x10");
}

#[test]
fn a_write_and_a_read_give_the_frames_number_in_opposite_orders() {
    let mut host = ready("");
    assert_eq!(host.ask(b"IAI\x02\0\0"), [&b"IAI\x41"[..], &header_frame(), &[0]].concat());
    assert_eq!(host.ask(&write_102([0x80, 0x40], 0xC3)), b"IAI\x28");
    assert_eq!(host.ask(&write_102([0x80, 0x40], 0xC3)), b"IAI\x29");
    assert_eq!(host.ask(b"IAI\x02\x02\x01"), [&b"IAI\x41"[..], &ramp(), &[3]].concat());
    assert_eq!(host.ask(STATUS), b"IAI\x23\0");
    assert_eq!(host.ask(b"IAI\x02\0\x04"), b"IAI\x41");
}

#[test]
fn what_is_malformed_is_an_error() {
    let mut host = ready("");
    let (unmirrored, unsummed) = (write_102([0x40, 0x80], 0xC3), write_102([0x80, 0x40], 0));
    for command in [&unmirrored[..], &unsummed, b"IAI\x03\0\0", b"IAI\x02\0", b"IAI\x01\0", b"IAI\x07\x02"] {
        assert_eq!(host.ask(command), ERROR, "{command:02X?}");
    }
    assert_eq!(host.ask(STATUS), b"IAI\x23\x10");
}

#[test]
fn the_light_repeats_the_last_reply_and_a_page_takes_four_waits() {
    let mut host = ready("");
    host.ask(b"IAI\x02\0\0");
    assert_eq!(host.ask(b"IAI\x07\x01"), b"IAI\x41");
    assert_eq!(host.ask(b"IAI\x05\0\x02"), [b"IAI\x2A".repeat(8), b"IAI\x23".to_vec()].concat());
}

#[test]
fn a_card_that_was_out_is_new_again() {
    let mut host = ready("pull=3,back=1");
    assert_eq!(host.ask(&write_102([0x80, 0x40], 0xC3)), b"IAI\x28");
    assert_eq!(host.ask(b"IAI\x02\0\0"), b"IAI\x22");
    assert_eq!(host.ask(STATUS), b"IAI\x23\x10");
    assert_eq!(host.ask(b"IAI\x02\x02\x01")[4..132], ramp());
}

#[test]
fn the_other_model_says_so() {
    assert_eq!(&Host::open("dexdrive,model=n64", 38_400).ask(INIT)[5..8], b"N64");
}
