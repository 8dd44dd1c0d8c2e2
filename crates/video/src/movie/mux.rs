//! Making a movie: each frame gets the sectors that pass while it is shown, less those that sound needs.

use std::sync::Arc;

use psxkit_audio::{Pcm, xa};
use psxkit_cd::address::{LAST_LBA, SECTORS_PER_SECOND};
use psxkit_cd::sector::{DATA_SIZE, RAW_SIZE, Subheader, submode};
use psxkit_cd::{Lba, Sector};
use psxkit_media::xa::{Coding, SECTOR_DATA_SIZE};
use rayon::prelude::*;

use super::Layout;
use super::sector::header;
use crate::bs::HEADER_BYTES;
use crate::encode::{self, Version};
use crate::{Error, Rate, Result, Size, Source, halfword};

const CHUNK_BYTES: usize = DATA_SIZE - header::BYTES;
/// Where the first sector of sound goes, if its spacing allows: about when the first frame is whole.
const FIRST_SOUND: u64 = 7;
/// A frame is not padded beyond this many sectors, so that it fits a player's ring buffer.
const MOST_PADDED: usize = 16;
/// Sony rates the MDEC at 320x240 pixels 30 times a second.
const MACROBLOCKS_PER_SECOND: f64 = 9000.0;
/// About how many pixels of source each thread takes at once.
const BATCH_PIXELS: usize = 1_000_000;
/// From this scale up a picture is plainly blocky.
const COARSE_SCALE: u16 = 24;

/// What movie to make.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Of its pictures.
    pub size: Size,
    /// Of its pictures.
    pub rate: Rate,
    /// Of the source's, which are dropped or repeated to suit.
    pub source_rate: Rate,
    /// The drive's: 1 or 2.
    pub speed: usize,
    /// Of its pictures.
    pub version: Version,
    /// Of its sectors.
    pub layout: Layout,
    /// For every subheader.
    pub file: u8,
    /// For every subheader.
    pub channel: u8,
}

impl Settings {
    /// What suits the console best for a source: its size if the screen can show that, and its rate, or a
    /// whole part of that if it is over 30.
    pub fn for_source(size: Size, source_rate: Rate) -> Self {
        let shrinking = (320.0 / f64::from(size.width)).min(240.0 / f64::from(size.height));
        let shrunk = |side: u16| ((f64::from(side) * shrinking / 16.0).round() as u16).max(1) * 16;
        let fits = size.width <= 640 && size.height <= 512;
        let part = (source_rate.per_second() / 30.0).ceil() as u64;
        let rate = Rate::new(source_rate.frames, source_rate.seconds * part);
        Self {
            size: if fits { size } else { Size::new(shrunk(size.width), shrunk(size.height)) },
            rate: if rate.per_second() < 1.0 { Rate::new(1, 1) } else { rate },
            source_rate,
            speed: 2,
            version: Version::default(),
            layout: Layout::Raw,
            file: 1,
            channel: 0,
        }
    }

    fn sectors_per_second(&self) -> u64 {
        SECTORS_PER_SECOND as u64 * self.speed as u64
    }

    /// Which of the source's frames is on show when a frame of the movie starts.
    fn source_frame(&self, frame: u64) -> u64 {
        (frame as f64 * self.source_rate.per_second() / self.rate.per_second() + 1e-6) as u64
    }
}

/// What has been made.
#[derive(Clone, Debug, Default)]
pub struct Made {
    /// How many frames.
    pub frames: u64,
    /// What a user should know of it.
    pub warnings: Vec<String>,
}

