//! What no record points at: the licence, hidden data and audio tracks.

use std::ops::Range;

use psxkit_disc::sector::{SYNC, submode};
use psxkit_disc::{Disc, Lba, Sector, Track, TrackMode};

use super::batches::{BATCH, Batch, pieces};
use super::kind::holds_mpeg;
use super::{Contents, GAP, Kind, holds_form2, is_blank};

/// The licence text and the logo, at the start of the disc.
pub const LICENCE: Range<Lba> = 0..12;
/// Past this many, end marks no longer divide hidden data.
const MOST_MARKED_REGIONS: usize = 10_000;

/// Sectors that are not blank, and that the tree does not account for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// The number of its track.
    pub track: u8,
    /// Where it lies.
    pub sectors: Range<Lba>,
    /// What it is.
    pub kind: RegionKind,
}

/// What a [`Region`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    /// The licence text and the logo.
    Licence,
    /// A program finds this by its sector number. It may be an audio track.
    Hidden(Kind),
    /// Sound before the start of an audio track.
    Pregap,
}

impl Region {
    /// How it is extracted.
    pub fn holds(&self) -> Kind {
        match self.kind {
            RegionKind::Licence => Kind::Stream,
            RegionKind::Hidden(kind) => kind,
            RegionKind::Pregap => Kind::Audio,
        }
    }

    /// The name of its kind.
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            RegionKind::Licence => "licence",
            RegionKind::Hidden(kind) => kind.name(),
            RegionKind::Pregap => "pregap",
        }
    }

    /// What it is extracted as. Only sound and movies lie among the files.
    pub fn path(&self) -> String {
        let (track, lba) = (self.track, self.sectors.start);
        match self.kind {
            RegionKind::Licence => ".psxkit/licence.dat".into(),
            RegionKind::Pregap => format!("track{track:02}-pregap.wav"),
            RegionKind::Hidden(Kind::Audio) => format!("track{track:02}.wav"),
            RegionKind::Hidden(Kind::Mpeg) => format!("track{track:02}-{lba}.mpg"),
            RegionKind::Hidden(Kind::Stream) => format!(".psxkit/lba-{lba}.xa"),
            RegionKind::Hidden(Kind::Data) => format!(".psxkit/lba-{lba}.bin"),
        }
    }
}

impl Contents {
    /// Reads every sector that belongs to nothing, apart from those of audio tracks.
    pub fn outside(&self, disc: &dyn Disc) -> Vec<Region> {
        let mut search =
            Search { disc, is_video_cd: self.is_video_cd(), batch: Batch::default(), regions: Vec::new() };
        for track in disc.toc().tracks() {
            if track.mode == TrackMode::Audio {
                search.audio(self, track);
                continue;
            }
            let mut start = track.pregap.max(0);
            if track.mode == TrackMode::Mode2 && self.volume.is_some() && track.start == LICENCE.start {
                if search.any(LICENCE, |sector| !is_blank(sector)) {
                    search.add(track, LICENCE, RegionKind::Licence);
                }
                start = LICENCE.end;
            }
            self.unclaimed(start..track.end).into_iter().for_each(|range| search.data(track, range));
        }
        search.regions
    }
}

struct Search<'a> {
    disc: &'a dyn Disc,
    is_video_cd: bool,
    batch: Batch,
    regions: Vec<Region>,
}

impl Search<'_> {
    fn add(&mut self, track: &Track, sectors: Range<Lba>, kind: RegionKind) {
        self.regions.push(Region { track: track.number, sectors, kind });
    }

    fn any(&mut self, range: Range<Lba>, test: fn(&Sector) -> bool) -> bool {
        pieces(range, BATCH).any(|piece| {
            self.batch.read(self.disc, piece);
            self.batch.sectors().iter().any(test)
        })
    }

    fn audio(&mut self, contents: &Contents, track: &Track) {
        // The first sectors of a pregap may still be those of the data track before it.
        let is_sound = |sector: &Sector| *sector != Sector::default() && !sector.0.starts_with(&SYNC);
        let pregap = track.pregap.max(0)..track.start;
        if contents.unclaimed(pregap.clone()).into_iter().any(|range| self.any(range, is_sound)) {
            self.add(track, pregap, RegionKind::Pregap);
        }
        if !contents.unclaimed(track.start..track.end).is_empty() {
            self.add(track, track.start..track.end, RegionKind::Hidden(Kind::Audio));
        }
    }

    /// A region ends at an end-of-file mark, or before two seconds of blank sectors.
    fn data(&mut self, track: &Track, range: Range<Lba>) {
        let mut is_open = false;
        for piece in pieces(range, BATCH) {
            self.batch.read(self.disc, piece);
            for (lba, sector) in self.batch.numbered() {
                let is_last = sector.subheader().is_some_and(|subheader| subheader.has(submode::END_OF_FILE))
                    && self.regions.len() < MOST_MARKED_REGIONS;
                let holds = match sector {
                    _ if is_blank(sector) => None,
                    _ if self.is_video_cd && holds_mpeg(sector) => Some(Kind::Mpeg),
                    _ if holds_form2(sector) => Some(Kind::Stream),
                    _ => Some(Kind::Data),
                };
                let open = self.regions.last_mut().filter(|region| is_open && lba - region.sectors.end < GAP);
                match (open, holds) {
                    (Some(region), Some(kind)) => {
                        region.sectors.end = lba + 1;
                        if region.holds() != kind {
                            region.kind = RegionKind::Hidden(Kind::Stream);
                        }
                    }
                    (Some(region), None) if is_last => region.sectors.end = lba + 1,
                    (None, Some(kind)) => {
                        let kind = RegionKind::Hidden(kind);
                        self.regions.push(Region { track: track.number, sectors: lba..lba + 1, kind });
                    }
                    (_, None) => continue,
                }
                is_open = !is_last;
            }
        }
    }
}
