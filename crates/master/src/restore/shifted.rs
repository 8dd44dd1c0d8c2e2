//! A disc with sectors put in or taken out.

use std::ops::Range;
use std::sync::Arc;

use psxkit_disc::address::LAST_LBA;
use psxkit_disc::sector::{HEADER, SYNC};
use psxkit_disc::subchannel::Coverage;
use psxkit_disc::{Disc, Lba, Msf, ReadError, Sector, SubchannelQ, Subchannels, Toc, Track, TrackMode};

/// Each is a sector, and how far it and all after it move. What moves back covers the sectors before it.
#[derive(Clone, Debug, Default)]
pub struct Splices(Vec<(Lba, Lba)>);

impl Splices {
    pub fn add(&mut self, at: Lba, distance: Lba) {
        if distance != 0 {
            self.0.insert(self.0.partition_point(|splice| splice.0 <= at), (at, distance));
        }
    }

    /// Where an old sector lies now.
    pub fn moved(&self, lba: Lba) -> Lba {
        let steps = self.0.iter().map(|&(at, distance)| match distance {
            _ if lba >= at => distance,
            ..0 => (at + distance).saturating_sub(lba).min(0),
            _ => 0,
        });
        steps.fold(lba, Lba::saturating_add)
    }
}

#[derive(Debug)]
pub struct Shifted {
    old: Arc<dyn Disc>,
    toc: Toc,
    /// Old sectors in their new places, in order, each with how far it has moved.
    stretches: Vec<(Range<Lba>, Lba)>,
    gaps: Vec<Range<Lba>>,
}

impl Shifted {
    /// `None` if that is too long for a disc.
    pub fn new(old: Arc<dyn Disc>, splices: Splices) -> Option<Self> {
        let tracks = old.toc().tracks().iter().map(|track| {
            let [pregap, start, end] = [track.pregap, track.start, track.end].map(|lba| splices.moved(lba));
            let mut later_indexes: Vec<_> =
                track.later_indexes.iter().map(|&lba| splices.moved(lba)).collect();
            later_indexes.retain(|&lba| lba < end);
            Track { pregap, start, later_indexes, end, ..track.clone() }
        });
        let toc = Toc::new(tracks.collect()).filter(|toc| toc.lead_out() <= LAST_LBA + 1)?;
        let (mut stretches, mut start, mut total) = (Vec::new(), 0, 0);
        for &(at, distance) in splices.0.iter().chain(&[(old.toc().lead_out(), 0)]) {
            stretches.push((start + total..(at + distance.min(0)).max(start) + total, total));
            (start, total) = (at, total + distance);
        }
        let gaps = old.gaps().iter().map(|gap| splices.moved(gap.start)..splices.moved(gap.end)).collect();
        Some(Self { old, toc, stretches, gaps })
    }

    /// The rest of the stretch that has `lba`, and how far it has moved.
    fn stretch(&self, lba: Lba) -> Option<(usize, Lba)> {
        let (range, distance) = self.stretches.iter().find(|(range, _)| range.contains(&lba))?;
        Some((range.end.abs_diff(lba) as usize, *distance))
    }

    fn readdress(&self, sector: &mut Sector, lba: Lba) {
        if self.toc.track_at(lba).mode != TrackMode::Audio && sector.0.starts_with(&SYNC) {
            sector.0[HEADER..][..3].copy_from_slice(&Msf::from_lba(lba).bcd());
            // Only Mode 1's codes cover the address.
            if sector.mode() == 1 {
                sector.mend(lba);
            }
        }
    }
}

impl Disc for Shifted {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> Result<Sector, ReadError> {
        let mut sector = Sector::default();
        self.read_sectors(lba, std::slice::from_mut(&mut sector))?;
        Ok(sector)
    }

    fn read_sectors(&self, mut lba: Lba, mut sectors: &mut [Sector]) -> Result<(), ReadError> {
        while !sectors.is_empty() {
            let stretch = self.stretch(lba);
            let (now, later) = sectors.split_at_mut(stretch.map_or(1, |(rest, _)| rest.min(sectors.len())));
            match stretch {
                Some((_, 0)) => self.old.read_sectors(lba, now)?,
                Some((_, distance)) => {
                    self.old.read_sectors(lba - distance, now)?;
                    now.iter_mut().zip(lba..).for_each(|(sector, lba)| self.readdress(sector, lba));
                }
                None => now[0] = self.toc.blank_sector(lba),
            }
            (lba, sectors) = (lba.saturating_add(now.len() as Lba), later);
        }
        Ok(())
    }

    /// LibCrypt looks at fixed places, so a recording stays at its place while that is in the same track.
    fn read_subchannels(&self, lba: Lba) -> Result<Option<Subchannels>, ReadError> {
        let is_same = SubchannelQ::position(&self.toc, lba) == SubchannelQ::position(self.old.toc(), lba);
        if is_same { self.old.read_subchannels(lba) } else { Ok(None) }
    }

    fn subchannel_coverage(&self) -> Coverage {
        self.old.subchannel_coverage()
    }

    fn gaps(&self) -> &[Range<Lba>] {
        &self.gaps
    }
}
