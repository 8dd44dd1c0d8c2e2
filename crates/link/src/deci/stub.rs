//! One connection and one command: the handshakes, the bursts and the result loop.

use std::sync::Arc;
use std::time::Duration;

use psxkit_wire::Bus;

use super::fault::{Attempt, Fault};
use super::late::Lateness;
use super::protocol::{Command, result, to_bytes, to_words};
use super::recovery::Health;
use super::{Config, guess};
use crate::Observer;
use crate::atcons::ports::{self, BURST, FLOATING, control, port, status};

/// One read of all ones may be noise.
const FLOATING_READS: usize = 4;
/// How long a command may take once the stub has asked for more time.
const LONG_PATIENCE: Duration = Duration::from_secs(30);
/// Twice the longest reply.
const MOST_STALE_WORDS: usize = 1 << 16;
/// A stub that sends more results than this for one command has gone wrong.
const MOST_RESULTS: usize = 64;

/// The steps of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Connecting,
    /// Its buffer has gone out, and no result has come.
    Sent(Command),
    Answered,
    PayloadSent,
}

/// The debug stub of a board, spoken to in DECI alone.
pub struct Stub {
    pub(super) bus: Box<dyn Bus>,
    pub(super) config: Config,
    pub(super) observer: Arc<dyn Observer>,
    pub(super) health: Health,
    pub(super) lateness: Lateness,
    /// Whether a connection is open, and has had no command yet.
    pub(super) connected: bool,
    /// How far the last command got.
    pub(super) stage: Stage,
}

impl Stub {
    /// Takes a wire, and sends nothing yet.
    pub fn new(bus: Box<dyn Bus>, config: Config, observer: Arc<dyn Observer>) -> Self {
        Self {
            bus,
            config,
            observer,
            health: Health::default(),
            lateness: Lateness::default(),
            connected: false,
            stage: Stage::Connecting,
        }
    }

    /// Connects, and carries out one command, once and unchecked. Returns the stub's reply.
    ///
    /// The built-in stub takes one command a connection, so each has its own.
    pub fn command(&mut self, command: Command, payload: &[u8]) -> Attempt<Vec<u8>> {
        let mut reply = to_bytes(&self.exchange(command, &to_words(payload))?);
        reply.truncate(command.reply_size());
        Ok(reply)
    }

    pub(super) fn exchange(&mut self, command: Command, payload: &[u16]) -> Attempt<Vec<u16>> {
        self.stage = Stage::Connecting;
        if !std::mem::take(&mut self.connected) {
            self.connect_within(self.config.patience)?;
        }
        self.bus.remark(format_args!("{command}"));
        self.send_words(&to_words(&command.buffer(self.config.unit)), self.config.patience)?;
        self.stage = Stage::Sent(command);
        let reply = self.follow_results(command, payload);
        self.bus.flush()?;
        if reply.is_ok() {
            self.health.command_worked();
        }
        reply
    }

    fn follow_results(&mut self, command: Command, mut payload: &[u16]) -> Attempt<Vec<u16>> {
        let mut patience = if command == Command::Go { guess::GO_PATIENCE } else { self.config.patience };
        let mut awaited = command.reply_size().div_ceil(2);
        let mut reply = Vec::new();
        let mut refusal = None;
        let mut code = result::COMPLETE;
        for _ in 0..MOST_RESULTS {
            code = match (self.take_byte(patience)?, refusal) {
                (Some(code), _) => code,
                (None, Some(status)) => return Err(Fault::Refused(status)),
                (None, None) if command == Command::Go => return Ok(reply),
                (None, None) => return Err(Fault::Silent("finish a command")),
            };
            if self.stage == Stage::Sent(command) {
                self.stage = Stage::Answered;
            }
            match code {
                result::WANTS_DATA if !payload.is_empty() => {
                    self.bus.remark(format_args!("result 0: the stub wants data"));
                    self.stage = Stage::PayloadSent;
                    self.send_words(std::mem::take(&mut payload), patience)?;
                }
                result::HAS_DATA if awaited > 0 => {
                    self.bus.remark(format_args!("result 1: the stub has data"));
                    reply = self.receive_words(std::mem::take(&mut awaited), patience)?;
                }
                result::COMPLETE => {
                    self.bus.remark(format_args!("result 2: complete"));
                    return match refusal {
                        Some(status) => Err(Fault::Refused(status)),
                        None if payload.is_empty() && awaited == 0 => Ok(reply),
                        None => Err(Fault::OutOfTurn(code)),
                    };
                }
                result::STATUS => match self.follow_up("result 3: status", patience)? {
                    result::STATUS_FINE => {}
                    result::STATUS_WANTS_STRING => {
                        let string = self.config.string.ok_or(Fault::WantsString)?;
                        self.send_words(&to_words(&string), patience)?;
                    }
                    status => refusal = Some(status),
                },
                result::FLOW => {
                    if self.follow_up("result 7: flow control", patience)? == result::FLOW_WAIT_LONGER {
                        patience = patience.max(LONG_PATIENCE);
                    }
                }
                // The CPU has left the stub, and any byte from now on is the program's.
                _ if command == Command::Go => return Ok(reply),
                result::DISCONNECTED => return Err(Fault::Disconnected),
                _ => break,
            }
        }
        Err(Fault::OutOfTurn(code))
    }

