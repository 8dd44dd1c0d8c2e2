//! The connection to one debugger: packets, their checksums and their acknowledgements (GDB's manual,
//! "Remote Protocol", "Overview").

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread::JoinHandle;
use std::time::Duration;

/// The most memory in one request. A serial link moves that much within GDB's patience.
pub const LONGEST_READ: u32 = 16 << 10;
/// The longest packet, with its `$` and its checksum. gdbstub reads memory into what the request leaves of
/// this, and if that takes two steps, it puts an error of the second behind the data of the first.
pub const PACKET_SIZE: usize = LONGEST_READ as usize + 64;
pub const FAILURE: &[u8] = b"E01";
const LONGEST_BODY: usize = PACKET_SIZE - "$#00".len();
const CTRL_C: u8 = 3;
/// A debugger that takes no byte for this long is given up.
const WRITE_PATIENCE: Duration = Duration::from_secs(5);
/// Half of GDB's usual `remotetimeout`.
const DOT_INTERVAL: Duration = Duration::from_secs(1);
/// Text for GDB's console.
const DOT: &[u8] = b"O2e";
const NEW_LINE: &[u8] = b"O0a";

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

    /// Has GDB print a dot each second until the result is dropped, so that it does not give up on a reply.
    /// Only the reply to a `monitor` command may start like that.
    pub fn show_progress(&self) -> io::Result<Progress> {
        let (mut stream, (stop, stopped)) = (self.stream.try_clone()?, mpsc::channel());
        let thread = std::thread::Builder::new().spawn(move || {
            let mut ending = Vec::new();
            while stopped.recv_timeout(DOT_INTERVAL).is_err() && stream.write_all(&packet(DOT)).is_ok() {
                ending = packet(NEW_LINE);
            }
            // The reply will find out if the debugger has gone.
            let _ = stream.write_all(&ending);
        })?;
        Ok(Progress { stop, thread: Some(thread) })
    }

    pub fn send(&mut self, body: &[u8]) -> io::Result<()> {
        self.last_sent = packet(body);
        self.stream.write_all(&self.last_sent)
    }
}

/// See [`Line::show_progress`].
pub struct Progress {
    stop: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Progress {
    fn drop(&mut self) {
        // Either fails only if the thread has ended already.
        let _ = self.stop.send(());
        let _ = self.thread.take().map(JoinHandle::join);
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

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn a_long_command_shows_dots_before_its_reply() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let gdb = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let mut line = Line::open(listener.accept().unwrap().0).unwrap();
        let progress = line.show_progress().unwrap();
        gdb.peek(&mut [0]).unwrap();
        drop(progress);
        line.send(b"OK").unwrap();
        drop(line);
        let heard = io::read_to_string(gdb).unwrap();
        assert!(heard.starts_with("$O2e#e6") && heard.ends_with("$O0a#e0$OK#9a"), "{heard}");
    }
}
