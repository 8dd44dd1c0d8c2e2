//! CUE sheets and their BIN files.

use std::path::{Path, PathBuf};

use super::plan::{self, Planned};
use super::{Job, append, has_extension, pipeline};
use crate::cue::{FLAGS, time};
use crate::{Error, Result, TrackMode, sector};

pub fn write(job: &mut Job, path: &Path) -> Result<()> {
    let (sheet, bin) = match has_extension(path, "cue") {
        true => (path.into(), path.with_extension("bin")),
        false => (job.options.sheet.clone().unwrap_or_else(|| path.with_extension("cue")), path.into()),
    };
    let tracks = plan::plan(job.disc);
    let bins = match &tracks[..] {
        [_, _, ..] if job.options.split => {
            tracks.iter().map(|one| track_file(&bin, one, tracks.len())).collect()
        }
        _ => vec![bin],
    };
    let mut outputs = bins.iter().map(|bin| job.create(bin)).collect::<Result<Vec<_>>>()?;
    let names = bins.iter().map(|bin| name_in_sheet(&sheet, bin)).collect::<Result<Vec<_>>>()?;
    // Nothing is made beside a device, such as `/dev/null`.
    if path.metadata().map_or(true, |metadata| metadata.is_file()) {
        write_sheet(job, &sheet, &text(&tracks, &names))?;
    }
    let last = outputs.len() - 1;
    pipeline::over_sectors(
        job,
        &plan::ranges(&tracks),
        |_, sectors| sectors,
        |track, sectors| append(&mut outputs[track.min(last)], sector::as_bytes(&sectors)),
    )?;
    // A sheet appears after the files that it names.
    job.outputs.splice(..0, outputs);
    Ok(())
}

/// Named as in the Redump set.
fn track_file(bin: &Path, planned: &Planned, tracks: usize) -> PathBuf {
    let mut name = bin.file_stem().unwrap_or_default().to_owned();
    name.push(format!(" (Track {:01$}).bin", planned.track.number, if tracks < 10 { 1 } else { 2 }));
    bin.with_file_name(name)
}

pub fn name_in_sheet(sheet: &Path, file: &Path) -> Result<String> {
    let [sheet, full] = [sheet, file].map(|path| std::path::absolute(path).unwrap_or_else(|_| path.into()));
    let below = sheet.parent().and_then(|folder| full.strip_prefix(folder).ok());
    let name = below.map_or(full.file_name(), |name| Some(name.as_os_str())).and_then(|name| name.to_str());
    match name {
        Some(name) if !name.contains(|letter: char| letter == '"' || letter.is_control()) => Ok(name.into()),
        _ => Err(Error::Misnamed(format!(
            "a CUE sheet cannot name {file:?}; choose a plain name without quotes"
        ))),
    }
}

/// Whether the sheet at `path` is there already, and says the same as `text`.
pub fn says_the_same(path: &Path, text: &str) -> bool {
    let essence = |text: &str| -> Vec<String> {
        let lines = text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
        let keywords = ["FILE", "TRACK", "INDEX", "PREGAP", "POSTGAP", "FLAGS"];
        let lines = lines.map(|line| line.to_uppercase());
        lines.filter(|line| keywords.iter().any(|keyword| line.starts_with(keyword))).collect()
    };
    psxkit_files::read_text(path, 1 << 20, "a CUE sheet").is_ok_and(|old| essence(&old) == essence(text))
}

/// Unpacking `a.bin.ecm` to `a.bin` finds its sheet in place.
pub fn write_sheet(job: &mut Job, path: &Path, text: &str) -> Result<()> {
    if job.reads(path) && says_the_same(path, text) { Ok(()) } else { job.write_whole(path, text.as_bytes()) }
}

/// `names` has one file for all tracks, or one for each.
pub fn text(tracks: &[Planned], names: &[String]) -> String {
    let (mut lines, mut before) = (Vec::new(), 0);
    for (place, planned @ Planned { track, stored }) in tracks.iter().enumerate() {
        if let Some(name) = names.get(place) {
            lines.push(format!("FILE \"{name}\" BINARY"));
            before = 0;
        }
        let mode = match track.mode {
            TrackMode::Audio => "AUDIO",
            TrackMode::Mode1 => "MODE1/2352",
            TrackMode::Mode2 => "MODE2/2352",
        };
        lines.push(format!("  TRACK {:02} {mode}", track.number));
        let flags: Vec<_> =
            FLAGS.iter().filter(|(_, bit)| track.flags & bit != 0).map(|flag| flag.0).collect();
        if !flags.is_empty() {
            lines.push(format!("    FLAGS {}", flags.join(" ")));
        }
        if planned.declared_pregap() > 0 {
            lines.push(format!("    PREGAP {}", time(planned.declared_pregap())));
        }
        let indexes = (0..).zip([stored.start, track.start].into_iter().chain(track.later_indexes.clone()));
        for (index, lba) in indexes.skip(usize::from(planned.stored_pregap() == 0)) {
            lines.push(format!("    INDEX {index:02} {}", time(before + lba - stored.start)));
        }
        if planned.postgap() > 0 {
            lines.push(format!("    POSTGAP {}", time(planned.postgap())));
        }
        before += stored.end - stored.start;
    }
    lines.into_iter().map(|line| line + "\r\n").collect()
}
