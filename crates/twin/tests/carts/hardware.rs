//! The ports, the files and the options.

use std::fs;

use proptest::prelude::*;
use psxkit_twin::carts::Kind;
use psxkit_twin::{Setup, Twin};
use psxkit_wire::{Options, Wire};

use crate::pc::{CODE, MARK, Pc, add_to_mark, code, pattern};

#[test]
fn the_parallel_port_shows_the_latch_with_busy_inverted() {
    for (latch, status) in [(0x0, 0x8F), (0x1, 0x9F), (0x2, 0xAF), (0x4, 0x0F), (0x8, 0xCF)] {
        let mut pc = Pc::new(Kind::Xplorer, "");
        pc.command(0x58, &[]);
        // lui t0, 1F06h; li t1, latch; sb t1, 1(t0); b .
        pc.set_block(CODE, &code(&[0x3C08_1F06, 0x2409_0000 | latch, 0xA109_0001, 0x1000_FFFF, 0]));
        pc.wait(5);
        assert_eq!(pc.input(1), status);
    }
}

#[test]
fn the_five_wires_show_three_address_lines_and_reset_the_console() {
    for (top, lines) in [(0x1F10, 0x08), (0x1F20, 0x10), (0x1F40, 0x20)] {
        let mut pc = Pc::new(Kind::Datel, "port=fivewire,reset=never");
        // Region 1 grows to 8 MB (1F801008h = 17243Fh); then a load from it, and a loop.
        let widen = [0x3C08_1F80, 0x3C09_0017, 0x3529_243F, 0xAD09_1008];
        pc.execute(&code(&[&widen[..], &[0x3C08_0000 | top, 0x9109_0000, 0x1000_FFFF, 0]].concat()));
        pc.wait(5);
        assert_eq!(pc.input(1) & 0x38, lines);
        pc.out(2, 0x01);
        pc.out(2, 0x05);
        pc.execute(&add_to_mark(1));
        assert_eq!(pc.peek(MARK), 1);
    }
}

#[test]
fn a_cut_bricks_the_cart_in_its_file_and_a_swap_rescues_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cart.rom");
    let open =
        |options: &str| Pc::new(Kind::Xplorer, &format!("rom={},speedup=100,{options}", path.display()));
    drop(open(""));
    assert!(!path.exists(), "it was never used");
    open("").rig.close().unwrap();
    let good = fs::read(&path).unwrap();
    assert_eq!((good.len(), &good[0x84..0x8C]), (256 << 10, &b"Licensed"[..]));

    let (mut pc, image) = (open("cut=2"), pattern(384));
    pc.command(0x55, &[CODE, 384]);
    pc.tx(&image);
    pc.swap_all(&crate::pc::sum(&image).to_be_bytes());
    assert!(!pc.is_taken(0x57));
    drop(pc);
    assert_eq!(fs::read(&path).unwrap(), [&image[..192], &[0xFF; 64], &good[256..]].concat());
    assert!(!open("").is_taken(0x57));

    let mut pc = open("swap=on");
    pc.command(0x55, &[]);
    assert_eq!(pc.set_block(CODE, &good[..256]), "OF");
    drop(pc);
    assert_eq!(open("").state(), 0x58);
}

#[test]
fn the_owner_resets_a_console_that_has_hung() {
    let mut pc = Pc::new(Kind::Xplorer, "");
    pc.command(0x58, &[]);
    pc.set_block(CODE, &code(&[0x1000_FFFF, 0]));
    assert!(!pc.is_taken(0x57));
    assert_eq!(pc.state(), 0x58);
}

#[test]
fn a_wrong_option_says_what_to_write() {
    let folder = tempfile::tempdir().unwrap();
    let big = folder.path().join("big.rom");
    fs::write(&big, vec![0; 300 << 10]).unwrap();
    let same = format!("card={0},rom={0}", folder.path().join("new").display());
    for (kind, options, advice) in [
        ("xplorer", "board=par2", "choose from xplorer, xplorer-fx"),
        ("datel", "firmware=middle", "choose from new, old"),
        ("xplorer", "chips=27C020", "AT29C010A"),
        ("datel", "chips=AT29C020+AT29C020", "one chip of up to 256 KB, or two of up to 128 KB"),
        ("caetla", "bad=40000", "below 40000"),
        ("caetla", "cut=0", "from 1"),
        ("caetla", "reset=soon", "idle, never"),
        ("xplorer", &format!("rom={}", big.display()), "the flash of this cart"),
        ("xplorer", &same, "the same file"),
    ] {
        let mut options: Options = options.parse().unwrap();
        let error = Twin::new(kind, &mut options, Setup::default()).err().unwrap().to_string();
        assert!(error.contains(advice), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    /// The noise has no 57h, so it starts no command, and may do anything else to the handshake.
    #[test]
    fn an_xplorer_answers_after_noise_on_its_port(noise in prop::collection::vec((0..4u8, any::<u8>(), 0..3u64), 1..60)) {
        let mut pc = Pc::new(Kind::Xplorer, "patience=5,reset=never");
        for (port, byte, pause) in noise.into_iter().filter(|step| step.1 != 0x57) {
            pc.out(port, byte);
            pc.wait(pause);
        }
        pc.out(2, 0x0C);
        pc.wait(1);
        prop_assert_eq!(pc.state(), 0x58);
    }
}
