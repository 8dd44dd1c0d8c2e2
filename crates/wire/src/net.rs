//! TCP addresses and connections.

use std::io::{self, Read, Write};
use std::net::{Ipv6Addr, Shutdown, SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use psxkit_files::text::printable;

use crate::interrupt::within;
use crate::stream::Channel;
use crate::{Error, Result};

/// How long a name server and a distant host have to answer.
pub(crate) const CONNECT_TIME: Duration = Duration::from_secs(4);

/// `[HOST:]PORT` as `HOST:PORT`, on loopback unless told otherwise, or what is wrong with it.
pub(crate) fn normalise(text: &str) -> std::result::Result<String, &'static str> {
    let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
    let port: u16 = port.trim().parse().map_err(|_| "it does not end in a port number up to 65535")?;
    let host = host.trim().to_ascii_lowercase();
    let is_name = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    let bare = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(&host);
    let (ip, zone) = bare.split_once('%').unwrap_or((bare, ""));
    if host.is_empty() {
        Ok(format!("127.0.0.1:{port}"))
    } else if host.bytes().all(is_name) {
        Ok(format!("{host}:{port}"))
    } else if ip.parse::<Ipv6Addr>().is_ok() && zone.bytes().all(is_name) {
        Ok(format!("[{bare}]:{port}"))
    } else {
        Err("its host is not a name, an IPv4 address or an IPv6 address in brackets")
    }
}

/// The addresses that `HOST:PORT` stands for.
pub(crate) fn resolve(place: String) -> Result<io::Result<Vec<SocketAddr>>> {
    within(CONNECT_TIME, move || place.to_socket_addrs().map(Vec::from_iter))
}

/// Connects to `HOST:PORT`. `advice` is for when that fails.
pub(crate) fn connect(place: &str, patience: Duration, advice: &str) -> Result<TcpStream> {
    let owned = place.to_owned();
    let connect =
        move || TcpStream::connect(owned).and_then(|stream| stream.set_nodelay(true).map(|()| stream));
    within(patience, connect)?.map_err(|cause| {
        Error::Open(format!("cannot connect to {}: {cause}; {advice}", printable(place.as_bytes())))
    })
}

/// Ends a connection. Closing with input unread resets it, which can cost the peer the last bytes sent.
pub(crate) fn hang_up(stream: &TcpStream) {
    const MOST_UNREAD: u64 = 4 << 20;
    _ = stream.shutdown(Shutdown::Write);
    if stream.set_nonblocking(true).is_ok() {
        _ = io::copy(&mut stream.take(MOST_UNREAD), &mut io::sink());
    }
}

impl Channel for TcpStream {
    fn read_within(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !timeout.is_zero() {
            self.set_read_timeout(Some(timeout))?;
            return self.read(bytes);
        }
        self.set_nonblocking(true)?;
        let result = self.read(bytes);
        self.set_nonblocking(false)?;
        result
    }

    fn write_within(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<usize> {
        self.set_write_timeout(Some(timeout))?;
        self.write(bytes)
    }
}
