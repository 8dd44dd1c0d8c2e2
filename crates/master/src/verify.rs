//! Checking all of a disc, and saying which disc it is.

mod file_system;
mod hashes;
mod identity;
pub(crate) mod kernel;

use std::fmt;

use psxkit_disc::iso9660::Volume;
use psxkit_disc::sector::{FORM2_DATA_SIZE, RAW_SIZE, as_bytes};
use psxkit_disc::{Disc, Lba, Track, TrackMode};
use psxkit_files::Progress;
use serde::Serialize;

use crate::contents::batches::{Batch, pieces};
use crate::contents::damage::Damage;
use crate::contents::{Contents, Findings, Result};
use crate::list::TrackRow;
use hashes::{Hasher, Hashes};
use identity::Identity;
pub use identity::libcrypt_key;

/// Sectors in one step of the threads.
const STEP: usize = 1024;

/// All that `disc verify` says. It is shown as a table, with its findings and a verdict.
#[derive(Debug, Serialize)]
pub struct Verification {
    /// Whether there is no error.
    pub ok: bool,
    format: &'static str,
    #[serde(flatten)]
    identity: Identity,
    #[serde(rename = "file_count")]
    files: usize,
    sectors: Lba,
    #[serde(flatten)]
    census: Census,
    damaged_sectors: usize,
    /// Of the tracks end to end.
    #[serde(flatten)]
    hashes: Hashes,
    tracks: Vec<TrackHashes>,
    /// What is wrong, and what is odd.
    #[serde(flatten)]
    pub findings: Findings,
}

#[derive(Debug, Serialize)]
struct TrackHashes {
    #[serde(flatten)]
    track: TrackRow,
    /// From its pregap on, as Redump divides a disc.
    #[serde(flatten)]
    hashes: Hashes,
}

/// The data sectors that the image has, by whether it has a code to check them with.
#[derive(Debug, Default, Serialize)]
struct Census {
    checked_sectors: usize,
    sectors_without_edc: usize,
}

impl Census {
    fn count(&mut self, disc: &dyn Disc, track: &Track, batch: &Batch) {
        if track.mode == TrackMode::Audio {
            return;
        }
        // Such an image has only user data, and the codes are worked out from that as it is read.
        let is_bare = disc.locate(track.start).is_some_and(|place| place.stored.len() <= FORM2_DATA_SIZE);
        let unchecked = batch.sectors().iter().filter(|sector| is_bare || sector.lacks_edc()).count();
        self.sectors_without_edc += unchecked;
        self.checked_sectors += batch.sectors().len() - unchecked;
    }
}

/// Reads every sector once.
pub fn verify(disc: &dyn Disc, progress: &dyn Progress) -> Result<Verification> {
    let (contents, toc) = (Contents::read(disc), disc.toc());
    let (damage, mut census) = (Damage::default(), Census::default());
    let (tracks, hashes) = read_all(disc, progress, |track, batch| {
        damage.check(toc, batch);
        census.count(disc, track, batch);
    })?;
    let mut findings = contents.findings(disc);
    let damaged_sectors = damage.report(toc, &contents, &mut findings);
    let identity = Identity::of(disc);
    if let Ok(volume) = Volume::open(disc) {
        let tree = volume.tree();
        file_system::check(&volume, &tree, &contents, toc, &mut findings);
        if kernel::is_for_playstation(&volume) {
            kernel::check(disc, &volume, &tree, &mut findings);
            identity.check(&mut findings);
        }
    }
    Ok(Verification {
        ok: findings.errors.is_empty(),
        format: disc.format(),
        identity,
        files: contents.files.len(),
        sectors: toc.lead_out(),
        census,
        damaged_sectors,
        hashes,
        tracks,
        findings,
    })
}

/// Each batch is hashed while the next is read and shown to `inspect`.
fn read_all(
    disc: &dyn Disc,
    progress: &dyn Progress,
    mut inspect: impl FnMut(&Track, &Batch) + Send,
) -> Result<(Vec<TrackHashes>, Hashes)> {
    let bytes = |sectors: Lba| sectors as u64 * RAW_SIZE as u64;
    let (mut tracks, mut whole) = (Vec::new(), None::<Hasher>);
    let (mut current, mut next) = (Batch::default(), Batch::default());
    for track in disc.toc().tracks() {
        let mut own = Hasher::default();
        let end = std::iter::once(track.end..track.end);
        for range in pieces(track.pregap.max(0)..track.end, STEP).chain(end) {
            progress.advance("Verifying", bytes(range.start), bytes(disc.toc().lead_out()))?;
            let data = as_bytes(current.sectors());
            let read = || {
                next.read(disc, range);
                inspect(track, &next);
            };
            let hash = || rayon::join(|| own.update(data), || whole.as_mut().map(|whole| whole.update(data)));
            rayon::join(hash, read);
            std::mem::swap(&mut current, &mut next);
        }
        // The whole starts as its first track does.
        whole.get_or_insert_with(|| own.clone());
        tracks.push(TrackHashes { track: TrackRow::of(track), hashes: own.finish() });
    }
    Ok((tracks, whole.unwrap_or_default().finish()))
}

impl fmt::Display for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Census { checked_sectors, sectors_without_edc } = self.census;
        writeln!(f, "{:10}{}, {} sectors, {} files", "Image", self.format, self.sectors, self.files)?;
        write!(f, "{}{:10}{checked_sectors} data sectors", self.identity, "Checked")?;
        if sectors_without_edc != 0 {
            write!(f, "; {sectors_without_edc} have no EDC, so damage to their data cannot be seen")?;
        }
        writeln!(f)?;
        for TrackHashes { track, hashes } in &self.tracks {
            write!(f, "\nTrack {}, {}\n{hashes}", track.number, track.mode)?;
        }
        if self.tracks.len() > 1 {
            write!(f, "\nAll tracks\n{}", self.hashes)?;
        }
        writeln!(f)?;
        let Findings { errors, warnings } = &self.findings;
        warnings.iter().try_for_each(|warning| writeln!(f, "warning: {}", warning.message))?;
        errors.iter().try_for_each(|error| writeln!(f, "error: {}", error.message))?;
        writeln!(f, "{}", if self.ok { "The disc is sound." } else { "The disc is damaged." })
    }
}

/// Names the first of several things that share a fault: `"A" and 2 more`.
fn first_of(mut titles: impl Iterator<Item = String>) -> Option<String> {
    let first = titles.next()?;
    Some(match titles.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    })
}
