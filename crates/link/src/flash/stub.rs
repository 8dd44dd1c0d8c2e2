//! The requests that the stub serves. `guest/flash/serve.c` has the frames' layout.

use std::time::Duration;

use psxkit_target::{Error, Result};

use super::BLANK;
use super::board::Place;
use super::chips::Method;
use super::line::Line;

const VERSION: u32 = 1;
const REQUEST_START: u8 = 0xA5;
const REPLY_START: u8 = 0x5A;
/// In a place's top byte, which otherwise holds the latch.
const SETS_LATCH: u8 = 1;
const ANY_DATA: u32 = 0x100;
/// The words of a read's reply, beyond the two of its run. Fewer are asked for on a noisy line.
const MOST_WORDS: usize = 1024;
const FEWEST_WORDS: usize = 16;
const TRIES: usize = 24;
/// Tries in a row that get no byte of a reply.
const SILENT_TRIES: usize = 4;
/// An AM29F040 may take 64 s.
const LONGEST_ERASE: Duration = Duration::from_secs(80);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Request {
    Hello,
    Command,
    Poke,
    Await,
    Read,
    Sum,
    Erase,
    WritePage,
    WriteBytes,
    Reboot,
    OwnSum,
}

/// How a chip took a write or an erase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Done,
    Busy,
    Mismatch,
}

enum Attempt {
    Reply(Status, Vec<u8>),
    /// A whole frame crossed, but damaged.
    Damaged,
    /// The two ends are out of step.
    Astray,
    Silent,
}

pub(super) struct Stub {
    pub line: Line,
    tag: u8,
    read_words: usize,
}

impl Stub {
    pub fn new(line: Line) -> Self {
        Self { line, tag: 0, read_words: MOST_WORDS }
    }

    pub fn greet(&mut self) -> Result<()> {
        if self.number(Request::Hello, &[])? == VERSION {
            return Ok(());
        }
        Err(Error::Failed(
            "another version of psxkit has left its flash stub in the console; go on with that version"
                .into(),
        ))
    }

    /// Refuses a stub that was damaged on its way, if its loader may not have noticed that.
    pub fn check_code(&mut self) -> Result<()> {
        match self.line.unchecked_image() {
            Some(image)
                if self.number(Request::OwnSum, &[image.len() as u32])? != crc32fast::hash(&image) =>
            {
                Err(Error::Failed(
                    "the flash stub was damaged on the way; reset the console, and check the cable".into(),
                ))
            }
            _ => Ok(()),
        }
    }

    /// Gives a chip the unlock sequence and `code`.
    pub fn command(&mut self, chip: Place, code: u8) -> Result<()> {
        self.ask(Request::Command, &[word(chip), code.into()], &[]).map(drop)
    }

    pub fn poke(&mut self, place: Place, byte: u8) -> Result<()> {
        self.ask(Request::Poke, &[word(place), byte.into()], &[]).map(drop)
    }

    pub fn await_idle(&mut self, chip: Place) -> Result<()> {
        match self.wait(chip, ANY_DATA)? {
            Status::Done => Ok(()),
            _ => Err(Error::Failed("the flash chip stays busy; check that the cart sits firmly".into())),
        }
    }

    pub fn erase(&mut self, chip: Place) -> Result<Status> {
        self.ask(Request::Erase, &[word(chip)], &[])?;
        self.wait(chip, BLANK.into())
    }

    /// Programs one page, and compares it.
    pub fn write(&mut self, chip: Place, method: Method, place: Place, data: &[u8]) -> Result<Status> {
        let request = if method == Method::Bytes { Request::WriteBytes } else { Request::WritePage };
        let used = data.iter().rposition(|&byte| byte != BLANK).map_or(0, |last| last + 1);
        Ok(self.ask(request, &[word(chip), word(place), data.len() as u32], &data[..used])?.0)
    }

    pub fn sum(&mut self, place: Place, size: usize) -> Result<u32> {
        self.number(Request::Sum, &[word(place), size as u32])
    }

    /// Reads at least one word and at most `size` bytes, a multiple of four.
    pub fn read(&mut self, place: Place, size: usize) -> Result<Vec<u8>> {
        let (_, reply) = self.ask(Request::Read, &[word(place), size as u32], &[])?;
        unpack(&reply, size).ok_or_else(nonsense)
    }

    pub fn read_all(&mut self, place: Place, size: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < size {
            bytes.extend(
                self.read(Place { offset: place.offset + bytes.len(), ..place }, size - bytes.len())?,
            );
        }
        Ok(bytes)
    }

    /// Restarts the console. A lost reply is not asked for again: the stub has gone by then.
    pub fn reboot(&mut self) -> Result<()> {
        for _ in 0..SILENT_TRIES {
            if let Attempt::Reply(..) = self.attempt(Request::Reboot, &[])? {
                break;
            }
            self.line.fall_silent()?;
            if self.line.knock()? != Some(true) {
                break;
            }
        }
        Ok(())
    }

