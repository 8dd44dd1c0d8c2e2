//! Where everything goes in a new file system: the descriptors, four path tables, and then the nodes.

use std::path::Path;
use std::sync::Arc;

use super::write::{self, Details, Extent, Identifiers, Stamp};
use super::{FIRST_DESCRIPTOR, attribute, record};
use crate::assembly::{HostFile, LAST_SECTOR, Piece, Source, Table};
use crate::sector::{DATA_SIZE, submode};
use crate::{Error, Lba, Result, TrackMode, image};

const FIRST_PATH_TABLE: Lba = FIRST_DESCRIPTOR + 2;

/// What a node is.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "`size` is what the record says, and `sectors` the room that is taken")]
pub enum Kind {
    Directory,
    File {
        size: u64,
        sectors: u64,
        source: Arc<dyn Source>,
    },
    /// Sectors without a record. They are blank if they have no source.
    Gap {
        sectors: u32,
        source: Option<Arc<dyn Source>>,
    },
    /// A record for audio that starts `offset` sectors after the end of the data track.
    Audio {
        offset: Lba,
        sectors: u32,
    },
}

/// A directory, a file or a gap.
#[derive(Clone, Debug)]
pub struct Node {
    /// Without a version.
    pub name: Vec<u8>,
    /// The place of its directory among the nodes.
    pub parent: usize,
    /// What it is.
    pub kind: Kind,
    /// The rest of its record.
    pub details: Details,
    /// Whether its directory has a record for it. The path table has every directory.
    pub is_listed: bool,
    /// Records are in order of this, and then of name.
    pub rank: (i32, usize),
    /// Where it must lie. The nodes after it still leave room as if it lay in its turn.
    pub fixed: Option<Lba>,
}

impl Node {
    /// One with the usual record.
    pub fn new(name: Vec<u8>, parent: usize, kind: Kind) -> Self {
        let (is_listed, details) = match kind {
            Kind::Directory => (true, Details::of(attribute::DIRECTORY | attribute::FORM1)),
            Kind::Audio { .. } => (true, Details::of(attribute::CD_DA)),
            _ => (!matches!(kind, Kind::Gap { .. }), Details::of(attribute::FORM1)),
        };
        Self { name, parent, kind, details, is_listed, rank: (0, 0), fixed: None }
    }

    /// A directory with the usual record.
    pub fn directory(name: Vec<u8>, parent: usize) -> Self {
        Self::new(name, parent, Kind::Directory)
    }

    /// A file with the usual record.
    pub fn file(name: Vec<u8>, parent: usize, file: HostFile) -> Self {
        let details = Details::of_file(&file);
        let kind = Kind::File { size: file.size(), sectors: file.sectors(), source: Arc::new(file) };
        Self { details, ..Self::new(name, parent, kind) }
    }

    /// Whether it is one.
    pub fn is_directory(&self) -> bool {
        matches!(self.kind, Kind::Directory)
    }
}

/// Small things in which mastering programs differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habits {
    /// A zero follows the last record of each sector, which tells the kernel where they end.
    Own,
    /// Records can fill a sector, and the primary descriptor is marked as the end of a record.
    Before2003,
    /// Records can fill a sector, and of all the tables only the last directory has its end marked.
    Since2003,
}

/// A file system that has no places yet.
#[derive(Clone, Debug)]
pub struct Plan {
    /// In the order in which they lie. The first is the root, and a directory comes before what it holds.
    pub nodes: Vec<Node>,
    /// For the primary descriptor.
    pub identifiers: Identifiers,
    /// Whether records have CD-XA's addition.
    pub is_xa: bool,
    /// Whose to follow.
    pub habits: Habits,
}

impl Default for Plan {
    fn default() -> Self {
        let nodes = vec![Node::directory(Vec::new(), 0)];
        Self { nodes, identifiers: Identifiers::default(), is_xa: true, habits: Habits::Own }
    }
}

/// A data track, from its volume descriptors on.
#[derive(Debug)]
pub struct Placed {
    /// In order, without overlaps.
    pub pieces: Vec<Piece>,
    /// One for each node.
    pub extents: Vec<Extent>,
    /// The track's length.
    pub end: Lba,
}

impl Plan {
    /// Dates the volume and every record.
    pub fn set_dates(&mut self, date: Stamp) {
        self.identifiers.created = Some(date);
        self.nodes.iter_mut().for_each(|node| node.details.date = date);
    }

