//! A disc's tracks and files, for people and for scripts.

use std::fmt;

use psxkit_disc::iso9660::{Descriptor, Entry};
use psxkit_disc::{Disc, Lba, Track, TrackMode};
use psxkit_files::text::printable;
use serde::Serialize;

use crate::contents::{Contents, Findings};

/// All that `disc ls` says. It is shown as tables, without its findings.
#[derive(Debug, Serialize)]
pub struct Listing {
    format: &'static str,
    sectors: Lba,
    volume: Option<VolumeRow>,
    tracks: Vec<TrackRow>,
    directories: Vec<EntryRow>,
    files: Vec<EntryRow>,
    outside: Vec<RegionRow>,
    /// What is wrong with the tree.
    #[serde(flatten)]
    pub findings: Findings,
}

#[derive(Debug, Serialize)]
struct VolumeRow {
    name: String,
    system: String,
    set: String,
    publisher: String,
    preparer: String,
    application: String,
    copyright: String,
    created: Option<String>,
    sectors: u32,
    xa: bool,
}

/// A track.
#[derive(Debug, Serialize)]
pub struct TrackRow {
    pub(crate) number: u8,
    pub(crate) mode: &'static str,
    start: Lba,
    /// From index 1 to the next track's pregap.
    sectors: Lba,
    /// The sectors before `start` that are in the image.
    pregap: Lba,
}

#[derive(Debug, Serialize)]
struct EntryRow {
    path: String,
    lba: Lba,
    size: u32,
    sectors: u32,
    kind: &'static str,
    attributes: u16,
    file_number: u8,
    hidden: bool,
    date: Option<String>,
}

#[derive(Debug, Serialize)]
struct RegionRow {
    path: String,
    track: u8,
    lba: Lba,
    sectors: usize,
    kind: &'static str,
}

/// Reads the directories, and the sectors that belong to no file.
pub fn list(disc: &dyn Disc) -> Listing {
    let (contents, toc) = (Contents::read(disc), disc.toc());
    let mut findings = contents.findings(disc);
    contents.files.iter().for_each(|file| file.check_extent(toc, &mut findings));
    let outside = contents.outside(disc).into_iter().map(|region| RegionRow {
        path: region.path(),
        track: region.track,
        lba: region.sectors.start,
        sectors: region.sectors.len(),
        kind: region.kind_name(),
    });
    let Contents { volume, directories, files, .. } = contents;
    Listing {
        format: disc.format(),
        sectors: toc.lead_out(),
        volume: volume.map(VolumeRow::of),
        tracks: toc.tracks().iter().map(TrackRow::of).collect(),
        directories: directories.into_iter().map(|(path, entry)| EntryRow::of(path, &entry, "dir")).collect(),
        files: files.into_iter().map(|file| EntryRow::of(file.path, &file.entry, file.kind.name())).collect(),
        outside: outside.collect(),
        findings,
    }
}

impl VolumeRow {
    fn of(volume: Descriptor) -> Self {
        let Descriptor { name, system, set, publisher, preparer, application, copyright, sectors, .. } =
            volume;
        let (created, xa) = (volume.created.map(|date| date.to_string()), volume.is_xa);
        Self { name, system, set, publisher, preparer, application, copyright, created, sectors, xa }
    }
}

/// As in JSON.
pub fn mode_name(mode: TrackMode) -> &'static str {
    match mode {
        TrackMode::Audio => "audio",
        TrackMode::Mode1 => "mode1",
        TrackMode::Mode2 => "mode2",
    }
}

impl TrackRow {
    /// The row for `track`.
    pub fn of(track: &Track) -> Self {
        let Track { number, mode, start, end, pregap, .. } = *track;
        Self { number, mode: mode_name(mode), start, sectors: end - start, pregap: start - pregap.max(0) }
    }
}

impl EntryRow {
    fn of(path: String, entry: &Entry, kind: &'static str) -> Self {
        let Entry { lba, size, attributes, file_number, is_hidden: hidden, .. } = *entry;
        let date = entry.date.map(|date| date.to_string());
        Self { path, lba, size, sectors: entry.sectors(), kind, attributes, file_number, hidden, date }
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:12}{}, {} sectors", "Image", self.format, self.sectors)?;
        if let Some(VolumeRow { name, system, set, publisher, preparer, application, created, .. }) =
            &self.volume
        {
            let created = &created.clone().unwrap_or_default();
            let labels = ["Volume", "System", "Set", "Publisher", "Preparer", "Application", "Created"];
            let texts = [name, system, set, publisher, preparer, application, created];
            for (label, text) in labels.iter().zip(texts).filter(|(_, text)| !text.is_empty()) {
                writeln!(f, "{label:12}{}", printable(text.as_bytes()))?;
            }
        }
        writeln!(f, "\nTrack  Mode    Start  Sectors  Pregap")?;
        for TrackRow { number, mode, start, sectors, pregap } in &self.tracks {
            writeln!(f, "{number:5}  {mode}  {start:6}  {sectors:7}  {pregap:6}")?;
        }
        let mut entries: Vec<_> = self.directories.iter().chain(&self.files).collect();
        entries.sort_by(|a, b| a.path.split('/').cmp(b.path.split('/')));
        if !entries.is_empty() {
            writeln!(f, "\n   LBA        Size  Kind    XA    Date              Path")?;
        }
        for EntryRow { path, lba, size, kind, attributes, hidden, date, .. } in entries {
            let date = date.as_deref().unwrap_or_default().replace('T', " ");
            let (path, hidden) = (printable(path.as_bytes()), if *hidden { " (hidden)" } else { "" });
            writeln!(f, "{lba:6}  {size:10}  {kind:6}  {attributes:04X}  {date:16.16}  {path}{hidden}")?;
        }
        if !self.outside.is_empty() {
            writeln!(f, "\nOutside the tree\n   LBA     Sectors  Kind     Extracted as")?;
        }
        for RegionRow { path, lba, sectors, kind, .. } in &self.outside {
            writeln!(f, "{lba:6}  {sectors:10}  {kind:7}  {path}")?;
        }
        Ok(())
    }
}
