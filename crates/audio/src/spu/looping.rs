//! Which part of a sound repeats, and how that is fitted to whole blocks.

use std::ops::Range;
use std::str::FromStr;

use super::SAMPLES;
use crate::{Error, Result, wav};

/// A loop is written several times over, up to this many samples, to fill whole blocks. One that is this
/// long is at most 14 samples off, which is a thousandth.
const LONGEST_UNROLLING: u64 = 14_000;

/// The loop that the user has asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Looping(Choice);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Choice {
    /// That of the WAV, if it has one.
    #[default]
    AsMarked,
    Never,
    Span(Place, Option<Place>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Frame(u64),
    Seconds(f64),
}

impl FromStr for Looping {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let place = |text: &str| {
            let text = text.trim();
            let time = |number: &str, unit: f64| {
                let number = number.trim().parse::<f64>().ok().filter(|number| (0.0..1e9).contains(number));
                number.map(|number| Place::Seconds(number * unit))
            };
            let place = match (text.strip_suffix("ms"), text.strip_suffix('s')) {
                (Some(number), _) => time(number, 0.001),
                (_, Some(number)) => time(number, 1.0),
                _ => text.parse().ok().map(Place::Frame),
            };
            place.ok_or("give `none`, START or START-END, in samples or as times such as 1.5s and 250ms")
        };
        let text = text.trim().to_ascii_lowercase();
        Ok(Self(match text.split_once('-') {
            _ if text == "none" => Choice::Never,
            Some((start, end)) => Choice::Span(place(start)?, Some(place(end)?)),
            None => Choice::Span(place(&text)?, None),
        }))
    }
}

impl Looping {
    /// The frames of this file that repeat.
    pub(crate) fn frames(self, header: &wav::Header) -> Result<Option<Range<u64>>> {
        let frame = |place| match place {
            Place::Frame(frame) => frame,
            Place::Seconds(seconds) => (seconds * f64::from(header.rate)).round() as u64,
        };
        let (start, end) = match self.0 {
            Choice::AsMarked => return Ok(header.repeat.clone()),
            Choice::Never => return Ok(None),
            Choice::Span(start, end) => (frame(start), end.map_or(header.frames, frame)),
        };
        if start >= end || end > header.frames {
            return Err(Error::invalid(format_args!(
                "a loop from sample {start} to {end} does not fit the sound's {} samples; give one within it",
                header.frames
            )));
        }
        Ok(Some(start..end))
    }
}

/// A loop in whole blocks.
#[derive(Debug)]
pub(super) struct Fit {
    /// The samples out that repeat.
    pub frames: Range<u64>,
    /// The samples in that they span.
    pub span: u64,
    /// How often they hold the loop.
    pub copies: u64,
    /// The pitch, as a part of the right one.
    pub pitch: f64,
}

impl Fit {
    /// Fits the frames `repeat` of a sound that goes from one rate to another.
    pub fn new(repeat: &Range<u64>, from: u32, to: u32) -> Self {
        let length = (repeat.end - repeat.start) as f64 * f64::from(to) / f64::from(from);
        let blocks = |copies: u64| (copies as f64 * length / SAMPLES as f64).round().max(1.0) as u64;
        let pitch = |copies: u64| copies as f64 * length / (blocks(copies) * SAMPLES) as f64;
        let most = (LONGEST_UNROLLING as f64 / length).ceil() as u64;
        let within = |error: f64, most: u64| (1..=most).find(|&copies| (pitch(copies) - 1.0).abs() <= error);
        let copies = within(1e-12, most - 1).or_else(|| within(1e-3, most)).unwrap_or(most);
        let (span, length) = (copies * (repeat.end - repeat.start), blocks(copies) * SAMPLES);
        // From its start on the sound is periodic, so the loop can begin at any later place. The resampler
        // smears what came before over a few samples, which must not be part of it.
        let smear = if span == length { 0 } else { crate::pcm::reach(span, length) };
        let start = (u128::from(repeat.start) * u128::from(length)).div_ceil(span.into()) as u64 + smear;
        let start = start.next_multiple_of(SAMPLES);
        Self { frames: start..start + length, span, copies, pitch: pitch(copies) }
    }
}
