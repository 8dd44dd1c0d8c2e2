use psxkit_link::carts::Cart;
use psxkit_link::pins::{Cable, Pins};
use psxkit_link::xplorer::Xplorer;
use psxkit_link::{BootMode, Link};
use psxkit_target::{Event, Memory, Target};

use crate::script::{Script, program};

const MENU: &str = "> 574C 5757 < 58";
const GAME: &str = "> 574C 5757 < 47";

fn play(script: &str, work: impl FnOnce(&mut Cart)) {
    let script = Script::new(Cable::Xplorer, script);
    let mut cart = Cart::new(Xplorer::new(script.line()));
    work(&mut cart);
    cart.close().unwrap();
    script.assert_done();
}

#[test]
fn a_probe_is_one_command() {
    play("> 5757 < 47", |cart| {
        let details = cart.identify().unwrap().details;
        assert!(details[0].1.starts_with("new") && details[1].1 == "game", "{details:?}");
    });
}

#[test]
fn a_game_is_frozen_for_set_mem_and_turbo_get_mem() {
    let script = format!(
        r#"{GAME} > 5753 80100001 00000003 FFA501 > 01 < 01 > A5 < A5 "OK"
        > 5754 80100001 00000003 fast FFA501 > 01 < 01 > A5 < A5 "OK" > 5752"#
    );
    play(&script, |cart| {
        cart.write(0x8010_0001, &[0xFF, 0xA5, 0x01]).unwrap();
        let mut bytes = [0; 3];
        cart.read(0x8010_0001, &mut bytes).unwrap();
        assert_eq!(bytes, [0xFF, 0xA5, 0x01]);
    });
}

/// The script's cart has the bug: it takes DATA = 00h as the answer to the first half. A low half of 8 looks
/// like an acknowledgement that never ends.
#[test]
fn the_menu_is_read_by_rx_faster_and_its_first_byte_apart() {
    let script = format!(
        r#"{MENU} > 5754 80100000 00000001 fast C8 > 00 < 00 > C8 < C8 "OK"
        > 574F 80100000 00000020 faster C8 {} > 02 < 02 > F6 < F6 "OK" > 5752"#,
        "12".repeat(31)
    );
    play(&script, |cart| {
        let mut bytes = [0; 32];
        cart.read(0x8010_0000, &mut bytes).unwrap();
        assert_eq!((bytes[0], &bytes[1..]), (0xC8, &[0x12; 31][..]));
    });
}

#[test]
fn a_bad_sum_is_tried_again_by_get_mem() {
    let script = format!(
        r#"{GAME} > 5754 80100000 00000001 fast 11 > 00 < 00 > 11 < 10 "BG"
        > 0000000000000000 5757 < 47 > 5757 < 47 > 5757 < 47
        {GAME} > 5747 80100000 00000001 < 10 > 00 < 00 > 10 < 10 "OK" > 5752"#
    );
    play(&script, |cart| {
        let mut byte = [0];
        cart.read(0x8010_0000, &mut byte).unwrap();
        assert_eq!(byte, [0x10]);
    });
}

#[test]
fn a_program_skips_the_pre_boot_turns_and_is_called_by_set_mem_and_execute() {
    let script = format!(
        r#"> 5752 5752 5752 {MENU} > 5753 80010000 00000008 0102030405060708 > 00 < 00 > 24 < 24 "OK"
        > 5752 5758 80010004 00000004 05060708 > 00 < 00 > 1A < 1A "OK""#
    );
    play(&script, |cart| {
        cart.load(&program(0x8001_0004)).unwrap();
        assert!(matches!(cart.next_event().unwrap(), Event::Notice(_)));
        assert_eq!(cart.next_event().unwrap(), Event::Detached);
    });
}

#[test]
fn a_firmware_that_tells_no_phase_gets_the_program_in_one_command() {
    let padding = format!("{} {} 00", "00".repeat(8), "57".repeat(56));
    let script = format!(
        r#"> 5752 5752 5752 574C 5757 {padding} 5752
        5758 80010000 00000008 0102030405060708 > 00 < 00 > 24 < 24 "OK""#
    );
    play(&script, |cart| {
        cart.load(&program(0x8001_0000)).unwrap();
        cart.next_event().unwrap();
    });
}

#[test]
fn set_mem_is_tried_elsewhere_before_an_address_that_reads_as_a_command() {
    let script = format!(
        r#"{MENU} > 5753 8000DD00 00000001 00 > 00 < 00 > 00 < 00 "OK"
        > 5753 80105758 00000001 07 > 00 < 00 > 07 < 07 "OK" > 5752"#
    );
    play(&script, |cart| cart.write(0x8010_5758, &[7]).unwrap());
}

/// A noisy wire gets no batches, which costs a round trip for each handshake.
#[test]
fn a_remote_poll_that_gives_up_early_is_not_noise() {
    let mut pins = Pins::new(Box::new(Script::new(Cable::Xplorer, "").remote()), Cable::Xplorer);
    assert!(!pins.is_offering(false).unwrap() && !pins.is_noisy());
}

#[test]
fn cheats_need_a_game_and_a_reboot_needs_the_menu() {
    play(
        &format!("{GAME} > 5741 800CF2C8 0005 < 00 > 5741 00000000 0000 < 01 > 574401 574400 5752"),
        |cart| {
            cart.add_cheats(&[(0x800C_F2C8, 5)]).unwrap();
            cart.clear_cheats().unwrap();
        },
    );
    play(&format!("{MENU} > 5742 5757 < 58"), |cart| {
        assert!(cart.add_cheats(&[(0x800C_F2C8, 5)]).unwrap_err().to_string().contains("start the game"));
        cart.reset(BootMode::Debug).unwrap();
    });
}

