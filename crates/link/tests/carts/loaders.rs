//! The serial loaders' bytes, as the fact sheet has them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use proptest::prelude::*;
use psxkit_link::Quiet;
use psxkit_link::agent::Handover;
use psxkit_link::loaders::{Config, Line, Loader, detect};
use psxkit_link::monitor::{ByteStream, Channel, Frame, Received};
use psxkit_link::n00brom::N00brom;
use psxkit_link::psxserial::PsxSerial;
use psxkit_link::unirom::{Rate, Settings, Unirom};
use psxkit_program::Program;
use psxkit_target::pcdrv::Call;
use psxkit_target::{Event, Memory};
use psxkit_wire::{Options, Result, Serial, Wire};

/// At 115200 baud.
const BYTE_TIME: Duration = Duration::from_micros(87);

/// Each turn is what the PC must send, and then what the console does.
struct Script {
    turns: VecDeque<(VecDeque<u8>, VecDeque<u8>)>,
    time: Duration,
    /// Whether the PC is held to its part.
    is_strict: bool,
    /// Of the PC's port.
    top_rate: u32,
}

impl Wire for Script {
    fn now(&mut self) -> Duration {
        self.time
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.time += duration;
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        assert!(
            self.turns.iter().all(|(sent, reply)| sent.is_empty() && reply.is_empty()),
            "{:?}",
            self.turns
        );
        Ok(())
    }
}

impl Serial for Script {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        for &byte in bytes.iter().filter(|_| self.is_strict) {
            let wanted = self.turns.iter_mut().find_map(|(sent, _)| sent.pop_front());
            assert_eq!(Some(byte), wanted, "in {}", bytes.escape_ascii());
        }
        Ok(())
    }

    /// A byte at a time, so that no word comes in one piece.
    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let mut due = self.turns.iter_mut().take_while(|(sent, _)| sent.is_empty());
        let Some(byte) = due.find_map(|(_, reply)| reply.pop_front()) else {
            return self.pause(timeout).map(|()| 0);
        };
        bytes[0] = byte;
        self.time += BYTE_TIME;
        Ok(1)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        if baud <= self.top_rate { Ok(()) } else { Err(psxkit_wire::Error::Open("no such rate".into())) }
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}

type Turn<'a> = (&'a [u8], &'a [u8]);

fn script_of(turns: &[Turn], is_strict: bool) -> Script {
    let turns = turns.iter().map(|&(sent, reply)| (sent.to_vec().into(), reply.to_vec().into())).collect();
    Script { turns, time: Duration::ZERO, is_strict, top_rate: u32::MAX }
}

fn line_of(turns: &[Turn], is_strict: bool) -> Line {
    Line::new(Box::new(script_of(turns, is_strict)), 115_200, Arc::new(Quiet))
}

const UNVERIFIED: Config = Config { agent: false, console: true, verify: Some(false), wait: Duration::ZERO };
const PING: Turn = (b"PING", b"PINGPONG");

fn unirom(turns: &[Turn]) -> Unirom {
    Unirom::new(line_of(turns, true), UNVERIFIED, Settings::default())
}

/// An EXE at 80010000h whose body is "123456789", and whose header has a region's text.
fn exe() -> (Vec<u8>, Program) {
    let mut header = b"PS-X EXE\0\0\0\0\0\0\0\0\x04\0\x01\x80\0\0\0\0\0\0\x01\x80\x09\0\0\0".to_vec();
    header.resize(0x4C, 0);
    header.extend(b"for Europe area");
    header.resize(0x800, 0);
    let program = Program::parse(&[&header[..], b"123456789"].concat()).unwrap();
    (header, program)
}

#[test]
fn unirom_writes_in_each_version() {
    let one: &[Turn] = &[(b"SBIN", b"SBINOKAY"), (b"\0\0\x10\x80\x09\0\0\0\xDD\x01\0\x00123456789", b"")];
    let two: &[Turn] = &[
        (b"SBIN", b"noise\xFFOKSBINOKV2"),
        (b"UPV2", b"OKAY"),
        (b"\0\0\x10\x80\x09\0\0\0\xDD\x01\0\x00123456789", b"CHEK"),
        (b"\xDD\x01\0\0", b"MORE"),
    ];
    // A chunk's check is a byte sum in version 3 too. A lost byte is filled in, and the chunk refused.
    let three: &[Turn] = &[
        (b"SBIN", b"SBINOKV3"),
        (b"UPV3", b"OKAY"),
        (b"\0\0\x10\x80\x09\0\0\0\x14\xEA\xAB\x3B123456789", b"CHEK"),
        (b"\xDD\x01\0\0", b"ERR!"),
        (b"123456789\xFF", b"CHEK"),
        (b"\xFF\xFF\xFF\xFF", b"ERR!"),
        (b"123456789", b"CHIK"),
        (b"\xDD\x01\0\0", b"MRE"),
    ];
    for turns in [one, two, three] {
        let mut unirom = unirom(&[&[PING], turns].concat());
        unirom.write(0x8010_0000, b"123456789").unwrap();
        unirom.wire().close().unwrap();
    }
}

