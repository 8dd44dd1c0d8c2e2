//! The drivers against scripts of the documents' own bytes.

mod datadeck;
mod others;

use std::collections::VecDeque;
use std::time::Duration;

use psxkit_card::Frame;
use psxkit_wire::{Error, Result, Serial, Wire};

use super::line::{Line, REPLY_TIME};
use super::{CardReader, Kind, Settings};

/// A wire that expects certain writes at certain rates, and answers each.
#[derive(Default)]
struct Script {
    steps: VecDeque<Step>,
    next_baud: u32,
    baud: u32,
    replies: VecDeque<u8>,
    clock: Duration,
}

struct Step {
    baud: u32,
    command: Vec<u8>,
    reply: Vec<u8>,
}

impl Script {
    fn at(mut self, baud: u32) -> Self {
        self.next_baud = baud;
        self
    }

    fn on(self, command: impl AsRef<[u8]>, reply: impl AsRef<[u8]>) -> Self {
        self.times(1, command, reply)
    }

    fn times(mut self, count: usize, command: impl AsRef<[u8]>, reply: impl AsRef<[u8]>) -> Self {
        let step =
            |_| Step { baud: self.next_baud, command: command.as_ref().into(), reply: reply.as_ref().into() };
        self.steps.extend((0..count).map(step));
        self
    }

    /// Closing the reader fails unless every step has been played.
    fn open(self, kind: Kind) -> CardReader {
        CardReader::open(kind, Box::new(self), Settings::default()).unwrap()
    }
}

impl Wire for Script {
    fn now(&mut self) -> Duration {
        self.clock
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.clock += duration;
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        self.steps
            .front()
            .map_or(Ok(()), |step| Err(Error::Lost(format!("{:02X?} was never sent", step.command))))
    }
}

impl Serial for Script {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let step = self.steps.pop_front().unwrap_or_else(|| panic!("{bytes:02X?} is past the script's end"));
        assert_eq!((self.baud, format!("{bytes:02X?}")), (step.baud, format!("{:02X?}", step.command)));
        self.replies.extend(step.reply);
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        if self.replies.is_empty() {
            self.clock += timeout;
        }
        Ok(std::io::Read::read(&mut self.replies, bytes).unwrap())
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.baud = baud;
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}

/// A frame that starts with `start`, ends with `last`, and has zeros between.
fn frame(start: &[u8], last: u8) -> Frame {
    let mut frame = [0; 128];
    frame[..start.len()].copy_from_slice(start);
    frame[127] = last;
    frame
}

/// Frame 0 of a formatted card. Its bytes XOR to zero.
fn header() -> Frame {
    frame(b"MC", 0x0E)
}

fn join<const N: usize>(parts: [&[u8]; N]) -> Vec<u8> {
    parts.concat()
}

/// A device that sends the same byte for ever, or nothing at all.
struct Stuck(Option<u8>, Duration);

impl Wire for Stuck {
    fn now(&mut self) -> Duration {
        self.1
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.1 += duration;
        assert!(self.1 < Duration::from_secs(10), "the user has waited too long");
        Ok(())
    }
}

impl Serial for Stuck {
    fn write(&mut self, _bytes: &[u8]) -> Result<()> {
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let Some(byte) = self.0 else { return self.pause(timeout).map(|()| 0) };
        bytes[0] = byte;
        self.pause(Duration::from_millis(1)).map(|()| 1)
    }

    fn set_baud(&mut self, _baud: u32) -> Result<()> {
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}

#[test]
fn a_silent_or_babbling_port_is_given_up_soon() {
    for kind in Kind::ALL {
        for (byte, cause) in [(None, "nothing answers"), (Some(b'1'), "never stops sending")] {
            let wire = Box::new(Stuck(byte, Duration::ZERO));
            let error = CardReader::open(kind, wire, Settings::default()).err().unwrap().message;
            assert!(error.contains(kind.name()) && error.contains(cause), "{error}");
        }
    }
}

#[test]
fn only_a_readers_own_rates_are_taken() {
    let take = |kind, text: &str| Settings::take_from(kind, &mut text.parse().unwrap());
    assert_eq!(take(Kind::DataDeck, "baud=9600").unwrap().baud, Some(9600));
    assert_eq!(take(Kind::MemCarduino, "baud=57600").unwrap().baud, Some(57600));
    assert!(take(Kind::MemCarduino, "baud=0").is_err());
    assert!(take(Kind::DataDeck, "baud=115200").unwrap_err().to_string().contains("19200 or 38400 or 9600"));
    assert!(take(Kind::Ps3Adaptor, "confirm=on").unwrap().confirms_all);
}

/// A line on which each reply of one byte takes the next of `delays`, in milliseconds.
struct Delayed {
    delays: VecDeque<u64>,
    due: Option<Duration>,
    clock: Duration,
}

impl Wire for Delayed {
    fn now(&mut self) -> Duration {
        self.clock
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.clock += duration;
        Ok(())
    }
}

impl Serial for Delayed {
    fn write(&mut self, _bytes: &[u8]) -> Result<()> {
        self.due = self.delays.pop_front().map(|delay| self.clock + Duration::from_millis(delay));
        Ok(())
    }

    fn read(&mut self, _bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        let due = self.due.take_if(|due| *due <= self.clock + timeout);
        self.clock = due.unwrap_or(self.clock + timeout);
        Ok(due.is_some().into())
    }

    fn set_baud(&mut self, _baud: u32) -> Result<()> {
        Ok(())
    }

    fn set_lines(&mut self, _dtr: bool, _rts: bool) -> Result<()> {
        Ok(())
    }
}

#[test]
fn only_a_first_try_on_a_reader_that_was_always_prompt_is_cut_short() {
    let answers = |prompt: usize, then: &[u64], is_first_try| {
        let delays = [&vec![10; prompt][..], then].concat();
        let wire = Delayed { delays: delays.clone().into(), due: None, clock: Duration::ZERO };
        let mut line = Line::new(Box::new(wire));
        line.is_first_try = is_first_try;
        let ask = |_| line.ask::<1>(b"?", REPLY_TIME).or_else(|fail| line.drain().and(Err(fail))).is_ok();
        Vec::from_iter(delays.iter().map(ask)).split_off(prompt)
    };
    assert_eq!(answers(100, &[40], true), [true]);
    assert_eq!(answers(100, &[50, 240], true), [false, true]);
    assert_eq!(answers(100, &[240], false), [true]);
    assert_eq!(answers(10, &[240], true), [true]);
}
