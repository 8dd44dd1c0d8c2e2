//! The cable, the reset button, and firmware of the caller's.

use psxkit_twin::Setup;
use psxkit_twin::serial::{Firmware, Loader, Rig};
use psxkit_wire::{Random, Serial, Wire};

use crate::pc::*;

#[test]
fn bytes_take_their_time_at_each_ends_own_rate() {
    let mut pc = Pc::unirom("");
    pc.send(&[0; 1152]);
    pc.rig.flush().unwrap();
    assert_eq!(pc.rig.now().as_millis(), 100);

    // The console's rate is 33868800 / (16 * 18) = 117600.
    pc.command(b"HEXD", &[CODE, 1176]);
    pc.rig.flush().unwrap();
    let start = pc.rig.now();
    assert_eq!(pc.take(1176).len(), 1176);
    assert_eq!((pc.rig.now() - start).as_millis(), 100);
}

#[test]
fn a_wrong_rate_gives_garbage_both_ways() {
    let mut pc = Pc::unirom("");
    pc.send(b"PING");
    pc.rig.set_baud(57_600).unwrap();
    assert!(!pc.take(8).ends_with(b"PONG"));
    pc.send(b"PING");
    pc.expect_silence();
    pc.rig.set_baud(115_200).unwrap();
    pc.swap(b"PING", b"PINGPONG");
}

#[test]
fn a_poor_cable_spoils_bytes_only_above_its_rate() {
    let mut pc = Pc::unirom("max-baud=115200");
    pc.upload(CODE, &pattern(500));
    pc.swap(b"FAST", b"FAST");
    pc.rig.set_baud(510_000).unwrap();
    pc.send(&b"PING........".repeat(50));
    let replies = pc.take(400);
    assert!(replies.windows(4).any(|word| word == b"PONG"));
    assert_ne!(replies, b"PINGPONG".repeat(50));
}

#[test]
fn the_console_sends_only_while_rts_is_on() {
    let mut pc = Pc::unirom("");
    pc.rig.set_lines(true, false).unwrap();
    pc.send(b"PING");
    pc.expect_silence();
    pc.rig.set_lines(true, true).unwrap();
    pc.expect(b"PINGPONG");
}

#[test]
fn a_reset_ends_an_upload_and_keeps_memory() {
    let mut pc = Pc::unirom("reset-after=120");
    pc.command(b"SBIN", &[MARK, 2048, 0]);
    pc.send(&[0x5A; 2048]);
    pc.expect_silence();
    assert_eq!(pc.peek(MARK), 0x5A5A_5A5A);
    assert_ne!(pc.peek(MARK + 200), 0x5A5A_5A5A);
    pc.swap(b"PING", b"PINGPONG");
}

#[test]
fn the_owner_resets_a_console_that_is_stuck() {
    for (option, reply) in [("", &b"PINGPONG"[..]), ("reset=never", b"")] {
        let mut pc = Pc::unirom(option);
        pc.run(&exe(&[0x1000_FFFF, 0]));
        pc.send(b"PING");
        pc.wait(1000);
        pc.send(b"PING");
        assert_eq!(pc.take(8), reply);
    }
}

#[test]
fn an_exe_starts_at_each_boot() {
    // lui t0, 8008h; lw t1, (t0); sw sp, 4(t0); addiu t1, 1; jr ra; sw t1, (t0)
    let code = [0x3C08_8008, 0x8D09_0000, 0xAD1D_0004, 0x2529_0001, 0x03E0_0008, 0xAD09_0000];
    for text in ["", "board=par2"] {
        let mut rig = Rig::new(Firmware::Exe(exe(&code)), &mut options(text), Setup::default()).unwrap();
        let first = peek(rig.console(), MARK);
        assert_eq!(peek(rig.console(), MARK + 4), 0x801F_0000);
        rig.reset();
        rig.pause(std::time::Duration::from_millis(300)).unwrap();
        assert_eq!(peek(rig.console(), MARK), first.wrapping_add(1));
    }
}

#[test]
fn each_loader_answers_again_after_random_bytes() {
    let loaders: [(_, &[u8], &[u8]); 3] = [
        (Loader::Unirom, b"PING", b"PINGPONG"),
        (Loader::PsxSerial, b"\x63", b"\x62"),
        (Loader::N00brom, b"MEXE", b"K"),
    ];
    for (loader, greeting, answer) in loaders {
        let mut pc = Pc::new(loader, "patience=20");
        for seed in 0..8 {
            let mut random = Random::new(seed);
            pc.rig.set_baud([9600, 115_200, 1_036_800][seed as usize % 3]).unwrap();
            pc.send(&(0..200).map(|_| random.number() as u8).collect::<Vec<_>>());
            pc.rig.set_baud(115_200).unwrap();
            pc.take(1000);
            pc.swap(greeting, answer);
            pc.expect_silence();
        }
    }
}

#[test]
fn bad_options_are_named() {
    for (text, part) in
        [("version=4", "3, 2, 1"), ("max-baud=0", "115200"), ("board=none,rom=a", "needs a cart")]
    {
        let error = Rig::loader(Loader::Unirom, &mut options(text), Setup::default()).err().unwrap();
        assert!(error.to_string().contains(part), "{error}");
    }
}