    fn wait(&mut self, place: Place, data: u32) -> Result<Status> {
        let deadline = self.line.wire().now() + LONGEST_ERASE;
        loop {
            let (status, _) = self.ask(Request::Await, &[word(place), data], &[])?;
            if status != Status::Busy || self.line.wire().now() >= deadline {
                return Ok(status);
            }
        }
    }

    fn number(&mut self, request: Request, arguments: &[u32]) -> Result<u32> {
        let (_, reply) = self.ask(request, arguments, &[])?;
        Ok(u32::from_le_bytes(reply.try_into().map_err(|_| nonsense())?))
    }

    fn ask(&mut self, request: Request, arguments: &[u32], data: &[u8]) -> Result<(Status, Vec<u8>)> {
        let mut silences = 0;
        for _ in 0..TRIES {
            self.line.wire().remark(format_args!("flash stub: {request:?} {arguments:X?}"));
            let limit = (request == Request::Read).then_some(self.read_words as u32);
            let words = arguments.iter().copied().chain(limit).flat_map(u32::to_le_bytes);
            let attempt = self.attempt(request, &Vec::from_iter(words.chain(data.iter().copied())))?;
            silences = if let Attempt::Silent = attempt { silences + 1 } else { 0 };
            match attempt {
                Attempt::Reply(status, payload) => {
                    self.read_words = MOST_WORDS.min(self.read_words + FEWEST_WORDS / 4);
                    return Ok((status, payload));
                }
                Attempt::Silent if silences == SILENT_TRIES => break,
                Attempt::Damaged => {}
                Attempt::Astray | Attempt::Silent => self.line.fall_silent()?,
            }
            self.line.note_noise();
            self.read_words = FEWEST_WORDS.max(self.read_words / 2);
        }
        let problem = if silences > 0 { "does not answer" } else { "is not understood" };
        Err(Error::Failed(format!("the flash stub {problem}; check the cable, and that the console is on")))
    }

    fn attempt(&mut self, request: Request, payload: &[u8]) -> Result<Attempt> {
        self.tag = self.tag.wrapping_add(1);
        let mut frame = vec![REQUEST_START, request as u8, self.tag];
        frame.extend((payload.len() as u16).to_le_bytes());
        frame.extend(payload);
        frame.extend(crc32fast::hash(&frame[1..]).to_le_bytes());
        let mut head = [0; 5];
        if !self.line.send(&frame)? || !self.line.receive(&mut head)? {
            return Ok(Attempt::Silent);
        }
        let [start, status, tag, low, high] = head;
        let length = usize::from(u16::from_le_bytes([low, high]));
        let mut rest = vec![0; length + 4];
        if start != REPLY_START || length > 4 * (2 + MOST_WORDS) || !self.line.receive(&mut rest)? {
            return Ok(Attempt::Astray);
        }
        let sum = rest.split_off(length);
        let is_whole = tag == self.tag && sum == crc32fast::hash(&[&head[1..], &rest].concat()).to_le_bytes();
        Ok(match status {
            0 if is_whole => Attempt::Reply(Status::Done, rest),
            2 if is_whole => Attempt::Reply(Status::Busy, rest),
            3 if is_whole => Attempt::Reply(Status::Mismatch, rest),
            _ => Attempt::Damaged,
        })
    }
}

fn word(place: Place) -> u32 {
    u32::from(place.latch.map_or(0, |latch| latch | SETS_LATCH)) << 24 | place.offset as u32
}

/// A read's reply is a word, how often it stands, and the words that follow.
fn unpack(reply: &[u8], most: usize) -> Option<Vec<u8>> {
    let (fill, rest) = reply.split_first_chunk::<4>()?;
    let (count, words) = rest.split_first_chunk::<4>()?;
    let count = u32::from_le_bytes(*count) as usize;
    let fits = words.len() % 4 == 0 && (1..=most.checked_sub(words.len())? / 4).contains(&count);
    fits.then(|| [&fill.repeat(count), words].concat())
}

fn nonsense() -> Error {
    Error::Failed("the flash stub's reply makes no sense; try the command again".into())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::unpack;

    #[test]
    fn a_run_is_spelled_out() {
        assert_eq!(unpack(b"abcd\x02\0\0\0wxyz", 12).unwrap(), b"abcdabcdwxyz");
        assert_eq!(unpack(b"abcd\x02\0\0\0wxyz", 8), None);
    }

    proptest! {
        #[test]
        fn a_reply_makes_progress_and_stays_within_the_request(
            count in prop_oneof![0..40u32, any::<u32>()],
            tail in prop::collection::vec(any::<u8>(), 0..40),
        ) {
            if let Some(bytes) = unpack(&[b"fill", &count.to_le_bytes(), &tail[..]].concat(), 64) {
                prop_assert!((4..=64).contains(&bytes.len()) && bytes.len() % 4 == 0);
            }
        }
    }
}
