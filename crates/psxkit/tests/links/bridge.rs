//! `psxkit bridge`, between a client and a mock of the card, both on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use crate::harness::binary;

struct Bridge {
    child: Child,
    stderr: BufReader<ChildStderr>,
}

impl Bridge {
    fn start(folder: &Path, arguments: &str) -> Self {
        let mut command = binary();
        command.current_dir(folder).arg("bridge").args(arguments.split(' ')).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Self { stderr: BufReader::new(child.stderr.take().unwrap()), child }
    }

    fn address(&mut self) -> String {
        let mut line = String::new();
        self.stderr.read_line(&mut line).unwrap();
        assert!(line.starts_with("listening on 127.0.0.1:"), "{line}");
        line["listening on ".len()..].trim().into()
    }

    /// Its status, and the rest of its stderr.
    fn end(mut self) -> (i32, String) {
        let mut text = String::new();
        self.stderr.read_to_string(&mut text).unwrap();
        (self.child.wait().unwrap().code().unwrap(), text)
    }
}

impl Drop for Bridge {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn send(address: &str, requests: &[u8]) -> TcpStream {
    let mut client = TcpStream::connect(address).unwrap();
    client.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    client.write_all(requests).unwrap();
    client
}

#[cfg(unix)]
fn take<const N: usize>(stream: &mut TcpStream) -> [u8; N] {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes).unwrap();
    bytes
}

/// Starts a bridge to a mock, and returns it, its address and the mock's end.
fn bridge_to_mock(folder: &Path, options: &str) -> (Bridge, String, TcpStream) {
    let mock = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut bridge =
        Bridge::start(folder, &format!("tcp:{} --listen 0 {options}", mock.local_addr().unwrap()));
    let address = bridge.address();
    (bridge, address, mock.accept().unwrap().0)
}

#[cfg(unix)]
#[test]
fn it_relays_traces_and_records_until_ctrl_c() {
    let folder = tempfile::tempdir().unwrap();
    let (bridge, address, mut card) = bridge_to_mock(folder.path(), "--ports 8 --record log -vv");
    assert_eq!(send(&address, b"o\x08\x01\x00").read(&mut [0]).unwrap(), 0, "offset 8 is refused");
    let requests = b"o\x07\x5A\x00I\x02\x00\x00";
    let mut client = send(&address, requests);
    assert_eq!(&take(&mut card), requests);
    card.write_all(b"\x34\x12").unwrap();
    assert_eq!(&take(&mut client), b"\x34\x12");

    assert!(Command::new("kill").args(["-INT", &bridge.child.id().to_string()]).status().unwrap().success());
    let (status, trace) = bridge.end();
    assert!(status == 0 && trace.contains(" out8 07 5A\n") && trace.contains(" in16 02 1234\n"), "{trace}");

    let mut replay = Bridge::start(folder.path(), "replay:log --listen :0");
    assert_eq!(&take(&mut send(&replay.address(), requests)), b"\x34\x12");
}

#[test]
fn a_lost_card_ends_it_and_the_log_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let (bridge, address, card) = bridge_to_mock(folder.path(), "--record log");
    drop(card);
    let _client = send(&address, b"i\x0F\x00\x00");
    let (status, message) = bridge.end();
    assert!(status == 1 && message.contains("lost tcp:127.0.0.1:"), "{message}");
    assert!(std::fs::read_to_string(folder.path().join("log")).unwrap().contains(" lost "));
}

#[test]
fn mistakes_are_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log"), "psxkit wire log 1\nbus\n").unwrap();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    for (arguments, expected_status, words) in [
        ("sim --listen 0", 2, "cannot be opened as a bus"),
        ("tcp:nowhere --listen 0", 2, "port number"),
        ("replay:log --listen 70000", 2, "up to 65535"),
        ("replay:log --listen 0 --ports 257", 2, "from 1 up to 256"),
        ("replay:log --listen 0 --record log", 2, "being replayed"),
        ("replay:log --listen 0 --record missing/log", 1, "folder does not exist"),
        ("replay:missing --listen 0", 1, "no such file"),
        (&format!("replay:log --listen {}", taken.local_addr().unwrap()), 1, "another port"),
    ] {
        let (status, message) = Bridge::start(folder.path(), arguments).end();
        assert!(status == expected_status && message.contains(words), "{arguments}: {status} {message}");
    }
}
