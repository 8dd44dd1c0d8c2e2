//! A PocketStation in a MemCARDuino (psx-spx, Pocketstation BU commands 5Ah to 5Ch).
//!
//! These replies have no checksum, so each is asked for until two agree.

use std::fmt::{self, Arguments};

use psxkit_card::{DeviceError, DeviceErrorKind, FRAME_SIZE};

use super::line::{Line, REPLY_TIME, WRITE_TIME, whole};
use super::memcarduino::UNKNOWN_COMMAND;
use super::protocol::{Fail, Try, card_status};
use super::{CardReader, Kind, Result};

/// Bytes in a PocketStation's ROM.
pub const BIOS_SIZE: usize = 16 * 1024;

const INFO: u8 = 0xB0;
const READ_BIOS: u8 = 0xB1;
const SET_CLOCK: u8 = 0xB2;

const INFO_SIZE: usize = 18;
const CLOCK_SIZE: usize = 8;
/// Each reply starts with the PocketStation's own counts of parameter bytes and data bytes.
const INFO_START: [u8; 1] = [INFO_SIZE as u8];
const BIOS_START: [u8; 2] = [5, FRAME_SIZE as u8];
const CLOCK_START: [u8; 2] = [0, CLOCK_SIZE as u8];

const MOST_VERSIONS: usize = 12;
const MOST_SETTINGS: usize = 5;
/// How far the clock may have run by the time that it is read back.
const MOST_SECONDS_LATER: u32 = 10;
const SECONDS_A_DAY: u32 = 24 * 60 * 60;

/// A PocketStation's date and time. It has no time zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clock {
    /// With its century.
    pub year: u16,
    /// From 1.
    pub month: u8,
    /// From 1.
    pub day: u8,
    /// From 1 for Sunday.
    pub weekday: u8,
    /// The hour, the minute and the second.
    pub time: [u8; 3],
}

impl Clock {
    fn from_bcd(bytes: [u8; CLOCK_SIZE]) -> Self {
        let [day, month, year, century, second, minute, hour, weekday] =
            bytes.map(|byte| (byte >> 4) * 10 + (byte & 0xF));
        let year = u16::from(century) * 100 + u16::from(year);
        Self { year, month, day, weekday, time: [hour, minute, second] }
    }

    fn to_bcd(self) -> [u8; CLOCK_SIZE] {
        let ([hour, minute, second], year, century) = (self.time, self.year % 100, self.year / 100);
        [self.day, self.month, year as u8, century as u8, second, minute, hour, self.weekday]
            .map(|value| (value / 10 % 10) << 4 | (value % 10))
    }

    /// Whether a clock that was set to `self` a moment ago can show `later`.
    fn leads_to(self, later: Self) -> bool {
        let [from, to] =
            [self, later].map(|clock| clock.time.iter().fold(0, |sum, &part| sum * 60 + u32::from(part)));
        match to.checked_sub(from) {
            Some(seconds) => seconds <= MOST_SECONDS_LATER && Self { time: self.time, ..later } == self,
            None => to + SECONDS_A_DAY <= from + MOST_SECONDS_LATER,
        }
    }
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { year, month, day, time: [hour, minute, second], .. } = self;
        write!(f, "{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
    }
}

/// What a PocketStation says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PocketStationInfo {
    /// As on its label: a letter and eight digits.
    pub serial: String,
    /// The first block of the save that it is running, or 0 in its menu.
    pub running_block: u16,
    /// Its date and time.
    pub clock: Clock,
}

/// The PocketStation in a reader.
pub struct PocketStation<'a>(&'a mut CardReader);

/// Sends a command whose reply is `start` and then `N` bytes.
fn ask<const N: usize>(line: &mut Line, command: &[u8], start: &[u8]) -> Try<[u8; N]> {
    line.send(command)?;
    let reply = line.receive(REPLY_TIME, |_| start.len() + N)?;
    match reply.strip_prefix(start) {
        Some(rest) => whole(rest),
        None if reply[0] == UNKNOWN_COMMAND => Err(Fail::Refused("the firmware is older than 0.8")),
        None => Err(Fail::Refused("the card does not answer as a PocketStation")),
    }
}

