//! The server of a serial line.

use std::time::Duration;

use super::{Listener, Pacer, Pty, TICK, TcpPeer, until_interrupted};
use crate::{Error, Result, Serial};

const CHUNK: usize = 4096;

/// The other program on a line that is served. No call waits.
pub trait Peer: Send {
    /// Reads what the peer has sent, which may be nothing.
    fn read(&mut self, buffer: &mut [u8]) -> usize;

    /// Writes as much as the peer has room for, or returns `None` if there is no peer.
    fn write(&mut self, bytes: &[u8]) -> Option<usize>;

    /// Whether closing the line now would lose bytes that were written to it.
    fn holds_unread(&mut self) -> bool {
        false
    }

    /// The rate that the peer has set, if the line has one.
    fn baud(&mut self) -> Option<u32> {
        None
    }
}

/// Where other programs find a serial line.
#[derive(Debug)]
pub enum Endpoint {
    /// A TCP port, which carries the bytes and nothing else.
    Tcp(Listener),
    /// A pty, which also carries the baud rate.
    Pty(Pty),
}

/// Joins `line`, the host's end of a twin, to one client at a time, until [`crate::interrupt`] or the
/// endpoint's [`crate::Stopper`]. It fails only if the line does.
///
/// As on a cable, what the twin sends while there is no client is lost.
pub fn serve_serial(endpoint: Endpoint, line: &mut dyn Serial) -> Result<()> {
    let (stopper, mut peer): (_, Box<dyn Peer>) = match endpoint {
        Endpoint::Tcp(listener) => (listener.stopper(), Box::new(TcpPeer::listen(listener))),
        Endpoint::Pty(pty) => (pty.stopper(), Box::new(pty)),
    };
    // Neither endpoint has modem lines, and a device may draw its power or its leave to send from them.
    match line.set_lines(true, true) {
        Err(Error::Interrupted) => return Ok(()),
        other => other?,
    }
    let mut pacer = Pacer::start(line);
    let (mut buffer, mut unsent, mut baud, mut is_busy) = ([0; CHUNK], Vec::new(), None, false);
    until_interrupted(|| {
        stopper.check()?;
        let sent = peer.read(&mut buffer);
        // The rate is read after the bytes, since a client sets it and then writes.
        if let Some(rate) = peer.baud().filter(|&rate| Some(rate) != baud) {
            line.set_baud(rate)?;
            baud = Some(rate);
        }
        if sent > 0 {
            line.write(&buffer[..sent])?;
        }
        // In the middle of an exchange a twin may run ahead of the host's clock.
        let patience = if is_busy || sent > 0 { TICK } else { Duration::ZERO };
        let received = if unsent.len() < CHUNK { line.read(&mut buffer, patience)? } else { 0 };
        unsent.extend(&buffer[..received]);
        let taken = peer.write(&unsent);
        unsent.drain(..taken.unwrap_or(unsent.len()));
        is_busy = sent > 0 || taken.is_some_and(|taken| taken > 0);
        if !is_busy {
            std::thread::sleep(TICK);
        }
        pacer.keep_up(line)
    })
}
