//! Finding a monitor, in whatever state the last host has left it.

use std::time::Duration;

use psxkit_target::Result;

use super::{Channel, Frame, Incoming, MAX_PAYLOAD, MAX_STRAYS, Session, malformed, p, wire_error};

/// Enough for a kernel to boot, up to its shell.
const ANSWER_TIME: Duration = Duration::from_secs(3);
const ASKING_INTERVAL: Duration = Duration::from_millis(250);
/// After this many questions, the monitor may be waiting for the rest of an old frame.
const FLUSH_AFTER: u32 = 4;

/// How hard to look for a monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    /// It should be there.
    Thorough,
    /// It may be at this rate.
    Glance,
    /// It is starting, and will say HELLO.
    Expectant,
}

impl<C: Channel> Session<C> {
    /// Waits for a HELLO, or for the answer to a PING. Returns whether one came.
    pub fn greet(&mut self, approach: Approach) -> Result<bool> {
        self.capabilities = 0;
        self.channel.set_sealed(false);
        let Some(greeting) = self.greeting(approach)? else { return Ok(false) };
        match greeting.payload[..] {
            [p::VERSION, capabilities, ..] => self.capabilities = capabilities,
            _ => return Err(malformed(&greeting)),
        }
        [self.bios] = greeting.longs_at(2).unwrap_or_default();
        (self.max_chunk, self.early_stop, self.trouble) = (p::MAX_DATA, None, None);
        self.channel.set_bursts(self.is_sealed());
        self.channel.set_sealed(self.is_sealed());
        // What came before is the loader's, not the program's.
        self.text.clear();
        Ok(true)
    }

    fn greeting(&mut self, approach: Approach) -> Result<Option<Frame>> {
        let (start, is_stream) = (self.now(), self.channel.is_stream());
        let (mut ask_at, deadline) = match approach {
            Approach::Thorough => (start, start + ANSWER_TIME),
            Approach::Glance => (start, start + 3 * ASKING_INTERVAL),
            Approach::Expectant => (start + 2 * ASKING_INTERVAL, start + ANSWER_TIME),
        };
        let (mut questions, mut hello) = (0, None);
        // A running program may print all the while.
        for _ in 0..if is_stream { 100 * MAX_STRAYS } else { MAX_STRAYS } {
            if is_stream && hello.is_none() && self.now() >= ask_at {
                if questions == FLUSH_AFTER && approach == Approach::Thorough {
                    self.channel.knock(MAX_PAYLOAD + 2).map_err(wire_error)?;
                }
                // A running program heeds only a STOP, which a stopped one ignores.
                self.send(&Frame::new(if questions % 2 == 1 { p::STOP } else { p::PING }))?;
                questions += 1;
                ask_at = self.now() + self.channel.line_time() + ASKING_INTERVAL;
            }
            self.text.clear();
            match self.receive(0)? {
                // The PONG is still to come, and a request must not cross it.
                Incoming::Frame(frame, _) if frame.kind == p::HELLO && questions > 0 && hello.is_none() => {
                    hello = Some(frame);
                }
                // A short PONG is part of a change of rate.
                Incoming::Frame(frame, _)
                    if frame.kind == p::PONG && frame.payload == [p::VERSION] && is_stream => {}
                Incoming::Frame(frame, _) if matches!(frame.kind, p::HELLO | p::PONG) => {
                    return Ok(Some(frame));
                }
                _ if self.now() >= deadline => break,
                Incoming::Silence if hello.is_some() => break,
                Incoming::Silence if !is_stream => _ = self.send(&Frame::new(p::PING))?,
                _ => {}
            }
        }
        Ok(hello)
    }
}
