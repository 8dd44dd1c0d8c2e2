//! Unirom's menu.

use psxkit_wire::{Serial, Wire};

use crate::pc::*;

#[test]
fn each_version_has_its_handshake_and_checksum() {
    let cases: [(&str, &[u8], &[u8], u32); 5] = [
        ("version=1", b"DUMP", b"", 0x1DD),
        ("version=2", b"DUMPOKV2", b"UPV2", 0x1DD),
        ("version=3", b"DUMPOKV3", b"UPV3", 0x3BAB_EA14),
        ("version=3", b"DUMPOKV3", b"UPV2", 0x1DD),
        ("version=3,patience=50", b"DUMPOKV3", b"", 0x1DD),
    ];
    for (option, offer, upgrade, checksum) in cases {
        let mut pc = Pc::unirom(option);
        pc.swap(b"noise SBIN", &[b"SBIN", &offer[4..]].concat());
        pc.swap(upgrade, b"OKAY");
        pc.send(&[&words(&[MARK, 9, checksum])[..], b"123456789"].concat());
        if !upgrade.is_empty() {
            pc.expect(b"CHEK");
            pc.swap(&words(&[0x1DD]), b"MORE");
        }
        pc.swap(b"DUMP", offer);
        pc.swap(upgrade, b"OKAY");
        pc.swap(&words(&[MARK, 9]), &[b"123456789", &words(&[checksum])[..]].concat());
        pc.expect_silence();
    }
}

/// MemcardRex sends a stray word before its DUMP, lets the offer pass, and then waits for 16 bytes.
#[test]
fn the_menu_can_echo_every_byte() {
    let mut pc = Pc::unirom("version=2,echo=all,patience=50");
    pc.swap(b"MCRDDUMP", b"MCRDDUMPOKV2OKAY");
}

#[test]
fn noise_can_come_before_a_reply() {
    let mut pc = Pc::unirom("noise=on");
    pc.send(b"PING");
    let reply = pc.take(100);
    assert!(reply.len() > 8 && reply.ends_with(b"PINGPONG"));
}

#[test]
fn a_damaged_chunk_is_asked_for_again_and_the_program_runs() {
    let mut pc = Pc::unirom("");
    let (header, body) = HELLO.split_at(2048);
    pc.command(b"SEXE", &[]);
    pc.send(&[header, &words(&[CODE, CODE, 2048, hash(body)])].concat());
    pc.swap(&[0x11; 2048], b"CHEK");
    pc.swap(&words(&[sum(body)]), b"ERR!");
    pc.chunks(body);
    pc.expect(GREETING);
}

#[test]
fn a_program_with_a_wrong_total_is_not_started() {
    let mut pc = Pc::unirom("");
    pc.command(b"SEXE", &[]);
    pc.send(&[&HELLO[..2048], &words(&[CODE, CODE, 2048, sum(&HELLO[2048..])])].concat());
    pc.chunks(&HELLO[2048..]);
    pc.swap(b"PING", b"PINGPONG");
}

#[test]
fn a_stalled_command_is_dropped_after_a_second() {
    for (milliseconds, reply) in [(800, &b""[..]), (1400, b"PINGPONG")] {
        let mut pc = Pc::unirom("");
        pc.command(b"SBIN", &[MARK, 100, 0]);
        pc.wait(milliseconds);
        pc.send(b"PING");
        assert_eq!(pc.take(8), reply);
    }
}

#[test]
fn blocks_cross_at_each_rate_until_a_reset() {
    let mut pc = Pc::unirom("");
    for (word, rate, length) in [(b"MEDI", 414_720, 4096), (b"SLOW", 115_200, 2049), (b"FAST", 510_000, 5000)]
    {
        pc.swap(word, word);
        pc.rig.set_baud(rate).unwrap();
        pc.upload(CODE, &pattern(length));
        assert_eq!(pc.dump(CODE, length), pattern(length));
    }
    pc.swap(b"REST", b"REST");
    pc.rig.set_baud(115_200).unwrap();
    pc.wait(300);
    pc.swap(b"PING", b"PINGPONG");
}

#[test]
fn code_is_called_or_jumped_to() {
    for name in [b"CALL", b"JUMP"] {
        let mut pc = Pc::unirom("");
        pc.upload(CODE, &words(&NOTE_STACK));
        pc.command(name, &[CODE]);
        pc.swap(b"PING", b"PINGPONG");
        assert_eq!(pc.peek(MARK) >> 16, 0x801F);
    }
}

#[test]
fn commands_of_the_other_mode_are_refused() {
    let mut pc = Pc::unirom("");
    pc.swap(b"HALT", b"HALTONLY");
    pc.swap(b"FLAT", b"FLATOKFL");
    pc.swap(b"GAPS", b"GAPSOKGP");
    pc.command(b"DEBG", &[]);
    pc.swap(b"MCDN", b"MCDNUNSP");
}

#[test]
fn a_card_is_written_and_read() {
    let mut pc = Pc::unirom("card=none");
    pc.command(b"MCDN", &[0]);
    pc.expect(b"HECK");
    let frames = pattern(384);
    pc.command(b"MCUP", &[1, 384, hash(&frames)]);
    pc.chunks(&frames);
    pc.wait(100);
    pc.upload(0x8010_0000, &[0; 384]);
    pc.command(b"MCDN", &[1]);
    assert_eq!(pc.take_within(12, 15.0), [b"MCRD", &words(&[0x8010_0000, 0x2_0000])[..]].concat());
    assert_eq!(pc.dump(0x8010_0000, 384), frames);
}

#[test]
fn a_rom_is_measured_against_the_chips() {
    for (option, size, reply) in [
        ("", 0x4_0000, b"FITS"),
        ("", 0x4_0001, b"NOPE"),
        ("board=xplorer-fx", 0x8_0000, b"FITS"),
        ("board=par2,chips=AT29C010A", 0x2_0001, b"NOPE"),
        ("board=par2,chips=SST29EE010+none", 0x2_0001, b"NOPE"),
        ("board=par2,chips=SST29EE010+W29EE01x", 0x4_0000, b"FITS"),
        ("board=par3", 1, b"UNKN"),
        ("board=none", 1, b"NONE"),
    ] {
        let mut pc = Pc::unirom(option);
        pc.command(b"SROM", &[size, 0]);
        assert_eq!(pc.take_within(4, 1.0), reply, "{option}");
    }
}

#[test]
fn a_rom_is_written_only_if_its_checksum_is_right() {
    let image = pattern(1024);
    for (checksum, is_written) in [(hash(&image), true), (sum(&image), false)] {
        let mut pc = Pc::unirom("");
        pc.command(b"SROM", &[1024, checksum]);
        pc.expect(b"FITS");
        pc.chunks(&image);
        pc.swap(b"PING", b"PINGPONG");
        pc.rig.close().unwrap();
        assert_eq!(pc.rig.flash().starts_with(&image), is_written);
    }
}
