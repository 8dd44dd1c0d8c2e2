//! Which sectors belong to what.

use std::ops::Range;

use psxkit_disc::iso9660::{Entry, Volume};
use psxkit_disc::sector::DATA_SIZE;
use psxkit_disc::{Lba, Toc};

use super::Contents;

/// Sectors that the file system accounts for. There is at least one, and all are on the disc.
#[derive(Clone, Debug)]
pub struct Claim {
    pub sectors: Range<Lba>,
    pub owner: Owner,
}

/// An index is one of [`Contents`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Descriptors,
    PathTable,
    Root,
    Directory(usize),
    File(usize),
}

pub fn gather(contents: &Contents, volume: &Volume, toc: &Toc) -> Vec<Claim> {
    let mut claims = Vec::new();
    let mut claim = |sectors: Range<Lba>, owner| {
        if !sectors.is_empty() && sectors.start >= 0 && sectors.end <= toc.lead_out() {
            claims.push(Claim { sectors, owner });
        }
    };
    claim(volume.descriptor_set().0, Owner::Descriptors);
    for table in &volume.descriptor().path_tables {
        let end = table.lba.saturating_add_unsigned(table.size.div_ceil(DATA_SIZE as u32));
        claim(table.lba..end, Owner::PathTable);
    }
    let records = |entry: &Entry| match entry.extents[0] {
        extent if extent.fits(toc.lead_out()) => extent.span(),
        extent => extent.lba..extent.lba.saturating_add(1),
    };
    claim(records(volume.root()), Owner::Root);
    for (index, (_, entry)) in contents.directories.iter().enumerate() {
        claim(records(entry), Owner::Directory(index));
    }
    for (index, file) in contents.files.iter().enumerate() {
        file.extents(toc).iter().flatten().for_each(|extent| claim(extent.span(), Owner::File(index)));
    }
    claims.sort_by_key(|claim| (claim.sectors.start, claim.sectors.end));
    claims
}

impl Contents {
    /// For a message.
    pub(crate) fn title(&self, owner: Owner) -> String {
        match owner {
            Owner::Descriptors => "the volume descriptors".into(),
            Owner::PathTable => "a path table".into(),
            Owner::Root => "the root directory".into(),
            Owner::Directory(index) => format!("directory {:?}", self.directories[index].0),
            Owner::File(index) => format!("{:?}", self.files[index].path),
        }
    }

    /// The parts of `range` that belong to nothing.
    pub(crate) fn unclaimed(&self, range: Range<Lba>) -> Vec<Range<Lba>> {
        let (mut free, mut next) = (Vec::new(), range.start);
        for Claim { sectors, .. } in &self.claims {
            free.extend(Some(next..sectors.start.min(range.end)).filter(|gap| !gap.is_empty()));
            next = next.max(sectors.end);
        }
        free.extend(Some(next..range.end).filter(|gap| !gap.is_empty()));
        free
    }
}
