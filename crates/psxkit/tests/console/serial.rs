//! `--serial`, with a program that returns each byte plus one.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Child;

fn start(options: &str) -> Child {
    crate::ports::start(&std::env::temp_dir(), "sio_echo", options, "")
}

/// What follows `prefix` in the first line on stderr.
fn announced(child: &mut Child, prefix: &str) -> String {
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    line.trim_end().strip_prefix(prefix).unwrap().into()
}

fn converse(mut peer: impl Read + Write, child: Child) {
    let mut reply = [0; 6 + 255];
    peer.write_all(&(1..=255).collect::<Vec<u8>>()).unwrap();
    peer.read_exact(&mut reply).unwrap();
    assert_eq!(reply[..], b"hello\n".iter().copied().chain(2..=255).chain([0]).collect::<Vec<_>>());
    peer.write_all(&[0]).unwrap();
    peer.read_exact(&mut reply[..4]).unwrap();
    assert_eq!(&reply[..4], b"bye\n");
    assert_eq!(crate::ports::finish(child), (0, "greeted\n".into()));
}

#[test]
fn it_listens() {
    let mut child = start("--serial listen:0");
    let port: u16 = announced(&mut child, "listening on 127.0.0.1:").parse().unwrap();
    converse(TcpStream::connect(("127.0.0.1", port)).unwrap(), child);
}

#[test]
fn it_connects() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let child = start(&format!("--serial tcp:{}", server.local_addr().unwrap()));
    converse(server.accept().unwrap().0, child);
}

#[cfg(unix)]
#[test]
fn it_serves_a_pty() {
    let mut child = start("--serial pty");
    let path = announced(&mut child, "serial port on ");
    converse(std::fs::File::options().read(true).write(true).open(path).unwrap(), child);
}

#[test]
fn with_nothing_joined_output_goes_and_no_input_can_come() {
    let (status, text) = crate::ports::finish(start(""));
    assert!(status == 124 && text.starts_with("greeted\n") && text.contains("nothing can end"), "{text}");
}