/// Makes a movie of the frames that `source` gives. `write` gets its bytes in order.
pub fn encode<E: From<Error>>(
    settings: &Settings,
    mut source: impl FnMut() -> Result<Option<Source>, E>,
    sound: Option<(Coding, Pcm)>,
    mut write: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Made, E> {
    if sound.is_some() && settings.layout == Layout::Data {
        return Err(refuse("sectors of 2048 bytes have no room for sound; give --sector-size 2336 or 2352"));
    }
    let mut sound = sound.map(|(coding, pcm)| Sound::new(coding, pcm, settings.speed));
    let stride = sound.as_ref().map(|sound| sound.stride);
    // The sectors that are not sound, before a frame.
    let (kept, of) = stride.map_or((1, 1), |stride| (stride - 1, stride));
    let slots = |frame: u64| {
        let time =
            u128::from(frame * settings.sectors_per_second() * kept) * u128::from(settings.rate.seconds);
        time.div_ceil(u128::from(settings.rate.frames * of)) as u64
    };
    let position =
        |slot: u64| stride.map_or(slot, |stride| slot + (slot + stride - 1 - first_sound(stride)) / kept);

    let (mut made, mut coarse, mut written) = (Made::default(), 0, 0);
    let (mut current, mut taken) = (source()?.map(Arc::new), 0);
    let pixels =
        current.as_ref().ok_or_else(|| refuse("the source has no whole frame; make it again"))?.size();
    let pixels = pixels.area().max(settings.size.area());
    let batch = rayon::current_num_threads().min(16) * (BATCH_PIXELS / pixels).clamp(1, 16);
    while current.is_some() {
        let (first, mut sources) = (made.frames, Vec::new());
        while let Some(picture) = current.as_ref().filter(|_| sources.len() < batch) {
            sources.push((made.frames, picture.clone()));
            made.frames += 1;
            while current.is_some() && taken < settings.source_frame(made.frames) {
                (current, taken) = (source()?.map(Arc::new), taken + 1);
            }
        }
        // The movie goes on after its last frame until there is sound for all of it.
        let mut end = position(slots(made.frames) - 1) + 1;
        if let Some(stride) = stride.filter(|_| current.is_none()) {
            let length =
                made.frames as f64 * settings.sectors_per_second() as f64 / settings.rate.per_second();
            let sectors = ((length / stride as f64 - 1e-6).ceil() as u64).max(1);
            end = end.max((sectors - 1) * stride + first_sound(stride) + 1);
        }
        if end > LAST_LBA as u64 {
            return Err(refuse("the movie is longer than any disc; cut the source, or give --speed 1"));
        }

        let frame = |(frame, source): &(u64, Arc<Source>)| {
            let room = (slots(frame + 1) - slots(*frame)) as usize;
            let picture = encode::picture(&source.fit(settings.size), settings.version, room * CHUNK_BYTES);
            picture.map(|picture| (picture, room)).ok_or(room)
        };
        let (sounds, pictures) = rayon::join(
            || sound.as_mut().map_or(Ok(Vec::new()), |sound| sound.up_to(end)),
            || sources.par_iter().map(frame).collect::<Result<Vec<_>, _>>(),
        );
        let pictures = pictures.map_err(|room| {
            refuse(format!(
                "at {} frames a second a frame gets {} bytes, too few for {}; lower --fps or --size",
                settings.rate,
                room * CHUNK_BYTES,
                settings.size
            ))
        })?;
        coarse += pictures.iter().filter(|(picture, _)| halfword(picture, 4) >= COARSE_SCALE).count();
        let mut sounds = sounds.map_err(refuse)?.into_iter();
        let frames = (first + 1..).zip(&pictures);
        let mut chunks =
            frames.flat_map(|(number, (picture, room))| chunks(settings.size, number, picture, *room));

        let mut bytes = Vec::new();
        for at in written..end {
            let mut subheader =
                Subheader { file: settings.file, channel: settings.channel, ..Subheader::default() };
            let data = match sound.as_ref().filter(|sound| at % sound.stride == first_sound(sound.stride)) {
                Some(sound) => {
                    subheader = xa::subheader(settings.file, settings.channel, sound.coding, false);
                    sounds.next().map(Vec::from)
                }
                None => {
                    subheader.submode = submode::DATA | submode::REAL_TIME;
                    chunks.next()
                }
            };
            if current.is_none() && at + 1 == end {
                subheader.submode |= submode::END_OF_FILE;
            }
            let sector = Sector::mode2(at as Lba, subheader, &data.unwrap_or_default());
            bytes.extend_from_slice(match settings.layout {
                Layout::Data => sector.data(),
                layout => &sector.0[RAW_SIZE - layout.sector_bytes()..],
            });
        }
        write(&bytes)?;
        written = end;
    }

    let load = settings.size.macroblocks() as f64 * settings.rate.per_second();
    if load > MACROBLOCKS_PER_SECOND {
        made.warnings.push(format!(
            "it has {load:.0} macroblocks a second, and a console decodes about {MACROBLOCKS_PER_SECOND}; \
             lower --fps or --size"
        ));
    }
    if coarse as u64 * 4 > made.frames {
        made.warnings.push(format!("{coarse} frames are coarse for want of room; lower --fps or --size"));
    }
    made.warnings
        .extend(sound.and_then(|sound| sound.mismatch(made.frames as f64 / settings.rate.per_second())));
    Ok(made)
}

fn refuse<E: From<Error>>(cause: impl ToString) -> E {
    Error::Refused(cause.to_string()).into()
}

fn first_sound(stride: u64) -> u64 {
    FIRST_SOUND.min(stride - 1)
}

/// The data of the `room` sectors that a frame has. Those that it has no use for are empty.
fn chunks(size: Size, number: u64, picture: &[u8], room: usize) -> impl Iterator<Item = Vec<u8>> {
    let count = picture.len().div_ceil(CHUNK_BYTES).max(room.min(MOST_PADDED));
    (0..room).map(move |index| {
        let mut data = Vec::with_capacity(DATA_SIZE);
        if index < count {
            data.extend(
                [header::MAGIC, header::VIDEO, index as u16, count as u16].map(u16::to_le_bytes).concat(),
            );
            data.extend([number as u32, picture.len() as u32].map(u32::to_le_bytes).concat());
            data.extend([size.width, size.height].map(u16::to_le_bytes).concat());
            data.extend_from_slice(&picture[..HEADER_BYTES]);
            data.resize(header::BYTES, 0);
            data.extend_from_slice(picture.chunks(CHUNK_BYTES).nth(index).unwrap_or_default());
        }
        data
    })
}

struct Sound {
    coding: Coding,
    /// One sector in this many is sound.
    stride: u64,
    pcm: Pcm,
    encoder: xa::Encoder,
    sectors: u64,
}

impl Sound {
    fn new(coding: Coding, pcm: Pcm, speed: usize) -> Self {
        Self {
            coding,
            stride: xa::stride(coding, speed) as u64,
            pcm,
            encoder: xa::Encoder::new(coding),
            sectors: 0,
        }
    }

    /// The data of its next sectors, which come before sector `end` of the movie.
    fn up_to(&mut self, end: u64) -> psxkit_audio::Result<Vec<[u8; SECTOR_DATA_SIZE]>> {
        let (mut sectors, mut samples) = (Vec::new(), vec![0; self.coding.frames() * self.coding.channels()]);
        while self.sectors * self.stride + first_sound(self.stride) < end {
            self.pcm.read(&mut samples)?;
            sectors.push(self.encoder.encode(&samples));
            self.sectors += 1;
        }
        Ok(sectors)
    }

    /// A warning, if its length is not about that of the pictures.
    fn mismatch(&self, pictures: f64) -> Option<String> {
        let seconds = self.pcm.frames() as f64 / f64::from(self.coding.sample_rate());
        let result = if seconds > pictures { "the rest of the sound is left out" } else { "silence follows" };
        ((seconds - pictures).abs() > 0.25)
            .then(|| format!("the sound lasts {seconds:.2} s and the pictures {pictures:.2} s; {result}"))
    }
}
