//! Where the new contents go.

use std::ops::Range;
use std::sync::Arc;

use psxkit_disc::address::{LAST_LBA, SECTORS_PER_SECOND};
use psxkit_disc::assembly::Assembly;
use psxkit_disc::iso9660::Volume;
use psxkit_disc::sector::submode;
use psxkit_disc::{Disc, Lba, Sector, TrackMode};

use super::Target;
use crate::contents::batches::{BATCH, Batch, pieces};
use crate::contents::{Contents, Error, GAP, Kind, Owner, Result, is_blank};
use crate::restore;

#[derive(Clone, Debug)]
pub struct Room {
    /// The sectors of the new contents.
    pub new: Range<Lba>,
    /// Those that a shorter file gives up.
    pub freed: Range<Lba>,
}

pub fn overlap(a: &Range<Lba>, b: &Range<Lba>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

/// The file stays where it is if it can. A file that moves leaves its old sectors as they are.
pub fn find(disc: &dyn Disc, contents: &Contents, target: &Target, sectors: u64) -> Result<Room> {
    let (path, old) = (&target.item.path, target.item.extents[0].span());
    let needed = Lba::try_from(sectors).unwrap_or(Lba::MAX);
    let in_place = old.start..old.start.saturating_add(needed);
    let rebuild = "extract the disc, change the file there, and build it again";
    let is_other = |owner| target.record.is_none_or(|(index, _)| owner != Owner::File(index));
    let sharer = contents.claims.iter().find(|claim| is_other(claim.owner) && overlap(&claim.sectors, &old));

    // A track keeps its length, and silence fills it up.
    if target.item.kind == Kind::Audio {
        if in_place.end > old.end {
            let seconds = |sectors: f64| sectors / f64::from(SECTORS_PER_SECOND);
            let (new, old) = (seconds(sectors as f64), seconds(old.len() as f64));
            let problem =
                format!("the sound lasts {new:.2} s, and {path:?} only {old:.2} s; shorten it, or {rebuild}");
            return Err(Error::Refused(problem));
        }
        return Ok(Room { freed: old.end..old.end, new: old });
    }
    if sharer.is_none() && in_place.end <= old.end {
        return Ok(Room { freed: in_place.end..old.end, new: in_place });
    }
    // Where the tree is damaged, a blank sector may well be part of a file.
    let is_sound = contents.problems.is_empty()
        && contents.files.iter().all(|file| file.kind == Kind::Audio || file.extents(disc.toc()).is_some());
    let free = if is_sound && target.record.is_some() { free_runs(disc, contents)? } else { Vec::new() };
    let follows = |run: &Range<Lba>| run.contains(&old.end) && in_place.end <= run.end;
    let best = free.iter().filter(|run| run.len() as u64 >= sectors).min_by_key(|run| run.len());
    let new = match best {
        _ if sharer.is_none() && free.iter().any(follows) || needed == 0 => in_place,
        Some(run) => run.start..run.start + needed,
        None => {
            let problem = match sharer {
                Some(claim) => format!("shares its sectors with {}", contents.title(claim.owner)),
                None => format!("has {} sectors, but the new file needs {sectors}", old.len()),
            };
            let advice =
                if is_sound && target.record.is_some() { "add -o NEW.cue for a longer one" } else { rebuild };
            return Err(Error::Refused(format!(
                "{path:?} {problem}, and the disc has no room for it; {advice}"
            )));
        }
    };
    Ok(Room { freed: new.end..new.end, new })
}

/// `disc` with room for the new file after all that its file system's track holds, and a gap after that.
/// `None` if the file cannot use such room, or no disc is that long.
pub fn lengthen(
    disc: &Arc<dyn Disc>,
    contents: &Contents,
    target: &Target,
    sectors: u64,
) -> Option<Assembly> {
    let track = disc.toc().data_track().filter(|_| target.item.kind != Kind::Audio)?;
    let hidden = contents.outside(&**disc).into_iter().map(|region| region.sectors);
    let used = contents.claims.iter().map(|claim| claim.sectors.clone()).chain(hidden);
    let tail = used.filter(|used| used.start < track.end).map(|used| used.end).max()?.min(track.end);
    let count = Lba::try_from(sectors).ok().filter(|&count| count < LAST_LBA)?;
    restore::lengthen(disc.clone(), tail, count + (tail + GAP - track.end).max(0))
}

/// The blank sectors of the volume's track that belong to nothing, and that are not within hidden data.
fn free_runs(disc: &dyn Disc, contents: &Contents) -> Result<Vec<Range<Lba>>> {
    let volume = Volume::open(disc)?;
    let first = volume.descriptor_set().0.end;
    let track = disc.toc().track_at(first);
    let end = track.end.min(volume.descriptor().sectors.try_into().unwrap_or(Lba::MAX));
    let hidden: Vec<_> = contents.outside(disc).into_iter().map(|region| region.sectors).collect();
    let is_hidden =
        |lba| hidden.get(hidden.partition_point(|run| run.end <= lba)).is_some_and(|run| run.contains(&lba));
    // A drive needs the gap at the end to seek to the last file. A data sector there was a file's before.
    let is_gap = |lba: Lba, sector: &Sector| {
        let was_data = sector.subheader().is_some_and(|subheader| subheader.has(submode::DATA));
        lba >= track.end - GAP && !was_data && track.mode == TrackMode::Mode2
    };
    let (mut runs, mut batch) = (Vec::<Range<Lba>>::new(), Batch::default());
    for piece in contents.unclaimed(first..end).into_iter().flat_map(|range| pieces(range, BATCH)) {
        batch.read(disc, piece);
        for (lba, sector) in batch.numbered() {
            if !batch.unreadable.is_empty() || !is_blank(sector) || is_hidden(lba) || is_gap(lba, sector) {
                continue;
            }
            match runs.last_mut().filter(|run| run.end == lba) {
                Some(run) => run.end += 1,
                None => runs.push(lba..lba + 1),
            }
        }
    }
    Ok(runs)
}