#[test]
fn unirom_is_asked_for_more_even_after_the_last_full_chunk() {
    let (mut bytes, data) = ([0; 2048], [1; 2048]);
    let mut unirom =
        unirom(&[PING, (b"DUMP", b"DUMPOKAY"), (b"\0\0\xC0\xBF\0\x08\0\0", &data), (b"MORE", b"\0\x08\0\0")]);
    unirom.read(0xBFC0_0000, &mut bytes).unwrap();
    assert_eq!(bytes, data);
    unirom.wire().close().unwrap();
}

#[test]
fn a_unirom_that_waits_for_ever_is_given_each_lost_word_again() {
    let (mut bytes, data) = ([0; 2048], [1; 2048]);
    let mut unirom = unirom(&[
        PING,
        (b"DUMP", b"DUMPOKV2"),
        (b"UPV2UPV2", b"OKAY"),
        (b"\0\0\xC0\xBF\0\x08\0\0\0", &data),
        (b"MOREMORE", b"\0\x08\0\0"),
        // An offer has lost its number. One that counts four bytes gets no letter that it would take for an address.
        (b"JUMP", b"JUMPOKV"),
        (b"UPV2U", b"OKAY"),
        (b"\0\0\x01\x80", b""),
    ]);
    unirom.read(0xBFC0_0000, &mut bytes).unwrap();
    assert_eq!(bytes, data);
    unirom.jump(0x8001_0000).unwrap();
    unirom.wire().close().unwrap();
}

#[test]
fn a_ping_does_not_finish_a_command_that_lost_its_last_letter() {
    let mut unirom =
        unirom(&[PING, (b"JUMP\xFF\xFF\xFF\xFF", b""), PING, (b"JUMP", b"JUMPOKAY"), (b"\0\0\x01\x80", b"")]);
    unirom.jump(0x8001_0000).unwrap();
    unirom.wire().close().unwrap();
}

#[test]
fn unirom_takes_an_exe_with_its_own_header_and_a_padded_body() {
    let (header, program) = exe();
    let mut unirom = unirom(&[
        PING,
        (b"SEXE", b"SEXEOKV2"),
        (b"UPV2", b"OKAY"),
        (&header, b""),
        (b"\x04\0\x01\x80\0\0\x01\x80\0\x08\0\0\xDD\x01\0\x00123456789", b""),
        (&[0; 2048 - 9], b"CHEK"),
        (b"\xDD\x01\0\0", b"MORE"),
    ]);
    unirom.start(&program).unwrap();
    unirom.wire().close().unwrap();
}

#[test]
fn unirom_jumps_calls_changes_its_rate_and_resets() {
    let trial = [&[PING, (b"FAST", b"FAST")][..], &[PING; 25]].concat();
    let rest: [Turn; 6] = [
        (b"JUMP", b"JUMPOKAY"),
        (b"\x04\x03\x02\x80CALL", b"CALLOKAY"),
        (b"\x08\x03\x02\x80JUMP", b"JUMPUNSP"),
        (b"SLOW", b""),
        PING,
        (b"REST", b""),
    ];
    let turns = [&trial[..], &rest].concat();
    let settings = Settings { rate: Rate::Fast, ..Settings::default() };
    let mut unirom = Unirom::new(line_of(&turns, true), UNVERIFIED, settings);
    unirom.jump(0x8002_0304).unwrap();
    unirom.call(0x8002_0308).unwrap();
    assert!(unirom.jump(0).unwrap_err().to_string().contains("in debug mode"));
    unirom.rest().unwrap();
    unirom.reboot().unwrap();
    unirom.wire().close().unwrap();
}

#[test]
fn unirom_is_not_sent_to_a_rate_that_the_pc_lacks() {
    let script = Script { top_rate: 115_200, ..script_of(&[PING, (b"REST", b"")], true) };
    let settings = Settings { rate: Rate::Fast, ..Settings::default() };
    let mut unirom = Unirom::new(Line::new(Box::new(script), 115_200, Arc::new(Quiet)), UNVERIFIED, settings);
    unirom.reboot().unwrap();
    unirom.wire().close().unwrap();
}

