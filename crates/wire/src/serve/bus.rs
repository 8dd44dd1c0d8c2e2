//! The server of a bus over TCP.

use std::io;
use std::net::TcpStream;
use std::time::Instant;

use super::listener::Queue;
use super::{Listener, Pacer, TICK, until_interrupted};
use crate::bus::is_within;
use crate::stream::{Channel, is_transient};
use crate::tcp_bus::operation::{POLL, READ_WORDS, READ8, READ16, WRITE_WORDS, WRITE8, WRITE16};
use crate::{Bus, Result, Stopper, net};

const HEADER_BYTES: usize = 4;
const READ_CHUNK: usize = 16 << 10;

/// Serves the first `ports` ports of `bus` to one client at a time, until [`crate::interrupt`] or the
/// listener's [`Stopper`]. It fails only if the bus does.
///
/// A request for anything else ends its connection and never reaches the bus.
pub fn serve_bus(listener: &Listener, bus: &mut dyn Bus, ports: u16) -> Result<()> {
    let (pacer, stopper) = (Pacer::start(bus), listener.stopper());
    let mut server = Server { listener, stopper, queue: Queue::default(), bus, ports, pacer };
    until_interrupted(|| server.take_turn())
}

struct Server<'a> {
    listener: &'a Listener,
    stopper: Stopper,
    queue: Queue,
    bus: &'a mut dyn Bus,
    ports: u16,
    pacer: Pacer,
}

impl Server<'_> {
    fn take_turn(&mut self) -> Result<()> {
        self.stopper.check()?;
        self.queue.update(self.listener);
        let Some(mut client) = self.queue.pop() else {
            std::thread::sleep(TICK);
            return self.pacer.keep_up(self.bus);
        };
        self.bus.remark(format_args!("a client has connected"));
        let served = self.serve(&mut client);
        net::hang_up(&client);
        served.and_then(|()| self.bus.flush())
    }

    /// Returns when the client has left, stalled or asked for what it cannot have.
    fn serve(&mut self, client: &mut TcpStream) -> Result<()> {
        let (mut inbox, mut chunk) = (Vec::new(), vec![0; READ_CHUNK]);
        while let Some(length) = self.transfer(|| client.read_within(&mut chunk, TICK))? {
            inbox.extend(&chunk[..length]);
            let (mut rest, mut replies) = (inbox.as_slice(), Vec::new());
            while let Some((&[operation, offset, low, high], after)) =
                rest.split_first_chunk::<HEADER_BYTES>()
            {
                if !width(operation).is_some_and(|width| is_within(offset, width, self.ports)) {
                    self.bus.remark(format_args!("refused operation {operation:02X} at offset {offset:02X}"));
                    return self.reply(client, &replies).map(drop);
                }
                let value = u16::from_le_bytes([low, high]);
                // A burst waits for its last word, so one that is cut short writes nothing.
                let payload_bytes = if operation == WRITE_WORDS { 2 * usize::from(value) } else { 0 };
                let Some((payload, after)) = after.split_at_checked(payload_bytes) else { break };
                rest = after;
                let reply = execute(self.bus, operation, offset, value, payload)?;
                // Replies to a batch travel together, unless they pile up or a poll has kept them waiting.
                let is_late = operation == POLL && reply[0] & low != high;
                replies.extend(reply);
                if (is_late || replies.len() >= READ_CHUNK)
                    && !self.reply(client, &std::mem::take(&mut replies))?
                {
                    return Ok(());
                }
            }
            if !self.reply(client, &replies)? {
                return Ok(());
            }
            inbox.drain(..inbox.len() - rest.len());
            self.bus.flush()?;
            self.pacer = Pacer::start(self.bus);
        }
        Ok(())
    }

    /// Says whether the client took it all.
    fn reply(&mut self, client: &mut TcpStream, mut bytes: &[u8]) -> Result<bool> {
        while !bytes.is_empty() {
            self.pacer = Pacer::start(self.bus);
            let Some(length) = self.transfer(|| client.write_within(bytes, TICK))? else { return Ok(false) };
            bytes = &bytes[length..];
        }
        Ok(true)
    }

    /// Tries until some bytes move, while the bus keeps time. Returns `None` if the client's turn is over.
    fn transfer(&mut self, mut attempt: impl FnMut() -> io::Result<usize>) -> Result<Option<usize>> {
        let start = Instant::now();
        loop {
            self.stopper.check()?;
            let outcome = attempt();
            self.queue.update(self.listener);
            match outcome {
                // On a busy host each round trip is long, and to simulate all of it would make the next longer.
                Ok(length @ 1..) => return self.pacer.keep_up_by(self.bus, TICK).map(|()| Some(length)),
                Err(cause) if is_transient(&cause) && !self.queue.displaces(start) => {
                    self.pacer.keep_up(self.bus)?
                }
                _ => return Ok(None),
            }
        }
    }
}

/// How many ports an operation touches, if it is one.
fn width(operation: u8) -> Option<u16> {
    match operation {
        READ8 | WRITE8 | POLL => Some(1),
        READ16 | WRITE16 | READ_WORDS | WRITE_WORDS => Some(2),
        _ => None,
    }
}

/// Carries out a request, and returns its reply.
fn execute(bus: &mut dyn Bus, operation: u8, offset: u8, value: u16, payload: &[u8]) -> Result<Vec<u8>> {
    let [low, high] = value.to_le_bytes();
    let mut reply = Vec::new();
    match operation {
        READ8 => reply.push(bus.read8(offset)?),
        READ16 => reply.extend(bus.read16(offset)?.to_le_bytes()),
        WRITE8 => bus.write8(offset, low)?,
        WRITE16 => bus.write16(offset, value)?,
        POLL => reply.push(bus.poll(offset, low, high)?),
        READ_WORDS => {
            let mut words = vec![0; value.into()];
            bus.read_words(offset, &mut words)?;
            reply.extend(words.into_iter().flat_map(u16::to_le_bytes));
        }
        WRITE_WORDS => {
            let words: Vec<_> = payload.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
            bus.write_words(offset, &words)?;
        }
        _ => {}
    }
    Ok(reply)
}
