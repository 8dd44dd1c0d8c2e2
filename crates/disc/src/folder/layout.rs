//! Where everything goes: the descriptors, four path tables, the directories, and then the files.

use std::path::Path;

use super::scan::{Kind, Node};
use super::{Content, Piece};
use crate::address::SECTORS_PER_SECOND;
use crate::image::{self, Layout};
use crate::iso9660::write::{self, Extent};
use crate::iso9660::{FIRST_DESCRIPTOR, attribute};
use crate::sector::DATA_SIZE;
use crate::{Lba, Result};

const FIRST_PATH_TABLE: Lba = FIRST_DESCRIPTOR + 2;
/// The empty sectors that end a data track.
const POSTGAP: u64 = 2 * SECTORS_PER_SECOND as u64;

struct Tree<'a> {
    nodes: &'a [Node],
    /// One for each node.
    extents: Vec<Extent>,
    /// The places of the directories.
    directories: Vec<usize>,
}

/// The pieces of the disc for the folder at `path`, and its length.
pub fn lay_out(nodes: Vec<Node>, path: &Path) -> Result<(Vec<Piece>, Lba)> {
    let is_directory = |index: &usize| matches!(nodes[*index].kind, Kind::Directory(_));
    let (directories, files): (Vec<_>, Vec<_>) = (0..nodes.len()).partition(is_directory);
    let unplaced = Extent { lba: 0, size: 0, attributes: attribute::FORM1, file_number: 0 };
    let mut tree =
        Tree { nodes: &nodes, extents: vec![unplaced; nodes.len()], directories: directories.clone() };

    // The size of a table does not depend on the places in it, so a draft tells how much room it needs.
    let path_table_size = tree.path_table(false).len();
    let path_table_sectors = path_table_size.div_ceil(DATA_SIZE) as Lba;
    let path_tables = [0, 1, 2, 3].map(|index| FIRST_PATH_TABLE + index * path_table_sectors);
    let mut next = path_tables[3] + path_table_sectors;
    for &index in directories.iter().chain(&files) {
        let (size, attributes, file_number) = match &nodes[index].kind {
            Kind::Directory(_) => (tree.directory(index).len() as u64, attribute::DIRECTORY, 0),
            Kind::File(file) if file.layout == Layout::Form1Data => (file.bytes.end, 0, 0),
            Kind::File(file) => {
                (file.sectors() * DATA_SIZE as u64, attribute::FORM2 | attribute::INTERLEAVED, file.number)
            }
        };
        let attributes = attributes | attribute::FORM1;
        tree.extents[index] = Extent { lba: next, size: size as u32, attributes, file_number };
        next = image::extend(next, size.div_ceil(DATA_SIZE as u64), path)?;
    }
    let length = image::extend(next, POSTGAP, path)?;

    let descriptor = write::primary_descriptor(length, tree.extents[0], path_tables, path_table_size as u32);
    let mut pieces = vec![table(FIRST_DESCRIPTOR, [descriptor, write::terminator()].concat())];
    let byte_orders = [false, false, true, true];
    pieces
        .extend(path_tables.into_iter().zip(byte_orders).map(|(lba, big)| table(lba, tree.path_table(big))));
    pieces.extend(directories.iter().map(|&index| table(tree.extents[index].lba, tree.directory(index))));
    let extents = tree.extents;
    for (node, Extent { lba, .. }) in nodes.into_iter().zip(extents) {
        if let Kind::File(file) = node.kind {
            pieces.push(Piece { sectors: lba..lba + file.sectors() as Lba, content: Content::File(file) });
        }
    }
    Ok((pieces, length))
}

fn table(lba: Lba, bytes: Vec<u8>) -> Piece {
    Piece { sectors: lba..lba + bytes.len().div_ceil(DATA_SIZE) as Lba, content: Content::Table(bytes) }
}

impl Tree<'_> {
    fn directory(&self, index: usize) -> Vec<u8> {
        let node = &self.nodes[index];
        let children = if let Kind::Directory(children) = &node.kind { children.clone() } else { 0..0 };
        let entries = children.map(|child| (&self.nodes[child].name[..], self.extents[child]));
        write::directory(self.extents[index], self.extents[node.parent], entries)
    }

    fn path_table(&self, big_endian: bool) -> Vec<u8> {
        let entries = self.directories.iter().map(|&index| {
            let node = &self.nodes[index];
            let parent = self.directories.partition_point(|&other| other <= node.parent);
            (&node.name[..], self.extents[index].lba, parent as u16)
        });
        write::path_table(entries, big_endian)
    }
}
