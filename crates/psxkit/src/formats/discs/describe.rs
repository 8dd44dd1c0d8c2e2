//! What `info` tells of a disc image.

use psxkit_disc::cue::{Sheet, time};
use psxkit_disc::subchannel::Coverage;
use psxkit_disc::{Track, subchannel_file};
use psxkit_files::text::{printable, printable_path};
use psxkit_master::contents::Contents;
use psxkit_master::list::{TrackRow, mode_name};
use psxkit_master::outline::{Outline, outline};
use serde_json::json;

use crate::formats::{Facts, Input};
use crate::{Error, Result};

pub fn image(input: &Input) -> Result<Facts> {
    let format = psxkit_disc::format_of(input.path);
    let opened = match input.options.reading.disc.open(input.path) {
        Err(error) if format == Some("CUE") => return sheet_alone(input).ok_or(error),
        opened => opened?,
    };
    let (disc, toc) = (&*opened.sectors, opened.sectors.toc());
    let mut facts = Facts { warnings: disc.warnings().to_vec(), ..Facts::default() };
    facts.plain("format", format.unwrap_or(disc.format()));
    if format == Some("PBP") {
        facts.count("discs", "disc_count", psxkit_disc::discs_in(input.path).map_err(Error::new)?);
    }
    facts.add("sectors", format!("{} ({})", toc.lead_out(), time(toc.lead_out())), toc.lead_out());
    let tracks = toc.tracks().iter().map(|track @ &Track { number, mode, start, end, .. }| {
        let text = format!("{number:2}  {}  at {start:6}, {:6} sectors", mode_name(mode), end - start);
        (text, json!(TrackRow::of(track)))
    });
    facts.list("tracks", tracks);
    let contents = Contents::read(disc);
    if let Some(volume) = &contents.volume {
        facts.add("label", printable(volume.name.as_bytes()), &*volume.name);
        facts.count("files", "file_count", contents.files.len());
    }
    if let Ok(program) = opened.boot_program() {
        facts.add("boots", printable(program.as_bytes()), program);
    }
    let coverage = match disc.subchannel_coverage() {
        Coverage::None => "none",
        Coverage::Some => "some",
        Coverage::Full => "full",
    };
    facts.plain("subchannels", coverage);
    let paths = [disc.side_files(), &disc.image_files()].concat();
    facts.list("image_files", paths.iter().map(|path| (printable_path(path), json!(path.to_string_lossy()))));
    Ok(facts)
}

/// What a sound sheet says, if some of its files are missing.
fn sheet_alone(input: &Input) -> Option<Facts> {
    let sheet = Sheet::read(input.path).ok()?;
    let missing = Some(sheet.missing_files(input.path)).filter(|missing| !missing.is_empty())?;
    let mut facts = Facts { warnings: sheet.warnings().to_vec(), ..Facts::default() };
    facts.warnings.push("the sheet names files that are not in its folder; put them there".into());
    facts.plain("format", "CUE");
    let tracks = sheet.tracks().map(|track| {
        let (number, mode, file) = (track.number, mode_name(track.mode), printable(track.file.as_bytes()));
        let text = format!("{number:2}  {mode}  at {} of {file}", time(track.time));
        (text, json!({ "number": number, "mode": mode, "file": track.file, "sector_in_file": track.time }))
    });
    facts.list("tracks", tracks);
    facts.list("missing_files", missing.iter().map(|name| (printable(name.as_bytes()), json!(name))));
    Some(facts)
}

pub fn subchannels(input: &Input) -> Result<Facts> {
    /// A LibCrypt disc has 16 to 64.
    const MOST_SHOWN: usize = 64;
    let summary = subchannel_file::summarise(input.path).map_err(Error::new)?;
    let mut facts = Facts::default();
    facts.plain("format", subchannel_file::format_of(&input.head, input.size).unwrap_or_default());
    facts.plain("sectors", summary.sectors);
    let shown: Vec<_> = summary.spoilt.iter().take(MOST_SHOWN).map(ToString::to_string).collect();
    let text = format!("{} ({})", summary.spoilt.len(), shown.join(", "));
    facts.add("wrong_checksums", text.trim_end_matches(" ()"), summary.spoilt);
    Ok(facts)
}

pub fn project(input: &Input) -> Result<Facts> {
    let mut facts = Facts::default();
    facts.plain("format", "mkpsxiso");
    let discs = outline(input.path).map_err(Error::new)?.into_iter().map(
        |Outline { image, volume, tracks, files }| {
            let name = printable(image.as_deref().unwrap_or("(no image_name)").as_bytes());
            let json = json!({ "image": image, "label": volume, "track_count": tracks, "file_count": files });
            (format!("{name}: tracks {tracks}, files {files}"), json)
        },
    );
    facts.list("images", discs);
    Ok(facts)
}
