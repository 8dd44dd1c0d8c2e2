//! Finding bad sectors, and naming what they belong to.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use psxkit_disc::sector::{Fault, MODE2_DATA, SUBHEADER};
use psxkit_disc::{Lba, Sector, Toc, TrackMode};

use super::batches::Batch;
use super::{Contents, Finding, Findings, Kind, Owner, is_blank};

/// Sectors in one message.
const MOST_NAMED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Flaw {
    Unreadable,
    Fault(Fault),
    /// Nothing but zeros, which some tools leave where they have nothing to write.
    Unwritten,
    /// Mode 0, which holds no data.
    NoMode,
    /// The subheader's copy differs, and there is no EDC to say that this is meant.
    Subheader,
    /// The same, with a right EDC.
    MeantSubheader,
    /// A sound sector in another mode than its track's.
    OtherMode,
}

impl Flaw {
    fn of(lba: Lba, sector: &Sector, mode: TrackMode) -> Option<Self> {
        let (subheader, copy) = sector.0[SUBHEADER..MODE2_DATA].split_at(4);
        Some(match (sector.check(lba), sector.mode()) {
            (Err(_), _) if *sector == Sector::default() => Self::Unwritten,
            (Err(fault), _) => Self::Fault(fault),
            (_, 0) if is_blank(sector) => Self::NoMode,
            (_, 0) => Self::Fault(Fault::Mode),
            (_, 2) if subheader != copy && sector.lacks_edc() => Self::Subheader,
            (_, 2) if subheader != copy => Self::MeantSubheader,
            (_, found) if (found == 1) != (mode == TrackMode::Mode1) => Self::OtherMode,
            _ => return None,
        })
    }

    fn is_harmless(self) -> bool {
        matches!(self, Self::MeantSubheader | Self::OtherMode)
    }

    fn describe(self) -> String {
        match self {
            Self::Unreadable => "it cannot be read",
            Self::Fault(Fault::Mode) => "its header has a wrong mode",
            Self::Fault(fault) => return fault.to_string(),
            Self::Unwritten => "it is all zeros, with no sync pattern",
            Self::NoMode => "it is in Mode 0",
            Self::Subheader | Self::MeantSubheader => "the two copies of its subheader differ",
            Self::OtherMode => "its mode is not that of its track",
        }
        .into()
    }
}

/// The flaws of the sectors that it is shown, from any thread and in any order.
#[derive(Debug, Default)]
pub struct Damage {
    flaws: Mutex<BTreeMap<Lba, Flaw>>,
    /// Why the first unreadable sector is so.
    cause: Mutex<Option<(Lba, String)>>,
}

impl Damage {
    pub fn check(&self, toc: &Toc, batch: &Batch) {
        self.check_only(toc, batch, batch.numbered().map(|(lba, _)| lba));
    }

    /// For a batch whose other sectors are known to be sound.
    pub fn check_only(&self, toc: &Toc, batch: &Batch, suspects: impl IntoIterator<Item = Lba>) {
        let flaw = |lba: Lba| {
            let mode = Some(toc.track_at(lba).mode).filter(|&mode| mode != TrackMode::Audio)?;
            Some((lba, Flaw::of(lba, &batch.sectors()[(lba - batch.first) as usize], mode)?))
        };
        let unreadable = batch.unreadable.iter().map(|(lba, _)| (*lba, Flaw::Unreadable));
        let found: Vec<_> = suspects.into_iter().filter_map(flaw).chain(unreadable).collect();
        self.flaws.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        if let Some((lba, cause)) = batch.unreadable.first() {
            let mut first = self.cause.lock().unwrap_or_else(PoisonError::into_inner);
            if first.as_ref().is_none_or(|(earliest, _)| lba < earliest) {
                *first = Some((*lba, cause.to_string()));
            }
        }
    }

    /// Adds findings for each owner of a flawed sector, and gives the number of damaged sectors.
    pub fn report(self, toc: &Toc, contents: &Contents, findings: &mut Findings) -> usize {
        let mut flaws = self.flaws.into_inner().unwrap_or_else(PoisonError::into_inner);
        // Sound that the image has in a data track has no codes to check.
        let mut checked = 0;
        for claim in &contents.claims {
            if matches!(claim.owner, Owner::File(index) if contents.files[index].kind == Kind::Audio) {
                for lba in claim.sectors.start.max(checked)..claim.sectors.end {
                    if flaws.get(&lba).is_some_and(|&flaw| flaw != Flaw::Unreadable) {
                        flaws.remove(&lba);
                    }
                }
                checked = checked.max(claim.sectors.end);
            }
        }
        let unclaimed = contents.unclaimed(0..toc.lead_out());
        let is_unused = |lba: Lba| {
            unclaimed
                .get(unclaimed.partition_point(|gap| gap.end <= lba))
                .is_some_and(|gap| gap.contains(&lba))
        };
        let (odd, damaged): (Vec<_>, Vec<_>) = flaws.into_iter().partition(|&(lba, flaw)| {
            let track = toc.track_at(lba);
            match flaw {
                Flaw::Unreadable => false,
                // Pressed discs are known for a wrong ECC where the data ends.
                Flaw::Fault(Fault::Ecc) if lba + 1 == track.end => true,
                Flaw::Unwritten | Flaw::NoMode => is_unused(lba),
                // Where the mode changes between tracks, drives read anything.
                _ => flaw.is_harmless() || lba < track.start && is_unused(lba),
            }
        });
        let mut tell = |sectors: Range<Lba>, owner: &dyn Fn() -> String, path: Option<&String>| {
            if let Some(finding) = finding(within(&damaged, &sectors), owner, path, "damaged") {
                findings.fail(finding);
            }
            if let Some(finding) = finding(within(&odd, &sectors), owner, path, "irregular") {
                findings.warn(finding);
            }
        };
        for claim in &contents.claims {
            let path =
                if let Owner::File(index) = claim.owner { Some(&contents.files[index].path) } else { None };
            tell(claim.sectors.clone(), &|| format!("of {}", contents.title(claim.owner)), path);
        }
        for track in toc.tracks() {
            for gap in contents.unclaimed(track.pregap.max(0)..track.end) {
                tell(gap, &|| format!("of track {}, in no file,", track.number), None);
            }
        }
        if let Some((_, cause)) = self.cause.into_inner().unwrap_or_else(PoisonError::into_inner) {
            findings.fail(cause);
        }
        damaged.len()
    }
}

fn within<'a>(flaws: &'a [(Lba, Flaw)], sectors: &Range<Lba>) -> &'a [(Lba, Flaw)] {
    let before = |end: Lba| flaws.partition_point(|&(lba, _)| lba < end);
    &flaws[before(sectors.start)..before(sectors.end)]
}

fn finding(
    flaws: &[(Lba, Flaw)],
    owner: &dyn Fn() -> String,
    path: Option<&String>,
    state: &str,
) -> Option<Finding> {
    let &(lba, flaw) = flaws.first()?;
    let (owner, flaw) = (owner(), flaw.describe());
    let message = match flaws.len() {
        1 => format!("sector {lba} {owner} is {state}: {flaw}"),
        count => {
            let named: Vec<_> = flaws.iter().take(MOST_NAMED).map(|(lba, _)| lba.to_string()).collect();
            let more = if count > MOST_NAMED { "..." } else { "" };
            format!(
                "{count} sectors {owner} are {state} ({}{more}); as for the first, {flaw}",
                named.join(", ")
            )
        }
    };
    Some(Finding { message, path: path.cloned(), lba: Some(lba) })
}
