//! SEQ and SEP files. Their scores differ from MIDI's in the events for no channel: those have no length
//! byte, and they take part in running status.

use super::score::{self, Cursor};
use super::{
    CHANNEL_PRESSURE, END, Event, KEY_PRESSURE, LARGEST_FILE, META, NOTE_OFF, NOTE_ON, Sequence, TEMPO,
};
use crate::{Error, Result, field};

/// What such a file starts with.
pub const MAGICS: [&[u8]; 2] = [b"pQES", b"SEQp"];

const SEQ_VERSION: [u8; 4] = [0, 0, 0, 1];
const SEP_VERSION: [u8; 2] = [0, 0];
/// The resolution, the tempo and the metre.
const TIMING_SIZE: usize = 7;
const SEQ_HEADER: usize = 8;
const SEP_HEADER: usize = 6;
/// A member of a SEP has a number, its timing and a size before its score.
const MEMBER_HEADER: usize = 2 + TIMING_SIZE + 4;

/// How a tool may have written its events for no channel.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    Sony,
    /// With lengths, and outside running status.
    Midi,
    /// Without lengths, and outside running status.
    Mixed,
}

/// Whether a file that starts so is a SEQ or a SEP.
pub fn has_magic(head: &[u8]) -> bool {
    MAGICS.iter().any(|magic| head.starts_with(magic))
}

/// Whether it is a SEP. A first member numbered 1 looks like the version of a SEQ, but then a size follows.
pub fn is_sep(head: &[u8]) -> bool {
    let end = member_end(head, SEP_HEADER);
    let is_sized = head.get(..end).is_some_and(|member| member.ends_with(&[END, 0]));
    has_magic(head)
        && field(head, 4) == SEP_VERSION
        && (is_sized || field(head, 4) == [0; 4] && field(head, 15) == [0])
}

fn member_end(bytes: &[u8], offset: usize) -> usize {
    (offset + MEMBER_HEADER)
        .saturating_add(u32::from_be_bytes(field(bytes, offset + MEMBER_HEADER - 4)) as usize)
}

/// Reads a SEQ or a SEP.
pub fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Vec<Sequence>> {
    Ok(parse(bytes, warnings)?.0)
}

/// The length of the SEQ or SEP that these bytes start with, if they do.
pub fn measure(bytes: &[u8]) -> Option<usize> {
    let (bytes, mut warnings) = (&bytes[..bytes.len().min(LARGEST_FILE as usize / 4)], Vec::new());
    if !is_sep(bytes) && field(bytes, 4) != SEQ_VERSION {
        return None;
    }
    let (sequences, mut length) = parse(bytes, &mut warnings).ok()?;
    // Sony's converter ends some scores twice.
    if field(bytes, length) == [0, META, END, 0] && length + 4 <= bytes.len() {
        length += 4;
    }
    (warnings.is_empty() || sequences.len() > 1).then_some(length)
}

fn parse(bytes: &[u8], warnings: &mut Vec<String>) -> Result<(Vec<Sequence>, usize)> {
    if !has_magic(bytes) {
        return Err(Error::invalid(
            "this is no SEQ or SEP, since it does not start with `pQES`; check the file",
        ));
    }
    if !is_sep(bytes) {
        let (sequence, end) = sequence(bytes, SEQ_HEADER, SEQ_HEADER + TIMING_SIZE, warnings)?;
        return Ok((vec![sequence], end));
    }
    let (mut sequences, mut offset) = (Vec::<Sequence>::new(), SEP_HEADER);
    loop {
        let (id, end) = (u16::from_be_bytes(field(bytes, offset)), member_end(bytes, offset));
        // Nothing counts the members. They are numbered upwards, and padding or another file may follow.
        let is_next = sequences.last().is_none_or(|last| last.id.checked_add(1) == Some(id));
        let is_sized = end > offset + MEMBER_HEADER
            && bytes.get(..end).is_some_and(|member| member.ends_with(&[END, 0]));
        if !is_next && !is_sized || sequences.len() > usize::from(u16::MAX) {
            return Ok((sequences, offset));
        }
        let member = &bytes[..end.min(bytes.len())];
        match sequence(member, offset + 2, offset + MEMBER_HEADER, warnings) {
            Ok((sequence, _)) => sequences.push(Sequence { id, ..sequence }),
            Err(error) if sequences.is_empty() => return Err(error),
            Err(error) => {
                warnings.push(format!("sequence {id} and any after it are left out: {error}"));
                return Ok((sequences, offset));
            }
        }
        offset = member.len();
    }
}

