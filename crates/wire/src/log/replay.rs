//! A log as a wire: it answers as the device did, for as long as the driver does as it did.

use std::fmt::{Arguments, Display};
use std::path::Path;
use std::time::Duration;

use psxkit_files::text::printable_path;

use super::Medium;
use super::cursor::Cursor;
use super::entry::{Entry, Event, Micros};
use crate::{Bus, Error, Result, Serial, Wire, check_interrupt};

pub(crate) struct Replay {
    name: String,
    cursor: Cursor,
    /// The line being played, or `None` at the end.
    entry: Option<Entry>,
    /// How many of its repeats are over, and how many words or bytes of the present one.
    repeat: u32,
    item: usize,
    clock: Micros,
    /// Calls since the last event that have no line.
    quiet_calls: u64,
    /// The first difference. All that a driver tries after it gets the same error.
    divergence: Option<Error>,
}

impl Replay {
    pub fn open(path: &Path, medium: Medium) -> Result<Self> {
        let mut cursor = Cursor::open(path, medium)?;
        let (name, entry) = (printable_path(path), cursor.next_entry());
        Ok(Self {
            name,
            cursor,
            entry,
            repeat: 0,
            item: 0,
            clock: Micros(0),
            quiet_calls: 0,
            divergence: None,
        })
    }

    fn event(&self) -> Option<&Event> {
        self.entry.as_ref().map(|entry| &entry.event)
    }

    /// Moves past one word, byte or event.
    fn advance(&mut self) {
        let Some(entry) = &self.entry else { return };
        self.clock = self.clock.max(entry.time_of(self.repeat));
        self.quiet_calls = 0;
        self.item += 1;
        if self.item == entry.event.items() {
            (self.item, self.repeat) = (0, self.repeat + 1);
        }
        if self.repeat == entry.count {
            (self.repeat, self.entry) = (0, self.cursor.next_entry());
        }
    }

    /// Moves past the present line if it moves no data, and says whether it did so.
    fn skip_idle(&mut self) -> bool {
        let Some(entry) = self.entry.as_ref().filter(|entry| entry.event.is_idle()) else { return false };
        self.repeat = entry.count - 1;
        self.advance();
        true
    }

    fn check(&self) -> Result<()> {
        check_interrupt()?;
        self.divergence.clone().map_or(Ok(()), Err)
    }

    /// Plays the next word, byte or event, if `matches` finds that it is the driver's `action`.
    fn play<T>(&mut self, action: Arguments, matches: impl Fn(&Event, usize) -> Option<T>) -> Result<T> {
        self.check()?;
        loop {
            let outcome = match self.event() {
                Some(Event::Failure(error)) => Some(Err(error.clone())),
                event => event.and_then(|event| matches(event, self.item)).map(Ok),
            };
            if let Some(outcome) = outcome {
                self.advance();
                return outcome;
            }
            if !self.skip_idle() {
                return Err(self.diverge(action));
            }
        }
    }

    fn expect(&mut self, event: &Event) -> Result<()> {
        self.play(format_args!("did \"{event}\""), |logged, _| (logged == event).then_some(()))
    }

    fn diverge(&mut self, action: impl Display) -> Error {
        let logged = match self.event() {
            None => "the log ends there".into(),
            Some(event) if event.items() == 1 => format!("the log has \"{event}\""),
            Some(event) => format!("the log has value {} of \"{event}\"", self.item + 1),
        };
        let error = Error::Lost(format!(
            "the replay of {} differs at line {}: {logged}, but the driver {action}; \
             use the command, files and options that it was recorded with",
            self.name, self.cursor.line
        ));
        self.divergence.insert(error).clone()
    }
}

impl Wire for Replay {
    fn now(&mut self) -> Duration {
        match self.event() {
            Some(&Event::Clock(calls)) if calls <= self.quiet_calls => self.advance(),
            _ => self.quiet_calls += 1,
        }
        self.clock.into()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        self.check()?;
        if matches!(self.event(), Some(&Event::Wait(calls)) if calls <= self.quiet_calls) {
            return self.play(format_args!("paused"), |_, _| None);
        }
        self.clock = self.clock.after(duration);
        self.quiet_calls += 1;
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.pause(Duration::ZERO)
    }

    fn close(&mut self) -> Result<()> {
        while self.skip_idle() {}
        if self.divergence.is_none() && self.entry.is_some() {
            self.diverge("stopped");
        }
        self.divergence.clone().map_or(Ok(()), Err)
    }
}

impl Bus for Replay {
    fn read8(&mut self, port: u8) -> Result<u8> {
        self.play(format_args!("did \"in8 {port:02X}\""), |event, _| match *event {
            Event::In8 { offset, value } if offset == port => Some(value),
            _ => None,
        })
    }

    fn read16(&mut self, port: u8) -> Result<u16> {
        self.play(format_args!("did \"in16 {port:02X}\""), |event, item| match event {
            Event::In16 { offset, words } if *offset == port => Some(words[item]),
            _ => None,
        })
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.expect(&Event::Out8 { offset, value })
    }

    fn write16(&mut self, port: u8, value: u16) -> Result<()> {
        self.play(format_args!("did \"out16 {port:02X} {value:04X}\""), |event, item| {
            matches!(event, Event::Out16 { offset, words } if (*offset, words[item]) == (port, value))
                .then_some(())
        })
    }

    fn poll(&mut self, port: u8, bits: u8, wanted: u8) -> Result<u8> {
        self.play(format_args!("did \"poll {port:02X} {bits:02X} {wanted:02X}\""), |event, _| match *event {
            Event::Poll { offset, mask, want, value } if (offset, mask, want) == (port, bits, wanted) => {
                Some(value)
            }
            _ => None,
        })
    }
}

impl Serial for Replay {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        bytes.iter().try_for_each(|&byte| {
            self.play(format_args!("did \"send {byte:02X}\""), |event, item| {
                matches!(event, Event::Send(bytes) if bytes[item] == byte).then_some(())
            })
        })
    }

    fn read(&mut self, buffer: &mut [u8], _timeout: Duration) -> Result<usize> {
        for (index, place) in buffer.iter_mut().enumerate() {
            let received = self.play(format_args!("read"), |event, item| match event {
                Event::Receive { bytes, has_more } => {
                    Some(Some((bytes[item], *has_more || item + 1 < bytes.len())))
                }
                Event::Silence => Some(None),
                _ => None,
            })?;
            let Some((byte, has_more)) = received else { return Ok(index) };
            *place = byte;
            if !has_more {
                return Ok(index + 1);
            }
        }
        Ok(buffer.len())
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.expect(&Event::Baud(baud))
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.expect(&Event::Lines { dtr, rts })
    }
}
