//! The stream of timed events that SEQ and MIDI share.

use super::{CHANNEL_PRESSURE, END, Event, META, PROGRAM, Sequence, TEMPO};
use crate::{Error, Result};

/// The most that a number of four bytes holds.
const LAST_TICK: u32 = (1 << 28) - 1;

/// A place in a file.
#[derive(Clone)]
pub struct Cursor<'a> {
    /// From the start of the file to the end of the score.
    pub bytes: &'a [u8],
    pub offset: usize,
    pub tick: u32,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, tick: 0 }
    }

    pub fn is_at_end(&self) -> bool {
        self.offset >= self.bytes.len()
    }

    pub fn fault(&self, what: impl std::fmt::Display) -> Error {
        Error::invalid(format_args!("at byte {} the score {what}; check that the file is whole", self.offset))
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes =
            self.bytes.get(self.offset..self.offset + count).ok_or_else(|| self.fault("is cut short"))?;
        self.offset += count;
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A number in groups of seven bits.
    pub fn number(&mut self) -> Result<u32> {
        let mut number = 0;
        for _ in 0..4 {
            let byte = self.byte()?;
            number = number << 7 | u32::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(self.fault("has a number of over four bytes"))
    }

    /// Reads the time up to the next event.
    pub fn wait(&mut self) -> Result<()> {
        self.tick += self.number()?;
        if self.tick > LAST_TICK {
            Err(self.fault(format_args!("runs past tick {LAST_TICK}")))
        } else {
            Ok(())
        }
    }

    /// Reads a status, if one is next.
    pub fn status(&mut self) -> Option<u8> {
        let status = self.bytes.get(self.offset).copied().filter(|&byte| byte >= 0x80)?;
        self.offset += 1;
        Some(status)
    }

    /// Reads the data of an event for a channel.
    pub fn channel_event(&mut self, status: Option<u8>) -> Result<Event> {
        let status = status.ok_or_else(|| self.fault("has data with no status before it"))?;
        if status >= 0xF0 {
            return Err(self.fault(format_args!("has the unknown status {status:02X}h")));
        }
        let data = crate::field(self.take(data_size(status))?, 0);
        if data.iter().any(|&byte| byte >= 0x80) {
            return Err(self.fault("has a status in place of data"));
        }
        Ok(Event::Channel(status, data))
    }
}

fn data_size(status: u8) -> usize {
    if matches!(status & 0xF0, PROGRAM | CHANNEL_PRESSURE) { 1 } else { 2 }
}

pub fn tempo(bytes: &[u8]) -> u32 {
    u32::from_be_bytes(crate::field(bytes, 0)) >> 8
}

/// Adds the events and the end of a sequence. `tempo_length` is what comes before a tempo's three bytes.
pub fn write(sequence: &Sequence, tempo_length: &[u8], bytes: &mut Vec<u8>) {
    let (mut now, mut running) = (0, META);
    let mut wait = |bytes: &mut Vec<u8>, tick: u32| {
        let delay = tick - std::mem::replace(&mut now, tick);
        let upper = [21, 14, 7].into_iter().filter(|shift| delay >> shift != 0);
        bytes.extend(upper.map(|shift| (delay >> shift) as u8 | 0x80).chain([delay as u8 & 0x7F]));
    };
    for &(tick, event) in &sequence.events {
        wait(bytes, tick);
        match event {
            Event::Channel(status, data) => {
                bytes.extend((std::mem::replace(&mut running, status) != status).then_some(status));
                bytes.extend(&data[..data_size(status)]);
            }
            Event::Tempo(tempo) => {
                running = META;
                bytes.extend([&[META, TEMPO], tempo_length, &tempo.to_be_bytes()[1..]].concat());
            }
        }
    }
    wait(bytes, sequence.ticks);
    bytes.extend([META, END, 0]);
}