impl<'a> PocketStation<'a> {
    /// Fails unless the reader is a MemCARDuino with a card in it.
    pub fn new(reader: &'a mut CardReader) -> Result<Self> {
        if reader.kind != Kind::MemCarduino {
            let name = reader.kind.name();
            let message = format!("a {name} reaches only a PocketStation's saves; use a MemCARDuino");
            return Err(DeviceError::new(DeviceErrorKind::NoCard, message));
        }
        reader.turn_to(1)?;
        Ok(Self(reader))
    }

    /// Its serial number and its clock.
    pub fn info(&mut self) -> Result<PocketStationInfo> {
        let reply: [u8; INFO_SIZE] = self
            .agreed(format_args!("read the PocketStation's clock"), |line| ask(line, &[INFO], &INFO_START))?;
        let [block_high, block_low, _, _, _, _, low, middle, high, letter, clock @ ..] = reply;
        let letter = if letter.is_ascii_graphic() { char::from(letter) } else { '?' };
        Ok(PocketStationInfo {
            serial: format!("{letter}{:08}", u32::from_le_bytes([low, middle, high, 0])),
            running_block: u16::from_be_bytes([block_high, block_low]),
            clock: Clock::from_bcd(clock),
        })
    }

    /// Its ROM. `progress` is told how many bytes have come.
    pub fn bios(&mut self, mut progress: impl FnMut(usize)) -> Result<Vec<u8>> {
        let mut bios = Vec::with_capacity(BIOS_SIZE);
        for part in 0..(BIOS_SIZE / FRAME_SIZE) as u8 {
            bios.extend(self.agreed(
                format_args!("read part {part} of the PocketStation's BIOS"),
                |line| {
                    let [data @ .., status] =
                        ask::<{ FRAME_SIZE + 1 }>(line, &[READ_BIOS, part], &BIOS_START)?;
                    card_status(status).map(|()| data)
                },
            )?);
            progress(bios.len());
        }
        Ok(bios)
    }

    /// Sets its clock, and returns what that then shows.
    pub fn set_clock(&mut self, clock: Clock) -> Result<Clock> {
        let step = format_args!("set the PocketStation's clock");
        for _ in 0..MOST_SETTINGS {
            self.persist(step, |line| {
                let [] = ask(line, &[SET_CLOCK], &CLOCK_START)?;
                let [status] = line.ask(&clock.to_bcd(), WRITE_TIME)?;
                card_status(status)
            })?;
            let shown = self.info()?.clock;
            if clock.leads_to(shown) {
                return Ok(shown);
            }
        }
        let message = format!("cannot {step}: it reads back otherwise; check its battery");
        Err(DeviceError::new(DeviceErrorKind::BadFrame, message))
    }

    fn persist<T>(&mut self, step: Arguments, mut attempt: impl FnMut(&mut Line) -> Try<T>) -> Result<T> {
        let mut refusal = None;
        let result = self.0.persist(step, Some(0), |_, line| {
            attempt(line).inspect_err(|fail| refusal = matches!(fail, Fail::Refused(_)).then(|| fail.clone()))
        });
        result.map_err(|error| match refusal.filter(|_| error.kind == DeviceErrorKind::BadFrame) {
            Some(reason) => DeviceError::new(
                DeviceErrorKind::NoCard,
                format!("cannot {step}: {reason}; this needs a PocketStation, and MemCARDuino 0.8 or later"),
            ),
            None => error,
        })
    }

    fn agreed<T: PartialEq>(&mut self, step: Arguments, attempt: impl Fn(&mut Line) -> Try<T>) -> Result<T> {
        let mut versions = Vec::new();
        while versions.len() < MOST_VERSIONS {
            let reply = self.persist(step, &attempt)?;
            if versions.contains(&reply) {
                return Ok(reply);
            }
            versions.push(reply);
        }
        let message = format!("cannot {step}: no two replies agree; check the wiring");
        Err(DeviceError::new(DeviceErrorKind::BadFrame, message))
    }
}
