//! Requests, replies and stops over a channel that loses and changes words.
//!
//! With psxkit's agent every frame is sealed, and every step can be repeated safely. A plain monitor
//! has no tags and acts on a frame before it has checked it: `plain` has what that takes.

mod greeting;
mod plain;
mod rate;

use std::time::Duration;

use psxkit_target::{Error, Result};

use super::protocol::{self as p, capability};
use super::{Channel, Frame, MAX_PAYLOAD, Received};
use crate::link::wire_error;

pub use greeting::Approach;
pub use rate::{RATES, USUAL_RATE};

/// How long one reply may take.
const REPLY_TIME: Duration = Duration::from_secs(1);
/// How long a request is repeated, and how long a link may give nothing but damage.
const PATIENCE: Duration = Duration::from_secs(4);
/// On a stream one try can take a second, so a request goes on for longer while anything is heard.
const STREAM_PATIENCE: Duration = Duration::from_secs(15);
const MUTE_TRIES: u32 = 2;
/// The most frames that are taken in wait for one: a wire's time may stand still.
const MAX_STRAYS: usize = 1000;
const MAX_ATTEMPTS: usize = 50;
/// Fewer bytes than this in a frame gain nothing on a bad link.
const SMALLEST_CHUNK: usize = 32;
/// The most good exchanges that go word by word before a burst is tried again.
const MAX_PENALTY: u32 = 4096;
/// A running program does not read the knocks, so they come no more often than this many silences.
const KNOCK_INTERVAL: u32 = 8;
/// Enough to end a frame that has lost some words.
const FEW_ZEROS: usize = 16;
/// How many silences in a row are cut short, for this many exchanges after a failure.
const BRIEF_SILENCES: u32 = 3;
const SUSPICION: u32 = 100;
/// The most console text that is kept while the host waits for a reply.
const MAX_TEXT: usize = 1 << 20;

/// Why the program is not running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop {
    pub reason: u16,
    pub pc: u32,
    pub a: u32,
    pub b: u32,
}

/// What has come, with its seal checked.
enum Incoming {
    Frame(Frame, Option<u16>),
    Damage,
    /// The console has had a damaged frame.
    Rejected,
    Text,
    Silence,
}

pub struct Session<C> {
    pub channel: C,
    pub capabilities: u16,
    /// What the program has printed and the host has not yet taken.
    pub text: Vec<u8>,
    /// The most bytes that the monitor takes in a frame.
    pub max_chunk: usize,
    /// The number of the last stop. A CONT names it, so that a second copy does nothing.
    pub serial: u16,
    /// The checksum of the console's BIOS, from a plain monitor.
    pub bios: u32,
    /// The rate of a serial line.
    pub rate: u32,
    /// How many requests have gone wrong.
    pub mishaps: usize,
    /// Tries in a row that have had no answer at all.
    mute: u32,
    /// A plain monitor's STOPPED that has come in place of a reply.
    early_stop: Option<Frame>,
    chunk: usize,
    tag: u16,
    /// The last CONT, which may have to go again.
    resume: Frame,
    silences: u32,
    /// Since when, and how often, a running program's link has given only damage.
    trouble: Option<(Duration, usize)>,
    /// How many exchanges still go word by word, and how many did after the last failed burst.
    careful: u32,
    penalty: u32,
    suspicion: u32,
}

pub fn malformed(frame: &Frame) -> Error {
    Error::Failed(format!("the monitor sent \"{frame}\", which is not protocol 2; reset the console"))
}

fn gave_up(step: impl std::fmt::Display) -> Error {
    Error::Failed(format!(
        "no good answer from the console to {step}; check the link, and that the program has not \
         overwritten the agent"
    ))
}

impl<C: Channel> Session<C> {
    /// Sends nothing yet.
    pub fn new(channel: C) -> Self {
        Self {
            channel,
            capabilities: 0,
            text: Vec::new(),
            max_chunk: p::MAX_DATA,
            serial: 0,
            bios: 0,
            rate: USUAL_RATE,
            mishaps: 0,
            mute: 0,
            early_stop: None,
            chunk: p::MAX_DATA,
            tag: 0,
            resume: Frame::new(p::CONT),
            silences: 0,
            trouble: None,
            careful: 0,
            penalty: 0,
            suspicion: 0,
        }
    }

    pub fn has(&self, capability: u16) -> bool {
        self.capabilities & capability != 0
    }

    /// Sets the most bytes in a frame, and returns what that was.
    pub fn limit_chunks(&mut self, most: usize) -> usize {
        if self.suspicion == 0 {
            self.chunk = most;
        }
        std::mem::replace(&mut self.max_chunk, most)
    }

    pub fn is_sealed(&self) -> bool {
        self.capabilities & capability::SEALS != 0
    }

    pub fn now(&mut self) -> Duration {
        self.channel.wire().now()
    }

