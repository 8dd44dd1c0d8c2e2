//! The console's serial port, joined to a pty or to TCP.

use std::str::FromStr;
use std::time::{Duration, Instant};

use psxkit_console::Console;
use psxkit_console::scheduler::{CYCLES_PER_SECOND, Cycles};
use psxkit_console::sio1::{Flow, QUEUE_LIMIT};
use psxkit_target::{Error, Result};
use psxkit_wire::{Listener, Peer, Pty, TcpPeer};

use crate::virtual_console::Effect;
use crate::{Attachment, Bench};

/// Console time between two looks at the host's side.
const POLL_CYCLES: Cycles = CYCLES_PER_SECOND / 500;
/// The most that is taken from the peer at one look: 2 MB a second, which is more than any cable carries.
const CHUNK: usize = 4096;
/// How long the end of a run waits for a peer to take the last bytes.
const LINGER: Duration = Duration::from_millis(500);

/// What to join the port to: `pty`, `tcp:HOST:PORT` or `listen:[HOST:]PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Endpoint {
    /// A new pseudo-terminal.
    Pty,
    /// The server at this host and port.
    Connect(String, u16),
    /// Whoever connects to this host and port.
    Listen(String, u16),
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let (kind, address) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        let (host, port) = address.rsplit_once(':').unwrap_or(("", address));
        let host = if host.is_empty() { "127.0.0.1" } else { host.trim_matches(['[', ']']) }.to_owned();
        match (kind.to_ascii_lowercase().as_str(), port.parse()) {
            ("pty", _) if address.is_empty() => Ok(Self::Pty),
            ("tcp", Ok(port)) => Ok(Self::Connect(host, port)),
            ("listen", Ok(port)) => Ok(Self::Listen(host, port)),
            _ => {
                Err("write pty, tcp:HOST:PORT, listen:PORT or listen:HOST:PORT, with a port up to 65535"
                    .into())
            }
        }
    }
}

impl Endpoint {
    /// The peer, and the line that tells the user where to connect.
    fn open(&self, patience: Duration) -> psxkit_wire::Result<(Box<dyn Peer>, Option<String>)> {
        Ok(match self {
            Self::Pty => {
                let pty = Pty::open()?;
                let announcement = format!("serial port on {}", pty.path().display());
                (Box::new(pty), Some(announcement))
            }
            Self::Connect(host, port) => {
                (Box::new(TcpPeer::connect(&format!("{host}:{port}"), patience)?), None)
            }
            Self::Listen(host, port) => {
                let listener = Listener::bind(&format!("{host}:{port}"))?;
                let announcement = format!("listening on {}", listener.local_addr());
                (Box::new(TcpPeer::listen(listener)), Some(announcement))
            }
        })
    }
}

/// Carries bytes between SIO1 and a peer.
///
/// A slow peer holds the program up through CTS. While there is no peer the program runs on, and the
/// first [`QUEUE_LIMIT`] bytes that it sends are kept.
pub struct Serial {
    wire: Box<dyn Peer>,
    announcement: Option<String>,
    unsent: Vec<u8>,
    next_poll: Cycles,
}

impl Serial {
    /// Opens `endpoint`, taking no longer than `patience`, and joins it to the console's port.
    pub fn join(endpoint: &Endpoint, patience: Duration, console: &mut Console) -> Result<Self> {
        let (wire, announcement) =
            endpoint.open(patience).map_err(|error| Error::Failed(format!("--serial: {error}")))?;
        console.bus.sio1.join(Some(Flow::Lossless), &mut console.bus.backplane);
        Ok(Self { wire, announcement, unsent: Vec::new(), next_poll: 0 })
    }

    /// The line that tells the user where to connect.
    pub fn announcement(&self) -> Option<&str> {
        self.announcement.as_deref()
    }

    /// Passes on what the peer has room for, and says whether there is a peer.
    fn flush(&mut self) -> bool {
        let Some(written) = self.wire.write(&self.unsent) else {
            self.unsent.truncate(QUEUE_LIMIT);
            return false;
        };
        self.unsent.drain(..written);
        true
    }
}

impl Attachment for Serial {
    fn on_frame(&mut self, bench: &mut Bench) -> Result<()> {
        self.on_poll(bench)
    }

    fn next_poll(&self) -> Cycles {
        self.next_poll
    }

    fn on_poll(&mut self, bench: &mut Bench) -> Result<()> {
        self.next_poll = bench.console.cycles() + POLL_CYCLES;
        let mut buffer = [0; CHUNK];
        if bench.console.bus.sio1.room() >= CHUNK
            && let length @ 1.. = self.wire.read(&mut buffer)
        {
            bench.affect(Effect::SerialIn(buffer[..length].into()))?;
        }
        if self.unsent.len() <= QUEUE_LIMIT {
            let bus = &mut bench.console.bus;
            let bytes = bus.sio1.receive(&mut bus.backplane);
            if !bytes.is_empty() {
                bench.note(Effect::SerialTaken);
            }
            self.unsent.extend(bytes);
        }
        self.flush();
        Ok(())
    }

    fn finish(&mut self, bench: &mut Bench) -> Result<()> {
        let bus = &mut bench.console.bus;
        self.unsent.extend(bus.sio1.receive_all(&mut bus.backplane));
        let deadline = Instant::now() + LINGER;
        while self.flush()
            && (!self.unsent.is_empty() || self.wire.holds_unread())
            && Instant::now() < deadline
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Endpoint;

    #[test]
    fn endpoints_are_on_loopback_unless_told() {
        assert_eq!("listen:0".parse(), Ok(Endpoint::Listen("127.0.0.1".into(), 0)));
        assert_eq!("listen:[::1]:80".parse(), Ok(Endpoint::Listen("::1".into(), 80)));
        assert_eq!("TCP:localhost:6699".parse(), Ok(Endpoint::Connect("localhost".into(), 6699)));
        for bad in ["", "tcp:localhost", "listen:65536", "pty:1", "COM3"] {
            assert!(bad.parse::<Endpoint>().is_err(), "{bad}");
        }
    }
}
