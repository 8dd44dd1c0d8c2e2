//! Giving one file on a disc new contents, and changing no other sector.

mod patched;
mod room;
mod source;
mod store;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psxkit_disc::iso9660::{Entry, Volume};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Disc, Lba, Sector, TrackMode};
use psxkit_files::Progress;
use serde::Serialize;

use crate::contents::batches::{BATCH, Batch, pieces};
use crate::contents::{Contents, Error, Findings, Item, Kind, Owner, Result, holds_form2, normal_path};
use patched::Patched;
use room::Room;
use source::Source;

/// What to replace.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// What the disc was opened from.
    pub image: &'a Path,
    /// A file on the disc, or what lies outside the tree by the name that it is extracted under.
    pub path: &'a str,
    /// The new contents, in the form that they are extracted in.
    pub file: &'a Path,
    /// Writes a new image in the format that this names, and leaves the old one as it is.
    pub output: Option<&'a Path>,
}

/// What was done.
#[derive(Debug, Serialize)]
pub struct Replacement {
    /// On the disc.
    pub path: String,
    /// What it holds.
    pub kind: Kind,
    /// Its first sector now.
    pub lba: Lba,
    /// As a record counts it.
    pub size: u32,
    /// How many sectors it has now.
    pub sectors: usize,
    /// Its first sector before, if that was another.
    pub moved_from: Option<Lba>,
    /// The host's files that were written.
    #[serde(rename = "written")]
    pub files: Vec<String>,
    /// There are no errors among these.
    #[serde(flatten)]
    pub findings: Findings,
}

/// What is replaced.
struct Target<'a> {
    item: Item,
    /// With its index among the files.
    record: Option<(usize, &'a Entry)>,
}

/// Each file of the image is changed whole or not at all, and is read back afterwards.
pub fn replace(disc: &Arc<dyn Disc>, request: Request, progress: &dyn Progress) -> Result<Replacement> {
    let contents = Contents::read(&**disc);
    let target = Target::find(&**disc, &contents, request.path)?;
    let source = Source::open(request.file, target.item.kind, &target.item.path)?;
    let inputs =
        [&disc.image_files(), disc.side_files(), &[request.image.into(), request.file.into()]].concat();
    let job = Job { request, source, inputs };
    let refusal = match room::find(&**disc, &contents, &target, job.source.sectors) {
        Ok(room) => return job.run(&**disc, &target, room, progress),
        Err(refusal) if request.output.is_none() => return Err(refusal),
        Err(refusal) => refusal,
    };
    let Some(longer) = room::lengthen(disc, &contents, &target, job.source.sectors) else {
        return Err(refusal);
    };
    let contents = Contents::read(&longer);
    let target = Target::find(&longer, &contents, request.path)?;
    let room = room::find(&longer, &contents, &target, job.source.sectors)?;
    let mut done = job.run(&longer, &target, room, progress)?;
    let growth = longer.toc().lead_out() - disc.toc().lead_out();
    let later = if disc.toc().tracks().len() > 1 { ", and its later tracks have moved" } else { "" };
    done.findings.warn(format!("the disc has grown by {growth} sectors{later}"));
    Ok(done)
}

struct Job<'a> {
    request: Request<'a>,
    source: Source,
    /// What no output may replace.
    inputs: Vec<PathBuf>,
}

