//! The monitor protocol on a dev board's ATCONS ports: frames on the word channel, and console text
//! on the byte channel (psx-spx, "DTL-H2000 devboard protocol").

pub(crate) mod ports;

use std::collections::VecDeque;
use std::time::Duration;

use ports::{BURST, FLOATING, control, port, status};
use psxkit_wire::{Bus, Error, Result, Wire};

use crate::monitor::{CHECKSUM_WORDS, Channel, Frame, HEADER_WORDS, MAX_PAYLOAD, Received, SYNC};

const ANY_WORD: u8 = status::WORD_READY | status::BURST_READY;
/// The boot mode in which an H2700 with patched flash starts the open monitor.
const MONITOR_MODE: u8 = 7;
const BOOT_TIME: Duration = Duration::from_secs(2);
/// A guess at how long the agent takes to queue one word, with room to spare.
const WORD_TIME: Duration = Duration::from_micros(4);
/// A console that sends nothing for this long is not in the middle of a frame.
const QUIET_TIME: Duration = Duration::from_micros(500);
/// A longest frame, and more: what a console sends beyond this without being read is noise.
const MAX_BACKLOG: usize = 2 * MAX_PAYLOAD;
/// The most text, and the most noise, that one `receive` takes.
const MAX_RUN: usize = 64;
/// The status is believed to float after this many reads in a row.
const FLOATING_READS: usize = 8;

/// A [`Channel`] on the ports of a DTL-H2000 or H2700.
pub struct Atcons {
    bus: Box<dyn Bus>,
    /// Words that were taken to let the console go on while the host was sending.
    backlog: VecDeque<u16>,
    bursts: bool,
    /// A poll waits for one bit only, so it waits for more of what came last.
    awaited: u8,
}

impl Atcons {
    /// Takes over the wire of a board on which a monitor runs.
    pub fn new(bus: Box<dyn Bus>) -> Self {
        Self { bus, backlog: VecDeque::new(), bursts: false, awaited: status::WORD_READY }
    }

    /// The status, after waiting for `bit` if one is given.
    fn status(&mut self, bit: u8) -> Result<u8> {
        for _ in 0..FLOATING_READS {
            match self.bus.poll(port::STATUS, bit, bit)? {
                FLOATING => {}
                status => return Ok(status),
            }
        }
        Err(Error::Lost("the board's ports read all ones; check that it is still there and powered".into()))
    }

    /// The status, after a short wait for anything to come.
    fn glance(&mut self) -> Result<u8> {
        const LOOKS: usize = 6;
        for _ in 1..LOOKS {
            match self.status(0)? {
                status if status & (ANY_WORD | status::BYTE_READY) != 0 => return Ok(status),
                _ => self.bus.pause(QUIET_TIME)?,
            }
        }
        self.status(0)
    }

    /// The next word, unless the console has none for a while.
    fn word(&mut self) -> Result<Option<u16>> {
        if self.backlog.is_empty() && self.glance()? & ANY_WORD != 0 {
            return self.bus.read16(port::WORD).map(Some);
        }
        Ok(self.backlog.pop_front())
    }

