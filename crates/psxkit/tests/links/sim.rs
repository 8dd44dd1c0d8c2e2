//! `psxkit sim`, driven by a client that knows only the TCP bus and psx-spx's sequences.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::harness::binary;

fn sim(arguments: &[&str]) -> Command {
    let mut command = binary();
    command.arg("sim").args(arguments).stderr(Stdio::piped());
    command
}

struct Server {
    child: Child,
    address: String,
}

impl Server {
    fn start(arguments: &[&str]) -> Self {
        let mut child = sim(arguments).args(["--listen", "0"]).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let port = line.trim().strip_prefix("listening on 127.0.0.1:").unwrap_or_else(|| panic!("{line}"));
        Self { child, address: format!("127.0.0.1:{port}") }
    }

    fn client(&self) -> Client {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_nodelay(true).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        Client(stream)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

struct Client(TcpStream);

impl Client {
    fn ask(&mut self, request: &[u8], length: usize) -> Vec<u8> {
        let mut reply = vec![0; length];
        self.0.write_all(request).unwrap();
        self.0.read_exact(&mut reply).unwrap();
        reply
    }

    fn reset(&mut self, mode: u8) {
        self.ask(&[b'o', 6, mode, 0, b'o', 4, 0x71, 0, b'o', 5, 1, 0], 0);
    }

    fn wait(&mut self, mask: u8) {
        assert!((0..50).any(|_| self.ask(&[b'P', 0, mask, mask], 1)[0] & mask != 0));
    }

    fn byte(&mut self) -> u8 {
        self.wait(0x10);
        self.ask(b"i\x01\0\0o\x04\x20\0", 1)[0]
    }

    fn send(&mut self, bytes: &[u8]) {
        self.wait(0x04);
        self.ask(&[b"W\x02", &(bytes.len() as u16 / 2).to_le_bytes(), bytes].concat(), 0);
    }

    /// Connects and sends a command. Returns its first result.
    fn command(&mut self, buffer: &[u8]) -> u8 {
        self.ask(b"o\x01\x04\0o\x05\x10\0", 0);
        assert_eq!(self.byte(), 2);
        self.ask(b"o\x04\x01\0", 0);
        self.send(buffer);
        self.byte()
    }
}

#[test]
fn one_client_reads_what_another_has_written() {
    let server = Server::start(&["deci"]);
    let data: Vec<u8> = (0..0x1000).map(|n| (n % 251) as u8).collect();
    let mut client = server.client();
    client.reset(1);
    assert_eq!(client.command(&[0x20, 0, 0, 0, 0x10, 0, 0x80, 0x70, 0, 0]), 0);
    client.send(&data);
    assert_eq!(client.byte(), 2);
    drop(client);

    let mut client = server.client();
    assert_eq!(client.command(&[0x21, 0, 0, 0, 0x10, 0, 0x80, 0x70, 0, 0]), 1);
    client.wait(0x02);
    assert_eq!(client.ask(b"R\x02\x00\x08", 0x1000), data);
    assert_eq!(client.byte(), 2);
    assert_eq!(client.ask(b"O\x0C\x00\x80I\x0C\0\0", 2), [0x80, 0x10], "the analyzer");
}

#[test]
fn the_board_boots_while_its_client_sleeps() {
    let server = Server::start(&["deci"]);
    let mut client = server.client();
    client.reset(1);
    assert_eq!(client.ask(b"i\x04\0\0", 1), [0]);
    // These reads add up to 3 ms of the board's time, and a boot takes 125.
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(20));
        client.ask(b"i\x04\0\0", 1) == [1]
    }));
}

#[test]
fn mode_0_boots_the_disc() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("PSX.EXE"), include_bytes!("../../../../examples/hello.exe")).unwrap();
    let server = Server::start(&["deci", "--disc", folder.path().to_str().unwrap()]);
    let mut client = server.client();
    client.reset(0);
    assert_eq!(&[(); 19].map(|()| client.byte()), b"Hello, PlayStation!");
}

#[test]
fn faults_reach_the_twin() {
    let server = Server::start(&["deci,vanish=2"]);
    assert_eq!(server.client().ask(&b"i\0\0\0".repeat(3), 3), [0x0C, 0x0C, 0xFF]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it_in_order_with_its_log_written() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("wire.log");
    let mut server = Server::start(&["deci", "--record", log.to_str().unwrap()]);
    let mut client = server.client();
    client.wait(0x04);
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", server.child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
    assert!(std::fs::metadata(log).unwrap().len() > 0);
}

#[test]
fn mistakes_are_explained() {
    let server = Server::start(&["deci"]);
    let cases: [(&[&str], i32, &str); 8] = [
        (&["deci"], 2, "--listen"),
        (&["deci", "--pty"], 2, "give --listen"),
        (&["toaster", "--listen", "0"], 2, "deci"),
        (&["deci:sim", "--listen", "0"], 2, "no wire"),
        (&["deci,colour=red", "--listen", "0"], 2, "one-command"),
        (&["deci,board=h2500", "--listen", "0"], 2, "h2700, h2000"),
        (&["deci", "--listen", "0", "--disc", "missing.cue"], 1, "missing.cue"),
        (&["deci", "--listen", &server.address], 1, &server.address),
    ];
    for (arguments, status, text) in cases {
        let output = sim(arguments).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && stderr.contains(text), "{arguments:?}: {stderr}");
    }
}
