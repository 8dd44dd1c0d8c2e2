//! One line of a log: `SECONDS [xCOUNT +STEP] EVENT`.

use std::fmt::{self, Display, Write};
use std::time::Duration;

use psxkit_files::text::printable;

use crate::Error;

/// The most words or bytes that are written on a line.
pub(super) const LINE_ITEMS: usize = 16;
/// Ends a `receive` line when the next one came in the same read.
const MORE: &str = "...";

/// What passed on a wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Event {
    In8 {
        offset: u8,
        value: u8,
    },
    Out8 {
        offset: u8,
        value: u8,
    },
    In16 {
        offset: u8,
        words: Vec<u16>,
    },
    Out16 {
        offset: u8,
        words: Vec<u16>,
    },
    Poll {
        offset: u8,
        mask: u8,
        want: u8,
        value: u8,
    },
    Send(Vec<u8>),
    Receive {
        bytes: Vec<u8>,
        has_more: bool,
    },
    Silence,
    Baud(u32),
    Lines {
        dtr: bool,
        rts: bool,
    },
    /// The driver read the clock, after this many calls that leave no line.
    Clock(u64),
    /// A pause or a flush met the failure that follows, after this many calls that leave no line.
    Wait(u64),
    Failure(Error),
}

impl Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::In8 { offset, value } => write!(f, "in8 {offset:02X} {value:02X}"),
            Self::Out8 { offset, value } => write!(f, "out8 {offset:02X} {value:02X}"),
            Self::In16 { offset, words } => write!(f, "in16 {offset:02X}{}", hex(words)),
            Self::Out16 { offset, words } => write!(f, "out16 {offset:02X}{}", hex(words)),
            Self::Poll { offset, mask, want, value } => {
                write!(f, "poll {offset:02X} {mask:02X} {want:02X} {value:02X}")
            }
            Self::Send(bytes) => write!(f, "send{}", hex(bytes)),
            Self::Receive { bytes, has_more: false } => write!(f, "receive{}", hex(bytes)),
            Self::Receive { bytes, has_more: true } => write!(f, "receive{} {MORE}", hex(bytes)),
            Self::Silence => f.write_str("silence"),
            Self::Baud(baud) => write!(f, "baud {baud}"),
            Self::Lines { dtr, rts } => write!(f, "lines {} {}", u8::from(*dtr), u8::from(*rts)),
            Self::Clock(calls) => write!(f, "clock {calls}"),
            Self::Wait(calls) => write!(f, "wait {calls}"),
            Self::Failure(Error::Interrupted) => f.write_str("interrupted"),
            Self::Failure(Error::Lost(text)) => write!(f, "lost {}", printable(text.as_bytes())),
            Self::Failure(error) => write!(f, "refused {}", printable(error.to_string().as_bytes())),
        }
    }
}

fn hex<T: fmt::UpperHex>(items: &[T]) -> impl Display {
    let width = 2 * size_of::<T>();
    fmt::from_fn(move |f| items.iter().try_for_each(|item| write!(f, " {item:0width$X}")))
}

impl Event {
    fn parse(text: &str) -> Option<Self> {
        let (name, rest) = split_word(text);
        let mut fields: Vec<_> = rest.split('#').next()?.split_whitespace().collect();
        let name = name.to_ascii_lowercase();
        let has_more = name == "receive" && fields.pop_if(|last| *last == MORE).is_some();
        let byte = |field: &str| u8::from_str_radix(field, 16).ok();
        let bytes = |fields: &[&str]| fields.iter().map(|field| byte(field)).collect::<Option<_>>();
        let words = |fields: &[&str]| {
            fields.iter().map(|field| u16::from_str_radix(field, 16).ok()).collect::<Option<_>>()
        };
        Some(match (name.as_str(), fields.as_slice()) {
            ("in8", [offset, value]) => Self::In8 { offset: byte(offset)?, value: byte(value)? },
            ("out8", [offset, value]) => Self::Out8 { offset: byte(offset)?, value: byte(value)? },
            ("in16", [offset, rest @ ..]) if !rest.is_empty() => {
                Self::In16 { offset: byte(offset)?, words: words(rest)? }
            }
            ("out16", [offset, rest @ ..]) if !rest.is_empty() => {
                Self::Out16 { offset: byte(offset)?, words: words(rest)? }
            }
            ("poll", [offset, mask, want, value]) => Self::Poll {
                offset: byte(offset)?,
                mask: byte(mask)?,
                want: byte(want)?,
                value: byte(value)?,
            },
            ("send", [_, ..]) => Self::Send(bytes(&fields)?),
            ("receive", [_, ..]) => Self::Receive { bytes: bytes(&fields)?, has_more },
            ("silence", []) => Self::Silence,
            ("baud", [baud]) => Self::Baud(baud.parse().ok()?),
            ("lines", [dtr @ ("0" | "1"), rts @ ("0" | "1")]) => {
                Self::Lines { dtr: *dtr == "1", rts: *rts == "1" }
            }
            ("clock", [calls]) => Self::Clock(calls.parse().ok()?),
            ("wait", [calls]) => Self::Wait(calls.parse().ok()?),
            ("interrupted", []) => Self::Failure(Error::Interrupted),
            ("lost", _) => Self::Failure(Error::Lost(printable(rest.as_bytes()))),
            ("refused", _) => Self::Failure(Error::Open(printable(rest.as_bytes()))),
            _ => return None,
        })
    }