    /// Reads until there are `length` words, or no more come.
    fn fill(&mut self, words: &mut Vec<u16>, length: usize) -> Result<()> {
        while words.len() < length {
            let start = words.len();
            if self.bursts && self.backlog.is_empty() {
                words.resize(length.min(start + BURST), 0);
                self.bus.pause(WORD_TIME * (words.len() - start) as u32)?;
                self.bus.read_words(port::WORD, &mut words[start..])?;
            } else if let Some(word) = self.word()? {
                words.push(word);
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Reads a frame, after any noise, from its first word on.
    fn frame(&mut self, mut first: Option<u16>) -> Result<Received> {
        for _ in 0..MAX_RUN {
            if first == Some(SYNC) || (self.backlog.is_empty() && self.status(0)? & ANY_WORD == 0) {
                break;
            }
            first = self.word()?;
        }
        if first != Some(SYNC) {
            return Ok(Received::Damage);
        }
        let mut words = vec![SYNC];
        self.fill(&mut words, HEADER_WORDS)?;
        if let [_, _, length] = words[..]
            && usize::from(length) <= MAX_PAYLOAD
        {
            self.fill(&mut words, HEADER_WORDS + usize::from(length) + CHECKSUM_WORDS)?;
        }
        Ok(Frame::decode(&words).map_or(Received::Damage, Received::Frame))
    }

    /// Text has no checksum, so the status is read again: one damaged read must not invent a byte.
    fn text(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while text.len() < MAX_RUN && self.status(0)? & status::BYTE_READY != 0 {
            text.push(self.bus.read8(port::BYTE)?);
            self.bus.write8(port::CONTROL, control::ACKNOWLEDGE)?;
        }
        Ok(text)
    }

    fn send_words(&mut self, words: &[u16]) -> Result<bool> {
        for (index, words) in words.chunks(if self.bursts { BURST } else { 1 }).enumerate() {
            if self.bursts && index > 0 {
                self.bus.pause(WORD_TIME * BURST as u32)?;
            }
            if !self.make_room()? {
                return Ok(false);
            }
            self.bus.write_words(port::WORD, words)?;
        }
        self.bus.flush().map(|()| true)
    }

    /// Waits until the word port takes a word. The console may be waiting to be read first.
    fn make_room(&mut self) -> Result<bool> {
        let mut status = self.status(0)?;
        while status & status::TAKES_WORDS == 0 && self.backlog.len() < MAX_BACKLOG {
            if status & ANY_WORD != 0 {
                self.backlog.push_back(self.bus.read16(port::WORD)?);
                status = self.status(0)?;
            } else {
                status = self.status(status::TAKES_WORDS)?;
                if status & ANY_WORD == 0 {
                    break;
                }
            }
        }
        Ok(status & status::TAKES_WORDS != 0)
    }
}

impl Channel for Atcons {
    fn wire(&mut self) -> &mut dyn Wire {
        self.bus.as_mut()
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        self.send_words(&frame.encode())
    }

    fn knock(&mut self, zeros: usize) -> Result<()> {
        if self.status(0)? & status::TAKES_WORDS != 0 {
            self.send_words(&vec![0; zeros])?;
        }
        Ok(())
    }

    fn receive(&mut self, briefly: bool) -> Result<Received> {
        if let Some(first) = self.backlog.pop_front() {
            return self.frame(Some(first));
        }
        let status = if briefly { self.glance()? } else { self.status(self.awaited)? };
        self.awaited = status::WORD_READY;
        if status & status::BYTE_READY != 0 {
            let text = self.text()?;
            if !text.is_empty() {
                self.awaited = status::BYTE_READY;
                return Ok(Received::Text(text));
            }
        }
        if status & ANY_WORD == 0 {
            return Ok(Received::Silence);
        }
        let first = self.bus.read16(port::WORD)?;
        self.frame(Some(first))
    }

    fn discard(&mut self) -> Result<()> {
        self.backlog.clear();
        for _ in 0..MAX_BACKLOG {
            if self.status(0)? & ANY_WORD == 0 {
                // The console may be in the middle of a frame.
                self.bus.pause(QUIET_TIME)?;
                if self.status(0)? & ANY_WORD == 0 {
                    break;
                }
            }
            self.bus.read16(port::WORD)?;
        }
        Ok(())
    }

    fn send_text(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut sent = 0;
        while sent < bytes.len().min(MAX_RUN) && self.status(0)? & status::TAKES_BYTE != 0 {
            self.bus.write8(port::BYTE, bytes[sent])?;
            sent += 1;
        }
        Ok(sent)
    }

    fn set_bursts(&mut self, allowed: bool) {
        self.bursts = allowed;
    }

    fn boot_monitor(&mut self) -> Result<bool> {
        // An empty slot is never written to.
        self.status(0)?;
        self.bus.remark(format_args!("reset into the open monitor"));
        self.backlog.clear();
        ports::reset(&mut *self.bus, MONITOR_MODE)?;
        let flags = self.bus.read8(port::MODE)?;
        ports::request_connection(&mut *self.bus, flags)?;
        self.bus.write8(port::CONTROL, control::FINALIZE)?;
        // The answer is the start of its banner, which is acknowledged as any text is.
        let deadline = self.bus.now() + BOOT_TIME;
        while self.status(status::BYTE_READY)? & status::BYTE_READY == 0 && self.bus.now() < deadline {}
        Ok(true)
    }
}
