//! The monitor protocol on a serial line or a socket: console text, and a zero before each frame.

use std::time::Duration;

use psxkit_wire::{Result, Serial, Wire, line_time};

use super::{CHECKSUM_WORDS, Channel, Frame, HEADER_WORDS, MAX_PAYLOAD, Received, SYNC, USUAL_RATE};

const WAIT: Duration = Duration::from_millis(100);
/// A USB adaptor holds bytes back for up to 16 ms.
const BRIEF_WAIT: Duration = Duration::from_millis(25);
/// A frame that pauses for this long has lost bytes.
const GAP: Duration = Duration::from_millis(250);
/// Longer than the longest frame lasts.
const MOST_DISCARDING: Duration = Duration::from_secs(1);
/// The most noise that is passed over behind a false start. Further on, a frame may be a damaged one's data.
const MOST_NOISE: usize = 48;
const SYNC_BYTES: [u8; 2] = SYNC.to_le_bytes();

/// A [`Channel`] on SIO1, an FT232H cart or TCP.
pub struct ByteStream {
    wire: Box<dyn Serial>,
    buffer: Vec<u8>,
    rate: u32,
    /// When the line will have carried all that was written. Behind a socket there may be a serial port too.
    busy_until: Duration,
    is_sealed: bool,
}

impl ByteStream {
    /// Takes over a wire that is at 115200 baud.
    pub fn new(wire: Box<dyn Serial>) -> Self {
        Self { wire, buffer: Vec::new(), rate: USUAL_RATE, busy_until: Duration::ZERO, is_sealed: false }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.busy_until = self.busy_until.max(self.wire.now()) + line_time(bytes.len(), self.rate);
        self.wire.write(bytes)
    }

    /// Whether the buffer gets to `length` bytes, with no pause longer than `patience`.
    fn fill(&mut self, length: usize, patience: Duration) -> Result<bool> {
        let mut bytes = [0; 1024];
        while self.buffer.len() < length {
            match self.wire.read(&mut bytes, patience)? {
                0 => return Ok(false),
                count => self.buffer.extend(&bytes[..count]),
            }
        }
        Ok(true)
    }

    /// The frame whose sync word is at `start` in the buffer, if it is good, and where it ends.
    fn frame(&mut self, start: usize) -> Result<(Option<Frame>, usize)> {
        let mut end = start + 2 * HEADER_WORDS;
        if self.fill(end, GAP)? {
            let length = usize::from(u16::from_le_bytes([self.buffer[end - 2], self.buffer[end - 1]]));
            if length <= MAX_PAYLOAD {
                end += 2 * (length + CHECKSUM_WORDS);
                self.fill(end, GAP)?;
            }
        }
        end = end.min(self.buffer.len());
        let pairs = self.buffer[start..end].as_chunks().0;
        Ok((Frame::decode(&Vec::from_iter(pairs.iter().map(|&pair| u16::from_le_bytes(pair)))), end))
    }