/// Reads a sequence from the offsets of its timing and its score, and gives the offset of its end.
fn sequence(
    bytes: &[u8],
    timing: usize,
    start: usize,
    warnings: &mut Vec<String>,
) -> Result<(Sequence, usize)> {
    let mut cursor = Cursor::new(bytes, timing);
    let timing = cursor.take(TIMING_SIZE)?;
    let (resolution, tempo, metre) =
        (u16::from_be_bytes(field(timing, 0)), score::tempo(&timing[2..]), field(timing, 5));
    if !(1..0x8000).contains(&resolution) || tempo == 0 {
        return Err(cursor.fault(format_args!(
            "has a resolution of {resolution} and a tempo of {tempo}, which cannot be right"
        )));
    }
    let read = |dialect| {
        let mut cursor = Cursor::new(bytes, start);
        events(&mut cursor, dialect).map(|(events, has_end)| (events, has_end, cursor))
    };
    let (events, has_end, cursor) = read(Dialect::Sony)
        .or_else(|error| read(Dialect::Midi).or_else(|_| read(Dialect::Mixed)).map_err(|_| error))?;
    if !has_end {
        warnings.push("the score has no end mark; it may be cut short".into());
    }
    Ok((Sequence { id: 0, resolution, tempo, metre, events, ticks: cursor.tick }, cursor.offset))
}

/// The events, and whether an end mark follows them.
fn events(cursor: &mut Cursor, dialect: Dialect) -> Result<(Vec<(u32, Event)>, bool)> {
    let (mut events, mut running) = (Vec::new(), None);
    while !cursor.is_at_end() {
        cursor.wait()?;
        let status = cursor.status().or(running);
        if status != Some(META) || dialect == Dialect::Sony {
            running = status;
        }
        if status != Some(META) {
            events.push((cursor.tick, cursor.channel_event(status)?));
            continue;
        }
        let kind = cursor.byte()?;
        if kind == END {
            cursor.offset += usize::from(cursor.bytes.get(cursor.offset) == Some(&0));
            return Ok((events, true));
        }
        let length = if dialect == Dialect::Midi { cursor.number()? as usize } else { 3 };
        match (kind, cursor.take(length)?) {
            (TEMPO, data @ [_, _, _]) => events.push((cursor.tick, Event::Tempo(score::tempo(data)))),
            _ if kind != TEMPO && dialect == Dialect::Midi => {}
            _ => return Err(cursor.fault(format_args!("has the unknown event FF {kind:02X}"))),
        }
    }
    Ok((events, false))
}

/// The timing and the score, with only such events as Sony's tools write.
fn parts(sequence: &Sequence, warnings: &mut Vec<String>) -> [Vec<u8>; 2] {
    let playable = |&(tick, event): &(u32, Event)| match event {
        Event::Channel(status, [key, _]) if status & 0xF0 == NOTE_OFF => {
            Some((tick, Event::Channel(NOTE_ON | status & 15, [key, 0])))
        }
        Event::Channel(status, _) if matches!(status & 0xF0, KEY_PRESSURE | CHANNEL_PRESSURE) => None,
        _ => Some((tick, event)),
    };
    let events: Vec<_> = sequence.events.iter().filter_map(playable).collect();
    if events.len() < sequence.events.len() {
        warnings.push(format!(
            "{} aftertouch events are left out, since a SEQ has none",
            sequence.events.len() - events.len()
        ));
    }
    let mut score = Vec::new();
    score::write(&Sequence { events, ..*sequence }, &[], &mut score);
    [
        [&sequence.resolution.to_be_bytes(), &sequence.tempo.to_be_bytes()[1..], &sequence.metre].concat(),
        score,
    ]
}

/// The bytes of a SEQ.
pub fn write_seq(sequence: &Sequence, warnings: &mut Vec<String>) -> Vec<u8> {
    [MAGICS[0], &SEQ_VERSION, &parts(sequence, warnings).concat()].concat()
}

/// The bytes of a SEP, whose members are numbered from 0.
pub fn write_sep(sequences: &[Sequence], warnings: &mut Vec<String>) -> Result<Vec<u8>> {
    let mut bytes = [MAGICS[0], &SEP_VERSION].concat();
    for (id, sequence) in sequences.iter().enumerate() {
        let id = u16::try_from(id)
            .map_err(|_| Error::invalid("a SEP holds at most 65536 sequences; make several"))?;
        let [timing, score] = parts(sequence, warnings);
        bytes.extend([&id.to_be_bytes()[..], &timing, &(score.len() as u32).to_be_bytes(), &score].concat());
    }
    Ok(bytes)
}