/// A lost byte of the arguments makes the length huge, and all that follows is taken for data.
#[test]
fn a_unirom_that_waits_for_a_damaged_length_is_given_up_with_the_way_out() {
    let line = line_of(&[(b"", b"PINGPONGSBINOKV2OKAY")], false);
    let mut unirom = Unirom::new(line, Config::default(), Settings::default());
    let error = unirom.write(0x8010_0000, b"123456789").unwrap_err().to_string();
    assert!(error.contains("damaged a length") && error.contains("reset the console"), "{error}");
    assert!(unirom.wire().now() < Duration::from_secs(12), "{:?}", unirom.wire().now());
}

#[test]
fn an_agent_that_never_answers_is_given_up_within_seconds() {
    let handover = Handover::take_from("loader", &mut Options::default(), true, Arc::new(Quiet)).unwrap();
    let chunks = handover.program().segments[0].data.len().div_ceil(2048);
    let replies = [&b"PINGPONGSBINOKV2OKAY"[..], &b"CHEKMORE".repeat(chunks), b"JUMPOKAY"].concat();
    let loaders: [Box<dyn Loader>; 2] = [
        Box::new(Unirom::new(line_of(&[(b"", &replies)], false), Config::default(), Settings::default())),
        Box::new(PsxSerial::new(line_of(&[], false))),
    ];
    for mut loader in loaders {
        let error = loader.start_agent(&handover).err().unwrap().to_string();
        assert!(error.contains("starting the agent: it does not answer"), "{error}");
        assert!(loader.wire().now() < Duration::from_secs(7), "{:?}", loader.wire().now());
    }
}

#[test]
fn unirom_escapes_its_text_and_makes_file_calls() {
    let mut unirom = unirom(&[
        (b"", b"H\0\0HL!\0p\x01\x01\0\0"),
        (b"OKAY\0", b"\0p\x03\x01\0\0"),
        (b"OKAY", b"a.txt\0\x02\0\0\0"),
        (b"OKAY\x01\0\0\0", b"\0p\x05\x01\0\0"),
        (b"OKAY", b"\x01\0\0\0\x09\0\0\0\0\0\x10\x80"),
        (b"OKAY\x09\0\0\0\xDD\x01\0\x00123456789", b"CHEK"),
        (b"\xDD\x01\0\0", b"MORE\0p\x06\x01\0\0"),
        (b"OKAY", b"\x01\0\0\0\x02\0\0\0\0\0\x10\x80"),
        (b"OKAY", b"ab\xC3\0\0\0"),
        (b"OKAY\x02\0\0\0", b"\0p\x07\x01\0\0"),
        (b"OKAY", b"\x01\0\0\0\x05\0\0\0\x02\0\0\0"),
        (b"NOPE", b""),
    ]);
    let mut text = Vec::new();
    for (call, arguments, data, result) in [
        (Call::Init, [0, 0, 0], &b""[..], Some(0)),
        (Call::Open, [0, 2, 0], b"a.txt", Some(3)),
        (Call::Read, [3, 9, 0], b"", Some(9)),
        (Call::Write, [3, 2, 0], b"ab", Some(2)),
        (Call::Seek, [3, 5, 2], b"", None),
    ] {
        let made = (0..100).find_map(|_| match unirom.listen().unwrap() {
            Event::Call(call) => Some(call),
            Event::Output(bytes) => {
                text.extend(bytes);
                None
            }
            _ => None,
        });
        let (request, mut held) = (unirom.request().unwrap(), vec![0; data.len()]);
        request.read(0, &mut held).unwrap();
        assert_eq!((made, &request.registers().general[5..8], &held[..]), (Some(call), &arguments[..], data));
        request.write(0, b"123456789").unwrap();
        unirom.answer(result).unwrap();
    }
    assert_eq!(text, b"H\0HL!");
    unirom.wire().close().unwrap();
}

#[test]
fn psxserial_takes_a_header_three_words_the_body_and_a_tail() {
    let (header, program) = exe();
    for answer in [&b"\x62"[..], b""] {
        let words = b"\x04\0\x01\x80\0\0\x01\x80\x09\0\0\x00123456789";
        let turns: [Turn; 4] = [(b"\x63", answer), (&header, b""), (words, b""), (&[0xFF; 2048], b"")];
        let mut loader = PsxSerial::new(line_of(&turns, true));
        loader.start(&program).unwrap();
        loader.wire().close().unwrap();
    }
}

