//! Reset, POST and detection.

use std::sync::Arc;

use psxkit_twin::deci::Setup;
use psxkit_wire::{Bus, Wire};

use crate::pc::{Pc, board};

#[test]
fn post_codes_follow_the_documented_sequence_in_about_125_ms() {
    let mut pc = Pc::new("");
    pc.begin_reset(1);
    let (start, mut codes) = (pc.board.now(), Vec::new());
    for _ in 0..1000 {
        pc.sleep(1);
        let is_ready = pc.input(4) == 1;
        codes.push(pc.input(7));
        if is_ready {
            break;
        }
    }
    codes.dedup();
    assert_eq!(codes, [0x0F, 0x01, 0x04, 0x02, 0x0B, 0x0C, 0x0D, 0x00]);
    let milliseconds = (pc.board.now() - start).as_millis();
    assert!((100..150).contains(&milliseconds), "{milliseconds} ms");
}

#[test]
fn a_board_without_post_codes_still_boots() {
    let mut pc = Pc::new("post=off");
    pc.reset(1);
    assert_eq!((pc.input(7), pc.connect()), (0xFF, Some(2)));
}

#[test]
fn other_modes_lock_up_with_their_number_as_the_post_code() {
    let mut pc = Pc::new("");
    pc.reset(7);
    assert_eq!((pc.input(7), pc.connect()), (7, None));
}

#[test]
fn a_reset_may_be_slow_or_a_single_write() {
    let mut pc = Pc::new("");
    pc.out(6, 2);
    pc.sleep(50);
    pc.out(4, 0x71);
    pc.sleep(500);
    assert_eq!(pc.input(4), 0, "it is held until +5 is written");
    pc.out(5, 0x01);
    assert!(pc.text().contains("PSX>"));
    pc.out(6, 1);
    assert_eq!(pc.connect(), Some(2));
}

#[test]
fn memory_outlasts_a_reset() {
    let mut pc = Pc::new("");
    let addresses = [0x8001_0000, 0x8003_0000, 0x807F_FFF8, 0x1F80_0000, 0x1FA0_0000, 0x1FAF_0000, 0xC000];
    addresses.iter().for_each(|&address| pc.write(address, b"outlasts"));
    pc.reset(1);
    for address in addresses {
        assert_eq!(pc.read(address, 8), b"outlasts", "{address:08X}");
    }
}

#[test]
fn only_an_h2700_has_the_analyzer() {
    let has_analyzer = |options| {
        let mut board = Pc::new(options).board;
        board.write16(0xC, 0x8000).unwrap();
        let first = board.read16(0xC).unwrap();
        board.write16(0xC, 0x0000).unwrap();
        first & 0xFF80 == 0x1080 && board.read16(0xC).unwrap() & 0x80 == 0
    };
    assert_eq!(["board=h2700", "board=h2000", "board=none"].map(has_analyzer), [true, false, false]);
}

#[test]
fn an_empty_slot_reads_all_ones_and_a_silent_board_never_answers() {
    let mut pc = Pc::new("board=none");
    pc.reset(1);
    assert!((0..16).all(|port| pc.board.read16(port).unwrap() == 0xFFFF));
    let mut pc = Pc::new("board=silent");
    pc.reset(1);
    assert_eq!(pc.connect(), None);
}

#[test]
fn a_wrong_option_is_named() {
    for option in ["board=h2500", "late-read=maybe", "busy=long", "mode=x"] {
        let error = board(option, Setup::default()).err().unwrap().to_string();
        assert!(error.contains(option.split('=').next().unwrap()), "{error}");
    }
}

#[test]
fn mode_0_boots_the_disc_with_its_tty_on_the_byte_channel() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("PSX.EXE"), include_bytes!("../../../../examples/hello.exe")).unwrap();
    let disc: Arc<_> = psxkit_disc::open(folder.path()).unwrap();
    let mut pc = Pc { board: board("", Setup { disc: Some(disc), ..Setup::default() }).unwrap() };
    pc.reset(0);
    pc.sleep(2000);
    let text = pc.text();
    assert!(text.starts_with("Hello"), "{text:?}");
}

#[test]
fn mode_0_waits_without_a_disc() {
    let mut pc = Pc::new("");
    pc.begin_reset(0);
    assert_eq!((pc.connect(), pc.input(7)), (None, 0));
}
