use psxkit_link::caetla::Caetla;
use psxkit_link::carts::Cart;
use psxkit_link::pins::Cable;
use psxkit_link::{BootMode, Link};
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::{Event, Memory, Target};

use crate::script::{Script, program};

/// Plays a script on both kinds of cart. `CMD` is the swaps before a command, `REQ` those before a request,
/// and `MODE` the query up to its answer.
fn on_both(script: &str, work: impl Fn(Caetla)) {
    for cable in [Cable::Xplorer, Cable::CommsLink] {
        let text = script.replace("MODE", "CMD 01 FF <").replace("CMD", r#"> "C" ~ "d" > "L" ~ "o" >"#);
        let script = Script::new(cable, &text.replace("REQ", r#"> "P" ~ "d" > "R" ~ "o" <"#));
        work(Caetla::new(script.line(), true));
        script.assert_done();
    }
}

fn play(script: &str, work: impl Fn(&mut Cart)) {
    on_both(script, |caetla| {
        let mut cart = Cart::new(caetla);
        work(&mut cart);
        cart.close().unwrap();
    });
}

fn write_and_read(cart: &mut Cart) {
    cart.write(0x8010_0000, &[7, 8]).unwrap();
    let mut bytes = [0; 2];
    cart.read(0x8010_0000, &mut bytes).unwrap();
    assert_eq!(bytes, [7, 8]);
}

#[test]
fn the_menus_memory_is_reached_in_main_mode() {
    let script = r#"> "C" ~ 00 MODE 00 00 CMD 01 00 ~ 01 CMD 01 00 ~ 00
        CMD 14 80100000 00000002 0708 < 5A CMD 15 80100000 00000002 < 0708 A5 CMD 02"#;
    play(script, write_and_read);
}

#[test]
fn a_games_memory_is_reached_in_debug_mode() {
    let script = "MODE 06 00 CMD 01 06 ~ 00 CMD 18 80100000 00000002 00 0708
        CMD 17 < 11223344 > 80100000 00000002 < 0708 A5 > 80100000 00000000 < 0000 CMD 02";
    play(script, write_and_read);
}

#[test]
fn the_other_commands_are_as_documented() {
    play("CMD 03 CMD 00", |cart| drop(cart.reset(BootMode::Debug).unwrap()));
    let script = format!(
        "CMD 01 06 ~ 00 CMD 11 < {} CMD 12 00000002 00000003 CMD 14 CMD 15 {} CMD 16 CMD 19 80100000 07",
        "01020304".repeat(36),
        "00000001".repeat(4)
    );
    on_both(&script, |mut caetla| {
        assert_eq!(caetla.registers().unwrap(), [0x0102_0304; 36]);
        caetla.set_register(2, 3).unwrap();
        caetla.flush_cache().unwrap();
        caetla.set_breakpoint(Some([1; 4])).unwrap();
        caetla.set_breakpoint(None).unwrap();
        caetla.poke(0x8010_0000, 7).unwrap();
    });
}

#[test]
fn cards_are_reached_in_card_mode() {
    let frame = "4D".repeat(128);
    let script = format!(
        "CMD 01 01 ~ 00 CMD 13 00 < 0000 CMD 13 00 < 0000 CMD 13 01 < 0003 CMD 13 01 < 0003
        CMD 14 01 03FF 00000080 < {frame} 00000000 CMD 15 01 0102 00000080 {frame} 0000 < 0000 CMD 02"
    );
    on_both(&script, |caetla| {
        let mut reader = Box::new(Cart::new(caetla)).into_reader().unwrap();
        assert!(reader.select(1).unwrap_err().message.contains("no card in slot 1"));
        reader.select(2).unwrap();
        assert_eq!(reader.read(0x3FF).unwrap(), [0x4D; 128]);
        reader.write(0x102, &[0x4D; 128]).unwrap();
        reader.close().unwrap();
    });
}

#[test]
fn a_program_gets_the_console_and_its_folder_and_no_more() {
    let script = format!(
        r#"CMD 01 00 ~ 00 CMD 14 80010000 00000008 0102030405060708 < 00 CMD 04 01
        CMD 16 00000004 00000010 801FFF00 80010004 00000000 80010000 00000008 {} 801FFFF0 {} 00
        REQ 01 "A" REQ 02 > "k" ~ 00
        REQ 04 "f" 00 0000 > 00 0003 REQ 06 0003 00000401 > 00000400 < {block} 00 > 00000001 < 08 00 > 00000000 00
        REQ 08 0003 > 00 REQ 03 "f" 00 00 > 00 0003 REQ 07 0003 FFFFFFFE 02 > 00 000003FF
        REQ 05 0003 00000010 > 00000002 0708 < 00 > 00000000 00
        REQ 03 "../f" 00 00 > FF FFFF REQ 0D "none" 00 > FF ~ 00 REQ 01 "!""#,
        "00000000".repeat(4),
        "00000000".repeat(6),
        block = "07".repeat(1024),
    );
    play(&script, |cart| {
        let parent = tempfile::tempdir().unwrap();
        let folder = parent.path().join("shared");
        std::fs::create_dir(&folder).unwrap();
        std::fs::write(parent.path().join("f"), "private").unwrap();
        let (mut files, mut text) = (Pcdrv::new(Some(&folder)).unwrap(), Vec::new());
        cart.load(&program(0x8001_0004)).unwrap();
        for _ in 0..20 {
            match cart.next_event().unwrap() {
                Event::Output(bytes) if bytes == b"!" => break,
                Event::Output(bytes) => text.extend(bytes),
                Event::InputWanted => cart.send_input(b"k").unwrap(),
                Event::Call(call) => {
                    let reply = files.serve(call, &cart.registers().unwrap(), cart).unwrap();
                    cart.answer_call(reply.v0, reply.v1).unwrap();
                }
                _ => {}
            }
        }
        assert_eq!((text, std::fs::read(folder.join("f")).unwrap().len()), (b"A".into(), 1025));
    });
}
