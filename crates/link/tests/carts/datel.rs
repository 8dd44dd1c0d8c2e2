use psxkit_link::Link;
use psxkit_link::carts::Cart;
use psxkit_link::datel::Datel;
use psxkit_link::pins::Cable;
use psxkit_target::{Memory, Target};

use crate::script::{Script, program};

const GREETING: &str = r#"> "W" ~ 00 > "W" ~ "R" > "B" ~ "R" > "B" ~ "W""#;

fn play(script: &str, work: impl Fn(&mut Cart)) {
    for cable in [Cable::CommsLink, Cable::FiveWire] {
        let script = Script::new(cable, &format!("{GREETING} {script}"));
        let mut cart = Cart::new(Datel::new(script.line()));
        work(&mut cart);
        cart.close().unwrap();
        script.assert_done();
    }
}

#[test]
fn a_program_is_one_upload() {
    play(r#"= "X" 80010000 00000008 0102030405060708 0024 < "OK""#, |cart| {
        cart.load(&program(0x8001_0000)).unwrap();
        cart.next_event().unwrap();
    });
}

#[test]
fn the_sum_has_twelve_bits() {
    play(&format!(r#"= "X" 80010000 00000020 {} 0FE0 < "OK""#, "FF".repeat(32)), |cart| {
        cart.call(0x8001_0000, &[0xFF; 32]).unwrap();
    });
}

#[test]
fn a_write_has_a_wrong_sum_so_that_it_is_not_called() {
    play(r#"= "X" 80100000 00000002 0102 0FFC < "BC""#, |cart| cart.write(0x8010_0000, &[1, 2]).unwrap());
}

#[test]
fn a_wrong_echo_of_the_address_stores_nothing() {
    let script = format!(
        r#"= "X" 80 > 01 ~ 03 = 0000 00000000 0FFF < "BC" {GREETING} = "X" 80010000 00000001 07 0007 < "OK""#
    );
    play(&script, |cart| drop(cart.call(0x8001_0000, &[7]).unwrap()));
}

#[test]
fn a_probe_ends_with_a_bad_command() {
    play(r#"= 00 < "BX""#, |cart| assert!(cart.identify().unwrap().model.contains("Datel")));
}

#[test]
fn the_firmwares_own_flashing_tells_of_a_failure() {
    let script =
        Script::new(Cable::CommsLink, &format!(r#"{GREETING} = "U" 80040000 00000001 07 0007 < "BF""#));
    let fault = Datel::new(script.line()).upload_and_flash(0x8004_0000, &[7]).unwrap_err();
    assert!(fault.to_string().contains("could not burn"));
    script.assert_done();
}
