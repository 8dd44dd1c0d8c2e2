//! The table of contents.

use crate::sector::{Subheader, submode};
use crate::{Lba, Sector};

/// What a track's sectors hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackMode {
    /// CD-DA: 588 stereo samples.
    Audio,
    /// CD-ROM: 2048 bytes.
    Mode1,
    /// CD-ROM XA, which PlayStation discs use: a subheader, and 2048 or 2324 bytes.
    Mode2,
}

/// The control nibble of subchannel Q.
pub mod control {
    /// The audio has pre-emphasis.
    pub const PRE_EMPHASIS: u8 = 1;
    /// Digital copies are allowed.
    pub const COPY: u8 = 2;
    /// The track is not audio.
    pub const DATA: u8 = 4;
    /// The audio has four channels.
    pub const FOUR_CHANNELS: u8 = 8;
}

/// A track. It ends where the next one's pregap begins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Track {
    /// 1 to 99.
    pub number: u8,
    /// What its sectors hold.
    pub mode: TrackMode,
    /// [`control`] bits, apart from the one that follows from the mode.
    pub flags: u8,
    /// Index 0; the same as `start` if there is no pregap.
    pub pregap: Lba,
    /// Index 1.
    pub start: Lba,
    /// Index 2 and up.
    pub later_indexes: Vec<Lba>,
    /// The sector after its last.
    pub end: Lba,
}

impl Track {
    /// The only track of a disc of `sectors`.
    pub fn only(mode: TrackMode, sectors: Lba) -> Self {
        let pregap = crate::address::FIRST_LBA;
        Self { number: 1, mode, flags: 0, pregap, start: 0, later_indexes: Vec::new(), end: sectors }
    }

    /// The control nibble.
    pub fn control(&self) -> u8 {
        self.flags | if self.mode == TrackMode::Audio { 0 } else { control::DATA }
    }

    /// The index that `lba` lies in.
    pub fn index_at(&self, lba: Lba) -> u8 {
        u8::from(lba >= self.start) + self.later_indexes.partition_point(|&index| index <= lba) as u8
    }
}

/// At least one track, in order and without holes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Toc {
    tracks: Vec<Track>,
}

impl Toc {
    /// `None` if there are no tracks.
    pub fn new(tracks: Vec<Track>) -> Option<Self> {
        (!tracks.is_empty()).then_some(Self { tracks })
    }

    /// A disc of one track.
    pub fn single(mode: TrackMode, sectors: Lba) -> Self {
        Self { tracks: vec![Track::only(mode, sectors)] }
    }

    /// Every track.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The first track, whose number need not be 1.
    pub fn first(&self) -> &Track {
        &self.tracks[0]
    }

    /// The last track.
    pub fn last(&self) -> &Track {
        &self.tracks[self.tracks.len() - 1]
    }

    /// Where the lead-out begins.
    pub fn lead_out(&self) -> Lba {
        self.last().end
    }

    /// The track of that number.
    pub fn track(&self, number: u8) -> Option<&Track> {
        self.tracks.iter().find(|track| track.number == number)
    }

    /// The track that `lba` lies in or, outside all of them, the nearest.
    pub fn track_at(&self, lba: Lba) -> &Track {
        self.tracks.get(self.tracks.partition_point(|track| track.end <= lba)).unwrap_or(self.last())
    }

    /// The first track that is not audio.
    pub fn data_track(&self) -> Option<&Track> {
        self.tracks.iter().find(|track| track.mode != TrackMode::Audio)
    }

    /// The disc type byte of the lead-in: 20h for CD-ROM XA, else 0.
    pub fn disc_type(&self) -> u8 {
        if self.tracks.iter().any(|track| track.mode == TrackMode::Mode2) { 0x20 } else { 0 }
    }

    /// What a gap or the lead-out holds at `lba`: silence, or an empty sector in the track's mode.
    pub fn blank_sector(&self, lba: Lba) -> Sector {
        match self.track_at(lba).mode {
            TrackMode::Audio => Sector::default(),
            TrackMode::Mode1 => Sector::mode1(lba, &[]),
            TrackMode::Mode2 => Sector::mode2(lba, Subheader::of_submode(submode::FORM2), &[]),
        }
    }
}