#[test]
fn every_other_command_is_as_in_the_table() {
    const NAME: &str = r#"< 80020000 > 80020000 00000007 "bu00:A" 00 > 01 < 01 > B2 < B2 "OK""#;
    let (frame, tile) = ("01".repeat(0x80), "02".repeat(0x800));
    type Case = (String, fn(&mut Xplorer));
    let cases: Vec<Case> = vec![
        ("> 5702 80001234 < 9A".into(), |cart| assert_eq!(cart.get_byte(0x8000_1234).unwrap(), 0x9A)),
        ("> 5767 101234 < 9B".into(), |cart| assert_eq!(cart.get_byte(0x10_1234).unwrap(), 0x9B)),
        ("> 5708 00000001 00000002 00000003".into(), |cart| cart.set_breakpoint(1, 2, 3).unwrap()),
        ("> 570C < 01".into(), |cart| assert_eq!(cart.take_flag().unwrap(), 1)),
        ("> 570F 80010000".into(), |cart| cart.raw_execute(0x8001_0000).unwrap()),
        ("> 5710 00000001 00000002 00000003 00000004".into(), |cart| {
            cart.exec_jump(false, [1, 2, 3, 4]).unwrap()
        }),
        ("> 577A 00000001 00000002 00000003 00000004".into(), |cart| {
            cart.exec_jump(true, [1, 2, 3, 4]).unwrap()
        }),
        (r#"> 5711 02 "hi""#.into(), |cart| cart.send_comment(b"hi").unwrap()),
        ("> 5712 00000001 00000002 00000003 00000004 00000005".into(), |cart| {
            cart.fill_vram([1, 2, 3, 4], 5).unwrap()
        }),
        (format!("> 5713 00000020 00000040 < {tile}"), |cart| {
            assert_eq!(cart.get_vram(32, 64).unwrap(), [2; 0x800])
        }),
        (format!("> 5715 01 02 {tile}"), |cart| cart.set_vram(1, 2, &[2; 0x800]).unwrap()),
        ("> 5714 < 0409 > 0408".into(), |cart| {
            assert_eq!(cart.change_irq_mask(|old| old & !1).unwrap(), 0x409)
        }),
        (r#"> 5755 80020000 00000001 07 > 00 < 00 > 07 < 07 "OF""#.into(), |cart| {
            cart.burn_firmware(0x8002_0000, &[7]).unwrap()
        }),
        ("> 57C7 1F000000 00000002 D32C".into(), |cart| {
            cart.flash_and_reboot(0x1F00_0000, &[0, 0xFF]).unwrap()
        }),
        ("> 570B 01 < 03".into(), |cart| assert_eq!(cart.card_status(1).unwrap(), 3)),
        (format!("> 570D 01 03FF < {frame}"), |cart| {
            assert_eq!(cart.read_sector(1, 0x3FF).unwrap(), [1; 0x80])
        }),
        (format!("> 570E 00 0102 {frame}"), |cart| cart.write_sector(0, 0x102, &[1; 0x80]).unwrap()),
        ("> 570B < 0102".into(), |cart| assert_eq!(cart.card_statuses().unwrap(), [1, 2])),
        ("> 5707".into(), |cart| cart.open_card_events().unwrap()),
        ("> 570A 01".into(), |cart| cart.format_card(1).unwrap()),
        (format!("> 5704 {NAME}"), |cart| cart.delete_file(b"bu00:A").unwrap()),
        (format!("> 5709 {NAME}"), |cart| cart.copy_file(b"bu00:A").unwrap()),
        (format!(r#"> 5703 {NAME} < FFEE "W" 00000002 0708 FFEE "CA""#), |cart| {
            assert_eq!(cart.read_file(b"bu00:A").unwrap(), [7, 8]);
        }),
        (
            format!(
                r#"> 5705 {NAME} < {} 80030000 > 01 80030000 00000001 07 > 00 < 00 > 07 < 07 "OK" 02"#,
                "00".repeat(0x26)
            ),
            |cart| cart.write_file(b"bu00:A", &[7]).unwrap(),
        ),
        (
            format!(
                r#"> 5706 {NAME} < 0000 80030000 > 80030000 00000080 fast {frame} > 00 < 00 > 80 < 80 "OK" 02"#
            ),
            |cart| assert_eq!(cart.file_header(b"bu00:A").unwrap(), [1; 0x80]),
        ),
        (
            format!(
                r#"> 574D < 80030000 > 80030000 000004B0 fast {} > 04 < 04 > B0 < B0 "OK""#,
                "01".repeat(0x4B0)
            ),
            |cart| assert_eq!(cart.card_directory().unwrap(), [1; 0x4B0]),
        ),
    ];
    for (text, work) in cases {
        let script = Script::new(Cable::Xplorer, &format!("{MENU} {text}"));
        work(&mut Xplorer::new(script.line()));
        script.assert_done();
    }
}

#[test]
fn silence_and_bad_ranges_are_errors() {
    play("", |cart| {
        assert!(cart.identify().unwrap_err().to_string().contains("does not answer"));
        assert!(cart.read(0x1F80_1810, &mut [0; 4]).unwrap_err().to_string().contains("no memory"));
        assert!(cart.write(0x1F00_0000, &[0]).unwrap_err().to_string().contains("cart flash"));
    });
}
