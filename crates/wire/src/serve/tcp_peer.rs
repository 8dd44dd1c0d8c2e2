//! A serial line as a TCP connection.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use super::listener::Queue;
use super::{Listener, Peer};
use crate::stream::is_transient;
use crate::{Result, net};

/// A connection, or a listener that serves one client at a time.
pub struct TcpPeer {
    listener: Option<Listener>,
    queue: Queue,
    stream: Option<TcpStream>,
    /// The peer will send no more. It may still be reading, but a new client takes its place.
    has_ended: bool,
    /// When a byte last went either way.
    progress: Instant,
}

impl TcpPeer {
    /// Connects to the server at `HOST:PORT`, taking no longer than `patience`.
    pub fn connect(place: &str, patience: Duration) -> Result<Self> {
        let mut peer = Self::new(None);
        peer.adopt(net::connect(place, patience, "start the server first")?);
        Ok(peer)
    }

    /// Serves whoever connects to `listener`.
    pub fn listen(listener: Listener) -> Self {
        Self::new(Some(listener))
    }

    fn new(listener: Option<Listener>) -> Self {
        Self { listener, queue: Queue::default(), stream: None, has_ended: true, progress: Instant::now() }
    }

    fn adopt(&mut self, stream: TcpStream) {
        if stream.set_nonblocking(true).is_ok() {
            self.stream.replace(stream).inspect(net::hang_up);
            (self.has_ended, self.progress) = (false, Instant::now());
        }
    }

    fn accept(&mut self) {
        let Some(listener) = &self.listener else { return };
        self.queue.update(listener);
        if (self.has_ended || self.queue.displaces(self.progress))
            && let Some(stream) = self.queue.pop()
        {
            self.adopt(stream);
        }
    }

    fn moved(&mut self, length: usize) -> usize {
        self.progress = Instant::now();
        length
    }
}

impl Peer for TcpPeer {
    fn read(&mut self, buffer: &mut [u8]) -> usize {
        self.accept();
        match self.stream.as_mut().map(|stream| stream.read(buffer)) {
            Some(Ok(length @ 1..)) => return self.moved(length),
            Some(Err(error)) if is_transient(&error) => {}
            _ => self.has_ended = true,
        }
        0
    }

    fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        if self.stream.is_none() {
            self.accept();
        }
        let stream = self.stream.as_mut()?;
        if bytes.is_empty() {
            return Some(0);
        }
        // After a failure the stream is kept, since what the peer sent before it left may be unread.
        match stream.write(bytes) {
            Ok(length) => Some(self.moved(length)),
            Err(error) => is_transient(&error).then_some(0),
        }
    }
}

impl Drop for TcpPeer {
    fn drop(&mut self) {
        self.stream.as_ref().inspect(|stream| net::hang_up(stream));
    }
}
