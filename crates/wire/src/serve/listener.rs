//! A TCP port, and the clients that wait their turn at it.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::time::{Duration, Instant};

use crate::error::quoted;
use crate::{Error, Result, Stopper, net};

/// A client that has been quiet for this long gives way to one that is waiting.
const STALL_TIME: Duration = Duration::from_secs(3);
/// A client is turned away before it would give up. Else what it sent would reach the device long after.
const LONGEST_WAIT: Duration = Duration::from_secs(4);
const MOST_WAITING: usize = 32;

/// A TCP port to serve on.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    stopper: Stopper,
}

impl Listener {
    /// Listens on `[HOST:]PORT`. With no host it is 127.0.0.1, and port 0 picks a free one.
    pub fn bind(address: &str) -> Result<Self> {
        let stopper = Stopper::new();
        let place = net::normalise(address).map_err(|problem| {
            Error::Spec(format!("cannot listen on {}: {problem}; write PORT or HOST:PORT", quoted(address)))
        })?;
        let bound = net::resolve(place.clone())?.and_then(|addresses| {
            let socket = TcpListener::bind(addresses.as_slice())?;
            socket.set_nonblocking(true)?;
            Ok(Self { address: socket.local_addr()?, socket, stopper })
        });
        bound.map_err(|cause| {
            let advice = match cause.kind() {
                ErrorKind::AddrInUse | ErrorKind::PermissionDenied => {
                    "choose another port, or 0 for any free one"
                }
                _ => "give an address of this computer, or only a port",
            };
            Error::Open(format!("cannot listen on {place}: {cause}; {advice}"))
        })
    }

    /// Where it listens.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// A client that has connected, as a blocking stream. Does not wait.
    pub fn accept(&self) -> Option<TcpStream> {
        let (stream, _) = self.socket.accept().ok()?;
        stream.set_nodelay(true).and_then(|()| stream.set_nonblocking(false)).ok().map(|()| stream)
    }

    /// Whether only this computer can reach it.
    pub fn is_loopback(&self) -> bool {
        self.address.ip().to_canonical().is_loopback()
    }

    /// What to tell the user if other computers can reach it.
    pub fn warning(&self) -> Option<String> {
        (!self.is_loopback()).then(|| exposure(self.address))
    }

    /// A way to end the server on this listener from another thread.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }
}

fn exposure(address: SocketAddr) -> String {
    format!(
        "{address} is beyond loopback and there is no login: anyone who can reach it controls the device; \
         listen on 127.0.0.1 and use an SSH tunnel"
    )
}

/// Clients that have connected, with when they did.
#[derive(Default)]
pub(super) struct Queue(VecDeque<(TcpStream, Instant)>);

impl Queue {
    /// Takes in new clients, and turns away those that have waited too long.
    pub fn update(&mut self, listener: &Listener) {
        self.0.retain(|(_, arrival)| arrival.elapsed() < LONGEST_WAIT);
        while self.0.len() < MOST_WAITING
            && let Some(stream) = listener.accept()
        {
            self.0.push_back((stream, Instant::now()));
        }
    }

    /// Whether a client that last sent or took a byte at `progress` must give way.
    pub fn displaces(&self, progress: Instant) -> bool {
        !self.0.is_empty() && progress.elapsed() >= STALL_TIME
    }

    /// The client whose turn it is.
    pub fn pop(&mut self) -> Option<TcpStream> {
        self.0.pop_front().map(|(stream, _)| stream)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_address_beyond_loopback_earns_a_warning() {
        let mut listener = Listener::bind("0").unwrap();
        for (address, warns) in
            [("127.0.0.1:1", false), ("[::1]:1", false), ("[::ffff:127.0.0.1]:1", false), ("0.0.0.0:1", true)]
        {
            listener.address = address.parse().unwrap();
            assert_eq!(listener.warning().is_some_and(|text| text.contains("no login")), warns, "{address}");
        }
    }
}
