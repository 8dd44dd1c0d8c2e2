//! The cable as a TCP connection.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::time::Duration;

use super::{CHUNK, Wire, is_transient};

/// A connection, or a listener that serves one client at a time.
pub(super) struct Tcp {
    listener: Option<TcpListener>,
    stream: Option<TcpStream>,
    /// The peer will send no more. It may still be reading, but a new client takes its place.
    has_ended: bool,
}

/// Does `work`, which may wait on a name server or a distant host, or gives up after `patience`.
fn within<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    let (sender, receiver) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(work()))?;
    receiver.recv_timeout(patience).unwrap_or(Err(ErrorKind::TimedOut.into()))
}

fn prepare(stream: TcpStream) -> io::Result<TcpStream> {
    stream.set_nonblocking(true)?;
    stream.set_nodelay(true)?;
    Ok(stream)
}

impl Tcp {
    pub fn connect(host: &str, port: u16, patience: Duration) -> io::Result<Self> {
        let address = (host.to_owned(), port);
        let stream = prepare(within(patience, move || TcpStream::connect(address))?)?;
        Ok(Self { listener: None, stream: Some(stream), has_ended: false })
    }

    pub fn listen(host: &str, port: u16, patience: Duration) -> io::Result<(Self, SocketAddr)> {
        let address = (host.to_owned(), port);
        let addresses = within(patience, move || address.to_socket_addrs())?;
        let listener = TcpListener::bind(addresses.as_slice())?;
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        Ok((Self { listener: Some(listener), stream: None, has_ended: true }, address))
    }

    fn accept(&mut self) {
        let Some(listener) = self.listener.as_ref().filter(|_| self.has_ended) else { return };
        if let Ok(stream) = listener.accept().and_then(|(stream, _)| prepare(stream)) {
            (self.stream, self.has_ended) = (Some(stream), false);
        }
    }
}

impl Wire for Tcp {
    fn read(&mut self, buffer: &mut [u8]) -> usize {
        self.accept();
        match self.stream.as_mut().map(|stream| stream.read(buffer)) {
            Some(Ok(length @ 1..)) => return length,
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
        // After a failure the stream is kept, since what the peer sent before it left may be unread.
        match if bytes.is_empty() { Ok(0) } else { stream.write(bytes) } {
            Ok(length) => Some(length),
            Err(error) => is_transient(&error).then_some(0),
        }
    }
}

impl Drop for Tcp {
    /// Closing with input unread resets the connection, which can cost the peer the last bytes sent to it.
    fn drop(&mut self) {
        const MOST_UNREAD: usize = 1024 * CHUNK;
        if let Some(stream) = &mut self.stream {
            _ = io::copy(&mut stream.take(MOST_UNREAD as u64), &mut io::sink());
        }
    }
}