    /// The volume also counts the `later` sectors of the other tracks. Errors name `origin`.
    pub fn lay_out(&self, later: u64, origin: &Path) -> Result<Placed> {
        let mut tree = Tree::new(self);
        if tree.directories.len() > usize::from(u16::MAX) {
            return Err(Error::unfit(origin, format!("a disc has at most {} directories", u16::MAX)));
        }
        // The size of a table does not depend on the places in it, so a draft tells how much room it needs.
        let path_table_size = tree.path_table(false).len();
        let path_table_sectors = path_table_size.div_ceil(DATA_SIZE) as Lba;
        let path_tables = [0, 1, 2, 3].map(|index| FIRST_PATH_TABLE + index * path_table_sectors);
        let (ends, end) = tree.place(path_tables[3] + path_table_sectors, origin)?;

        let table = |bytes: Vec<u8>, last: u8| Table { bytes, mode: TrackMode::Mode2, last };
        let (descriptor_end, table_end) = match self.habits {
            Habits::Own => (submode::DATA, LAST_SECTOR),
            Habits::Before2003 => (submode::DATA | submode::END_OF_RECORD, LAST_SECTOR),
            Habits::Since2003 => (submode::DATA, submode::DATA),
        };
        let mut descriptor = write::primary_descriptor(&self.identifiers, self.is_xa);
        write::set_volume_size(&mut descriptor, image::extend(end, later, origin)?);
        write::set_path_tables(&mut descriptor, path_tables, path_table_size as u32);
        let root = write::record(record::SELF, tree.extents[0], &self.nodes[0].details, false);
        write::root_record(&mut descriptor).copy_from_slice(&root);
        let mut pieces = vec![
            table(descriptor, descriptor_end).at(FIRST_DESCRIPTOR),
            table(write::terminator(), table_end).at(FIRST_DESCRIPTOR + 1),
        ];
        let byte_orders = path_tables.into_iter().zip([false, false, true, true]);
        pieces.extend(byte_orders.map(|(lba, big)| table(tree.path_table(big), table_end).at(lba)));
        let last_directory = self.nodes.iter().rposition(Node::is_directory);
        for (index, node) in self.nodes.iter().enumerate() {
            let source = match &node.kind {
                Kind::Directory => {
                    let last = if Some(index) == last_directory { LAST_SECTOR } else { table_end };
                    Arc::new(table(tree.directory(index), last))
                }
                Kind::File { source, .. } | Kind::Gap { source: Some(source), .. } => source.clone(),
                _ => continue,
            };
            pieces.push(Piece { sectors: tree.extents[index].lba..ends[index], source });
        }
        pieces.retain(|piece| !piece.sectors.is_empty());
        pieces.sort_by_key(|piece| piece.sectors.start);
        if let Some(pair) = pieces.windows(2).find(|pair| pair[0].sectors.end > pair[1].sectors.start) {
            let lba = pair[1].sectors.start;
            let problem =
                format!("two things are to lie at sector {lba}; give the one with a fixed place another");
            return Err(Error::unfit(origin, problem));
        }
        Ok(Placed { pieces, extents: tree.extents, end })
    }
}

struct Tree<'a> {
    plan: &'a Plan,
    /// For each node, what it holds, in the order of their records.
    children: Vec<Vec<usize>>,
    extents: Vec<Extent>,
    /// Level by level, each with its parent's number in this list, from 1.
    directories: Vec<(usize, usize)>,
}

impl<'a> Tree<'a> {
    fn new(plan: &'a Plan) -> Self {
        let nodes = &plan.nodes;
        let mut children = vec![Vec::new(); nodes.len()];
        (1..nodes.len()).for_each(|index| children[nodes[index].parent].push(index));
        for list in &mut children {
            list.sort_by_key(|&index| (nodes[index].rank, &nodes[index].name));
        }
        let (mut directories, mut done) = (vec![(0, 1)], 0);
        while let Some(&(index, _)) = directories.get(done) {
            done += 1;
            let below = children[index].iter().filter(|&&child| nodes[child].is_directory());
            directories.extend(below.map(|&child| (child, done)));
        }
        Self { plan, children, extents: vec![Extent::default(); nodes.len()], directories }
    }

    /// Gives the sector after each node, and the one after them all.
    fn place(&mut self, mut next: Lba, origin: &Path) -> Result<(Vec<Lba>, Lba)> {
        let mut ends = Vec::new();
        for (index, node) in self.plan.nodes.iter().enumerate() {
            let bytes = |sectors: u32| u64::from(sectors) * DATA_SIZE as u64;
            let (size, sectors) = match node.kind {
                Kind::Directory => {
                    let size = self.directory(index).len();
                    (size as u64, (size / DATA_SIZE) as u64)
                }
                Kind::File { size, sectors, .. } => (size, sectors),
                Kind::Gap { sectors, .. } => (bytes(sectors), sectors.into()),
                Kind::Audio { sectors, .. } => (bytes(sectors), 0),
            };
            let lba = node.fixed.unwrap_or(next);
            self.extents[index] = Extent { lba, size: size as u32 };
            ends.push(image::extend(lba, sectors, origin)?);
            next = image::extend(next, sectors, origin)?;
        }
        let end = ends.iter().copied().fold(next, Lba::max);
        for (node, extent) in self.plan.nodes.iter().zip(&mut self.extents) {
            if let Kind::Audio { offset, .. } = node.kind {
                extent.lba = end.saturating_add(offset);
            }
        }
        Ok((ends, end))
    }

    fn directory(&self, index: usize) -> Vec<u8> {
        let nodes = &self.plan.nodes;
        let record = |name: &[u8], index: usize| {
            write::record(name, self.extents[index], &nodes[index].details, self.plan.is_xa)
        };
        let listed = self.children[index].iter().filter(|&&child| nodes[child].is_listed).map(|&child| {
            let version: &[u8] = if nodes[child].is_directory() { b"" } else { write::VERSION };
            record(&[&nodes[child].name, version].concat(), child)
        });
        let records = [record(record::SELF, index), record(record::PARENT, nodes[index].parent)];
        write::directory(records.into_iter().chain(listed), self.plan.habits != Habits::Own)
    }

    fn path_table(&self, big_endian: bool) -> Vec<u8> {
        let entries = self.directories.iter().map(|&(index, parent)| {
            (&self.plan.nodes[index].name[..], self.extents[index].lba, parent as u16)
        });
        write::path_table(entries, big_endian)
    }
}
