//! Each end of the bus over TCP, against the protocol's literal bytes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use proptest::prelude::*;
use psxkit_wire::{Bus, Error, open_bus};

use crate::mock::{PATIENCE, Served};

fn open(address: &str) -> Box<dyn Bus> {
    open_bus(&address.parse().unwrap(), 16).unwrap()
}

fn connect(address: &str) -> TcpStream {
    let stream = TcpStream::connect(address.trim_start_matches("tcp:")).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// A client, and the bare socket of its server.
fn client_and_socket() -> (Box<dyn Bus>, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    (open(&format!("tcp:{}", listener.local_addr().unwrap())), listener.accept().unwrap().0)
}

/// All that the server replies before it closes the connection.
fn exchange(address: &str, requests: &[u8]) -> Vec<u8> {
    let (mut stream, mut replies) = (connect(address), Vec::new());
    // The server may hang up first.
    _ = stream.write_all(requests).and_then(|()| stream.shutdown(Shutdown::Write));
    _ = stream.read_to_end(&mut replies);
    replies
}

const REQUESTS: &[u8] = b"o\x01\x5A\x00O\x02\x34\x12W\x04\x02\x00\x11\x22\x33\x44\
    i\x01\x00\x00I\x02\x00\x00P\x01\x0F\x0AR\x04\x02\x00o\x00\x07\x00";
const REPLIES: &[u8] = b"\x5A\x34\x12\x5A\x33\x44\x33\x44";

#[test]
fn the_client_sends_the_documented_bytes_and_holds_writes_back() {
    let (mut bus, mut socket) = client_and_socket();
    bus.write8(1, 0x5A).and(bus.write16(2, 0x1234)).and(bus.write_words(4, &[0x2211, 0x4433])).unwrap();
    socket.set_nonblocking(true).unwrap();
    assert!(socket.peek(&mut [0]).is_err());
    socket.set_nonblocking(false).and_then(|()| socket.write_all(REPLIES)).unwrap();
    assert_eq!((bus.read8(1), bus.read16(2), bus.poll(1, 0x0F, 0x0A)), (Ok(0x5A), Ok(0x1234), Ok(0x5A)));
    let mut words = [0; 2];
    bus.read_words(4, &mut words).and(bus.write8(0, 7)).unwrap();
    assert_eq!(words, [0x4433; 2]);
    drop(bus);
    let mut sent = Vec::new();
    socket.read_to_end(&mut sent).unwrap();
    assert_eq!(sent, REQUESTS);
}

#[test]
fn the_server_answers_the_documented_bytes() {
    let served = Served::bus(16);
    assert_eq!(exchange(&served.address, REQUESTS), REPLIES);
    assert_eq!(served.mock.state().written, [0x5A, 0x1234, 0x2211, 0x4433, 7]);
    // The mask is the low byte: the other way round, this poll would be met at once.
    let before = served.mock.state().time;
    assert_eq!(exchange(&served.address, b"P\x01\x0A\x0F"), b"\x5A");
    assert!(served.mock.state().time >= before + psxkit_wire::POLL_TIME);
}

#[test]
fn a_bad_or_unfinished_request_ends_only_its_own_connection() {
    let served = Served::bus(8);
    for bad in [&b"x\0\0\0"[..], b"o\x08\0\0", b"O\x07\0\0", b"R\xFF\0\0", b"W\0\x09\0\x01\x02"] {
        assert_eq!(exchange(&served.address, &[b"i\x07\0\0", bad, b"o\0\0\0i\0\0\0"].concat()), [0]);
    }
    assert_eq!(served.mock.state().written, []);
}

#[test]
fn a_burst_can_be_longer_than_one_request_counts() {
    let served = Served::bus(16);
    let (mut bus, mut words) =
        (open(&served.address), Vec::from_iter((0..200_000u32).map(|n| (n / 3) as u16)));
    let sent = words.clone();
    bus.write_words(2, &sent).and_then(|()| bus.read_words(2, &mut words)).unwrap();
    assert!(served.mock.state().written == sent && words.iter().all(|word| Some(word) == sent.last()));
}

#[test]
fn a_twin_keeps_running_with_no_client_and_with_a_quiet_one() {
    let served = Served::bus(16);
    let time_passes = || {
        let goal = served.mock.state().time + Duration::from_millis(30);
        (0..30_000).any(|_| {
            std::thread::sleep(Duration::from_millis(1));
            served.mock.state().time >= goal
        })
    };
    assert!(time_passes());
    let mut bus = open(&served.address);
    assert!(bus.read8(0).is_ok() && time_passes());
}

#[test]
fn a_stalled_client_gives_way() {
    // One stops inside a request, and one never reads its 26 MB of replies.
    let stalls = [b"W\0".to_vec(), b"R\0\xFF\xFF".repeat(200)].map(|requests| {
        let served = Served::bus(16);
        let mut stalled = connect(&served.address);
        stalled.write_all(&requests).unwrap();
        (served, stalled)
    });
    for (served, _) in &stalls {
        assert!((0..5).any(|_| open(&served.address).read8(0).is_ok()));
    }
}

#[test]
fn a_busy_client_is_not_disturbed_and_the_other_is_turned_away() {
    let served = Served::bus(16);
    let mut first = open(&served.address);
    first.read8(0).unwrap();
    std::thread::scope(|scope| {
        let second = scope.spawn(|| exchange(&served.address, b"o\0\x01\0i\0\0\0"));
        while !second.is_finished() {
            assert_eq!(first.pause(Duration::from_millis(20)).and_then(|()| first.read8(0)), Ok(0));
        }
    });
    drop(first);
    assert_eq!(open(&served.address).read8(0), Ok(0));
}

#[test]
fn a_silent_or_closed_server_is_lost_for_good() {
    let (mut bus, _socket) = client_and_socket();
    let error = bus.read8(0).unwrap_err();
    assert!(error.to_string().contains("has not replied"), "{error}");
    assert_eq!(bus.write8(0, 0), Err(error));
    let (mut bus, socket) = client_and_socket();
    drop(socket);
    assert!(matches!(bus.read16(0), Err(Error::Lost(_))));
}

#[test]
fn the_stand_alone_bridge_serves_only_its_ports() {
    let served = Served::bus(16);
    let command = || Command::new(env!("CARGO_BIN_EXE_psxkit-bridge"));
    assert_eq!(command().arg(&served.address).output().unwrap().status.code(), Some(2));
    let arguments = [&served.address, "--listen", "0", "--ports=6"];
    let mut bridge = command().args(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(bridge.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let replies = exchange(line.trim_start_matches("listening on "), &[REQUESTS, b"i\x06\0\0"].concat());
    bridge.kill().and_then(|()| bridge.wait()).unwrap();
    assert_eq!(replies, REPLIES);
}

proptest! {
    #![proptest_config(crate::cases(200))]

    #[test]
    fn no_request_reaches_a_port_outside_the_device(
        ports in 1..8u16,
        requests in proptest::string::bytes_regex("(?s-u)([iIoOPRW][\0-\x08][\0-\x03]\0){0,6}.{0,12}").unwrap(),
    ) {
        let served = Served::bus(ports);
        exchange(&served.address, &requests);
        prop_assert_eq!(exchange(&served.address, b"o\0\x63\0i\0\0\0"), [0x63]);
        prop_assert!(served.mock.state().highest_port < Some(ports));
    }
}
