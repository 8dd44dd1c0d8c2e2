//! Port by port, what the documents give.

use std::sync::Arc;

use psxkit_link::deci::{Command, Config, Fault, Launch, Stub};
use psxkit_link::{BootMode, Link, Quiet};
use psxkit_program::Program;
use psxkit_target::{Event, Memory, Target};

use crate::script::*;

fn unverified() -> Config {
    Config { verify: false, ..Config::default() }
}

/// Carries out one command, which must use up the script.
fn command(command: Command, config: Config, parts: &[&[Step]]) -> Result<Vec<u8>, Fault> {
    let script = Script::new(&[CONNECT, &parts.concat()]);
    let reply = Stub::new(Box::new(script.clone()), config, Arc::new(Quiet)).command(command, &[]);
    script.assert_done();
    reply
}

#[test]
fn reset_writes_the_mode_and_follows_the_post_codes() {
    let post = [0x0F, 0x01, 0x04, 0x02, 0x0B, 0x0C, 0x0D, 0x00];
    let boot = post.map(|code| [In(4, u8::from(code == 0)), In(7, code)]).concat();
    let script = Script::new(&[&reset(0)[..4], &boot, &reset(2), &reset(1), CONNECT]);
    let mut board = script.board(Config::default());
    assert_eq!(board.reset(BootMode::Cd).unwrap(), post);
    assert_eq!(board.reset(BootMode::Console).unwrap(), []);
    assert_eq!(board.reset(BootMode::Debug).unwrap(), []);
    script.assert_done();
}

#[test]
fn a_request_that_a_booting_stub_has_lost_is_repeated_after_three_seconds() {
    let script = Script::new(&[&reset(1), &CONNECT[..3], &[Miss(0x10); 30], CONNECT]);
    script.board(Config::default()).reset(BootMode::Debug).unwrap();
    script.assert_done();
}

#[test]
fn a_write_has_big_endian_fields_and_goes_in_bursts_of_4_kb() {
    let header = put(&[0x0020, 0x0000, 0x0210, 0x0180, 0x3412]);
    let script =
        Script::new(&[CONNECT, &header, &result(0), &put(&[0xBBAA; 0x800]), &put(&[0xBBAA]), &result(2)]);
    script.board(unverified()).write(0x8001_1234, &[0xAA, 0xBB].repeat(0x801)).unwrap();
    script.assert_done();
}