    /// Drops a false start of `length` bytes, if a good frame follows closely. Only text may be kept between them.
    fn pass_noise(&mut self, length: usize) -> Result<bool> {
        const OPENING: [u8; 3] = [0, SYNC_BYTES[0], SYNC_BYTES[1]];
        // The agent's requests can all go again.
        if self.is_sealed {
            return Ok(false);
        }
        for zero in 0..MOST_NOISE {
            if !self.fill(zero + OPENING.len(), BRIEF_WAIT)? {
                break;
            }
            if self.buffer[zero..].starts_with(&OPENING) && self.frame(zero + 1)?.0.is_some() {
                let has_text = zero > length && !self.buffer[length..zero].contains(&0);
                self.buffer.drain(..if has_text { length } else { zero });
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the buffer starts with a TYPE and a LEN that a frame may have.
    fn has_header(&self) -> bool {
        let [_, kind, length, ..] = self.buffer.as_chunks().0 else { return false };
        super::p::describe(u16::from_le_bytes(*kind)).is_some()
            && usize::from(u16::from_le_bytes(*length)) <= MAX_PAYLOAD
    }

    /// Every frame of a plain monitor has a zero among the four bytes behind its header, and text has none.
    fn is_text_behind_noise(&self) -> bool {
        let behind = self.buffer.get(2 * HEADER_WORDS..).and_then(<[u8]>::first_chunk::<4>);
        !self.has_header() && behind.is_some_and(|bytes| !bytes.contains(&0))
    }

    fn take(&mut self, frame: Frame, size: usize) -> Received {
        self.buffer.drain(..size);
        // An error may come before the end of what caused it.
        if frame.kind != super::p::ERROR {
            self.busy_until = Duration::ZERO;
        }
        Received::Frame(frame)
    }

    /// What follows a zero, or `None` if that is only more text.
    fn after_zero(&mut self) -> Result<Option<Received>> {
        if self.buffer[0] == SYNC_BYTES[0] {
            self.fill(2, GAP)?;
        }
        if self.buffer.starts_with(&SYNC_BYTES) {
            return Ok(Some(match self.frame(0)? {
                (Some(frame), size) => self.take(frame, size),
                _ if !self.has_header() && self.pass_noise(2 * HEADER_WORDS)? => Received::Text(Vec::new()),
                _ if !self.is_sealed && self.is_text_behind_noise() => {
                    self.buffer.drain(..2 * HEADER_WORDS);
                    Received::Text(Vec::new())
                }
                (None, size) => {
                    self.buffer.drain(..size);
                    Received::Damage
                }
            }));
        }
        // Half of a sync word, and then the upper byte of a TYPE.
        self.fill(4, BRIEF_WAIT)?;
        let head = &self.buffer[..self.buffer.len().min(4)];
        if self.is_sealed || head.contains(&0) && head[..2].iter().any(|byte| SYNC_BYTES.contains(byte)) {
            if self.pass_noise(MOST_NOISE)? {
                return Ok(Some(Received::Text(Vec::new())));
            }
            self.discard()?;
            return Ok(Some(Received::Damage));
        }
        Ok(None)
    }

    /// Text, or a frame whose zero is lost or changed.
    fn text(&mut self) -> Result<Received> {
        self.fill(3, BRIEF_WAIT)?;
        if self.buffer.get(1..3) == Some(&SYNC_BYTES) && self.is_sealed {
            self.buffer.remove(0);
        }
        if self.buffer.starts_with(&SYNC_BYTES) {
            match self.frame(0)? {
                (Some(frame), size) => return Ok(self.take(frame, size)),
                (None, _) if self.is_sealed => return self.discard().map(|()| Received::Damage),
                (None, _) => {}
            }
        }
        let end = self.buffer.iter().skip(1).position(|&byte| byte == 0 || byte == SYNC_BYTES[0]);
        let end = end.map_or(self.buffer.len(), |index| index + 1);
        Ok(Received::Text(self.buffer.drain(..end).collect()))
    }
}

impl Channel for ByteStream {
    fn wire(&mut self) -> &mut dyn Wire {
        self.wire.as_mut()
    }

    fn send(&mut self, frame: &Frame) -> Result<bool> {
        let bytes =
            Vec::from_iter([0].into_iter().chain(frame.encode().into_iter().flat_map(u16::to_le_bytes)));
        self.write(&bytes).map(|()| true)
    }

    /// The agent gives a frame up by itself, and its port holds only 8 bytes.
    fn knock(&mut self, zeros: usize) -> Result<()> {
        self.write(&vec![0; if self.is_sealed { zeros.min(2) } else { 2 * zeros }])
    }

    fn receive(&mut self, briefly: bool) -> Result<Received> {
        let patience = self.line_time() + if briefly { BRIEF_WAIT } else { WAIT };
        if !self.fill(1, patience)? {
            return Ok(Received::Silence);
        }
        if self.buffer[0] == 0 {
            self.fill(2, GAP)?;
            let zeros = self.buffer.iter().take_while(|&&byte| byte == 0).count();
            if zeros == self.buffer.len() {
                // The run may go on, and its last zero still starts a frame.
                self.buffer.truncate(usize::from(zeros > 1));
                return Ok(if zeros > 1 { Received::Text(Vec::new()) } else { Received::Silence });
            }
            self.buffer.drain(..zeros);
            if let Some(received) = self.after_zero()? {
                return Ok(received);
            }
        }
        self.text()
    }

    /// The rest of a damaged frame looks like text, and a stopped console has no other.
    fn discard(&mut self) -> Result<()> {
        let deadline = self.wire.now() + self.line_time() + MOST_DISCARDING;
        for _ in 0..2 * MAX_PAYLOAD {
            self.buffer.clear();
            let patience = self.line_time() + BRIEF_WAIT;
            if !self.fill(1, patience)? || self.wire.now() >= deadline {
                break;
            }
        }
        self.buffer.clear();
        Ok(())
    }

    /// A monitor has no TTY input on a stream.
    fn send_text(&mut self, _bytes: &[u8]) -> Result<usize> {
        Ok(0)
    }

    fn set_sealed(&mut self, is_sealed: bool) {
        self.is_sealed = is_sealed;
    }

    fn is_stream(&self) -> bool {
        true
    }

    fn line_time(&mut self) -> Duration {
        self.busy_until.saturating_sub(self.wire.now())
    }

    fn set_rate(&mut self, baud: u32) -> Result<()> {
        self.wire.set_baud(baud)?;
        self.rate = baud;
        self.buffer.clear();
        Ok(())
    }
}
