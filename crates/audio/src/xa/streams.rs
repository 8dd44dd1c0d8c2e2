//! Telling the streams of a file apart, and decoding them.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::io::{Seek, Write};

use psxkit_cd::sector::{Subheader, submode};
use psxkit_media::xa::{Coding, Decoder};

use super::{EIGHT_BITS, IS_HALF_RATE, NO_CHANNEL, STEREO};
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
    /// From the first to the second.
    pub stride: Option<u64>,
}

impl Stream {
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
    /// Counts the next sector, of whatever kind.
    pub fn add(&mut self, subheader: Subheader) {
        let number = self.sectors;
        self.sectors += 1;
        let Some(id) = Id::of(subheader) else { return };
        let place = *self.places.entry(id).or_insert_with(|| {
            self.streams.push(Stream { id, sectors: 0, first: number, stride: None });
            self.streams.len() - 1
        });
        let stream = &mut self.streams[place];
        stream.sectors += 1;
        if stream.sectors == 2 {
            stream.stride = Some(number - stream.first);
        }
    }

    /// In the order of their first sectors.
    pub fn streams(&self) -> &[Stream] {
        &self.streams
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
