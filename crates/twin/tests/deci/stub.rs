//! The DECI stub's commands and quirks.

use std::time::Duration;

use psxkit_wire::{Bus, Wire};

use crate::pc::{PROGRAM, Pc, Reply, buffer};

#[test]
fn the_older_orders_of_connecting_and_sending_work_too() {
    let mut pc = Pc::new("");
    pc.reset(1);
    for (port, value) in [(1, 0x04), (5, 0x10), (4, 0x01)] {
        pc.out(port, value);
    }
    assert_eq!(pc.byte(), Some(2));
    pc.send(&[0x20, 0x00, 0x00, 0x00, 0x00, 0x04, 0x80, 0x01, 0x02, 0x04]);
    pc.out(5, 0x11);
    assert_eq!(pc.byte(), Some(0));
    pc.send(&[0x78, 0x56, 0x34, 0x12]);
    assert_eq!(pc.byte(), Some(2));
    assert_eq!(pc.word(0xA001_0204), 0x1234_5678);
}

#[test]
fn a_result_stays_until_it_is_acknowledged() {
    let mut pc = Pc::new("");
    pc.out(1, 0x04);
    assert!(pc.wait(4));
    assert_eq!([pc.input(1), pc.input(1), pc.input(0) & 0x10], [2, 2, 0x10]);
    pc.out(4, 0x20);
    assert_eq!(pc.input(0), 0x0C);
}

#[test]
fn the_longest_transfer_goes_in_bursts_to_ram_and_sram() {
    let mut pc = Pc::new("");
    let data: Vec<u8> = (0..0xFFFF_u32).map(|n| (n % 251) as u8).collect();
    for address in [PROGRAM, 0x8070_0001, 0x1FAF_0000, 0xBFA0_0001] {
        pc.write(address, &data);
        assert!(pc.read(address, data.len()) == data, "{address:08X}");
    }
    assert_eq!(pc.command(&buffer(0x22, PROGRAM, 4), &[], 4).data, [0, 1, 2, 3]);
    assert_eq!(pc.word(0x8010_0000), 0, "8 MB have no mirror of 700000h here");
    assert_eq!(pc.word(0xBFC0_0104), 0x2000);
}

#[test]
fn a_bad_address_gets_a_status() {
    let mut pc = Pc::new("");
    let reads = [0x8080_0000, 0x807F_FFFE, 0xBF80_0000, 0x1F80_2080, 0x2000_0000, 0xFFFF_FFFE];
    for (code, address) in
        reads.into_iter().flat_map(|at| [(0x20, at), (0x21, at)]).chain([(0x20, 0xBFC0_0000)])
    {
        assert_eq!(pc.command(&buffer(code, address, 4), &[0; 4], 4).results, [3, 1, 2], "{address:08X}");
    }
}

#[test]
fn the_register_block_moves_between_resets() {
    let mut pc = Pc::new("");
    let first = pc.register_block();
    assert_eq!(pc.register_block(), first);
    pc.reset(1);
    assert_ne!(pc.register_block(), first);
}

#[test]
fn the_small_commands_answer() {
    let mut pc = Pc::new("");
    pc.load(0x8004_0000, &[0]);
    assert_eq!(pc.command(&[0x04, 0, 0, 0, 0, 0], &[], 4).data, [0, 0, 0x04, 0x80]);
    let echo = pc.command(&[0x05, 0, 0, 4, 0, 6], b"abcdef", 4);
    assert_eq!(echo, Reply { results: vec![0, 1, 2], data: b"abcd".into() });
    pc.write(0x1F80_1074, &[9, 0, 0, 0]);
    assert_eq!(pc.word(0x1F80_1074) & 0x7FF, 9);
    assert_eq!(pc.order(0x02, 0), [2]);
    assert_eq!(pc.word(0x1F80_1074) & 0x7FF, 0);
    assert_eq!(pc.order(0x01, 0x80), [3, 3, 2], "nothing is committed");
    assert_eq!(pc.order(0xC6, 0x80), [3, 4, 2], "mkdir is the PC's to do");
}

#[test]
fn a_connection_is_good_for_one_command() {
    let commit = [0x0D, 0, 0, 0, 0, 0];
    for (options, second) in [("", &[][..]), ("one-command=off", &[2])] {
        let mut pc = Pc::new(options);
        assert_eq!(pc.command(&commit, &[], 0).results, [2]);
        assert_eq!(pc.exchange(&commit, &[], 0).results, second);
        assert_eq!(pc.command(&commit, &[], 0).results, [2]);
    }
}

#[test]
fn a_read_after_another_command_is_one_word_late() {
    let (late, right) = (b"\0\0abcd", b"abcdef");
    let cases = [("", late, right), (",late-read=off", right, right), (",late-read=until-reset", late, late)];
    for (option, in_connection, after_connecting) in cases {
        let mut pc = Pc::new(&format!("one-command=off{option}"));
        pc.write(PROGRAM, right);
        assert_eq!(pc.exchange(&buffer(0x21, PROGRAM, 6), &[], 6).data, in_connection);
        assert_eq!(pc.read(PROGRAM, 6), after_connecting);
        pc.reset(1);
        assert_eq!(pc.read(PROGRAM, 6), right);
    }
}

#[test]
fn a_malformed_or_abandoned_command_wedges_the_stub_until_a_reset() {
    let half_a_write = [buffer(0x20, PROGRAM, 8), vec![0; 4]].concat();
    for words in [&[0x77, 0, 0, 0, 0, 0][..], &[0x21, 0], &half_a_write] {
        for (options, answer) in [("", None), ("wedge=off", Some(2))] {
            let mut pc = Pc::new(options);
            pc.connect();
            pc.send(words);
            pc.text();
            assert_eq!(pc.connect(), answer);
            pc.reset(1);
            assert_eq!(pc.connect(), Some(2));
        }
    }
}

#[test]
fn it_can_ask_for_the_string_once() {
    let mut pc = Pc::new("string=on");
    assert_eq!([pc.order(0x0D, 0), pc.order(0x0D, 0)], [vec![3, 0xFF, 2], vec![2]]);
}

#[test]
fn it_can_override_the_timeout() {
    let mut pc = Pc::new("busy=300");
    let start = pc.board.now();
    assert_eq!(pc.order(0x0D, 0), [7, 0x7E, 7, 0x00, 2]);
    let milliseconds = (pc.board.now() - start).as_millis();
    assert!((285..315).contains(&milliseconds), "{milliseconds} ms");
}

#[test]
fn it_can_disconnect() {
    let mut pc = Pc::new("disconnect=2");
    assert_eq!([(); 3].map(|()| pc.order(0x0D, 0)), [[2], [5], [2]]);
}

#[test]
fn the_stub_keeps_up_with_the_isa_bus() {
    let mut pc = Pc::new("");
    let words: Vec<u16> = (0..0x7FFF).collect();
    let mut read = vec![0; words.len()];
    for address in [PROGRAM, 0x1FAF_0000] {
        pc.connect();
        pc.send(&buffer(0x20, address, 0xFFFE));
        assert_eq!(pc.byte(), Some(0));
        pc.board.write_words(2, &words).unwrap();
        assert_eq!([pc.byte(), pc.connect()], [Some(2); 2]);
        pc.send(&buffer(0x21, address, 0xFFFE));
        assert!(pc.byte() == Some(1) && pc.wait(0));
        // A head start for filling the instruction cache.
        pc.board.pause(Duration::from_micros(20)).unwrap();
        pc.board.read_words(2, &mut read).unwrap();
        assert!(read == words && pc.byte() == Some(2), "{address:08X}");
    }
}
