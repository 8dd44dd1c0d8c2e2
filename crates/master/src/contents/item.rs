//! Files and regions alike, as things to read.

use std::ops::Range;

use psxkit_disc::iso9660::Extent;
use psxkit_disc::sector::{DATA_SIZE, SUBHEADER};
use psxkit_disc::{Disc, Lba, Sector, Toc};

use super::batches::{BATCH, Batch, pieces};
use super::{Contents, File, Kind, Region, is_blank};

/// A file or a region, all of which is on the disc.
#[derive(Clone, Debug)]
pub struct Item {
    /// [`File::path`] or [`Region::path`].
    pub path: String,
    /// Its first sector.
    pub lba: Lba,
    /// What it holds.
    pub kind: Kind,
    /// Where its data lies.
    pub extents: Vec<Extent>,
    /// Whether it is a file.
    pub is_in_tree: bool,
}

impl Item {
    pub(crate) fn of_file(file: &File, toc: &Toc) -> Option<Self> {
        let extents = file.extents(toc)?;
        Some(Self {
            path: file.path.clone(),
            lba: file.entry.lba,
            kind: file.kind,
            extents,
            is_in_tree: true,
        })
    }

    pub(crate) fn of_region(region: &Region) -> Self {
        let (lba, extents) = (region.sectors.start, vec![Extent::of(region.sectors.clone())]);
        Self { path: region.path(), lba, kind: region.holds(), extents, is_in_tree: false }
    }

    /// Its sectors, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<Lba>> {
        self.extents.iter().flat_map(Extent::runs)
    }

    /// How many sectors it has.
    pub fn sectors(&self) -> u64 {
        self.extents.iter().map(|extent| u64::from(extent.sectors())).sum()
    }

    /// Up to `limit` bytes of it: a stream has 2336 for each sector, and audio no header. Damage is not
    /// reported.
    pub fn read(&self, disc: &dyn Disc, limit: usize) -> Vec<u8> {
        let (mut bytes, mut batch) = (Vec::new(), Batch::default());
        for (range, size) in self.batches() {
            if bytes.len() >= limit {
                break;
            }
            batch.read(disc, range);
            self.shares(batch.sectors(), size, false).for_each(|share| bytes.extend_from_slice(share));
        }
        bytes.truncate(limit);
        bytes
    }

    /// Its sectors in batches, each with the bytes of data that the record gives to them.
    pub(crate) fn batches(&self) -> impl Iterator<Item = (Range<Lba>, usize)> {
        self.extents.iter().flat_map(|extent| {
            extent.runs().flat_map(|run| pieces(run, BATCH)).scan(extent.size as usize, |left, range| {
                let size = (range.len() * DATA_SIZE).min(*left);
                *left -= size;
                Some((range, size))
            })
        })
    }

    /// What a host file has of each sector in a batch. `raw` keeps a stream's sync patterns and headers.
    pub(crate) fn shares<'a>(
        &self,
        sectors: &'a [Sector],
        size: usize,
        raw: bool,
    ) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let kind = self.kind;
        sectors.iter().enumerate().map(move |(index, sector)| match kind {
            Kind::Data => &sector.data()[..DATA_SIZE.min(size - index * DATA_SIZE)],
            Kind::Stream if !raw => &sector.0[SUBHEADER..],
            Kind::Stream | Kind::Audio => &sector.0[..],
            // Empty sectors before and after a movie give the player's head room to land.
            Kind::Mpeg if is_blank(sector) => &[],
            Kind::Mpeg => sector.payload(),
        })
    }
}

impl Contents {
    /// The files that are wholly on the disc, and then what lies outside them.
    pub fn items(&self, disc: &dyn Disc) -> Vec<Item> {
        let files = self.files.iter().filter_map(|file| Item::of_file(file, disc.toc()));
        files.chain(self.outside(disc).iter().map(Item::of_region)).collect()
    }
}
