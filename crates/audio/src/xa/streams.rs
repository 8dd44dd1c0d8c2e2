//! Telling the streams of a file apart, and decoding them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::io::{Seek, Write};
use std::path::Path;

use psxkit_cd::sector::{Subheader, submode};
use psxkit_media::xa::{Coding, Decoder};

use super::{EIGHT_BITS, IS_HALF_RATE, NO_CHANNEL, STEREO};
use crate::sectors::{self, Shape};
use crate::{Error, Result, wav};

/// What the sectors of one stream have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Id {
    /// The subheader's file number.
    pub file: u8,
    /// Its channel number.
    pub channel: u8,
    /// Without the bits that the decoder ignores.
    pub coding: Coding,
}

impl Id {
    /// `None` for a sector of data or video, or one that only fills a gap.
    pub fn of(subheader: Subheader) -> Option<Self> {
        let Subheader { file, channel, coding, .. } = subheader;
        let is_sound = subheader.has(submode::AUDIO | submode::FORM2) && channel != NO_CHANNEL;
        is_sound.then_some(Self {
            file,
            channel,
            coding: Coding(coding & (STEREO | IS_HALF_RATE | EIGHT_BITS)),
        })
    }
}

impl Hash for Id {
    fn hash<H: Hasher>(&self, state: &mut H) {
        [self.file, self.channel, self.coding.0].hash(state);
    }
}

/// A sound within a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    /// What marks its sectors.
    pub id: Id,
    /// How many they are.
    pub sectors: u64,
    /// The number of the first within the file.
    pub first: u64,
    /// The distance between its first two sectors that have its coding.
    pub stride: Option<u64>,
    /// The number of one that has junk for its coding, as psxavenc leaves in a movie's first.
    stray: Option<u64>,
}

impl Stream {
    /// Whether the sector with that number within the file is one of its own.
    pub fn has(&self, number: u64, subheader: Subheader) -> bool {
        self.stray == Some(number) || Id::of(subheader) == Some(self.id)
    }

    /// The samples of each channel.
    pub fn frames(&self) -> u64 {
        self.sectors * self.id.coding.frames() as u64
    }
}

/// Finds the streams among a file's sectors.
#[derive(Debug, Default)]
pub struct Survey {
    streams: Vec<Stream>,
    places: HashMap<Id, usize>,
    sectors: u64,
}

impl Survey {
    /// Reads the whole of a file.
    pub fn of_file(path: &Path, shape: Shape) -> Result<Self> {
        let (mut survey, mut reader) = (Self::default(), sectors::Reader::open(path, shape)?);
        while let Some((subheader, _)) = reader.read()? {
            survey.add(subheader);
        }
        Ok(survey)
    }

    /// Counts the next sector, of whatever kind.
    pub fn add(&mut self, subheader: Subheader) {
        let number = self.sectors;
        self.sectors += 1;
        let Some(id) = Id::of(subheader) else { return };
        let place = *self.places.entry(id).or_insert_with(|| {
            self.streams.push(Stream { id, sectors: 0, first: number, stride: None, stray: None });
            self.streams.len() - 1
        });
        let stream = &mut self.streams[place];
        stream.sectors += 1;
        if stream.sectors == 2 {
            stream.stride = Some(number - stream.first);
        }
    }

    /// In the order of their first sectors. A sector whose coding no other has counts to a longer stream
    /// of its file and channel.
    pub fn streams(&self) -> Vec<Stream> {
        let (lone, mut streams): (Vec<_>, Vec<_>) =
            self.streams.iter().copied().partition(|stream| stream.sectors == 1);
        let place = |stream: &Stream| (stream.id.file, stream.id.channel);
        let mut hosts: HashMap<_, _> = streams.iter().map(place).zip(0..streams.len()).rev().collect();
        for sector in lone {
            match hosts.remove(&place(&sector)).map(|index| &mut streams[index]) {
                Some(host) => {
                    (host.sectors, host.stray) = (host.sectors + 1, Some(sector.first));
                    host.first = host.first.min(sector.first);
                }
                None => streams.push(sector),
            }
        }
        streams.sort_by_key(|stream| stream.first);
        streams
    }
}

/// Decodes the sectors of one stream into a WAV file.
#[derive(Debug)]
pub struct WavWriter<W> {
    coding: Coding,
    decoder: Decoder,
    wav: wav::Writer<W>,
}

impl<W: Write + Seek> WavWriter<W> {
    /// Starts the file.
    pub fn new(sink: W, coding: Coding) -> Result<Self> {
        let wav = wav::Writer::new(sink, coding.sample_rate(), coding.channels())?;
        Ok(Self { coding, decoder: Decoder::default(), wav })
    }

    /// Adds the sound of a sector's user data.
    pub fn sector(&mut self, data: &[u8]) -> Result<()> {
        let groups = data.first_chunk().ok_or_else(|| {
            Error::invalid("a sound sector is cut to 2048 bytes; extract the file with `psxkit disc extract`")
        })?;
        self.wav.write(&self.decoder.decode(self.coding, groups))
    }

    /// Completes the file.
    pub fn finish(self) -> Result<W> {
        self.wav.finish()
    }
}

/// Decodes `streams` in one pass over their file.
pub fn split<W: Write + Seek, E>(
    mut reader: sectors::Reader,
    streams: &[Stream],
    sinks: &mut impl Sinks<W, E>,
) -> std::result::Result<(), E> {
    let mut pending: HashMap<Id, (usize, u64, Option<WavWriter<W>>)> = streams
        .iter()
        .enumerate()
        .map(|(index, stream)| (stream.id, (index, stream.sectors, None)))
        .collect();
    let strays: HashMap<_, _> =
        streams.iter().filter_map(|stream| Some((stream.stray?, stream.id))).collect();
    let mut number = 0;
    while !pending.is_empty() {
        let sector = reader.read().and_then(|sector| sector.ok_or_else(super::changed));
        let (subheader, data) = sector.map_err(|error| sinks.fault(error))?;
        let id = strays.get(&number).copied().or(Id::of(subheader));
        number += 1;
        sinks.advance(number)?;
        let Some(Entry::Occupied(mut entry)) = id.map(|id| pending.entry(id)) else {
            continue;
        };
        let (index, left, open) = entry.get_mut();
        let mut wav = match open.take() {
            Some(wav) => wav,
            None => WavWriter::new(sinks.create(*index)?, streams[*index].id.coding)
                .map_err(|error| sinks.fault(error))?,
        };
        wav.sector(data).map_err(|error| sinks.fault(error))?;
        *left -= 1;
        if *left > 0 {
            *open = Some(wav);
        } else {
            entry.remove();
            sinks.commit(wav.finish().map_err(|error| sinks.fault(error))?)?;
        }
    }
    Ok(())
}

/// Where [`split`] puts its WAV files. `E` is the caller's error.
pub trait Sinks<W, E> {
    /// The sink for the stream of this index, asked for at its first sector.
    fn create(&mut self, index: usize) -> std::result::Result<W, E>;
    /// Takes a sink back after its stream's last sector.
    fn commit(&mut self, sink: W) -> std::result::Result<(), E>;
    /// This many sectors have been read.
    fn advance(&self, sectors: u64) -> std::result::Result<(), E>;
    /// Names the files in an error.
    fn fault(&self, error: Error) -> E;
}
