//! Ctrl-C reaches the whole process, so it has a process and a single test to itself.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;
use std::time::Duration;

use psxkit_wire::{
    Address, Endpoint, Error, Listener, Tap, interrupt, open_bus, open_serial, serve_bus, serve_serial,
};

const FOR_EVER: Duration = Duration::from_secs(3600);

#[test]
fn an_interrupt_fails_one_operation_and_ends_servers() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log");
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = Address::Tcp(listener.local_addr().unwrap().to_string());
    let tap = Tap { record: Some(log.clone()), trace: None };
    let mut bus = tap.bus(open_bus(&address, 16).unwrap(), &"deci".parse().unwrap()).unwrap();
    let mut socket = listener.accept().unwrap().0;

    // The reply to an abandoned read comes late, and is not taken for the next one's.
    let device = thread::spawn(move || {
        socket.read_exact(&mut [0; 4]).unwrap();
        interrupt();
        socket.read_exact(&mut [0; 4]).and_then(|()| socket.write_all(b"\xAA\xAA\x07")).unwrap();
        socket
    });
    assert_eq!((bus.read16(0), bus.read8(1)), (Err(Error::Interrupted), Ok(7)));
    let _socket = device.join().unwrap();
    interrupt();
    assert_eq!(
        (bus.pause(FOR_EVER), bus.write8(0, 0), bus.close()),
        (Err(Error::Interrupted), Ok(()), Ok(()))
    );

    let mut replay = open_bus(&Address::Replay(log), 16).unwrap();
    assert_eq!((replay.read16(0), replay.read8(1)), (Err(Error::Interrupted), Ok(7)));
    assert_eq!((replay.pause(FOR_EVER), replay.write8(0, 0)), (Err(Error::Interrupted), Ok(())));

    let mut line = open_serial(&address, 9600).unwrap();
    thread::spawn(|| {
        thread::sleep(Duration::from_millis(50));
        interrupt();
    });
    assert_eq!(line.read(&mut [0], FOR_EVER), Err(Error::Interrupted));

    let [for_bus, for_line] = [(); 2].map(|()| Listener::bind("0").unwrap());
    let servers = [
        thread::spawn(move || serve_bus(&for_bus, &mut bus, 16)),
        thread::spawn(move || serve_serial(Endpoint::Tcp(for_line), &mut line)),
    ];
    interrupt();
    assert_eq!(servers.map(|server| server.join().unwrap()), [Ok(()), Ok(())]);
}