    /// How many words or bytes it has. A driver may take them in other pieces than the logged one did.
    pub fn items(&self) -> usize {
        match self {
            Self::In16 { words, .. } | Self::Out16 { words, .. } => words.len(),
            Self::Send(bytes) | Self::Receive { bytes, .. } => bytes.len(),
            _ => 1,
        }
    }

    /// Whether it moves no data, so that a driver may leave it out.
    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Clock(_) | Self::Wait(_) | Self::Silence)
    }
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// A time in a log, which counts whole microseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Micros(pub u64);

impl Micros {
    const PER_SECOND: u64 = 1_000_000;
    const DIGITS: usize = 6;

    pub fn after(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(Self::from(duration).0))
    }

    fn parse(text: &str) -> Option<Self> {
        let (seconds, fraction) = text.split_once('.').unwrap_or((text, "0"));
        let scale = 10u64.pow(Self::DIGITS.checked_sub(fraction.len())? as u32);
        let whole = seconds.parse::<u64>().ok()?.checked_mul(Self::PER_SECOND)?;
        whole.checked_add(fraction.parse::<u64>().ok()? * scale).map(Self)
    }
}

impl From<Duration> for Micros {
    fn from(duration: Duration) -> Self {
        Self(duration.as_micros().try_into().unwrap_or(u64::MAX))
    }
}

impl From<Micros> for Duration {
    fn from(time: Micros) -> Self {
        Self::from_micros(time.0)
    }
}

impl Display for Micros {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{:06}", self.0 / Self::PER_SECOND, self.0 % Self::PER_SECOND)
    }
}

/// An event that ended at `time`, and came `count` times in all, `step` apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub time: Micros,
    pub count: u32,
    pub step: Micros,
    pub event: Event,
}

impl Entry {
    pub fn once(time: Micros, event: Event) -> Self {
        Self { time, count: 1, step: Micros(0), event }
    }

    /// When it came for the time numbered `index`, from 0.
    pub fn time_of(&self, index: u32) -> Micros {
        Micros(self.time.0.saturating_add(self.step.0.saturating_mul(index.into())))
    }

    pub fn parse(line: &str) -> Option<Self> {
        let (time, mut rest) = split_word(line);
        let (mut count, mut step) = (1, Micros(0));
        if let Some(repeats) = rest.strip_prefix(['x', 'X']) {
            let (number, after_number) = split_word(repeats);
            let (seconds, after_seconds) = split_word(after_number.strip_prefix('+')?);
            count = number.parse().ok().filter(|&count| count > 0)?;
            (step, rest) = (Micros::parse(seconds)?, after_seconds);
        }
        Some(Self { time: Micros::parse(time)?, count, step, event: Event::parse(rest)? })
    }
}

impl Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ", self.time)?;
        if self.count > 1 {
            write!(f, "x{} +{} ", self.count, self.step)?;
        }
        write!(f, "{}", self.event)?;
        if let Event::Send(bytes) | Event::Receive { bytes, .. } = &self.event {
            f.write_str("  # ")?;
            for &byte in bytes {
                f.write_char(if byte.is_ascii_graphic() { byte.into() } else { '.' })?;
            }
        }
        Ok(())
    }
}
