//! A project's audio tracks.

use std::path::Path;
use std::sync::Arc;

use psxkit_disc::address::{FIRST_LBA, LAST_LBA, SECTORS_PER_SECOND};
use psxkit_disc::assembly::Piece;
use psxkit_disc::iso9660::layout::Kind;
use psxkit_disc::iso9660::write::Extent;
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Lba, Track, TrackMode, cue};

use super::Context;
use super::xml::{Element, Result};
use crate::build::audio::Sound;
use crate::build::listing::{self, Listing, Row};

const USUAL_PREGAP: Lba = 2 * SECTORS_PER_SECOND;
const MOST_TRACKS: usize = 99;

struct Audio {
    id: Option<String>,
    source: String,
    sound: Arc<Sound>,
    pregap: Lba,
    has_record: bool,
}

/// Those of `<file type="da" source=...>` come before those of `<track>`.
pub struct Tracks {
    audio: Vec<Audio>,
    of_files: usize,
    has_data: bool,
}

impl Tracks {
    /// Also gives the data track.
    pub fn read<'a>(project: &'a Element, context: &mut Context) -> Result<(Option<&'a Element>, Self)> {
        let (mut data, mut tracks) = (None, Self { audio: Vec::new(), of_files: 0, has_data: false });
        for (index, track) in project.children.iter().filter(|child| child.name == "track").enumerate() {
            match track.word("type").as_deref() {
                Some("data") if index == 0 => (data, tracks.has_data) = (Some(track), true),
                Some("data") => return Err(track.fault("only the first track can hold data")),
                Some("audio") => tracks.insert(tracks.audio.len(), track, context)?,
                _ => return Err(track.fault("<track> needs type=\"data\" or type=\"audio\"")),
            }
        }
        Ok((data, tracks))
    }

    fn insert(&mut self, place: usize, element: &Element, context: &mut Context) -> Result<()> {
        let source =
            element.text("source").ok_or_else(|| element.fault("an audio track needs source=\"...\""))?;
        let id = element.text("trackid").map(String::from);
        if id.is_some() && self.audio.iter().any(|other| other.id == id) {
            return Err(element.fault("an earlier track has the same trackid"));
        } else if self.audio.len() + usize::from(self.has_data) == MOST_TRACKS {
            return Err(element.fault(format!("a disc has at most {MOST_TRACKS} tracks")));
        }
        let path = context.source(element, source)?;
        let sound = Sound::open(&path, &mut context.warnings, context.progress)
            .map_err(|cause| element.fault(cause))?;
        let usual = if self.has_data || place > 0 { USUAL_PREGAP } else { 0 };
        let pregap = element.child("pregap").map_or(Ok(usual), duration)?;
        self.audio.insert(
            place,
            Audio { id, source: source.into(), sound: sound.into(), pregap, has_record: false },
        );
        if self.sectors() > LAST_LBA {
            return Err(
                element.fault("the disc would be longer than 100 minutes, which is the most a CD has")
            );
        }
        Ok(())
    }

    /// The track that a `da` file leads to. A later file can move it, so [`Self::kind`] comes after them all.
    pub fn link(&mut self, file: &Element, context: &mut Context) -> Result<Link> {
        let link = match (file.text("trackid"), file.text("source")) {
            (Some(id), None) => {
                let place =
                    self.audio[self.of_files..].iter().position(|track| track.id.as_deref() == Some(id));
                Link::Track(
                    place.ok_or_else(|| file.fault(format!("no audio <track> has trackid=\"{id}\"")))?,
                )
            }
            (None, Some(_)) => {
                self.insert(self.of_files, file, context)?;
                self.of_files += 1;
                Link::File(self.of_files - 1)
            }
            _ => return Err(file.fault("a file of type da needs either a trackid or a source")),
        };
        let place = self.place_of(link);
        self.audio[place].has_record = true;
        Ok(link)
    }

    fn place_of(&self, link: Link) -> usize {
        match link {
            Link::File(place) => place,
            Link::Track(place) => self.of_files + place,
        }
    }

    /// The node for a link, and its source.
    pub fn kind(&self, link: Link) -> (Kind, &str) {
        let (before, rest) = self.audio.split_at(self.place_of(link));
        let offset = length(before) + rest[0].pregap;
        (Kind::Audio { offset, sectors: rest[0].sound.sectors() }, &rest[0].source)
    }

    /// With their pregaps.
    pub fn sectors(&self) -> Lba {
        length(&self.audio)
    }

    /// All the tracks of a disc whose data ends at `end`.
    pub fn place(self, mut end: Lba, pieces: &mut Vec<Piece>, listing: &mut Listing) -> Vec<Track> {
        let mut tracks = Vec::from_iter(self.has_data.then(|| Track::only(TrackMode::Mode2, end)));
        for Audio { source, sound, pregap, has_record, .. } in self.audio {
            let (pregap, start) = (if tracks.is_empty() { FIRST_LBA } else { end }, end + pregap);
            end = start + sound.sectors() as Lba;
            if self.has_data && !has_record {
                let name = Path::new(&source).file_stem().unwrap_or_default().to_string_lossy().into_owned();
                let extent = Extent { lba: start, size: sound.sectors() * DATA_SIZE as u32 };
                listing.rows.push(Row { source, ..Row::new(listing::Kind::Track, name, 0, extent) });
            }
            pieces.push(Piece { sectors: start..end, source: sound });
            tracks.push(Track {
                number: tracks.len() as u8 + 1,
                pregap,
                start,
                ..Track::only(TrackMode::Audio, end)
            });
        }
        tracks
    }
}

/// An audio track, by its place among those of its origin.
#[derive(Clone, Copy, Debug)]
pub enum Link {
    File(usize),
    Track(usize),
}

fn length(tracks: &[Audio]) -> Lba {
    tracks.iter().map(|track| track.pregap + track.sound.sectors() as Lba).sum()
}

fn duration(pregap: &Element) -> Result<Lba> {
    let Some(text) = pregap.text("duration") else { return Ok(USUAL_PREGAP) };
    cue::parse_time(text).map_err(|_| {
        pregap.fault(format!("duration=\"{text}\" must be MM:SS:FF, with 75 frames in a second"))
    })
}