#[test]
fn n00brom_takes_parameters_with_a_crc_and_then_the_body() {
    let (header, program) = exe();
    for flags in [&[0; 4][..], &[]] {
        let turns: [Turn; 6] = [
            (b"MEXE", b"?K"),
            (&header[0x10..0x4C], b""),
            (b"\x26\x39\xF4\xCB", b""),
            (flags, b""),
            (b"123456789MBIN", b"K"),
            (b"\x09\0\0\0\0\0\x10\x80\x26\x39\xF4\xCB123456789", b""),
        ];
        let mut loader = N00brom::on_serial(line_of(&turns, true), UNVERIFIED, !flags.is_empty());
        loader.start(&program).unwrap();
        loader.write(0x8010_0000, b"123456789").unwrap();
        loader.wire().close().unwrap();
    }
}

#[test]
fn the_echo_of_a_ping_is_no_pong() {
    assert_eq!(detect::find(&mut line_of(&[(b"", b"PING")], false)).unwrap(), None);
    let mut unirom = unirom(&[(b"PING", b"PING"), PING, (b"REST", b"")]);
    unirom.reboot().unwrap();
    unirom.wire().close().unwrap();
}

#[test]
fn probing_passes_over_noise_before_an_answer_of_one_byte() {
    let others: Turn = (b"PING\0\xAA\x55\x01\0\0\0\x01\0\x02\0\xA0", b"");
    let n00brom: &[Turn] = &[others, (b"MBIN", b"\xFFboot\r\nK"), (b"\0\0\0\0\0\0\x01\x80\0\0\0\0", b"")];
    let psxserial: &[Turn] = &[others, (b"MBIN", b"OK\r\n"), (b"\x63", b"\xFF\0\x62")];
    for (turns, kind) in [(n00brom, "n00brom"), (psxserial, "psxserial")] {
        let mut line = line_of(turns, true);
        assert_eq!(detect::find(&mut line).unwrap().map(|found| found.kind), Some(kind));
        line.close().unwrap();
    }
}

#[test]
fn a_program_that_prints_k_is_not_n00brom() {
    let text = b"12 KB free\n".repeat(4000);
    let mut loader = N00brom::on_serial(line_of(&[(b"MBIN", &text)], true), UNVERIFIED, true);
    assert!(loader.write(0x8010_0000, b"1").unwrap_err().to_string().contains("does not answer"));
}

#[test]
fn a_false_start_does_not_hide_a_monitors_reply() {
    for (noise, kept) in [
        (&b"\0\xAA"[..], &b""[..]),
        (b"\0\xAA\x55", b""),
        (b"\0x\xAA", b""),
        (b"\0\xAA\x55\x12\x34\x08\0", b""),
        (b"\0\xAA\x55\x40\0\xFF\xFFtext", b"text"),
        (&[&b"\0\xAA\x55\x40\0\xFF\xFF"[..], &[b't'; 99]].concat(), &[b't'; 99]),
    ] {
        let script = script_of(&[(b"", noise), (b"", b"\0\xAA\x55\x40\0\0\0\x40\0\x80\0")], true);
        let (mut stream, mut text) = (ByteStream::new(Box::new(script)), Vec::new());
        let frame = loop {
            match stream.receive(false).unwrap() {
                Received::Text(more) => text.extend(more),
                Received::Frame(frame) => break frame,
                _ => panic!("no frame behind {noise:02X?}"),
            }
        };
        assert_eq!((frame, &text[..]), (Frame::new(0x40), kept));
    }
}

#[test]
fn a_silent_port_is_given_up_within_seconds() {
    assert_eq!(detect::find(&mut line_of(&[], false)).unwrap(), None);
    let mut unirom = Unirom::new(line_of(&[], false), Config::default(), Settings::default());
    assert!(unirom.identify().unwrap_err().to_string().contains("Unirom does not answer"));
    assert!(unirom.wire().now() < Duration::from_secs(8));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn nothing_that_a_console_sends_hangs_or_panics(
        parts in prop::collection::vec(prop_oneof![
            prop::collection::vec(any::<u8>(), 0..14),
            prop::sample::select(vec!["HLTD", "PONG", "OKAY", "OKV2", "OKV3", "CHEK", "ERR!"]).prop_map(Vec::from),
            (1..9u8).prop_map(|code| vec![0, b'p', code, 1, 0, 0]),
        ], 0..20),
    ) {
        let mut unirom = Unirom::new(line_of(&[(b"", &parts.concat())], false), UNVERIFIED, Settings::default());
        for _ in 0..400 {
            if let Ok(Event::Call(_)) = unirom.listen() {
                unirom.answer(None).unwrap();
            }
        }
        prop_assert!(matches!(unirom.listen(), Ok(Event::InputWanted)));
    }
}