impl Job<'_> {
    fn run(
        self,
        disc: &dyn Disc,
        target: &Target,
        room: Room,
        progress: &dyn Progress,
    ) -> Result<Replacement> {
        let (Self { request, source, inputs }, mut findings) = (self, Findings::default());
        let (Item { path, kind, .. }, old) = (target.item.clone(), target.item.extents[0]);
        let (lba, sectors) = (room.new.start, room.new.len());
        let size = match kind {
            Kind::Data => source.size as u32,
            _ if sectors == old.sectors() as usize => old.size,
            _ => (sectors * DATA_SIZE) as u32,
        };
        if let Some(format) = source.unconverted(disc, old.lba) {
            findings.warn(format!(
                "the new file is {format}, and {path:?} was not; `psxkit convert` makes the console's formats"
            ));
        }
        let moved_from = Some(old.lba).filter(|&old| old != lba);
        if let Some(from) = moved_from {
            findings.warn(format!(
            "{path:?} has moved from sector {from} to {lba}; a program that has the old number built in will \
             not find it"
        ));
        }
        let is_changed = (lba, size) != (old.lba, old.size);
        let record = target
            .record
            .filter(|_| is_changed)
            .map(|(_, entry)| rewrite(disc, entry, lba, size))
            .transpose()?;
        // The primary descriptor and the terminator.
        if record.is_some() && Volume::open(disc)?.descriptor_set().0.len() > 2 {
            findings.warn(
                "the disc has a second tree, such as Joliet's, which keeps the old size and place".to_owned(),
            );
        }
        let patched = Patched::new(disc, source, room, old, record);
        if let Some((before, after)) = patched.changed_file_number()? {
            findings.warn(format!(
                "the stream had the file number {before}, and now has {after}; a program may filter by it"
            ));
        }
        let files = match request.output {
            Some(output) => store::as_copy(&patched, inputs, output, &mut findings, progress)?,
            None => store::in_place(&patched, request.image, progress)?,
        };
        let files = files.iter().map(|file| file.to_string_lossy().into()).collect();
        Ok(Replacement { path, kind, lba, size, sectors, moved_from, files, findings })
    }
}

impl<'a> Target<'a> {
    fn find(disc: &dyn Disc, contents: &'a Contents, typed: &str) -> Result<Self> {
        let (wanted, toc) = (normal_path(typed), disc.toc());
        let is_like = |path: &str| path.to_uppercase() == wanted.to_uppercase();
        let files = || contents.files.iter().enumerate();
        let found = files()
            .find(|(_, file)| file.path == wanted)
            .or_else(|| files().find(|(_, file)| is_like(&file.path)));
        let found = found.or_else(|| {
            files().find(|(_, file)| file.kind == Kind::Audio && is_like(&format!("{}.wav", file.path)))
        });
        let Some((index, file)) = found else {
            if contents.directories.iter().any(|(path, _)| is_like(path)) {
                return Err(Error::Refused(format!("{typed:?} is a directory; name a file in it")));
            }
            let region = contents.outside(disc).into_iter().find(|region| is_like(&region.path()));
            let item = Item::of_region(&region.ok_or_else(|| contents.no_such_path(typed))?);
            return Ok(Self { item, record: None });
        };
        let refuse = |problem: &str| Error::Refused(format!("{:?} cannot be replaced: {problem}", file.path));
        let mut item = Item::of_file(file, toc).ok_or_else(|| refuse("not all of it is in this image"))?;
        if !file.entry.is_plain() {
            return Err(refuse(
                "it has gaps, extended attributes or several extents; build a new disc instead",
            ));
        }
        let is_table = |owner| !matches!(owner, Owner::File(_));
        let span = item.extents[0].span();
        if contents.claims.iter().any(|claim| is_table(claim.owner) && room::overlap(&claim.sectors, &span)) {
            return Err(refuse("its record points into the file system itself; see `psxkit disc verify`"));
        }
        let mut batch = Batch::default();
        let mut has_form2 = |piece| {
            batch.read(disc, piece);
            batch.sectors().iter().any(holds_form2)
        };
        if item.kind == Kind::Data && pieces(span, BATCH).any(&mut has_form2) {
            item.kind = Kind::Stream;
        }
        Ok(Self { item, record: Some((index, &file.entry)) })
    }
}

/// The directory sector of `entry`, with the file's new place and size.
fn rewrite(disc: &dyn Disc, entry: &Entry, first: Lba, size: u32) -> Result<(Lba, Sector)> {
    let lba = entry.record.0;
    let mut sector = disc.read_sector(lba)?;
    // New codes would pass the damage off as sound.
    if !sector.has_right_edc() || disc.toc().track_at(lba).mode == TrackMode::Audio {
        return Err(Error::Refused(format!(
            "the directory in sector {lba} is damaged, so the file's record cannot be changed; see `psxkit disc verify`"
        )));
    }
    entry.rewrite(sector.payload_mut(), first, size);
    sector.mend(lba);
    Ok((lba, sector))
}
