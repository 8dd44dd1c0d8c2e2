//! From the track lists of binary descriptors, which can say anything, to a sound image.

use std::path::Path;
use std::sync::Arc;

use super::{Image, Layout, Run};
use crate::address::{FIRST_LBA, LAST_LBA, SECTORS_PER_SECOND};
use crate::sector::{SYNC, Sector};
use crate::storage::Storage;
use crate::toc::control;
use crate::{Disc, Error, Lba, Result, Toc, Track, TrackMode};

/// The usual pregap.
pub const PREGAP: Lba = 2 * SECTORS_PER_SECOND;

/// A track, as a descriptor has it. Places are sector numbers, not yet checked.
#[derive(Debug)]
pub struct Described {
    pub number: u64,
    pub mode: TrackMode,
    /// The control nibble.
    pub control: u8,
    pub pregap: i64,
    pub start: i64,
    pub later_indexes: Vec<i64>,
    pub end: i64,
    /// The file holds the sectors from this one to `end`.
    pub first_stored: i64,
    pub file: Arc<Storage>,
    pub offset: u64,
    pub layout: Layout,
}

impl Image {
    /// Checks `described`. What lies between two tracks is blank, and belongs to the first.
    pub fn of_tracks(path: &Path, described: Vec<Described>) -> Result<Self> {
        let (mut tracks, mut runs, mut warnings) = (Vec::<Track>::new(), Vec::new(), Vec::new());
        for entry in described {
            let Described { number, mode, file, offset, layout, .. } = entry;
            let refuse = |problem: &str| Error::damaged(path, format_args!("track {number} {problem}"));
            let place = |lba: i64| match Lba::try_from(lba) {
                Ok(lba @ FIRST_LBA..=LAST_LBA) => Ok(lba),
                _ => Err(refuse("lies outside the 100 minutes of a CD")),
            };
            let (start, end, stored) = (place(entry.start)?, place(entry.end)?, place(entry.first_stored)?);
            let pregap = if tracks.is_empty() { FIRST_LBA } else { place(entry.pregap)? };
            let later_indexes = entry.later_indexes.into_iter().map(place).collect::<Result<Vec<_>>>()?;
            let places = [pregap, stored, start].into_iter().chain(later_indexes.iter().copied());
            let follows = |last: &Track| last.end <= pregap && u64::from(last.number) + 1 == number;
            let is_in_order = places.chain([end - 1]).is_sorted() && tracks.last().is_none_or(follows);
            if !(1..=99).contains(&number) || start < 0 || later_indexes.len() > 98 || !is_in_order {
                return Err(refuse("is empty or out of order"));
            }
            let bytes = |lba: Lba| offset.saturating_add(u64::from(lba.abs_diff(stored)) * layout.size());
            if bytes(start) >= file.size {
                return Err(Error::damaged(&file.path, format_args!("it ends before track {number}")));
            }
            if bytes(end) > file.size {
                let (path, missing) = (&file.path, (bytes(end) - file.size).div_ceil(layout.size()));
                warnings.push(format!("{path:?} lacks {missing} sectors of track {number}; is it complete?"));
            }
            runs.push(Run::new(stored..end, file.clone(), offset..bytes(end).min(file.size), layout));
            if let Some(last) = tracks.last_mut() {
                last.end = pregap;
            }
            let flags = entry.control & 0x0F & !control::DATA;
            tracks.push(Track { number: number as u8, mode, flags, pregap, start, later_indexes, end });
        }
        let toc = Toc::new(tracks).ok_or_else(|| Error::damaged(path, "it lists no track"))?;
        Ok(Self { warnings, ..Self::new(toc, runs) })
    }

    /// Finds the pregaps that a descriptor has left out, as CCD and PBP files do.
    pub fn infer_pregaps(&mut self) {
        let mut tracks = self.toc.tracks().to_vec();
        for index in 1..tracks.len() {
            let (earlier, later) = tracks.split_at_mut(index);
            let (before, track) = (&mut earlier[index - 1], &mut later[0]);
            if track.pregap == track.start {
                track.pregap -= self.pregap_length(before, track);
                before.end = track.pregap;
            }
        }
        self.toc = Toc::new(tracks).unwrap_or_else(|| self.toc.clone());
    }

    fn pregap_length(&self, before: &Track, track: &Track) -> Lba {
        /// Where the search gives up.
        const LONGEST: usize = 30 * SECTORS_PER_SECOND as usize;
        let last_index = before.later_indexes.last().unwrap_or(&before.start);
        let backwards = (last_index + 1..track.start).rev().take(LONGEST);
        let is_recorded = |lba| self.read_subchannels(lba).is_ok_and(|recorded| recorded.is_some());
        if is_recorded(track.start - 1) && is_recorded(track.start) {
            let positions = backwards.clone().filter_map(|lba| Some((lba, self.subchannel_q(lba)?)));
            if let Some((first, _)) = positions.take_while(|(_, q)| q.index() == 0).last() {
                return track.start - first;
            }
        }
        let sectors = backwards.map_while(|lba| self.read_sector(lba).ok());
        if before.mode != TrackMode::Audio && track.mode == TrackMode::Audio {
            return sectors.take_while(|sector| !sector.0.starts_with(&SYNC)).count() as Lba;
        }
        let is_blank = |sector: &Sector| sector.payload().iter().all(|&byte| byte == 0);
        let blank = sectors.take(PREGAP as usize).take_while(is_blank).count() as Lba;
        if blank == PREGAP { PREGAP } else { 0 }
    }
}

/// The mode of the raw data sector at `offset`, for descriptors that say only "data".
pub fn data_mode(file: &Storage, offset: u64) -> TrackMode {
    match file.part(offset, 16).as_deref().map(|header| header.strip_prefix(&SYNC)) {
        Ok(Some([_, _, _, 1])) => TrackMode::Mode1,
        _ => TrackMode::Mode2,
    }
}
