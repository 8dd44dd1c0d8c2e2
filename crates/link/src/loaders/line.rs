//! A serial line with no framing, and waits that end. Every wait starts once what was sent has left.

use std::collections::VecDeque;
use std::fmt::Arguments;
use std::sync::Arc;
use std::time::Duration;

use psxkit_target::Event;
use psxkit_wire::{Serial, Wire, line_time};

use super::Attempt;
use crate::Observer;
use crate::agent::SharedSerial;

/// A pause this long ends a reply. A USB adaptor holds bytes back for 16 ms.
pub(crate) const GAP: Duration = Duration::from_millis(80);
/// How long a program is listened to before the host gets its turn.
pub(crate) const MOMENT: Duration = Duration::from_millis(50);
const MOST_DRAIN_TIME: Duration = Duration::from_secs(1);
const BLOCK: usize = 2048;

/// Four letters.
pub(crate) type Word = &'static [u8; 4];

/// The PC's end of a loader's cable.
pub struct Line {
    wire: SharedSerial,
    baud: u32,
    ahead: VecDeque<u8>,
    /// When the last byte that was sent will have left.
    sent_by: Duration,
    /// What the last [`Line::expect`] has taken.
    pub(crate) heard: Vec<u8>,
    /// A byte has been lost or changed.
    pub(crate) is_noisy: bool,
    pub(crate) observer: Arc<dyn Observer>,
}

/// Whether `bytes` end in `word` with one letter changed or lost.
pub(crate) fn ends_nearly_in(bytes: &[u8], word: Word) -> bool {
    let is_changed = bytes
        .last_chunk::<4>()
        .is_some_and(|tail| tail.iter().zip(word).filter(|(heard, letter)| heard != letter).count() == 1);
    is_changed || (0..4).any(|lost| bytes.ends_with(&[&word[..lost], &word[lost + 1..]].concat()))
}

impl Line {
    /// Takes a wire that was opened at `baud`.
    pub fn new(wire: Box<dyn Serial>, baud: u32, observer: Arc<dyn Observer>) -> Self {
        let (wire, ahead, heard) = (SharedSerial::new(wire), VecDeque::new(), Vec::new());
        Self { wire, baud, ahead, sent_by: Duration::ZERO, heard, is_noisy: false, observer }
    }

    /// Ends the use of the wire, and says if its log was not written.
    pub fn close(mut self) -> Attempt {
        Ok(self.wire.close()?)
    }

    pub(crate) fn wire(&mut self) -> &mut SharedSerial {
        &mut self.wire
    }

    pub(crate) fn baud(&self) -> u32 {
        self.baud
    }

    pub(crate) fn set_baud(&mut self, baud: u32) -> Attempt {
        self.wire.set_baud(baud)?;
        self.baud = baud;
        self.ahead.clear();
        Ok(())
    }

    /// Whether the PC's port can run at `baud`. Its rate stays as it is.
    pub(crate) fn has_rate(&mut self, baud: u32) -> Attempt<bool> {
        match self.wire.set_baud(baud) {
            Err(psxkit_wire::Error::Open(_)) => Ok(false),
            set => Ok(set.and_then(|()| self.wire.set_baud(self.baud)).map(|()| true)?),
        }
    }

    pub(crate) fn now(&mut self) -> Duration {
        self.wire.now()
    }

    pub(crate) fn remark(&mut self, text: Arguments) {
        self.wire.remark(text);
    }

    pub(crate) fn send(&mut self, bytes: &[u8]) -> Attempt {
        self.sent_by = self.sent_by.max(self.now()) + line_time(bytes.len(), self.baud);
        Ok(self.wire.write(bytes)?)
    }

