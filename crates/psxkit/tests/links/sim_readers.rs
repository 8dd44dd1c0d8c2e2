//! `psxkit sim` with a serial device, driven by clients that know only the device's document.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::harness::binary;

/// It is killed when dropped, with no chance to save.
struct Server(Child);

impl Server {
    fn start(arguments: &[&str]) -> Self {
        let mut command = binary();
        Self(
            command.arg("sim").args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(),
        )
    }

    fn connect(&mut self) -> TcpStream {
        let line = first_line(self.0.stderr.as_mut().unwrap());
        let stream = TcpStream::connect(line.strip_prefix("listening on ").expect(&line)).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn first_line(stream: impl Read) -> String {
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

fn expect(line: &mut (impl Read + Write), request: &[u8], reply: &[u8]) {
    let mut heard = vec![0; reply.len()];
    line.write_all(request).unwrap();
    line.read_exact(&mut heard).unwrap();
    assert_eq!(heard, reply, "{request:02X?}");
}

#[test]
fn each_reader_answers_at_once_over_tcp() {
    let init = [&b"IAI"[..], &[0; 18]].concat();
    for (kind, request, reply) in [
        ("datadeck", &b"MSSSS\xAC"[..], &b"PSXMCM"[..]),
        ("dexdrive", &init, b"IAI\x40\xDDPSX\x46"),
        ("memcarduino", b"\xA0", b"MCDINO"),
        ("ps1cardlink", b"\xA0", b"PS1CLNK"),
        ("ps3mca", b"\xAA\x40", b"\x55\x01"),
    ] {
        expect(&mut Server::start(&[kind, "--listen", "0"]).connect(), request, reply);
    }
}

#[test]
fn each_loader_answers_over_tcp() {
    for (kind, request, reply) in [
        ("unirom", &b"PING"[..], &b"PINGPONG"[..]),
        ("psxserial", b"\x63", b"\x62"),
        ("n00brom", b"MEXE", b"K"),
    ] {
        expect(&mut Server::start(&[kind, "--listen", "0"]).connect(), request, reply);
    }
}

#[test]
fn an_acknowledged_write_outlasts_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("card.mcr");
    let mut server = Server::start(&[&format!("datadeck,card2={}", path.display()), "--listen", "0"]);
    let mut client = server.connect();
    assert!(std::fs::read(&path).unwrap().starts_with(b"MC"));
    expect(&mut client, b"MBHHH\xBD", b"COKH");
    expect(&mut client, b"MW\x03\xF5\0\xA8", b"1");
    expect(&mut client, &[&[2; 128][..], &[0xF8]].concat(), b"1");
    drop(server);
    assert_eq!(std::fs::read(&path).unwrap()[0x3F5 * 128..][..128], [2; 128]);
}

#[cfg(unix)]
#[test]
fn a_pty_serves_one_client_after_another_and_carries_a_rate_once_one_is_set() {
    let mut server = Server::start(&["datadeck", "--pty"]);
    let path = first_line(server.0.stdout.as_mut().unwrap());
    let ask = |baud, request: &[u8], length| {
        let mut line = psxkit_wire::open_serial(&path.parse().unwrap(), baud).unwrap();
        let (mut reply, mut byte) = (Vec::new(), [0]);
        line.write(request).unwrap();
        while reply.len() < length && line.read(&mut byte, Duration::from_secs(60)).unwrap() == 1 {
            reply.extend(byte);
        }
        reply
    };
    let mut plain = std::fs::File::options().read(true).write(true).open(&path).unwrap();
    expect(&mut plain, b"MSSSS\xAC", b"PSXMCM");
    drop(plain);
    assert_eq!(ask(19_200, b"MBLLL\xBD", 4), b"COKL");
    assert_eq!(ask(9600, b"MSSSS\xAC", 6), b"PSXMCM");
}
