//! From times within files to places on the disc.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::{FileEntry, IndexEntry, Sheet, files};
use crate::address::FIRST_LBA;
use crate::beside::Files;
use crate::image::{self, Image, Layout, Run};
use crate::storage::Storage;
use crate::{Error, Lba, Result, Toc, Track, TrackMode};

/// The disc so far.
struct Placer<'a> {
    sheet: &'a Sheet,
    next: Lba,
    tracks: Vec<Track>,
    runs: Vec<Run>,
    warnings: Vec<String>,
}

pub fn place(sheet: &Sheet, files: &Files) -> Result<Image> {
    let warnings = sheet.warnings.clone();
    let mut placer = Placer { sheet, next: 0, tracks: Vec::new(), runs: Vec::new(), warnings };
    for entry in &sheet.files {
        let (file, bytes) = files::open(entry, files)?;
        placer.add_file(entry, &file, bytes)?;
    }
    placer.end_track(files.descriptor())?;
    let Placer { mut tracks, mut runs, warnings, .. } = placer;
    if let Some(first) = tracks.first_mut() {
        // The headers of a first data track count from its index 1, whatever a sheet puts before that.
        let shift = if first.mode == TrackMode::Audio { 0 } else { first.start };
        first.pregap = FIRST_LBA + shift;
        let of_tracks = tracks.iter_mut().flat_map(|Track { pregap, start, end, later_indexes, .. }| {
            [pregap, start, end].into_iter().chain(later_indexes)
        });
        let of_runs = runs.iter_mut().flat_map(|run| [&mut run.sectors.start, &mut run.sectors.end]);
        of_tracks.chain(of_runs).for_each(|lba| *lba -= shift);
    }
    let toc = Toc::new(tracks).ok_or_else(|| Error::cue(1, "the sheet has no TRACK"))?;
    let mut image = Image::new(toc, runs).with_gaps();
    image.warnings = warnings;
    Ok(image)
}

impl Placer<'_> {
    /// What lies between two indexes belongs to the track of the first.
    fn add_file(&mut self, entry: &FileEntry, file: &Arc<Storage>, mut bytes: Range<u64>) -> Result<()> {
        let mut time = 0;
        for (position, index) in entry.indexes.iter().enumerate() {
            // A file that starts a track has that track's sectors from its start.
            let layout = self.layout(entry, if position == 0 { index.track } else { self.current_track() });
            let end = bytes.start + u64::from(index.time.abs_diff(time)) * layout.size();
            if end > bytes.end || end == bytes.end && index.number == 1 {
                let problem = format!("{:?} ends before this time; is the file complete?", entry.name);
                return Err(Error::cue(index.line, problem));
            }
            self.add_run(file, bytes.start..end, layout)?;
            (bytes.start, time) = (end, index.time);
            self.add_index(index, &file.path)?;
        }
        let layout = self.layout(entry, self.current_track());
        // A WAVE file ends where its sound does.
        if bytes.end == file.size && entry.kind == "BINARY" {
            self.warnings.extend(image::cut_short(file, bytes.end - bytes.start, layout));
        }
        self.add_run(file, bytes, layout)
    }

    fn current_track(&self) -> usize {
        self.tracks.len().saturating_sub(1)
    }

    fn layout(&self, file: &FileEntry, track: usize) -> Layout {
        let track = &self.sheet.tracks[track];
        if file.kind == "MOTOROLA" && track.mode == TrackMode::Audio {
            Layout::BigEndianAudio
        } else {
            track.layout
        }
    }

    fn add_run(&mut self, file: &Arc<Storage>, bytes: Range<u64>, layout: Layout) -> Result<()> {
        let start = self.next;
        self.next = image::extend(start, (bytes.end - bytes.start).div_ceil(layout.size()), &file.path)?;
        self.runs.push(Run::new(start..self.next, file.clone(), bytes, layout));
        Ok(())
    }

    fn add_index(&mut self, index: &IndexEntry, path: &Path) -> Result<()> {
        if index.track == self.tracks.len() {
            self.end_track(path)?;
            let entry = &self.sheet.tracks[index.track];
            let (number, flags, pregap) = (entry.number, entry.flags, self.next);
            self.tracks.push(Track { number, flags, pregap, ..Track::only(entry.mode, 0) });
            self.next = image::extend(self.next, entry.pregap as u64, path)?;
        }
        let track = &mut self.tracks[index.track];
        match index.number {
            0 => {}
            1 => track.start = self.next,
            _ => track.later_indexes.push(self.next),
        }
        Ok(())
    }

    fn end_track(&mut self, path: &Path) -> Result<()> {
        let entry = &self.sheet.tracks[self.current_track()];
        if let Some(track) = self.tracks.last_mut() {
            if track.start == self.next {
                return Err(Error::cue(entry.line, format!("track {} has no sectors", entry.number)));
            }
            self.next = image::extend(self.next, entry.postgap as u64, path)?;
            track.end = self.next;
        }
        Ok(())
    }
}
