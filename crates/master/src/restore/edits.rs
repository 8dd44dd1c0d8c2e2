//! What the user has changed in the folder, and where that goes on the disc.

mod finder;
mod tree;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use psxkit_disc::address::LAST_LBA;
use psxkit_disc::assembly::{HostFile, Piece, Source};
use psxkit_disc::iso9660::write::{Details, Extent};
use psxkit_disc::sector::{DATA_SIZE, Subheader, submode};
use psxkit_disc::{Disc, Lba, Track, TrackMode};
use psxkit_files::Progress;
use psxkit_files::text::printable_path;

use super::original::{Original, State};
use super::shifted::Splices;
use super::space::{Space, Use};
use super::tables::{Volume, sectors_of};
use crate::build::audio::Sound;
use crate::build::{Error, Result};
use crate::residue::manifest::Duplicate;
use crate::residue::style::Style;
use crate::residue::{Holds, Part};
use finder::Finder;

/// How the new disc differs from the original.
#[derive(Debug, Default)]
pub struct Edits {
    pub splices: Splices,
    /// In their new places.
    pub pieces: Vec<Piece>,
    pub changes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The new content of a file.
struct Replacement {
    source: Arc<dyn Source>,
    sectors: u64,
    /// For its record.
    size: u32,
    /// If it has turned into a stream, or is one no more.
    kind: Option<Details>,
    /// Where it goes in the file system's track. Elsewhere it stays, and what follows it moves.
    lba: Option<Lba>,
}

struct Editor<'a> {
    original: &'a Original,
    /// The one that has the file system, if there is one.
    track: &'a Track,
    space: Space,
    volumes: Vec<Volume>,
    /// By the file's place in the manifest.
    replacements: HashMap<usize, Replacement>,
    edits: Edits,
}

impl Edits {
    /// `leave_out` names files in the folder that are not meant for the disc.
    pub fn work_out(
        original: &Original,
        leave_out: &dyn Fn(&Path) -> bool,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let track = original.toc().data_track().unwrap_or(original.toc().first());
        let volumes = Volume::all(original, track.start);
        let mut editor = Editor {
            original,
            track,
            space: Space::new(track),
            volumes,
            replacements: HashMap::new(),
            edits: Self::default(),
        };
        let finder = Finder::new(original);
        editor.survey(&finder);
        editor.check_copies()?;
        editor.replace(progress)?;
        editor.update_records(&finder);
        editor.remove_directories();
        editor.add(leave_out)?;
        editor.finish()
    }
}