#[test]
fn a_read_takes_bursts_by_bit_1_and_its_tail_by_bit_0_or_4() {
    let burst = [&[Poll(0x02)], &[Get(0x0201); 0x800][..]].concat();
    let tail = [In(0, 0x00), Poll(0x01), Get(0x0403), In(0, 0x10), Get(0x0605), Get(0x0807)];
    let header = put(&[0x0021, 0x0000, 0x0610, 0xA01F, 0x0000]);
    let read = Command::Read { address: 0x1FA0_0000, length: 0x1006 };
    let bytes = command(read, unverified(), &[&header, &result(1), &burst, &tail, &result(2)]).unwrap();
    assert_eq!(bytes[0xFFE..], [1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn a_tail_is_also_read_when_bit_0_never_shows() {
    let tail = [In(0, 0x02), Get(0x0201), In(0, 0x00), Miss(0x01), Other(0x01, 0x10), Get(0x0403)];
    let header = put(&[0x0021, 0x0000, 0x0400, 0xA01F, 0x0000]);
    let read = Command::Read { address: 0x1FA0_0000, length: 4 };
    assert_eq!(command(read, unverified(), &[&header, &result(1), &tail, &result(2)]).unwrap(), [1, 2, 3, 4]);
}

#[test]
fn each_command_of_the_table_has_its_code_and_the_unit() {
    let table: [(Command, &[u16]); 6] = [
        (Command::KillInterrupts, &[0x0302, 0, 0]),
        (Command::ReadValue, &[0x0304, 0, 0x0400]),
        (Command::Exchange { send: 0, receive: 2 }, &[0x0305, 0x0200, 0]),
        (Command::HaltLoad, &[0x030C, 0, 0]),
        (Command::Commit, &[0x030D, 0, 0]),
        (
            Command::ReadAlternate { address: 0x8000_0010, length: 2 },
            &[0x0322, 0x0080, 0x0200, 0x0080, 0x1000],
        ),
    ];
    for (sent, buffer) in table {
        let words = vec![0x5555; sent.reply_size() / 2];
        let answer = if words.is_empty() { result(2) } else { reply(&words) };
        let bytes = command(sent, Config { unit: 3, ..unverified() }, &[&put(buffer), &answer]).unwrap();
        assert_eq!(bytes, vec![0x55; sent.reply_size()]);
    }
}

fn commit(config: Config, answer: &[Vec<Step>]) -> Result<Vec<u8>, Fault> {
    command(Command::Commit, config, &[&put(&[0x000D, 0, 0]), &answer.concat()])
}

#[test]
fn status_ffh_gets_the_users_string_or_names_the_option() {
    let config = Config { string: Some([b'x'; 40]), ..unverified() };
    commit(config, &[result(3), result(0xFF), put(&[0x7878; 20]), result(2)]).unwrap();
    let fault = commit(unverified(), &[result(3), result(0xFF)]).unwrap_err();
    assert!(fault.to_string().contains("string=FILE"), "{fault}");
}

#[test]
fn only_flow_control_7eh_lengthens_the_wait() {
    let seconds = |count: usize| vec![Miss(0x10); 10 * count];
    commit(unverified(), &[result(7), result(0x7E), seconds(5), result(7), result(0), result(2)]).unwrap();
    assert!(matches!(commit(unverified(), &[result(7), result(0), seconds(1)]), Err(Fault::Silent(_))));
}

#[test]
fn other_results_are_faults() {
    assert!(matches!(commit(unverified(), &[result(3), result(9), result(2)]), Err(Fault::Refused(9))));
    assert!(matches!(commit(unverified(), &[result(5)]), Err(Fault::Disconnected)));
    for byte in [0, 1, 4, 6] {
        assert!(matches!(commit(unverified(), &[result(byte)]), Err(Fault::OutOfTurn(seen)) if seen == byte));
    }
    let babble = vec![[result(7), result(0)].concat(); 64];
    assert!(matches!(commit(unverified(), &babble), Err(Fault::OutOfTurn(7))));
}

/// A CPE file that loads four bytes at 80010000h and sets register 90h.
pub fn program() -> Program {
    Program::parse(b"CPE\x01\x01\x00\x00\x01\x80\x04\0\0\0ABCD\x03\x90\x00\x00\x00\x01\x80\x00").unwrap()
}

/// "Target Execution": the upload of [`program`], and the patch of the saved registers.
pub fn upload() -> Vec<Step> {
    let nothing_left = [In(0, 0x0C)];
    let mut info = [0; 12];
    info[..6].copy_from_slice(&[0x0000, 0x8001, 0, 0, 0x127C, 0x1FA0]);
    let mut patched = [0x1111; 0x4A];
    patched[0x90 / 2..].copy_from_slice(&[0x0000, 0x8001]);
    let steps: [&[Step]; 19] = [
        &reset(1),
        CONNECT,
        &put(&[0x0020, 0, 0x0400, 0x0180, 0x0000]),
        &result(0),
        &put(&[0x4241, 0x4443]),
        &result(2),
        &nothing_left,
        CONNECT,
        &put(&[0x0000, 0, 0x1800]),
        &reply(&info),
        &nothing_left,
        CONNECT,
        &put(&[0x0021, 0, 0x0010, 0xA01F, 0x7C12]),
        &[&result(1)[..], &[Poll(0x02)], &[Get(0x1111); 0x800], &result(2)].concat(),
        CONNECT,
        &put(&[0x0020, 0, 0x9400, 0xA01F, 0x7C12]),
        &result(0),
        &put(&patched),
        &result(2),
    ];
    steps.concat()
}

/// 0Dh, and then 8001h, to which this stub gives no result.
pub fn launch() -> Vec<Step> {
    [CONNECT, &put(&[0x000D, 0, 0]), &result(2), CONNECT, &put(&[0x8001, 0, 0]), &[Miss(0x10); 2]].concat()
}

#[test]
fn a_launch_patches_the_pc_at_90h_and_halt_load_stops_short_of_go() {
    let halt = [CONNECT, &put(&[0x000C, 0, 0]), &result(2)].concat();
    for (way, ending) in [(Launch::Alone, launch()), (Launch::Halted, halt)] {
        let script = Script::new(&[&upload(), &ending]);
        let mut board = script.board(Config { launch: way, ..unverified() });
        board.load(&program()).unwrap();
        assert!(matches!(board.next_event().unwrap(), Event::Notice(_)));
        assert_eq!(board.next_event().unwrap(), Event::Detached);
        script.assert_done();
    }
}

#[test]
fn the_patch_runs_after_the_reset_and_the_stub_must_come_back() {
    let script = Script::new(&[&upload(), &launch(), CONNECT]);
    script.board(Config { patch: Some(program()), ..unverified() }).reset(BootMode::Debug).unwrap();
    script.assert_done();
}

#[test]
fn an_empty_slot_is_never_written_to() {
    let script = Script::new(&[&[In(5, 0xFF), In(0, 0xFF)].repeat(4)]);
    let error = script.board(Config::default()).identify().unwrap_err();
    assert!(error.to_string().contains("empty slot"), "{error}");
    script.assert_done();
}
