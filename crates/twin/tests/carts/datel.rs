//! Datel's boot protocol.

use psxkit_twin::carts::Kind;

use crate::pc::{CODE, MARK, Pc, add_to_mark, pattern, sum, words};

impl Pc {
    pub fn greet(&mut self, command: u8) {
        assert!((0..9).any(|_| self.swap(b'W') == b'R'));
        assert!((0..9).any(|_| self.swap(b'B') == b'W'));
        assert_eq!(self.swap(command), command);
    }

    /// Returns the verdict.
    pub fn upload(&mut self, command: u8, bytes: &[u8], sum: u16) -> String {
        self.greet(command);
        let sent = [&words(&[CODE, bytes.len() as u32]), bytes, &sum.to_be_bytes()].concat();
        assert_eq!(self.swap_all(&sent), sent);
        String::from_utf8(self.rx(2)).unwrap()
    }

    pub fn execute(&mut self, code: &[u8]) {
        assert_eq!(self.upload(b'X', code, sum(code) & 0xFFF), "OK");
        self.wait(1);
    }
}

#[test]
fn code_runs_on_each_board_and_cable_and_again_after_that() {
    for options in ["", "board=par1,firmware=old", "board=par3", "port=fivewire", "phase=menu", "switch=off"]
    {
        let mut pc = Pc::new(Kind::Datel, options);
        pc.execute(&add_to_mark(0x01));
        pc.execute(&add_to_mark(0x10));
        assert_eq!(pc.peek(MARK), 0x11, "{options}");
    }
}

#[test]
fn the_sum_has_twelve_bits() {
    let (mut pc, code) = (Pc::new(Kind::Datel, ""), [add_to_mark(1), vec![0xFF; 64]].concat());
    assert_eq!(pc.upload(b'X', &code, sum(&code)), "BC");
    pc.execute(&code);
    assert_eq!(pc.peek(MARK), 1);
}

#[test]
fn an_unknown_command_gets_bx() {
    let mut pc = Pc::new(Kind::Datel, "");
    pc.greet(b'Q');
    assert_eq!(pc.swap_all(&[0x80, 0x01]), b"BX");
}

#[test]
fn an_upgrade_fills_both_areas_unless_it_fails() {
    for (options, length, verdict) in [
        ("chips=SST29EE010+AT29C010A,speedup=1000", 0x2_0080, "OK"),
        ("firmware=old", 300, "BF"),
        ("bad=10", 300, "BF"),
        ("board=par3", 300, "BF"),
    ] {
        let (mut pc, image) = (Pc::new(Kind::Datel, options), pattern(length));
        assert_eq!(pc.upload(b'U', &image, sum(&image) & 0xFFF), verdict, "{options}");
        assert_eq!(pc.rig.flash().starts_with(&image), verdict == "OK");
    }
}

#[test]
fn the_menu_and_a_game_are_deaf_until_someone_presses_reset() {
    for (options, answers) in [
        ("phase=menu,reset=never", false),
        ("phase=menu", true),
        ("phase=game", false),
        ("phase=game,reset=400", true),
    ] {
        let mut pc = Pc::new(Kind::Datel, options);
        assert!(!pc.is_taken(b'W'));
        assert_eq!((0..3).any(|_| pc.is_taken(b'W')), answers, "{options}");
    }
    let mut pc = Pc::new(Kind::Datel, "phase=menu");
    assert!((0..9).all(|_| !pc.is_taken(b'?')), "only a greeting fetches the owner");
}
