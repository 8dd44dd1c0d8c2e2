//! Standard MIDI files.

use super::score::{self, Cursor};
use super::{
    CONTROL, DATA_ENTRY, END, Event, FOR_EVER, LOOP_END, LOOP_START, META, PARAMETER, Sequence, TEMPO,
};
use crate::{Error, Result, field};

const HEADER: &[u8; 4] = b"MThd";
const TRACK: &[u8; 4] = b"MTrk";
/// What a file that is wrapped in RIFF has before its header.
const RIFF_HEADER: usize = 20;
/// In this format each track is a piece of its own.
const SEPARATE_TRACKS: u16 = 2;

const EXCLUSIVE: u8 = 0xF0;
const ESCAPE: u8 = 0xF7;
const MARKER: u8 = 0x06;
const METRE: u8 = 0x58;

/// 120 beats a minute, in four-four time.
const USUAL_TEMPO: u32 = 500_000;
const USUAL_METRE: [u8; 2] = [4, 2];

/// Whether a file that starts so is a MIDI file.
pub fn is_midi(head: &[u8]) -> bool {
    header_offset(head).is_some()
}

fn header_offset(bytes: &[u8]) -> Option<usize> {
    let offset = if field(bytes, 0) == *b"RIFF" && field(bytes, 8) == *b"RMID" { RIFF_HEADER } else { 0 };
    (field(bytes, offset) == *HEADER).then_some(offset)
}

/// What the tracks of a piece hold.
#[derive(Default)]
struct Piece {
    events: Vec<(u32, Event)>,
    metres: Vec<(u32, [u8; 2])>,
    /// The ticks of the markers `loopStart` and `loopEnd`.
    marks: [Option<u32>; 2],
    exclusives: usize,
    ticks: u32,
}

/// Reads a file, and merges tracks that play together.
pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Vec<Sequence>> {
    let mut offset = header_offset(bytes).ok_or_else(|| {
        Error::invalid("this is no MIDI file, since it does not start with `MThd`; check the file")
    })?;
    let [format, stated, division] =
        [8, 10, 12].map(|place| u16::from_be_bytes(field(bytes, offset + place)));
    let (mut pieces, mut tracks) = (Vec::<Piece>::new(), 0);
    while offset + 8 <= bytes.len() && tracks < u16::MAX {
        let end = (offset + 8).saturating_add(u32::from_be_bytes(field(bytes, offset + 4)) as usize);
        if field(bytes, offset) == *TRACK {
            if pieces.is_empty() || format == SEPARATE_TRACKS {
                pieces.push(Piece::default());
            }
            let (cursor, last) = (Cursor::new(&bytes[..end.min(bytes.len())], offset + 8), pieces.len() - 1);
            tracks += 1;
            if !pieces[last].add_track(cursor)? && end > bytes.len() {
                warnings.push(format!("track {tracks} is cut short"));
            }
        }
        offset = end.min(bytes.len());
    }
    if tracks == 0 {
        return Err(Error::invalid("the MIDI file has no track; check that it is whole"));
    } else if tracks < stated {
        warnings.push(format!("the file has only {tracks} of its {stated} tracks"));
    }
    (0..=u16::MAX).zip(pieces).map(|(id, piece)| piece.finish(id, division, warnings)).collect()
}

impl Piece {
    /// Returns whether the track has an end mark.
    fn add_track(&mut self, mut cursor: Cursor) -> Result<bool> {
        let (mut running, mut has_end) = (None, false);
        while !has_end && !cursor.is_at_end() {
            cursor.wait()?;
            let tick = cursor.tick;
            self.ticks = self.ticks.max(tick);
            let status = cursor.status().or(running);
            if !matches!(status, Some(META | EXCLUSIVE | ESCAPE)) {
                running = status;
                self.events.push((tick, cursor.channel_event(status)?));
                continue;
            }
            let kind = if status == Some(META) { Some(cursor.byte()?) } else { None };
            let length = cursor.number()?;
            match (kind, cursor.take(length as usize)?) {
                (None, _) => self.exclusives += 1,
                (Some(END), _) => has_end = true,
                (Some(TEMPO), data @ [_, _, _, ..]) => {
                    self.events.push((tick, Event::Tempo(score::tempo(data).max(1))))
                }
                (Some(METRE), &[beats, note, ..]) => self.metres.push((tick, [beats, note])),
                (Some(MARKER), text) => {
                    let letters: Vec<_> = text
                        .iter()
                        .filter(|byte| byte.is_ascii_alphabetic())
                        .map(u8::to_ascii_lowercase)
                        .collect();
                    if let Some(mark) =
                        [&b"loopstart"[..], b"loopend"].iter().position(|name| **name == letters)
                    {
                        self.marks[mark] = Some(tick);
                    }
                }
                _ => {}
            }
        }
        Ok(has_end)
    }

