//! The connection to one debugger: packets, their checksums and their acknowledgements (GDB's manual,
//! "Remote Protocol", "Overview").

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

/// The longest packet, with its `$` and its checksum. A serial link moves that much within GDB's patience.
pub const PACKET_SIZE: usize = 16 << 10;
pub const FAILURE: &[u8] = b"E01";
const LONGEST_BODY: usize = PACKET_SIZE - "$#00".len();
const CTRL_C: u8 = 3;
/// A debugger that takes no byte for this long is given up.
const WRITE_PATIENCE: Duration = Duration::from_secs(5);

/// What a debugger asks for.
#[derive(Debug, PartialEq, Eq)]
pub enum Request {
    Packet(Vec<u8>),
    Interrupt,
}

#[derive(Debug, PartialEq, Eq)]
enum Arrival {
    Good(Request),
    Damaged,
    TooLong,
    /// The last reply was damaged.
    Again,
}

pub struct Line {
    stream: TcpStream,
    /// A thread does the reading, so that a running program pays no system call to look.
    incoming: Receiver<Arrival>,
    pub acknowledges: bool,
    last_sent: Vec<u8>,
}

impl Line {
    pub fn open(stream: TcpStream) -> io::Result<Self> {
        stream.set_write_timeout(Some(WRITE_PATIENCE))?;
        let reader = BufReader::new(stream.try_clone()?);
        let (sender, incoming) = mpsc::sync_channel(16);
        std::thread::Builder::new().spawn(move || read_all(reader, &sender))?;
        Ok(Self { stream, incoming, acknowledges: true, last_sent: Vec::new() })
    }

    /// An error means that the debugger has gone.
    pub fn receive(&mut self, patience: Duration) -> io::Result<Option<Request>> {
        let arrival = match self.incoming.recv_timeout(patience) {
            Ok(arrival) => arrival,
            Err(RecvTimeoutError::Timeout) => return Ok(None),
            Err(RecvTimeoutError::Disconnected) => return Err(io::ErrorKind::UnexpectedEof.into()),
        };
        if self.acknowledges {
            self.stream.write_all(match arrival {
                Arrival::Good(Request::Packet(_)) | Arrival::TooLong => b"+",
                Arrival::Good(Request::Interrupt) => b"",
                Arrival::Damaged => b"-",
                Arrival::Again => &self.last_sent,
            })?;
        }
        match arrival {
            Arrival::Good(request) => return Ok(Some(request)),
            Arrival::Damaged if self.acknowledges => {}
            Arrival::Damaged | Arrival::TooLong => self.send(FAILURE)?,
            Arrival::Again => {}
        }
        Ok(None)
    }

    pub fn send(&mut self, body: &[u8]) -> io::Result<()> {
        self.last_sent = packet(body);
        self.stream.write_all(&self.last_sent)
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // This ends the reading thread. It fails only if the connection is gone already.
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

pub fn packet(body: &[u8]) -> Vec<u8> {
    let sum = body.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
    [b"$", body, format!("#{sum:02x}").as_bytes()].concat()
}

fn read_all(mut reader: impl BufRead, sender: &SyncSender<Arrival>) {
    // A web page can have a browser send anything to a local port, but only behind these words.
    let is_browser = |start: &[u8]| start.starts_with(b"POST ") || start.starts_with(b"GET ");
    if reader.fill_buf().is_ok_and(|start| !is_browser(start)) {
        let mut bytes = reader.bytes().map_while(Result::ok);
        while next_arrival(&mut bytes).is_some_and(|arrival| sender.send(arrival).is_ok()) {}
    }
}

/// Passes over what is outside a packet. A `$` always starts one, since data has it escaped.
fn next_arrival(bytes: &mut impl Iterator<Item = u8>) -> Option<Arrival> {
    match bytes.find(|byte| [b'$', b'-', CTRL_C].contains(byte))? {
        b'-' => return Some(Arrival::Again),
        CTRL_C => return Some(Arrival::Good(Request::Interrupt)),
        _ => {}
    }
    let mut body = Vec::new();
    loop {
        match bytes.next()? {
            b'#' => break,
            b'$' => body.clear(),
            byte if body.len() <= LONGEST_BODY => body.push(byte),
            _ => {}
        }
    }
    let checksum = [bytes.next()?, bytes.next()?].map(|digit| digit.to_ascii_lowercase());
    Some(match body.len() {
        ..=LONGEST_BODY if packet(&body).ends_with(&checksum) => Arrival::Good(Request::Packet(body)),
        ..=LONGEST_BODY => Arrival::Damaged,
        _ => Arrival::TooLong,
    })
}