    fn follow_up(&mut self, meaning: &str, patience: Duration) -> Attempt<u8> {
        let byte = self.take_byte(patience)?.ok_or(Fault::Silent("send the byte that follows its result"))?;
        self.bus.remark(format_args!("{meaning} {byte:02X}h"));
        Ok(byte)
    }

    pub(super) fn connect_within(&mut self, patience: Duration) -> Attempt {
        match self.request_connection(patience)? {
            Some(result::COMPLETE) => Ok(self.bus.write8(port::CONTROL, control::FINALIZE)?),
            Some(result::DISCONNECTED) => Err(Fault::Disconnected),
            Some(other) => Err(Fault::OutOfTurn(other)),
            None => Err(Fault::Silent("answer the request to connect")),
        }
    }

    /// Returns the answer, if one comes.
    pub(super) fn request_connection(&mut self, patience: Duration) -> Attempt<Option<u8>> {
        self.bus.remark(format_args!("connect"));
        let flags = self.check_presence()?;
        ports::request_connection(&mut *self.bus, flags)?;
        self.take_byte(patience)
    }

    /// Makes sure, by reads alone, that the slot is not empty. Returns the mode register.
    pub(super) fn check_presence(&mut self) -> Attempt<u8> {
        for _ in 0..FLOATING_READS {
            let flags = self.bus.read8(port::MODE)?;
            if flags != FLOATING || self.bus.read8(port::STATUS)? != FLOATING {
                return Ok(flags);
            }
        }
        Err(Fault::Absent)
    }

    /// Waits for a status bit. Returns the status, or `None` if the time passes.
    pub(super) fn await_status(&mut self, bit: u8, patience: Duration) -> Attempt<Option<u8>> {
        self.await_any(bit, bit, patience)
    }

    /// The same for any of `bits`. A poll can wait for only one, so the others show when it gives up.
    fn await_any(&mut self, bits: u8, likeliest: u8, patience: Duration) -> Attempt<Option<u8>> {
        let deadline = self.bus.now() + patience;
        loop {
            let status = self.bus.poll(port::STATUS, likeliest, likeliest)?;
            if status & bits != 0 {
                return Ok(Some(status));
            }
            if self.bus.now() >= deadline {
                return Ok(None);
            }
        }
    }

    /// Waits for a byte from the board, and acknowledges it.
    pub(super) fn take_byte(&mut self, patience: Duration) -> Attempt<Option<u8>> {
        if self.await_status(status::BYTE_READY, patience)?.is_none() {
            return Ok(None);
        }
        let byte = self.bus.read8(port::BYTE)?;
        self.bus.write8(port::CONTROL, control::ACKNOWLEDGE)?;
        self.health.heard = true;
        Ok(Some(byte))
    }

    pub(super) fn send_words(&mut self, words: &[u16], patience: Duration) -> Attempt {
        for burst in words.chunks(BURST) {
            self.await_status(status::TAKES_WORDS, patience)?.ok_or(Fault::Silent("take data"))?;
            self.bus.write_words(port::WORD, burst)?;
        }
        Ok(())
    }

    pub(super) fn receive_words(&mut self, count: usize, patience: Duration) -> Attempt<Vec<u16>> {
        const STALLED: Fault = Fault::Silent("send its data");
        const READABLE: u8 = status::WORD_READY | status::BURST_READY | status::BYTE_READY;
        let mut words = vec![0; count];
        let (bursts, mut rest) = words.as_chunks_mut::<BURST>();
        for burst in bursts {
            self.await_status(status::BURST_READY, patience)?.ok_or(STALLED)?;
            self.bus.read_words(port::WORD, burst)?;
        }
        while !rest.is_empty() {
            let mut status = self.bus.read8(port::STATUS)?;
            if status & READABLE == 0 {
                status = self.await_any(READABLE, status::WORD_READY, patience)?.ok_or(STALLED)?;
            }
            // The next result comes when the stub has put its last word in the FIFO.
            let ready = if status & status::BYTE_READY == 0 { 1 } else { rest.len() };
            let (now, later) = rest.split_at_mut(ready);
            self.bus.read_words(port::WORD, now)?;
            rest = later;
        }
        Ok(words)
    }

    /// Drops the words that an earlier command has left unread. Any that stayed would pass for the next
    /// reply and the one after, so once there were some, one look at the status is not believed.
    pub(super) fn drain(&mut self) -> Attempt {
        let mut looks_needed = 1;
        for _ in 0..MOST_STALE_WORDS {
            match self.bus.read8(port::STATUS)? {
                FLOATING => _ = self.check_presence()?,
                status if status & status::WORD_READY != 0 => {
                    self.bus.read16(port::WORD)?;
                    looks_needed = FLOATING_READS;
                }
                _ if looks_needed == 1 => return Ok(()),
                _ => looks_needed -= 1,
            }
        }
        Err(Fault::Silent("stop sending"))
    }
}