    fn finish(mut self, id: u16, division: u16, warnings: &mut Vec<String>) -> Result<Sequence> {
        self.events.sort_by_key(|&(tick, _)| tick);
        let is_tempo = |event: &Event| matches!(event, Event::Tempo(_));
        let (resolution, tempo) = match division.to_be_bytes() {
            // Frames a second and ticks a frame: a quarter note is made to last a second. 29 stands for 29.97.
            [frames @ 0x80..=0xFF, ticks] => {
                self.events.retain(|(_, event)| !is_tempo(event));
                let (frames, tempo) = if frames.wrapping_neg() == 29 {
                    (30, 1_001_000)
                } else {
                    (frames.wrapping_neg(), 1_000_000)
                };
                (u16::from(frames) * u16::from(ticks), tempo)
            }
            _ => match self
                .events
                .iter()
                .position(|(tick, event)| *tick == 0 && is_tempo(event))
                .map(|index| self.events.remove(index))
            {
                Some((_, Event::Tempo(tempo))) => (division, tempo),
                _ => (division, USUAL_TEMPO),
            },
        };
        if resolution == 0 {
            return Err(Error::invalid("the MIDI file has no ticks in a beat; export it again"));
        }
        if self.exclusives > 0 {
            warnings.push(format!(
                "{} system exclusive messages are left out, since a SEQ has none",
                self.exclusives
            ));
        }
        let metre = self.metres.iter().find(|(tick, _)| *tick == 0).map_or(USUAL_METRE, |&(_, metre)| metre);
        let mut sequence = Sequence { id, resolution, tempo, metre, events: self.events, ticks: self.ticks };
        if let Some(start) = self.marks[0].filter(|_| sequence.repeat().is_none()) {
            sequence.add_loop(start, self.marks[1].filter(|&end| end > start).unwrap_or(self.ticks));
        }
        Ok(sequence)
    }
}

impl Sequence {
    /// Notes that end at the loop's end do so within it. Any that start there are outside.
    fn add_loop(&mut self, start: u32, end: u32) {
        let control = |tick, data| (tick, Event::Channel(CONTROL, data));
        let is_release = |event: &Event| match *event {
            Event::Channel(status, [_, velocity]) => {
                status & 0xF0 == super::NOTE_OFF || status & 0xF0 == super::NOTE_ON && velocity == 0
            }
            Event::Tempo(_) => false,
        };
        let is_within = |(tick, event): &(u32, Event)| *tick < end || *tick == end && is_release(event);
        self.events.sort_by_key(|event| !is_within(event));
        self.events.insert(self.events.partition_point(is_within), control(end, [PARAMETER, LOOP_END]));
        let first = self.events.partition_point(|&(tick, _)| tick < start);
        self.events.splice(
            first..first,
            [control(start, [PARAMETER, LOOP_START]), control(start, [DATA_ENTRY, FOR_EVER])],
        );
    }
}

/// The bytes of a file of one track.
pub fn write(sequence: &Sequence) -> Vec<u8> {
    /// A click each quarter note, which has eight thirty-seconds.
    const CLICKS: [u8; 2] = [24, 8];
    let mut track = [
        &[0, META, TEMPO, 3],
        &sequence.tempo.to_be_bytes()[1..],
        &[0, META, METRE, 4],
        &sequence.metre,
        &CLICKS,
    ]
    .concat();
    score::write(sequence, &[3], &mut track);
    let header = [0, 6, 0, 1, sequence.resolution].map(u16::to_be_bytes);
    [HEADER, header.as_flattened(), TRACK, &(track.len() as u32).to_be_bytes(), &track].concat()
}