impl Editor<'_> {
    fn failure(&self, path: &Path, problem: &str) -> Error {
        Error::in_file(&self.original.folder.path.join(path), problem)
    }

    fn full(&self, path: &Path) -> Error {
        self.failure(path, "the disc would be longer than 100 minutes, which is the most a CD has")
    }

    fn report(&mut self, verb: &str, path: &Path, rest: impl std::fmt::Display) {
        self.edits.changes.push(format!("{verb} {}{rest}", printable_path(path)));
    }

    /// Whether the file system's track is where it has to find room.
    fn is_in_volume(&self, part: &Part) -> bool {
        let is_inside = part.sectors == 0 || part.range().end <= self.track.end;
        !self.volumes.is_empty() && is_inside && part.holds != Holds::Wave
    }

    /// Marks what the original has in the track.
    fn survey(&mut self, finder: &Finder) {
        let original = self.original;
        for (place, state) in original.states.iter().enumerate() {
            self.space
                .mark(original.part(place).range(), if state.stays() { Use::Taken } else { Use::Vacated });
        }
        for note in original
            .index
            .notes
            .iter()
            .filter(|note| note.rest != 0 && original.owners.at(note.lba).0.is_none())
        {
            self.space.mark(note.lba..note.lba + 1, Use::Taken);
        }
        let mut others = HashSet::new();
        for volume in &mut self.volumes {
            others.extend(volume.tables());
            volume.retain_files(|path, record| {
                others.extend(finder.find(path, record).is_none().then(|| sectors_of(record.extent())));
                true
            });
        }
        // A record that reaches beyond the disc says nothing about what is in use.
        let others = others.into_iter().filter(|range| range.end <= original.toc().lead_out());
        let (mut others, mut reached) = (Vec::from_iter(others), 0);
        others.sort_by_key(|range| range.start);
        for range in others {
            self.space.mark(range.start.max(reached)..range.end, Use::Taken);
            reached = reached.max(range.end);
        }
    }

    /// An edit that cannot reach the disc must not pass in silence.
    fn check_copies(&mut self) -> Result<()> {
        let Original { folder, manifest, .. } = self.original;
        for Duplicate { path, crc32 } in &manifest.copies {
            if !folder.has(path) {
                let name = printable_path(path);
                self.edits.warnings.push(format!("{name} was only a copy, and stays on the disc"));
            } else if Duplicate::of(folder, path)?.crc32 != *crc32 {
                return Err(self.failure(
                    path,
                    "a Video CD's movie or an interleaved file cannot be changed; \
                     move it out of the folder, and the disc keeps the old one",
                ));
            }
        }
        Ok(())
    }

    /// Every file that fits in its old place has it before any other looks for room.
    fn replace(&mut self, progress: &dyn Progress) -> Result<()> {
        let (original, mut homeless, mut spliced) = (self.original, Vec::new(), 0);
        let mut order: Vec<_> = (0..original.states.len()).collect();
        order.sort_by_key(|&place| original.part(place).first);
        for place in order {
            let part = original.part(place);
            match original.states[place] {
                State::Same => {}
                State::Retouched => self.report("changed", &part.path, ""),
                State::Removed => self.report("removed", &part.path, ""),
                State::Replaced => {
                    if part.sectors != 0 && part.first < self.track.pregap && !self.volumes.is_empty() {
                        return Err(self.failure(
                            &part.path,
                            "it lies before the file system, which cannot move; put the old one back",
                        ));
                    }
                    let mut new = self.replacement(part, progress)?;
                    if self.is_in_volume(part) {
                        new.lba =
                            (part.sectors != 0).then(|| self.space.claim(part.first, new.sectors)).flatten();
                    } else if part.first < spliced || part.sectors == 0 || new.sectors == 0 {
                        return Err(self.failure(
                            &part.path,
                            "it is empty, or shares sectors with another changed file",
                        ));
                    } else {
                        spliced = part.range().end;
                        self.edits.splices.add(spliced, new.sectors as Lba - part.sectors as Lba);
                    }
                    match new.lba.is_none() && self.is_in_volume(part) {
                        true => homeless.push((place, new)),
                        false => {
                            self.report("changed", &part.path, "");
                            self.replacements.insert(place, new);
                        }
                    }
                }
            }
        }
        for (place, mut new) in homeless {
            let part = original.part(place);
            if part.entry.is_none() {
                return Err(self
                    .failure(&part.path, "it no longer fits, and has no record that could lead elsewhere"));
            }
            let lba = self.space.allocate(new.sectors).ok_or_else(|| self.full(&part.path))?;
            self.report("moved", &part.path, format_args!(" from sector {} to {lba}", part.first));
            let name = printable_path(&part.path);
            self.edits
                .warnings
                .push(format!("{name} has moved; a program that seeks to it by number will miss it"));
            new.lba = Some(lba);
            self.replacements.insert(place, new);
        }
        Ok(())
    }

    fn replacement(&mut self, part: &Part, progress: &dyn Progress) -> Result<Replacement> {
        let (folder, mode) = (&self.original.folder, self.original.toc().track_at(part.first).mode);
        // A size that is not that of the sectors keeps its difference.
        let resized = |sectors: u64| {
            let old = part.entry.as_ref().map_or(0, |entry| entry.1);
            let size = i64::from(old) + (sectors as i64 - i64::from(part.sectors)) * DATA_SIZE as i64;
            u32::try_from(size).unwrap_or(0)
        };
        if part.holds == Holds::Wave {
            let sound = Sound::open(&folder.path.join(&part.path), &mut self.edits.warnings, progress)?;
            let sectors = sound.sectors().into();
            return Ok(Replacement {
                source: Arc::new(sound),
                sectors,
                size: resized(sectors),
                kind: None,
                lba: None,
            });
        }
        let (mut file, was_stream) = (self.host_file(&part.path, mode)?, part.holds.stride() != DATA_SIZE);
        if was_stream && !file.is_stream() && file.bytes.end.is_multiple_of(part.holds.stride() as u64) {
            file.stride = part.holds.stride();
        } else if was_stream && !file.is_stream() {
            let name = printable_path(&part.path);
            self.edits
                .warnings
                .push(format!("{name} is no longer whole sectors, so it becomes a plain file"));
        } else if let (Style::Mode2(old), false) =
            (self.original.index.style(part.first), was_stream || file.is_stream())
        {
            let ends = submode::END_OF_FILE | submode::END_OF_RECORD | submode::FORM2;
            file.subheader = Subheader { submode: old.submode & !ends | submode::DATA, ..old };
        }
        if file.sectors() > LAST_LBA as u64 {
            return Err(self.full(&part.path));
        }
        let (sectors, size) = (file.sectors(), file.size() as u32);
        let kind = (was_stream != file.is_stream()).then(|| Details::of_file(&file));
        Ok(Replacement { source: Arc::new(file), sectors, size, kind, lba: None })
    }

    /// A Mode 1 track has no streams.
    fn host_file(&self, path: &Path, mode: TrackMode) -> Result<HostFile> {
        let open = if mode == TrackMode::Mode1 { HostFile::plain } else { HostFile::examine };
        let mut file = open(Some(&self.original.folder), path)?;
        file.mode = if mode == TrackMode::Audio { self.track.mode } else { mode };
        Ok(file)
    }

    /// Records outside the track keep their old sectors until [`Self::finish`] knows how far those move.
    fn update_records(&mut self, finder: &Finder) {
        for volume in &mut self.volumes {
            volume.retain_files(|path, record| {
                let Some(place) = finder.find(path, record) else { return true };
                if let Some(new) = self.replacements.get(&place) {
                    record.set_extent(Extent { size: new.size, ..record.extent() });
                    new.lba.iter().for_each(|&lba| record.settle(lba));
                    new.kind.iter().for_each(|kind| record.set_kind(kind));
                }
                self.original.states[place] != State::Removed
            });
        }
    }

    fn finish(mut self) -> Result<Edits> {
        if self.edits.changes.is_empty() {
            return Ok(self.edits);
        }
        if self.volumes.iter_mut().any(|volume| volume.place(&mut self.space).is_none()) {
            return Err(self.full(Path::new("")));
        }
        let Self { original, track, space, volumes, replacements, mut edits } = self;
        let (tail, growth) = space.growth();
        edits.splices.add(tail, growth);
        let splices = &edits.splices;
        for (place, new) in replacements {
            let lba = new.lba.unwrap_or_else(|| splices.moved(original.part(place).first));
            edits
                .pieces
                .push(Piece { sectors: lba..lba.saturating_add(new.sectors as Lba), source: new.source });
        }
        for mut volume in volumes {
            volume.follow(splices, original.toc().lead_out());
            edits
                .pieces
                .extend(volume.pieces(original, track.mode, |size| splices.moved(size).max(space.reached())));
        }
        let first_moved =
            original.toc().tracks().iter().find(|track| splices.moved(track.start) != track.start);
        edits
            .changes
            .extend(first_moved.map(|track| format!("moved track {} and what follows it", track.number)));
        edits.pieces.retain(|piece| !piece.sectors.is_empty());
        edits.pieces.sort_by_key(|piece| piece.sectors.start);
        if !edits.pieces.is_sorted_by(|a, b| a.sectors.end <= b.sectors.start) {
            return Err(Error::in_file(
                &original.folder.path,
                "the disc's tables overlap, so they cannot be changed",
            ));
        }
        Ok(edits)
    }
}