    /// Types on the text channel, and returns how many bytes went.
    pub fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        self.channel.send_text(bytes).map_err(wire_error)
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        self.channel.wire().remark(format_args!("to monitor: {frame}"));
        self.channel.send(frame).map_err(wire_error)
    }

    /// On a link that has lately lost words, silence is probably more of that, and is not waited out.
    fn receive(&mut self, silences: u32) -> Result<Incoming> {
        let briefly = self.is_sealed() && self.suspicion > 0 && silences < BRIEF_SILENCES;
        let frame = match self.channel.receive(briefly).map_err(wire_error)? {
            Received::Silence => return Ok(Incoming::Silence),
            Received::Text(text) if self.text.len() < MAX_TEXT => {
                self.text.extend(text);
                return Ok(Incoming::Text);
            }
            Received::Text(_) => return Err(gave_up("a request, only text")),
            Received::Damage => None,
            Received::Frame(frame) if frame.kind & p::SEALED == 0 => Some((frame, None)),
            Received::Frame(frame) => frame.unseal().map(|(frame, tag)| (frame, Some(tag))),
        };
        self.mute = 0;
        let Some((frame, tag)) = frame else {
            self.channel.wire().remark(format_args!("from monitor: damage"));
            return Ok(Incoming::Damage);
        };
        let shown = tag.map(|tag| format!(" #{tag}")).unwrap_or_default();
        self.channel.wire().remark(format_args!("from monitor: {frame}{shown}"));
        Ok(match (frame.kind, &frame.payload[..]) {
            (p::ERROR, [p::error::CHECKSUM]) => Incoming::Rejected,
            _ => Incoming::Frame(frame, tag),
        })
    }

    /// Frames shrink and go word by word after a failure, and recover with success.
    fn adapt(&mut self, succeeded: bool) {
        self.suspicion = if succeeded { self.suspicion.saturating_sub(1) } else { SUSPICION };
        match (succeeded, self.careful) {
            (true, 0) => self.penalty /= 2,
            (true, _) => self.careful -= 1,
            (false, 0) => {
                self.penalty = (2 * self.penalty + 1).min(MAX_PENALTY);
                self.careful = self.penalty;
            }
            (false, _) => {}
        }
        self.mishaps += usize::from(!succeeded);
        // A plain monitor writes wherever a damaged header says, so it is sent fewer and longer frames.
        let (growth, cut) = if self.is_sealed() { (8, 4) } else { (2, 2) };
        let chunk = if succeeded { self.chunk + self.chunk / growth } else { self.chunk / cut };
        self.chunk = chunk.min(self.max_chunk).max(SMALLEST_CHUNK) & !3;
        self.channel.set_bursts(self.is_sealed() && self.careful == 0);
    }

    /// Sends a request that is safe to repeat, and returns the reply: a frame of `kind`, or the
    /// code of an ERROR. `request` is told how many bytes a frame should carry at present.
    pub fn exchange(
        &mut self,
        kind: u16,
        mut request: impl FnMut(usize) -> Frame,
    ) -> Result<std::result::Result<Frame, u16>> {
        let start = self.now();
        let (mut attempts, mut doubted) = (MAX_ATTEMPTS, None);
        self.mute = 0;
        loop {
            let request = request(self.chunk.min(self.max_chunk));
            self.mute += 1;
            let reply = match self.is_sealed() {
                true => self.attempt(&request)?,
                false => self.attempt_plainly(&request, kind, &mut doubted)?,
            };
            self.adapt(reply.is_some());
            attempts -= 1;
            let is_hopeful = self.channel.is_stream() && self.mute < MUTE_TRIES;
            let deadline = start + if is_hopeful { STREAM_PATIENCE } else { PATIENCE };
            match reply {
                Some(reply) if reply.kind == kind => return Ok(Ok(reply)),
                Some(Frame { kind: p::ERROR, payload }) if payload.len() == 1 => return Ok(Err(payload[0])),
                Some(reply) => return Err(malformed(&reply)),
                None if attempts == 0 || self.now() >= deadline => return Err(gave_up(request)),
                None => self.drain()?,
            }
        }
    }

    /// An exchange in which an ERROR is a failure.
    pub fn request(&mut self, kind: u16, request: &Frame) -> Result<Frame> {
        self.exchange(kind, |_| request.clone())?.map_err(|code| refused(request, code))
    }

    fn attempt(&mut self, request: &Frame) -> Result<Option<Frame>> {
        self.tag = self.tag.wrapping_add(1);
        let tag = self.tag;
        if !self.send(&request.seal(tag))? {
            return Ok(None);
        }
        let deadline = self.now() + self.channel.line_time() + REPLY_TIME;
        let mut knocks = u32::from(self.channel.knocks_by_listening());
        for _ in 0..MAX_STRAYS {
            match self.receive(knocks)? {
                // An agent that answers a knock has no request to answer.
                Incoming::Frame(Frame { kind: p::STOPPED | p::HELLO, .. }, _) if knocks > 0 => break,
                Incoming::Frame(Frame { kind: p::STOPPED | p::HELLO | p::PONG, .. }, _) => {}
                Incoming::Frame(reply, its_tag) if its_tag == Some(tag) => return Ok(Some(reply)),
                Incoming::Damage | Incoming::Rejected => break,
                Incoming::Silence => {
                    // After a damaged LEN, the agent may be waiting for a longest frame.
                    self.channel
                        .knock(if knocks == 1 { MAX_PAYLOAD } else { FEW_ZEROS })
                        .map_err(wire_error)?;
                    knocks += 1;
                }
                _ => {}
            }
            if self.now() >= deadline {
                break;
            }
        }
        Ok(None)
    }

    /// Discards the rest of a damaged frame, which would fail the next attempt too.
    fn drain(&mut self) -> Result<()> {
        self.channel.discard().map_err(wire_error)
    }

    /// Lets the program run on, with these bytes of TTY input if the agent has asked for some.
    pub fn resume(&mut self, input: &[u8]) -> Result<()> {
        if !self.is_sealed() {
            return self.set_going(&Frame::new(p::CONT));
        }
        // It has no reply. If it is lost, the next knock brings the same stop again.
        self.resume = Frame::new(p::CONT).counted(input).seal(self.serial);
        self.silences = 0;
        self.send(&self.resume.clone()).map(drop)
    }

    /// Lets the program run on into code that ends the agent, so that only a repeated stop can follow.
    pub fn leave(&mut self) -> Result<()> {
        for _ in 0..MAX_ATTEMPTS {
            self.resume(&[])?;
            if !matches!(self.receive(0)?, Incoming::Frame(..)) {
                return Ok(());
            }
        }
        Err(gave_up("CONT"))
    }

    /// Asks a running program to stop at its next interrupt.
    pub fn interrupt(&mut self) -> Result<()> {
        let stop = Frame::new(p::STOP);
        self.send(&if self.is_sealed() { stop.seal(self.serial) } else { stop }).map(drop)
    }

    /// Listens to a running program for a moment.
    pub fn listen(&mut self) -> Result<Option<Stop>> {
        if let Some(frame) = self.early_stop.take() {
            return self.stopped(&frame).map(Some);
        }
        let next = self.is_sealed().then_some(self.serial.wrapping_add(1));
        match self.receive(self.silences)? {
            Incoming::Frame(frame, tag) if frame.kind == p::STOPPED && tag == next => {
                return self.stopped(&frame).map(Some);
            }
            Incoming::Frame(Frame { kind: p::STOPPED | p::HELLO, .. }, Some(tag)) if tag == self.serial => {
                self.note_trouble("CONT")?;
                self.send(&self.resume.clone())?;
            }
            Incoming::Frame(..) | Incoming::Text => {}
            Incoming::Damage if next.is_none() => return self.ask_why_stopped(),
            Incoming::Rejected if next.is_none() => {}
            Incoming::Damage | Incoming::Rejected => {
                self.note_trouble("the question why it stopped")?;
                self.drain()?;
                self.channel.knock(1).map_err(wire_error)?;
            }
            Incoming::Silence => {
                self.silences = self.silences.wrapping_add(1);
                if self.silences >= KNOCK_INTERVAL {
                    self.trouble = None;
                }
                let is_due = self.silences <= BRIEF_SILENCES || self.silences.is_multiple_of(KNOCK_INTERVAL);
                if is_due && next.is_some() {
                    self.channel.knock(if self.suspicion > 0 { FEW_ZEROS } else { 1 }).map_err(wire_error)?;
                }
            }
        }
        Ok(None)
    }

    fn note_trouble(&mut self, step: &str) -> Result<()> {
        let now = self.now();
        let (since, count) = self.trouble.unwrap_or((now, 0));
        self.trouble = Some((since, count + 1));
        self.silences = 0;
        self.adapt(false);
        if count >= MAX_STRAYS || now >= since + PATIENCE { Err(gave_up(step)) } else { Ok(()) }
    }

    fn stopped(&mut self, frame: &Frame) -> Result<Stop> {
        const TEXT_FIELD: usize = 7;
        let [pc, a, b] = frame.longs_at(1).ok_or_else(|| malformed(frame))?;
        if self.is_sealed() {
            self.text.extend(frame.counted_at(TEXT_FIELD).ok_or_else(|| malformed(frame))?);
            self.serial = self.serial.wrapping_add(1);
        }
        self.trouble = None;
        self.adapt(true);
        Ok(Stop { reason: frame.payload[0], pc, a, b })
    }
}

pub fn refused(request: impl std::fmt::Display, code: u16) -> Error {
    let why = match code {
        p::error::COMMAND => "it does not know that command",
        p::error::STATE => "it cannot do that now",
        p::error::REGISTER => "there is no such register",
        p::error::LENGTH => "the length or address is out of range",
        _ => "it gives no reason that psxkit knows",
    };
    Error::Failed(format!("the monitor refused {request} with error {code}: {why}; reset the console"))
}
