//! A disc that is put together from pieces, whose sectors are made as they are read.

mod host_file;

use std::ops::Range;
use std::sync::Arc;

pub use host_file::HostFile;

use crate::sector::{DATA_SIZE, Subheader, submode};
use crate::subchannel::Coverage;
use crate::{Disc, Lba, Result, Sector, Subchannels, Toc, TrackMode};

/// The submode of the last sector of a file or a table.
pub const LAST_SECTOR: u8 = submode::DATA | submode::END_OF_RECORD | submode::END_OF_FILE;

/// Makes consecutive sectors.
pub trait Source: std::fmt::Debug + Send + Sync {
    /// Fills `sectors` from its `index`th on, for a disc that has the first of them at `lba`.
    fn read(&self, index: u32, lba: Lba, sectors: &mut [Sector]) -> Result<()>;
}

/// A source in its place.
#[derive(Clone, Debug)]
pub struct Piece {
    /// Where it lies.
    pub sectors: Range<Lba>,
    /// What it holds.
    pub source: Arc<dyn Source>,
}

/// A file or a table that is in memory.
#[derive(Debug)]
pub struct Table {
    /// 2048 for each sector.
    pub bytes: Vec<u8>,
    /// That of its track.
    pub mode: TrackMode,
    /// The submode of its last sector.
    pub last: u8,
}

impl Table {
    /// Places it at `lba`.
    pub fn at(self, lba: Lba) -> Piece {
        Piece { sectors: lba..lba + self.bytes.len().div_ceil(DATA_SIZE) as Lba, source: Arc::new(self) }
    }
}

impl Source for Table {
    fn read(&self, index: u32, lba: Lba, sectors: &mut [Sector]) -> Result<()> {
        for ((sector, lba), index) in sectors.iter_mut().zip(lba..).zip(index as usize..) {
            let rest = self.bytes.get(index * DATA_SIZE..).unwrap_or_default();
            let submode = if rest.len() <= DATA_SIZE { self.last } else { submode::DATA };
            *sector = match self.mode {
                TrackMode::Mode1 => Sector::mode1(lba, rest),
                _ => Sector::mode2(lba, Subheader::of_submode(submode), rest),
            };
        }
        Ok(())
    }
}

/// Pieces, on a blank disc or on another.
#[derive(Debug)]
pub struct Assembly {
    toc: Toc,
    pieces: Vec<Piece>,
    under: Option<Arc<dyn Disc>>,
    /// Those of that disc which no piece lies in.
    gaps: Vec<Range<Lba>>,
}

impl Assembly {
    /// The pieces come in any order, and must not overlap.
    pub fn new(toc: Toc, mut pieces: Vec<Piece>) -> Self {
        pieces.retain(|piece| !piece.sectors.is_empty());
        pieces.sort_by_key(|piece| piece.sectors.start);
        Self { toc, pieces, under: None, gaps: Vec::new() }
    }

    /// `disc` shows wherever there is no piece.
    pub fn over(disc: Arc<dyn Disc>, pieces: Vec<Piece>) -> Self {
        let new = Self::new(disc.toc().clone(), pieces);
        let is_empty = |gap: &&Range<Lba>| {
            new.pieces.iter().all(|piece| piece.sectors.end <= gap.start || gap.end <= piece.sectors.start)
        };
        let gaps = disc.gaps().iter().filter(is_empty).cloned().collect();
        Self { under: Some(disc), gaps, ..new }
    }
}

impl Disc for Assembly {
    fn toc(&self) -> &Toc {
        &self.toc
    }

    fn read_sector(&self, lba: Lba) -> psxkit_cd::Result<Sector> {
        let mut sector = Sector::default();
        self.read_sectors(lba, std::slice::from_mut(&mut sector))?;
        Ok(sector)
    }

    fn read_sectors(&self, mut lba: Lba, mut sectors: &mut [Sector]) -> psxkit_cd::Result<()> {
        while !sectors.is_empty() {
            let next = self.pieces.get(self.pieces.partition_point(|piece| piece.sectors.end <= lba));
            let piece = next.filter(|piece| piece.sectors.start <= lba);
            let end = piece.map(|piece| piece.sectors.end).or(next.map(|next| next.sectors.start));
            let count = end.map_or(sectors.len(), |end| sectors.len().min(end.abs_diff(lba) as usize));
            let (now, later) = sectors.split_at_mut(count);
            match (piece, &self.under) {
                (Some(piece), _) => piece.source.read(lba.abs_diff(piece.sectors.start), lba, now)?,
                (None, Some(under)) => under.read_sectors(lba, now)?,
                (None, None) => now
                    .iter_mut()
                    .zip(lba..=Lba::MAX)
                    .for_each(|(sector, lba)| *sector = self.toc.blank_sector(lba)),
            }
            (lba, sectors) = (lba.saturating_add(count as Lba), later);
        }
        Ok(())
    }

    fn read_subchannels(&self, lba: Lba) -> psxkit_cd::Result<Option<Subchannels>> {
        self.under.as_ref().map_or(Ok(None), |under| under.read_subchannels(lba))
    }

    fn subchannel_coverage(&self) -> Coverage {
        self.under.as_ref().map_or(Coverage::None, |under| under.subchannel_coverage())
    }

    fn gaps(&self) -> &[Range<Lba>] {
        &self.gaps
    }
}