    pub(crate) fn send_numbers(&mut self, numbers: &[u32]) -> Attempt {
        self.send(&Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())))
    }

    /// Sends bytes that nothing answers, and shows how far they are.
    pub(crate) fn stream(&mut self, bytes: &[u8]) -> Attempt {
        for (offset, block) in (0..).step_by(BLOCK).zip(bytes.chunks(BLOCK)) {
            self.send(block)?;
            self.wire.flush()?;
            self.observer.progress("uploading", offset + block.len(), bytes.len());
        }
        Ok(())
    }

    fn owed(&mut self) -> Duration {
        self.sent_by.saturating_sub(self.now())
    }

    pub(crate) fn pause(&mut self, duration: Duration) -> Attempt {
        let owed = self.owed();
        Ok(self.wire.pause(owed + duration)?)
    }

    /// Takes what has come, or what comes first within `wait`.
    fn fill(&mut self, wait: Duration) -> Attempt {
        if self.ahead.is_empty() {
            let mut bytes = [0; BLOCK];
            let count = self.wire.read(&mut bytes, wait)?;
            self.ahead.extend(&bytes[..count]);
        }
        Ok(())
    }

    pub(crate) fn byte(&mut self, wait: Duration) -> Attempt<Option<u8>> {
        if self.ahead.is_empty() {
            let owed = self.owed();
            self.fill(owed + wait)?;
        }
        Ok(self.ahead.pop_front())
    }

    /// Whether nothing comes within `wait`. What does come is kept.
    pub(crate) fn is_silent(&mut self, wait: Duration) -> Attempt<bool> {
        let owed = self.owed();
        self.fill(owed + wait)?;
        Ok(self.ahead.is_empty())
    }

    /// All that has come, or that comes first within a moment.
    pub(crate) fn chatter(&mut self) -> Attempt<Vec<u8>> {
        self.fill(MOMENT)?;
        Ok(self.ahead.drain(..).collect())
    }

    pub(crate) fn put_back(&mut self, bytes: &[u8]) {
        bytes.iter().rev().for_each(|&byte| self.ahead.push_front(byte));
    }

    /// Up to `count` bytes: fewer if the line is silent for `wait`.
    pub(crate) fn receive(&mut self, count: usize, wait: Duration) -> Attempt<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < count
            && let Some(byte) = self.byte(wait)?
        {
            bytes.push(byte);
        }
        Ok(bytes)
    }

    /// Drops what has come, and what follows it closely. Returns how many bytes that was.
    pub(crate) fn drain(&mut self) -> Attempt<usize> {
        let deadline = self.now() + self.owed() + MOST_DRAIN_TIME;
        let mut count = 0;
        while self.byte(GAP)?.is_some() && self.now() < deadline {
            count += 1 + self.ahead.drain(..).count();
        }
        Ok(count)
    }

    /// Passes over anything until one of `words` comes. A word that is damaged counts if silence follows it,
    /// and if it can be only one of them.
    pub(crate) fn expect(&mut self, words: &[Word], wait: Duration) -> Attempt<Option<Word>> {
        self.expect_reply(None, words, wait)
    }

    /// The same, where the command's `echo` comes first. That is no damaged reply, though PING is nearly PONG.
    pub(crate) fn expect_reply(
        &mut self,
        echo: Option<Word>,
        words: &[Word],
        wait: Duration,
    ) -> Attempt<Option<Word>> {
        let deadline = self.now() + self.owed() + wait;
        self.heard.clear();
        loop {
            let is_echo = echo.is_some_and(|echo| self.heard.ends_with(echo));
            let mut near = words.iter().filter(|word| !is_echo && ends_nearly_in(&self.heard, word));
            let near = near.next().filter(|_| near.next().is_none());
            if self.ahead.is_empty() {
                let left = deadline.saturating_sub(self.now());
                if left.is_zero() && near.is_none() {
                    return Ok(None);
                }
                self.fill(if near.is_some() { 2 * GAP } else { left })?;
            }
            let found = match self.ahead.pop_front() {
                Some(byte) => {
                    self.heard.push(byte);
                    words.iter().find(|word| self.heard.ends_with(&word[..]))
                }
                None if near.is_none() => return Ok(None),
                None => {
                    self.is_noisy = true;
                    near
                }
            };
            if let Some(&word) = found {
                self.sent_by = Duration::ZERO;
                return Ok(Some(word));
            }
        }
    }

    /// Waits for one byte, and passes over any other. A loader then waits in silence, so the same byte in the
    /// text of a running program does not count.
    pub(crate) fn expect_byte(&mut self, wanted: u8, wait: Duration) -> Attempt<bool> {
        let deadline = self.now() + self.owed() + wait;
        let mut has_come = false;
        while let Some(byte) = self.byte(if has_come { GAP } else { wait })? {
            has_come |= byte == wanted;
            if self.ahead.is_empty() && self.now() >= deadline {
                return Ok(byte == wanted && self.byte(GAP)?.is_none());
            }
        }
        Ok(has_come)
    }

    /// The next event of a program that has the line to itself.
    pub(crate) fn raw_event(&mut self) -> Attempt<Event> {
        let text = self.chatter()?;
        Ok(if text.is_empty() { Event::InputWanted } else { Event::Output(text) })
    }
}

#[cfg(test)]
mod tests {
    use super::ends_nearly_in;

    #[test]
    fn one_changed_or_lost_letter_is_near_and_two_are_not() {
        for (heard, is_near) in
            [("xxMOSE", true), ("MRE", true), ("ORE", true), ("MOR", true), ("MO", false), ("ERR!", false)]
        {
            assert_eq!(ends_nearly_in(heard.as_bytes(), b"MORE"), is_near, "{heard}");
        }
    }
}
