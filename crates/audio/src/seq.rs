//! Music as notes: SEQ, SEP and MIDI files (psx-spx, "CDROM File Audio Sequences SEQ/SEP").

pub mod midi;
mod score;
pub mod sony;

use std::ops::Range;

/// No larger file is read.
pub const LARGEST_FILE: u64 = 8 << 20;

/// The upper halves of status bytes.
const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;
const KEY_PRESSURE: u8 = 0xA0;
const CONTROL: u8 = 0xB0;
const PROGRAM: u8 = 0xC0;
const CHANNEL_PRESSURE: u8 = 0xD0;
/// The status of an event for no channel, and its kinds.
const META: u8 = 0xFF;
const END: u8 = 0x2F;
const TEMPO: u8 = 0x51;

/// Sony's player loops between these two values of this controller.
const PARAMETER: u8 = 99;
const LOOP_START: u8 = 20;
const LOOP_END: u8 = 30;
/// This controller then gives the number of times.
const DATA_ENTRY: u8 = 6;
const FOR_EVER: u8 = 127;

/// A piece of music on one track.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sequence {
    /// Its number within a SEP.
    pub id: u16,
    /// Ticks in a quarter note.
    pub resolution: u16,
    /// Microseconds in a quarter note, at the start.
    pub tempo: u32,
    /// The beats in a bar, and the note of a beat as a power of two.
    pub metre: [u8; 2],
    /// Each with its tick, in order.
    events: Vec<(u32, Event)>,
    /// The tick of its end.
    pub ticks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Event {
    /// A status and two bytes of data, of which the second may be unused.
    Channel(u8, [u8; 2]),
    Tempo(u32),
}

impl Sequence {
    /// How many notes start.
    pub fn notes(&self) -> usize {
        let is_note = |event: &Event| matches!(*event, Event::Channel(status, [_, 1..=0x7F]) if status & 0xF0 == NOTE_ON);
        self.events.iter().filter(|(_, event)| is_note(event)).count()
    }

    /// Its length, with no loop repeated.
    pub fn seconds(&self) -> f64 {
        let (mut tick, mut tempo, mut total) = (0, self.tempo, 0.0);
        for &(at, event) in self.events.iter().chain([&(self.ticks, Event::Tempo(0))]) {
            if let Event::Tempo(next) = event {
                total += f64::from(at - tick) * f64::from(tempo);
                (tick, tempo) = (at, next);
            }
        }
        total / f64::from(self.resolution) / 1e6
    }

    /// The ticks of its first loop.
    pub fn repeat(&self) -> Option<Range<u32>> {
        let mut marks = self.events.iter().filter_map(|&(tick, event)| match event {
            Event::Channel(status, [PARAMETER, value]) if status & 0xF0 == CONTROL => Some((tick, value)),
            _ => None,
        });
        let start = marks.find(|&(_, value)| value == LOOP_START)?.0;
        Some(start..marks.find(|&(_, value)| value == LOOP_END)?.0)
    }
}
