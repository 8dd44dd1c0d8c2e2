//! The host file commands. Their codes and sizes are the documents'; the rest of the format is our guess.

use std::fs;
use std::path::Path;

use psxkit_link::deci::{Config, Launch};
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::{Event, Target};

use crate::script::*;
use crate::sequences::{launch, program, upload};

const FAILED: u16 = 0xFFFF;
/// 1997-03-14 12:30:10, as DOS packs it.
const TIME: u32 = (17 << 9 | 3 << 5 | 14) << 16 | 12 << 11 | 30 << 5 | 5;

fn words(bytes: &[u8]) -> Vec<u16> {
    bytes.chunks(2).map(|pair| u16::from_le_bytes([pair[0], *pair.get(1).unwrap_or(&0)])).collect()
}

fn exchange(code: u8, parameter: u16, length: usize, payload: &[u8], result: u16, data: &[u8]) -> Vec<Step> {
    let header = [[code, 0x80], parameter.to_be_bytes(), (length as u16).to_be_bytes()].concat();
    let request = words(&[&header, payload].concat()).into_iter().flat_map(|word| [Poll(0x01), Get(word)]);
    let answer = put(&[vec![result], words(data)].concat());
    [In(0, 0x01), Poll(0x01)].into_iter().chain(request).chain(answer).collect()
}

fn send(code: u8, parameter: u16, payload: &[u8], result: u16, data: &[u8]) -> Vec<Step> {
    exchange(code, parameter, payload.len(), payload, result, data)
}

fn padded(bytes: &[u8], size: usize) -> Vec<u8> {
    [bytes, &vec![0; size - bytes.len()]].concat()
}

fn serve(folder: &Path, exchanges: &[Vec<Step>]) {
    let script = Script::new(&[&upload(), &launch(), &exchanges.concat()]);
    let mut board = script.board(Config { launch: Launch::WithFiles, verify: false, ..Config::default() });
    let mut pcdrv = Pcdrv::new(Some(folder)).unwrap();
    board.load(&program()).unwrap();
    assert!(matches!(board.next_event().unwrap(), Event::Notice(text) if text.contains("guess")));
    for _ in exchanges {
        let Event::Call(call) = board.next_event().unwrap() else { panic!("no call") };
        let reply = pcdrv.serve(call, &board.registers().unwrap(), &mut board).unwrap();
        board.answer_call(reply.v0, reply.v1).unwrap();
    }
    script.assert_done();
}

#[test]
fn every_command_from_c6h_to_d8h_reaches_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    // DOS's DTA: the attributes at 15h, then the time, the size and the name.
    let found = [&padded(&[1], 0x15)[..], &[0x21], &TIME.to_le_bytes(), &[5, 0, 0, 0], b"B.TXT"].concat();
    let found = padded(&found, 128);
    serve(
        folder.path(),
        &[
            send(0xC6, 0, b"DATA\0", 0, b""),
            send(0xC6, 0, b"EMPTY\0", 0, b""),
            send(0xC7, 0, b"empty\0", 0, b""),
            send(0xC8, 0, b"data\0", 0, b""),
            send(0xD3, 0, b"", 0, &padded(b"\\DATA", 256)),
            send(0xC9, 0, b"A.TXT\0", 3, b""),
            send(0xCD, 3, b"hello", 5, b""),
            send(0xD8, 3, &TIME.to_be_bytes(), 0, b""),
            send(0xD7, 3, b"", 0, &TIME.to_be_bytes()),
            send(0xCB, 3, b"", 0, b""),
            send(0xD6, 0, b"A.TXT\0B.TXT\0", 0, b""),
            send(0xD2, 0x01, b"B.TXT\0", 0, b""),
            send(0xD1, 0, b"B.TXT\0", 0x21, b""),
            send(0xD4, 0, b"*.*\0", 1, &found),
            send(0xD5, 0, &found, 0, &[0; 128]),
            send(0xCA, 0, b"b.txt\0", 3, b""),
            exchange(0xCC, 3, 100, b"", 5, b"hello"),
            send(0xC9, 0, b"GONE\0", 4, b""),
            send(0xCB, 4, b"", 0, b""),
            send(0xD0, 0, b"GONE\0", 0, b""),
        ],
    );
    assert_eq!(fs::read(folder.path().join("DATA/B.TXT")).unwrap(), b"hello");
    assert_eq!([folder.path(), &folder.path().join("DATA")].map(|at| at.read_dir().unwrap().count()), [1, 1]);
}

#[test]
fn a_command_cannot_leave_the_folder_and_a_malformed_one_only_fails() {
    let outer = tempfile::tempdir().unwrap();
    let folder = outer.path().join("shared");
    fs::create_dir(&folder).unwrap();
    serve(
        &folder,
        &[
            send(0xC9, 0, b"..\\OUT\0", FAILED, b""),
            send(0xC6, 0, b"../OUT\0", FAILED, b""),
            send(0xD6, 0, b"no second name", FAILED, b""),
            send(0xD5, 0, b"", FAILED, b""),
            exchange(0xCC, 9, 0xFFFF, b"", FAILED, b""),
        ],
    );
    assert_eq!(outer.path().read_dir().unwrap().count(), 1);
}
